"""A centreline with the distance to each wall: the F1TENTH and TUM track databases."""

from __future__ import annotations

from track_description.columns import is_offset
from track_description.layout import Layout
from track_description.track_file import TrackFile
from track_description.unnamed import why_not_widths

DESCRIPTION = "columns x_m, y_m, w_tr_right_m, w_tr_left_m (or x, y, width)"


def read(file: TrackFile) -> Layout | None:
    """Named columns in any order, or four unnamed ones that could be in the databases' order."""
    table = file.table
    notes: tuple[str, ...] = ()
    doubt = ""
    if table is None:
        return None
    if table.has("x", "y", "right", "left"):
        rows = table.named("x", "y", "right", "left")
        title = table.header[table.columns["right"].position]
        if is_offset(title) and (rows[:, 2] < 0).all():
            rows[:, 2] *= -1.0
            notes = (f"Read {title!r}, which is below 0, as the e_y of the right wall.",)
    elif table.has("x", "y", "width") and not (table.has("left") or table.has("right")):
        rows = table.named("x", "y", "width", "width") * [1.0, 1.0, 0.5, 0.5]
    elif table.is_unnamed(4) and not why_not_widths(table):
        rows = table.numbered(0, 1, 2, 3)
        notes = ("The file has no header: read it as x, y, right width, left width.",)
        doubt = (
            "With no header, columns 3 and 4 were read as widths. If they are not, add a header "
            "such as x,y,speed,yaw, and give --width"
        )
    else:
        return None
    right, left = rows[:, 2:].T
    return Layout(rows[:, :2], left, right, places=table.places, notes=notes, doubt=doubt)
