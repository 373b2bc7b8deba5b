"""Rows of length and signed radius, as in HybridRobotics/car-racing.

A positive radius turns left and 0 is a straight. A last straight back to the start is implied.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from track_description import polyline
from track_description.checks import LARGEST_COORDINATE, SHARPEST_TURN, check_size
from track_description.layout import Layout
from track_description.segments import poses_along, segment_layout
from track_description.table import Table
from track_description.track_file import TrackFile

DESCRIPTION = "rows of length, signed radius"

DEFAULT_WIDTH = 2.0  # m, as on the paper's track.
CLOSING_ANGLE = 0.02  # rad. Lengths rounded to the centimetre miss by about this much,
CLOSING_GAP = 1e-3  # and by this share of the lap.
MOST_UNNAMED_SEGMENTS = 200  # More rows than this are segments only if they close as such.
LEAST_RADIUS, LARGEST_RADIUS = 1e-100, 1e100  # Beyond these, their products overflow.


def holds_segments(table: Table) -> bool:
    """Whether two unnamed columns are segments, not x, y.

    They are if they close as segments, which points do not do by chance, or if they could be
    segments and zigzag as no road does.
    """
    rows = table.numbered(0, 1)
    if _out_of_range(rows).any():
        return False
    lengths, radii = rows.T
    if (lengths <= 0).any() or (lengths > math.tau * abs(radii))[radii != 0].any():
        return False
    turns = polyline.turns(rows[polyline.norms(polyline.chords(rows)) > 0])
    zigzags = len(rows) <= MOST_UNNAMED_SEGMENTS and (abs(turns) > SHARPEST_TURN).sum() >= 2
    return bool(zigzags) or _closing_straight(rows) is not None


def read(file: TrackFile) -> Layout | None:
    """Columns named length and radius, or two unnamed ones that hold segments."""
    table = file.table
    if table is None or table.has("x", "y"):
        return None
    if table.has("length", "radius"):
        rows = table.named("length", "radius")
    elif table.is_unnamed(2) and holds_segments(table):
        rows = table.numbered(0, 1)
    else:
        return None
    for place, length in zip(table.places, rows[:, 0], strict=True):
        if length <= 0:
            raise file.error(f"{place}: a segment's length must be above 0, not {length:g}")
    for index in np.flatnonzero(_out_of_range(rows)):
        raise file.error(
            f"{table.places[index]}: a segment may be {LARGEST_COORDINATE:g} m long at most, with "
            f"a radius of 0 or of a size from {LEAST_RADIUS:g} to {LARGEST_RADIUS:g} m"
        )

    straight = _closing_straight(rows)
    if straight is None:
        x, y, heading = _end(rows)
        raise file.error(
            f"{table.places[-1]}: read as segments (length, signed radius), the road is open: it "
            f"ends at x = {x:.3g}, y = {y:.3g}, heading {math.degrees(heading):.1f}°, from where "
            "no straight leads on to the start. If the rows are points, add the header x,y"
        )
    notes = ["Read the rows as segments: length, signed radius."]
    if straight > CLOSING_GAP * rows[:, 0].sum():
        rows = np.vstack([rows, [straight, 0.0]])
        notes.append("Added the last straight back to the start.")
    if file.options.width is None:
        notes.append(f"Segments have no width: took {DEFAULT_WIDTH:g} m before scaling.")
    width = file.options.width or DEFAULT_WIDTH
    check_size(rows[:, 0].sum(), width / 2, file.path)
    return replace(segment_layout(rows, width), notes=tuple(notes))


def _out_of_range(rows: polyline.Array) -> NDArray[np.bool_]:
    lengths, radii = abs(rows).T
    bad_radii = (radii != 0) & ((radii < LEAST_RADIUS) | (radii > LARGEST_RADIUS))
    return np.asarray((lengths > LARGEST_COORDINATE) | bad_radii)


def _end(rows: polyline.Array) -> tuple[float, float, float]:
    points, headings = poses_along(rows, np.array([rows[:, 0].sum()]))
    return points[0, 0], points[0, 1], headings[0]


def _closing_straight(rows: polyline.Array) -> float | None:
    """The length of the straight that ends the lap, if one does."""
    x, y, heading = _end(rows)
    gap = CLOSING_GAP * rows[:, 0].sum()
    aligned = abs(math.remainder(heading, math.tau)) < CLOSING_ANGLE and abs(y) < gap
    return -x if aligned and x < gap else None
