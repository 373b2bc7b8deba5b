"""A centreline with the distance to each wall: the F1TENTH and TUM track databases."""

from __future__ import annotations

from track_description.layout import Layout
from track_description.track_file import TrackFile

DESCRIPTION = "columns x_m, y_m, w_tr_right_m, w_tr_left_m (or x, y, width)"


def read(file: TrackFile) -> Layout | None:
    """Named columns in any order, or four unnamed ones in the databases' order."""
    table = file.table
    notes: tuple[str, ...] = ()
    if table is None:
        return None
    if table.has("x", "y", "right", "left"):
        rows = table.named("x", "y", "right", "left")
    elif table.has("x", "y", "width") and not (table.has("left") or table.has("right")):
        rows = table.named("x", "y", "width", "width") * [1.0, 1.0, 0.5, 0.5]
    elif table.is_unnamed(4):
        rows = table.numbered(0, 1, 2, 3)
        notes = ("The file has no header: read it as x, y, right width, left width.",)
    else:
        return None
    right, left = rows[:, 2:].T
    return Layout(rows[:, :2], left, right, places=table.places, notes=notes)
