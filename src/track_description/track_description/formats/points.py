"""A bare list of x, y along the centreline. The user gives the width."""

from __future__ import annotations

import numpy as np

from track_description.formats.segment_list import holds_segments
from track_description.layout import Layout
from track_description.track_file import TrackFile

DESCRIPTION = "columns x, y, with the width given as an option"


def read(file: TrackFile) -> Layout | None:
    """Columns named x and y, or two unnamed ones that are not segments."""
    table = file.table
    if table is None or any(map(table.has, ("left", "right", "width", "speed"))):
        return None
    if table.has("x", "y"):
        centre = table.named("x", "y")
    elif table.is_unnamed(2) and not holds_segments(table):
        centre = table.numbered(0, 1)
    else:
        return None
    if file.width is None:
        others = f" (its columns are {table.header!r:.200})" if len(table.header) > 2 else ""
        raise file.error(
            f"the file has points but no widths{others}. Give the track's full width in metres "
            "(--width, or track_width in a scenario), or add the columns w_tr_right_m and "
            "w_tr_left_m"
        )
    half = np.full(len(centre), file.width / 2)
    return Layout(centre, half, half, places=table.places)
