"""How far each point of a scan stands out from the walls, once the scan is laid onto them."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from racing_perception.scan import NOISE, Array, Points, Sweep
from track_description import Track, polyline
from vehicle_model import Vehicle

# Lengths, in car widths.
SAMPLE_STEP = 0.2
BEAM_STEP = 0.15
"""Beams that are closer than this share one search for the nearest wall."""
OUTLIER = 0.2
"""A point this far from a wall has half a say in the match."""
PRIOR = np.array([0.3, 0.3, 0.3, 0.3])
"""Of the match: its shift in x and y, its turn at `ARM`, and the walls' inset."""
ARM = 15.0
FURTHEST = 100.0
"""No wall is looked for further away."""
MEMORY = 0.8
"""The share of one scan's match from which the next starts."""
MATCH_STEPS = 2
SURE_RANGE = 0.9
"""A wall within this share of the lidar's range should return a beam."""
DETOUR = (1.5, 3.0)
"""A wall that is further along the lap than this many times its distance, and this many track
widths, belongs to the other level of a crossing."""


class Relief(NamedTuple):
    """A sweep, against the walls."""

    depth: Array
    """How far each point is inside the walls as they are seen [m]."""
    s: Array
    """Roughly where along the track it is [m]."""
    roughness: float
    """The standard deviation of the depth of the walls' own points [m]."""
    turn: float
    """About the lidar, which lays the sweep onto the walls [rad]."""


class Stretch(NamedTuple):
    """The walls round one place, as points that are ``spacing`` apart at most [m]."""

    tree: cKDTree
    points: Points
    normals: Points
    s: Array
    spacing: float

    def depths(self, points: Points) -> tuple[Array, NDArray[np.intp]]:
        """How far inside the track each point is [m], and the nearest point of the walls."""
        distance, nearest = self.tree.query(np.stack([points.real, points.imag], axis=-1))
        depth = ((points - self.points[nearest]) * self.normals[nearest].conj()).real
        round_corner = np.maximum(abs(depth), distance - self.spacing)
        return np.copysign(round_corner, depth), nearest


class WallMatcher:
    """The match allows for a wrong pose, and for true walls that are inside or outside the track's.

    Cars are turned by it, but not shifted: they share the ego's error, and so are right beside it.
    """

    def __init__(self, track: Track, vehicle: Vehicle) -> None:
        self._track, self._unit = track, vehicle.width
        self._width = float(np.median(polyline.norms(track.left_wall - track.right_wall)))
        left, right = (
            _sampled(track, wall, side, SAMPLE_STEP * self._unit)
            for wall, side in ((track.left_wall, 1.0), (track.right_wall, -1.0))
        )
        self._points, self._normals = np.append(left[0], right[0]), np.append(left[1], right[1])
        self._s: Array = np.append(left[2], right[2])
        self._stretch = lru_cache(maxsize=256)(self._cut)
        self._match = np.zeros(4)

    def allow_for(self, turn: float) -> None:
        """Take a jump of the ego's yaw [rad]. The walls have not turned."""
        self._match[2] -= turn * ARM * self._unit

    def around(self, s: float, reach: float) -> Stretch:
        """The walls that a lidar at ``s`` could see within ``reach`` [m]."""
        number = round(s % self._track.length / self._width)
        return self._stretch(number, math.ceil(min(reach, FURTHEST * self._unit) / self._width))

    def is_open(self, s: float, reach: float, origin: complex, direction: complex) -> bool:
        """Whether a beam from a lidar at ``s`` meets no wall well within its ``reach`` [m]."""
        walls = self.around(s, reach)
        seen = (walls.points - origin) / direction
        crossed = seen.real[abs(seen.imag) < walls.spacing / 2]
        return not ((crossed > 0.0) & (crossed < SURE_RANGE * reach)).any()

    def relief(self, sweep: Sweep, s: float) -> Relief:
        """For a sweep by an ego at ``s``."""
        unit, origin = self._unit, sweep.origin(0)
        walls = self.around(s, sweep.reach)
        arc = np.cumsum(sweep.ranges) * (sweep.step / (BEAM_STEP * unit))
        asked = np.ones(len(arc), dtype=bool)
        asked[1:] = np.diff(arc.astype(int) + np.cumsum(_steps(sweep, unit))) > 0
        points = sweep.points[asked]

        match = MEMORY * self._match
        levers = 1j * (points - origin) / (ARM * unit)
        laid = points + complex(*match[:2]) + match[2] * levers
        depth, nearest = walls.depths(laid)
        facing = walls.normals[nearest].conj()
        slopes = np.array(
            [facing.real, -facing.imag, (levers * facing).real, np.full(len(depth), -1.0)]
        )
        depth = depth - match[3]
        for _ in range(MATCH_STEPS):
            weighted = slopes / (1.0 + (depth / (OUTLIER * unit)) ** 2) ** 2
            prior = (OUTLIER / PRIOR) ** 2
            change = -np.linalg.solve(
                weighted @ slopes.T + np.diag(prior), weighted @ depth + prior * match
            )
            match, depth = match + change, depth + change @ slopes
        self._match = match
        median = np.partition(abs(depth), len(depth) // 2).item(len(depth) // 2)
        each = np.cumsum(asked) - 1
        roughness = max(median / 0.6745, NOISE * unit)
        return Relief(depth[each], walls.s[nearest][each], roughness, match[2] / (ARM * unit))

    def _cut(self, number: int, reach: int) -> Stretch:
        """The walls within reach of a stretch one track's width long. Both count such widths."""
        s = number * self._width
        distance = abs(self._points - complex(*self._track.to_cartesian(s)[:2]))
        near = np.flatnonzero(distance < (reach + 2) * self._width)
        along = abs(self._track.ahead(s, self._s[near]))
        near = near[along < DETOUR[0] * distance[near] + DETOUR[1] * self._width]
        points = self._points[near]
        tree = cKDTree(points.view(float).reshape(-1, 2), balanced_tree=False)
        return Stretch(tree, points, self._normals[near], self._s[near], SAMPLE_STEP * self._unit)


def _steps(sweep: Sweep, unit: float) -> Array:
    """Whether each range differs from the one before by more than noise."""
    return np.asarray(abs(np.diff(sweep.ranges, prepend=math.inf)) > SAMPLE_STEP * unit)


def _sampled(track: Track, wall: Array, side: float, step: float) -> tuple[Points, Points, Array]:
    """Points along a wall, its normals into the track, and their s. A corner's is the mean."""
    pieces = polyline.norms(polyline.chords(wall)) / step
    points = polyline.subdivided(wall, pieces) @ np.array([1.0, 1.0j])
    s = np.repeat(track.wall_s, np.maximum(np.ceil(pieces), 1).astype(int))
    apart = points != np.roll(points, 1)
    points, s = points[apart], s[apart]
    directions = np.roll(points, -1) - points
    directions /= abs(directions)
    return points, -1j * side * np.exp(1j * np.angle(directions + np.roll(directions, 1))), s
