"""A lane beside a car's path: where the ego fits in it, and how fast it may enter."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.route import EGO, Route
from mpc_cbf_controller.racing.safe.world.encounter import HERE, Encounter, Position
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.tuning import TUNING


class Lane(NamedTuple):
    """The ego keeps to one side of a car's path."""

    car: Encounter
    side: int
    """1 on its left, -1 on its right."""
    start: float
    end: float
    """The s between which the ego's body keeps to that side [m]."""
    edge: Array
    """The least side·e_y of its body at each station, before the margin [m]."""
    passes: bool
    """Whether it will be ahead by the end. Otherwise it must be able to stop there."""


class Opening:
    """What is left on one side of a car's path, of the ``room`` that the walls and others leave."""

    def __init__(self, world: World, route: Route, room: Array, car: Encounter, side: int) -> None:
        self._world, self._route, self.car, self.side = world, route, car, side
        self.row = int(side < 0)
        """Of the ego's ``room``, that the car takes from."""
        vehicle, margins, its = world.limits.vehicle, world.margins, 1 - self.row
        self._cos = np.cos(np.interp(route.s, car.s, car.course))
        self._speeds = np.interp(route.s, car.s, car.speeds)
        bulge = abs(route.curvature) * vehicle.length**2 / 8.0
        self._body = (vehicle.width / 2.0 + margins.least(0.0) + bulge) / self._cos
        flank, spread = (np.interp(route.s, car.s, each[its]) for each in (car.flanks, car.spread))
        self._spare = (room[its] - flank - self._body) * self._cos - TUNING.play * vehicle.width
        left_over = self._left_over(self._speeds) / self._cos
        if car.position is Position.BEHIND:
            # To give up the lane for fear of where the car might go would be to cut in on it.
            spread = np.minimum(spread, np.maximum(left_over, 0.0) / 2.0)
        # Where the lane has closed, its edge still does not push the ego into the wall.
        self._edge = flank + np.minimum(spread, left_over)
        self._spare = self._spare - spread * self._cos
        beyond = car.standing & (route.s > car.nose[HERE] + vehicle.length / 2.0)
        self._closed = np.flatnonzero((left_over <= spread) & ~beyond)

    def closure(self, start: Array | float) -> NDArray[np.intp]:
        """From an s on, the first station at which the ego does not fit, or one past the end."""
        entry = np.maximum(self._route.s.searchsorted(start) - 1, EGO)
        return np.append(self._closed, len(self._route.s))[self._closed.searchsorted(entry)]

    def narrowness(self, start: float, end: float) -> float:
        """From 0, if a lane has a car's width to spare throughout, to 1 if it just fits."""
        first, last = self._route.s.searchsorted([start, end])
        spare = self._left_over(self._speeds)[first : last + 1].min(initial=np.inf)
        return 1.0 - min(max(float(spare) / self._world.limits.vehicle.width, 0.0), 1.0)

    def cap(self, start: float, end: float, passing: bool = True) -> Array:
        """The highest speed at each station of a lane [m/s].

        A narrow one is entered slowly: the margins grow with the speed, and so does a swerve.
        Unless it is ``passing``, the ego does not close in at all.
        """
        route, car, walking = self._route, self.car, self._world.limits.walking_speed
        if car.position is not Position.AHEAD:
            return np.full(len(route.s), np.inf)
        fitting = self._spare / (2.0 * self._world.margins.per_speed)
        closing = car.closing_speed(self._swerving_room(self._speeds) / TUNING.caution)
        behind = np.interp(route.times, car.times, car.tail) > route.s
        gaining = np.where(behind, self._speeds + closing.clip(walking), np.inf)
        cap = np.minimum(fitting, gaining if passing else self._speeds)
        return np.where((route.s >= start) & (route.s <= end), cap.clip(walking), np.inf)

    def edge(self, cap: Array) -> Array:
        """The `Lane`'s. It leaves room for the swerve that the car could make before they level."""
        route, car = self._route, self.car
        speeds = np.minimum(route.speeds, cap)
        gap = np.interp(route.times, car.times, car.tail) - route.s
        swerve = TUNING.caution * car.swerve(car.exposure(speeds - self._speeds, gap))
        return np.asarray(self._edge + np.minimum(swerve, self._swerving_room(speeds)) / self._cos)

    def bound(self, edge: Array, start: float, end: float) -> Array:
        """The most that the ego's centre may be towards the car, as a row of its ``room`` [m]."""
        route, half = self._route, self._world.limits.vehicle.length / 2.0
        first, last = route.distance(np.array([start, end]))
        outside = np.maximum(np.maximum(first - half - route.arc, route.arc - last - half), 0.0)
        return np.asarray(outside - np.interp(route.s.clip(start, end), route.s, edge + self._body))

    def _left_over(self, speeds: Array) -> Array:
        return self._spare - 2.0 * self._world.margins.per_speed * speeds

    def _swerving_room(self, speeds: Array) -> Array:
        return TUNING.swerving_share * np.maximum(self._left_over(speeds), 0.0)
