"""Whether a car could be driven through a group of cars and boxes, by their true rectangles.

The search sweeps a set of poses along the track. It starts short of the group with every offset and
heading, steers each pose by up to full lock, and drops those that touch anything. So it finds a
slalom between staggered boxes, and none through a slot that the car is too long to turn in. Where
the ego happens to stand plays no part: it could have stopped further back.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from track_description import Track
from vehicle_model import Car
from vehicle_sim.rectangles import Size, rectangle_distance
from vehicle_sim.walls import Walls

STRIDE = 1 / 6  # car lengths along the track, from one set of poses to the next
OFFSET_CELL = 1 / 12  # car widths: of the poses in one cell, one is kept
HEADING_CELL = 0.08  # rad
STEEPEST = 1.2  # rad across the track
STEERING = np.linspace(-1.0, 1.0, 5)  # of full lock
STRAIGHT_LANES = 40  # in each car width, that are tried before the search
SAME_PLACE = 0.05  # car widths or radians: a group that has moved less is not searched again

Array = NDArray[np.float64]


def extent(car: Car) -> tuple[float, float]:
    """Return how far a rectangle reaches from its centre, along the track and across it (m)."""
    cos, sin = abs(math.cos(car.state.e_psi)), abs(math.sin(car.state.e_psi))
    return (car.length * cos + car.width * sin) / 2, (car.length * sin + car.width * cos) / 2


class Lanes:
    """Searches a track for lanes that a car of this size and turning radius (m) can drive."""

    def __init__(self, track: Track, size: Size, walls: Walls, turning_radius: float) -> None:
        self._track, self._size, self._walls = track, size, walls
        self._lock = 1 / max(turning_radius, size[1])
        self._searched = np.zeros((0, 5))
        self._open = True

    def any_through(self, group: Sequence[Car]) -> bool:
        """Return False if the `group`, whose s does not wrap, is what leaves the car no lane."""
        if not group:
            return True
        scene = np.array(
            [(c.state.s, c.state.e_y, c.length, c.width, c.state.e_psi) for c in group]
        )
        slack = SAME_PLACE * np.array([*[self._size[1]] * 4, 1.0])
        if scene.shape != self._searched.shape or (abs(scene - self._searched) > slack).any():
            length = self._size[0]
            first = min(car.state.s - extent(car)[0] for car in group) - length
            last = max(car.state.s + extent(car)[0] for car in group) + length
            stations = np.arange(first, last, STRIDE * length).tolist()
            self._searched = scene
            self._open = (
                self._straight(stations, group)
                or self._steered(stations, group)
                or self._is_too_tight(stations)
            )
        return self._open

    def widest_beside(self, car: Car, group: Sequence[Car]) -> tuple[float, str]:
        """Return the widest opening (m) abreast of one of a group, and on which side it is."""
        s = car.state.s
        taken = sorted(
            (each.state.e_y - extent(each)[1], each.state.e_y + extent(each)[1])
            for each in group
            if abs(each.state.s - s) < extent(each)[0] + extent(car)[0]
        )
        edge, openings = -self._track.right(s), []
        for low, high in [*taken, (self._track.left(s), math.inf)]:
            openings.append((max(low - edge, 0.0), "left" if edge > car.state.e_y else "right"))
            edge = max(edge, high)
        return max(openings)

    def _is_too_tight(self, stations: Sequence[float]) -> bool:
        """Return whether the track alone stops the car, which is no fault of a group on it."""
        bend = max(abs(self._track.curvature(s)) for s in stations)
        return bend > self._lock and not self._steered(stations, ())

    def _straight(self, stations: Sequence[float], group: Sequence[Car]) -> bool:
        """Return whether some constant offset is free all the way."""
        e_y = self._offsets(stations[0], self._size[1] / STRAIGHT_LANES)
        for s in stations:
            e_y = e_y[self._free(s, e_y, np.zeros(len(e_y)), group)]
            if not e_y.size:
                return False
        return True

    def _steered(self, stations: Sequence[float], group: Sequence[Car]) -> bool:
        """Return whether any pose at the first station can be driven to the last."""
        cell, stride = OFFSET_CELL * self._size[1], STRIDE * self._size[0]
        headings = np.arange(-STEEPEST, STEEPEST, HEADING_CELL)
        e_y, e_psi = (
            each.ravel() for each in np.meshgrid(self._offsets(stations[0], cell), headings)
        )
        for s in stations:
            free = self._free(s, e_y, e_psi, group)
            if not free.any():
                return False
            e_y, e_psi, bend = e_y[free], e_psi[free], self._track.curvature(s + stride / 2)
            along = (1 - bend * e_y) * stride
            turn = self._lock * STEERING[:, None] * along / np.cos(e_psi) - bend * stride
            turned = np.clip(e_psi + turn, -STEEPEST, STEEPEST)
            e_y, e_psi = (e_y + along * np.tan((e_psi + turned) / 2)).ravel(), turned.ravel()
            cells = np.rint(e_y / cell) * (len(headings) + 2) + np.rint(e_psi / HEADING_CELL)
            _, kept = np.unique(cells, return_index=True)
            e_y, e_psi = e_y[kept], e_psi[kept]
        return True

    def _offsets(self, s: float, step: float) -> Array:
        return np.arange(-self._track.right(s), self._track.left(s), step)

    def _free(self, s: float, e_y: Array, e_psi: Array, group: Sequence[Car]) -> NDArray[np.bool_]:
        """Return which of the poses at a station touch neither a wall nor one of the group."""
        track, reach = self._track, math.hypot(*self._size) / 2
        x, y, yaw = track.to_cartesian(np.full(len(e_y), s), e_y, e_psi)
        room = np.minimum(track.left(s) - e_y, track.right(s) + e_y)
        free = room > 0
        for car in group:
            its = track.to_cartesian(car.state.s, car.state.e_y, car.state.e_psi)
            size = car.length, car.width
            near = free & (np.hypot(x - its[0], y - its[1]) <= reach + math.hypot(*size) / 2)
            if near.any():
                pose = x[near], y[near], yaw[near]
                free[near] = rectangle_distance(pose, self._size, its, size) > 0
        for side in (e_y > 0, e_y <= 0):
            near = free & side & (room < 2 * reach)
            if near.any():
                places = np.full(near.sum(), s)
                free[near] = ~self._walls.touched(x[near], y[near], yaw[near], places)
        return free
