"""A raceline given as the track. It does not say where the walls are, so it needs a width."""

from __future__ import annotations

from track_description.raceline import raceline_rows
from track_description.track_file import TrackFile

DESCRIPTION = "a raceline (x_m, y_m, vx_mps), beside a track or with a width"


def read(file: TrackFile) -> None:
    """Refuse a table with speeds and no widths, unless the user gave one."""
    table = file.table
    if table is None or file.options.width or any(map(table.has, ("left", "right", "width"))):
        return
    if raceline_rows(file) is not None:
        raise file.error(
            "this is a raceline: it has speeds but no widths, so it does not say where the walls "
            "are. Give the circuit's centreline file as the track, and this file as its raceline "
            "(raceline: in a scenario). Or give the full width of a road along it (--width, or "
            "track_width)"
        )
