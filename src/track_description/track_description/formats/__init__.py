"""Track file formats, one to a module. To add a format, add a module here with:

- `DESCRIPTION`: a phrase for the message that lists what is understood;
- `read(file: TrackFile) -> Layout | None`: None for a file of any other format.

No two formats may claim the same file. Geometry is checked afterwards, for all of them.
"""

from __future__ import annotations

import importlib
import pkgutil

from track_description.layout import Layout
from track_description.track_file import TrackFile


def read_layout(file: TrackFile) -> Layout:
    """The layout in a file of any known format."""
    formats = [
        importlib.import_module(f"{__name__}.{module.name}")
        for module in pkgutil.iter_modules(__path__)
    ]
    for candidate in formats:
        layout: Layout | None = candidate.read(file)
        if layout is not None:
            return layout

    if file.table is None:
        found = "JSON with none of the keys of a track"
    elif file.table.header:
        found = f"above line {file.table.lines[0]}: the columns {file.table.header!r:.200}"
    else:
        count = len(file.table.rows[0])
        found = f"line {file.table.lines[0]}: {count} columns with no header to name them"
    known = "; ".join(candidate.DESCRIPTION for candidate in formats)
    raise file.error(f"{found}: not a known track format. Known: {known}")
