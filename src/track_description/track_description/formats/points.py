"""Waypoints: x, y along the road, perhaps with speed, yaw and more. The user gives the width."""

from __future__ import annotations

import numpy as np

from track_description.formats.segment_list import holds_segments
from track_description.layout import Layout
from track_description.raceline import raceline_rows
from track_description.table import Table
from track_description.track_file import TrackFile
from track_description.unnamed import WIDTHS_HEADER, first_coordinate, why_not_widths

DESCRIPTION = "columns x, y, with the width given as an option"


def read(file: TrackFile) -> Layout | None:
    """Columns named x and y, or unnamed ones that are neither segments nor a centreline."""
    table = file.table
    if table is None or any(map(table.has, ("left", "right", "width"))):
        return None
    count, notes = len(table.rows[0]), []
    if table.has("x", "y"):
        centre = table.named("x", "y")
    elif table.header or count < 2 or _is_another_format(table):
        return None
    else:
        x = first_coordinate(table)
        centre = table.numbered(x, x + 1)
        notes.append(f"The file has no header: read only x and y, in columns {x + 1}, {x + 2}.")
    if file.options.width is None:
        if raceline_rows(file) is not None:
            return None
        raise file.error(
            f"the file has points but no widths{_other_columns(table)}. Give the track's full "
            "width in metres (--width, or track_width in a scenario). If it does hold widths, "
            f"name them in a header: {'x,y,width' if count == 3 else WIDTHS_HEADER}"
        )
    notes.append(
        "Took the points as the middle of the road. If they are a racing line, the real wall is "
        "nearer at each apex."
    )
    half = np.full(len(centre), file.options.width / 2)
    return Layout(centre, half, half, places=table.places, notes=tuple(notes))


def _is_another_format(table: Table) -> bool:
    if table.is_unnamed(2):
        return holds_segments(table)
    return table.is_unnamed(4) and not why_not_widths(table)


def _other_columns(table: Table) -> str:
    count = len(table.rows[0])
    if count == 2:
        return ""
    if table.header:
        return f" (its columns are {table.header!r:.200})"
    if count == 4:
        return f": it has no header, and {why_not_widths(table)}"
    return f": line {table.lines[0]}: {count} columns with no header to say what they are"
