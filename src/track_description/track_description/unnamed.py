"""What the columns of a table with no header hold, judged by their numbers."""

from __future__ import annotations

from itertools import permutations

import numpy as np
from scipy import ndimage

from track_description import polyline
from track_description.polyline import Array
from track_description.table import Table

WIDTHS_HEADER = "x_m,y_m,w_tr_right_m,w_tr_left_m"
LEAST_ROWS = 8  # With fewer, a column may look like anything by chance.
SAME_ANGLE = 0.8  # The mean cosine between a yaw and the direction of the points.
STRAY_SHARE = 0.03  # Fewer widths than this that are not above 0 are mistakes in the rows.
SAME_CURVATURE = 0.3  # Its mean error, as a share of its own spread.
SPEED_RATIO = 2.0  # A column this many times the other one
SPEED_CORRELATION = -0.5  # that falls like this with curvature is a speed.
STEADY = 0.02  # Most of a steady column lies within this share of its median.


def first_coordinate(table: Table) -> int:
    """The column of x. Those before it only rise, as an index, a time or a distance does."""
    column = 0
    while column + 2 < len(table.rows[0]) and _rises(table.numbered(column)[:, 0]):
        column += 1
    return column


def why_not_widths(table: Table) -> str | None:
    """For four columns: what speaks against x, y, right width, left width, if anything does."""
    rows = table.numbered(0, 1, 2, 3)
    if not (abs(rows) < 1e100).all():
        return None
    return _why_no_road(rows) or _why_ambiguous(rows[:, 2], rows[:, 3])


def only_steady(table: Table) -> bool:
    """For four columns: whether all that speaks against widths is that they are steady."""
    rows = table.numbered(0, 1, 2, 3)
    return bool(_why_ambiguous(rows[:, 2], rows[:, 3])) and not _why_no_road(rows)


def why_not_speeds(table: Table) -> str | None:
    """For three columns: what speaks against x, y, speed, if anything does."""
    rows = table.numbered(0, 1, 2)
    return _why_no_road(rows) if (abs(rows) < 1e100).all() else None


def _why_ambiguous(third: Array, fourth: Array) -> str | None:
    """A road of one width has its centreline in the middle. Two other constants may be anything."""
    low, middle, high = np.quantile([third, fourth], [0.1, 0.5, 0.9], axis=1)
    spread = high - low
    if (spread <= 2 * STEADY * middle).all() and abs(middle[0] - middle[1]) > spread.sum():
        return (
            f"columns 3 and 4 stay at {middle[0]:g} and {middle[1]:g}, as a speed and a look-ahead "
            "may"
        )
    return None


def _why_no_road(rows: Array) -> str | None:
    """What speaks against x and y, followed by a speed or by two widths."""
    others = range(2, rows.shape[1])
    for column in (0, *others):
        if _rises(rows[:, column]):
            return f"column {column + 1} only rises, as a time or a distance does"
    # Over steps that are long enough not to be noise, and that count a standing car once.
    rows = rows[polyline.thinned(rows[:, :2], np.ptp(rows[:, :2], axis=0).max() / 100)]
    if len(rows) < LEAST_ROWS:
        return None
    for column in reversed(others):
        if _is_yaw(rows[:, column], rows[:, :2]):
            return f"column {column + 1} turns with the road, as a yaw does"
        if np.mean(rows[:, column] <= 0) > STRAY_SHARE:
            return f"column {column + 1} is often 0 or less, as a yaw, curvature or height is"
        if _is_curvature(rows[:, column], rows[:, :2]):
            return f"column {column + 1} is the curvature of the points"
    for column, other in permutations(others, 2):
        if _is_speed(rows[:, column], rows[:, other], rows[:, :2]):
            return f"column {column + 1} is large and falls in the bends, as a speed does"
    return None


def _rises(values: Array) -> bool:
    steps = np.sign(values[1:] / 2 - values[:-1] / 2)
    return bool(len(values) >= LEAST_ROWS and steps.min() >= 0 and steps.mean() > 0.5)


def _is_yaw(values: Array, points: Array) -> bool:
    """In radians or degrees, from any zero and either way round."""
    steps = polyline.chords(points) @ [1.0, 1.0j]
    return any(
        abs(steps @ np.exp(1j * unit * values)) > SAME_ANGLE * abs(steps).sum()
        for unit in (1.0, -1.0, np.pi / 180, -np.pi / 180)
    )


def _is_curvature(values: Array, points: Array) -> bool:
    """On an oval it is never below 0. On a circle it says nothing."""
    bends = abs(polyline.curvatures(points))
    return bool(abs(values - bends).mean() < SAME_CURVATURE * values.std())


def _is_speed(values: Array, other: Array, points: Array) -> bool:
    bends = ndimage.gaussian_filter1d(abs(polyline.turns(points)), 2.0, mode="wrap")
    falls = np.cov(values, bends)[0, 1] < SPEED_CORRELATION * values.std() * bends.std()
    varies = min(np.ptp(values) / abs(values).max(), np.ptp(bends) / bends.max()) > 0.2
    return bool(falls and varies and np.median(values) > SPEED_RATIO * np.median(other))
