"""The walls as the track file gives them, for the referee."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from track_description import Track
from vehicle_sim.obstacles import Box
from vehicle_sim.rectangles import Pose, Size, rectangle_distance, touches_segments

STRETCH_WIDTHS = 4.0
"""Another stretch begins this many track widths along the track, plus two car lengths."""

STRETCH_LAPS = 0.25
"""The same, as a share of the lap, where that is less."""


class Walls:
    """Says whether a car touches a wall of the stretch that it is on.

    Where a track crosses itself, the walls of the other level are above or below the car. They are
    told apart by s: only what lies within `stretch` (m) along the track can be touched.
    """

    def __init__(self, track: Track, size: Size) -> None:
        self._track, self._size = track, size
        widest = float(np.max(track.left(track.s) + track.right(track.s)))
        self.stretch = min(STRETCH_WIDTHS * widest, STRETCH_LAPS * track.length) + 2 * size[0]
        walls = [wall @ np.array([1.0, 1.0j]) for wall in (track.left_wall, track.right_wall)]
        self._starts = np.concatenate(walls)
        self._ends = np.concatenate([np.roll(wall, -1) for wall in walls])
        half_span = track.ahead(track.wall_s, np.roll(track.wall_s, -1)) / 2
        self._s = np.tile(track.wall_s + half_span, 2)
        self._s_reach = np.tile(self.stretch + abs(half_span), 2)
        middles = (self._starts + self._ends) / 2
        self._tree = cKDTree(np.column_stack([middles.real, middles.imag]))
        self._reach = float(np.hypot(*size) + abs(self._ends - self._starts).max()) / 2

    def touched(
        self,
        x: NDArray[np.float64],
        y: NDArray[np.float64],
        yaw: NDArray[np.float64],
        s: NDArray[np.float64],
    ) -> NDArray[np.bool_]:
        """Return, for each of a short run of poses, whether the car's rectangle meets a wall."""
        travel = np.hypot(x - x[0], y - y[0]).max()
        near = np.array(self._tree.query_ball_point((x[0], y[0]), self._reach + travel), dtype=int)
        if not near.size:
            return np.zeros(len(x), dtype=bool)
        meets = touches_segments((x, y, yaw), self._size, self._starts[near], self._ends[near])
        if meets.any():
            meets &= abs(self._track.ahead(s[:, None], self._s[near])) <= self._s_reach[near]
        return np.asarray(meets.any(axis=1))

    def clearance(self, pose: Pose, s: NDArray[np.float64], box: Box) -> NDArray[np.float64]:
        """Return the car's distance (m) from a box: along the track, if on another stretch."""
        along = abs(self._track.ahead(s, np.asarray(box.s)))
        same_stretch = along <= self.stretch + max(box.size)
        if not same_stretch.any():
            return along
        distance = rectangle_distance(pose, self._size, box.pose, box.size)
        return np.where(same_stretch, distance, along)
