"""From the points that stand out of the walls to one cluster for each car."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from racing_perception.scan import DROPOUT, Array, Points, Sweep, unit_speed
from racing_perception.walls import Relief
from vehicle_model import Vehicle

# Lengths, in car widths.
TOLERANCE = 0.2
"""A point that is no deeper in the track than this, and twice the roughness, is wall."""
BULGE = 0.4
"""What joins on to a wall must be deeper by this much, or it is a wall that the map has wrong."""
BREAK = 0.25
"""Points that are further apart than this, and three beams, are on different surfaces."""
SLACK = 1.15
"""A cluster may be this many times as large as a car."""
LARGEST_BOX = 6.0
"""One that shows two clean faces may measure this much from end to end."""
ANGLE_ERROR = 0.004
"""What the match leaves of the error in yaw [rad]."""
FASTEST = 4.0
"""No car is faster than this many units of speed."""


class Cluster(NamedTuple):
    """What shows of one car."""

    points: Points
    """In the order of the beams."""
    cut: tuple[bool, bool]
    """Whether the car may go on, unseen, beyond the first point and beyond the last."""
    origin: complex
    """Where the lidar was."""
    stamp: float
    spacing: float
    """Between neighbouring beams [m]."""
    s: float
    """Roughly [m]."""


def clusters(sweep: Sweep, relief: Relief, vehicle: Vehicle) -> list[Cluster]:
    """Everything on the track. What is larger than a car comes in pieces, unless it is a box."""
    width, diagonal = vehicle.width, math.hypot(vehicle.length, vehicle.width)
    excess = relief.depth - ANGLE_ERROR * sweep.ranges - (TOLERANCE * width + 2 * relief.roughness)
    standing_out = np.flatnonzero(excess > 0.0)
    if len(standing_out) < 2:
        return []
    gaps: Array = np.abs(np.diff(sweep.points))
    limits = BREAK * width + 3.0 * sweep.step * sweep.ranges
    joined = gaps < limits[1:]
    found, spans = [], []
    for run in _runs(sweep, standing_out, joined, width, diagonal):
        first, last = _completed(sweep.points, *run, joined, width)
        steps = [
            sweep.beside(sweep.beams.item(end), direction) - sweep.ranges.item(end)
            for end, direction in ((first, -1), (last, 1))
        ]
        free = [step > limits.item(first) for step in steps]
        apart = any(free) and not any(abs(step) <= limits.item(first) for step in steps)
        needed = 0.0 if apart else BULGE * width
        if not joined[first:last].any() or excess[first : last + 1].max() <= needed:
            continue
        largest = SLACK * diagonal
        if apart and _is_one_box(sweep, first, last, joined, largest, 4.0 * relief.roughness):
            largest = LARGEST_BOX * width
        for start, end in _pieces(sweep.points, gaps, first, last, largest):
            middle = (start + end) // 2
            beam = sweep.beams.item(middle)
            origin = sweep.origin(beam)
            cluster = Cluster(
                origin + (sweep.points[start : end + 1] - origin) * cmath.rect(1.0, relief.turn),
                (start > first or not free[0], end < last or not free[1]),
                *(origin, sweep.time(beam)),
                *(sweep.step * sweep.ranges.item(middle), relief.s.item(middle)),
            )
            found += [cluster] * (end > start)
            spans += [(sweep.beams.item(start), sweep.beams.item(end))] * (end > start)
    if len(found) > 1 and sweep.scan.is_full_circle:
        at_the_seam = spans[0][0] <= DROPOUT and len(sweep.scan.ranges) - spans[-1][1] <= DROPOUT
        if at_the_seam and (whole := _across_the_seam(found[-1], found[0], sweep, vehicle)):
            return [*found[1:-1], whole]
    return found


def _across_the_seam(
    late: Cluster, early: Cluster, sweep: Sweep, vehicle: Vehicle
) -> Cluster | None:
    """One cluster of those at the two ends of a full circle, if they can be one car.

    The ``early`` part is a whole turn older, and the car has moved since. So it is moved along the
    beams until it joins on. Where the ego has turned, the two parts overlap or leave a gap.
    """
    seam = late.points.item(-1) - late.origin
    rays = early.points - late.origin
    beyond = np.angle(rays / seam) * sweep.scan.angle_increment > 0.0
    if not beyond.any():
        return late
    rays = rays[beyond]
    moved = abs(seam) - abs(rays.item(0))
    most = FASTEST * unit_speed(vehicle) * (late.stamp - early.stamp)
    if abs(moved) > most + BREAK * vehicle.width + 3.0 * late.spacing:
        return None
    rays = rays + min(max(moved, -most), most) * seam / abs(seam)
    points = np.append(late.points, late.origin + rays)
    if abs(points[-1] - points[0]) > SLACK * math.hypot(vehicle.length, vehicle.width):
        return None
    return late._replace(points=points, cut=(late.cut[0], early.cut[1]))


def _runs(
    sweep: Sweep, chosen: np.ndarray, joined: np.ndarray, width: float, diagonal: float
) -> list[tuple[int, int]]:
    """The first and last of each run of chosen points.

    Runs that one car could hold are merged: a flank that is seen at a grazing angle has wide gaps,
    and beams may pass between the wheels.
    """
    points = sweep.points
    breaks = np.flatnonzero((np.diff(chosen) > 1) | ~joined[chosen[:-1]]) + 1
    runs: list[tuple[int, int]] = []
    for start, end in pairwise([0, *breaks.tolist(), len(chosen)]):
        first, last = chosen.item(start), chosen.item(end - 1)
        if runs:
            before, until = runs[-1]
            corners = points[[before, until]]
            size = max(abs(corners - points[first]).max(), abs(corners - points[last]).max())
            if (
                first == until + 1
                and size < SLACK * diagonal
                and _is_convex(points[before : last + 1], sweep.origin(0), width)
            ):
                runs[-1] = before, last
                continue
            if size < SLACK * width and abs(points[until:first] - points[first]).max() < size:
                runs[-1] = before, last
                continue
        runs.append((first, last))
    return runs


def _is_convex(points: Points, origin: complex, width: float) -> bool:
    """One car has no point far behind the chord between its ends, as two abreast have."""
    across = np.exp(-1j * np.angle(points[-1] - points[0]))
    away = -np.sign(((origin - points[0]) * across).imag)
    return bool((away * ((points - points[0]) * across).imag).max() < BREAK * width)


def _is_one_box(
    sweep: Sweep, first: int, last: int, joined: np.ndarray, car: float, tolerance: float
) -> bool:
    """Whether a run that is longer than a ``car`` is one unbroken face, or two at a near corner."""
    points = sweep.points[first : last + 1] - sweep.points[first]
    if abs(points[-1]) <= car or not joined[first:last].all():
        return False
    across = (points / points[-1]).imag * abs(points[-1])
    across *= np.sign(((sweep.origin(0) - sweep.points[first]) / points[-1]).imag)
    corner = int(across.argmax())
    if abs(across).max() < tolerance:
        return True
    return across[corner] >= tolerance and all(
        abs(((face - face[0]) / (face[-1] - face[0])).imag).max() * abs(face[-1] - face[0])
        < tolerance
        for face in (points[: corner + 1], points[corner:])
    )


def _completed(
    points: Points, first: int, last: int, joined: np.ndarray, width: float
) -> tuple[int, int]:
    """A run, with the rest of its surface where that ends soon: a car's corner beside a wall."""
    breaks = np.flatnonzero(~joined)
    before, after = np.searchsorted(breaks, (first, last)).tolist()
    start = breaks.item(before - 1) + 1 if before else 0
    end = breaks.item(after) if after < len(breaks) else len(points) - 1
    return (
        start if abs(points[start] - points[first]) < width else first,
        end if abs(points[end] - points[last]) < width else last,
    )


def _pieces(
    points: Points, gaps: Array, first: int, last: int, largest: float
) -> Iterator[tuple[int, int]]:
    """Split at the widest gap, which counts for less near an end, until each piece is small."""
    if abs(points[last] - points[first]) <= largest:
        yield first, last
        return
    from_end = np.minimum(
        abs(points[first:last] - points[first]), abs(points[first:last] - points[last])
    )
    split = first + int(np.argmax(gaps[first:last] * (from_end + largest / 8)))
    yield from _pieces(points, gaps, first, split, largest)
    yield from _pieces(points, gaps, split + 1, last, largest)
