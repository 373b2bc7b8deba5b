"""Which cars could be passed: a rule from geometry and pace, blind to what any controller did.

A ghost drives at the ego's clear-track pace, late by the time lost in getting up to speed, and
meets the cars in turn. It waits behind a car until a lane is open beside it. The car could be
passed if the ghost then clears it with `ALLOWANCE` to spare, in the race and in the lane. A ghost
that waits to the end never meets the cars beyond.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from racing_tools.campaign.traffic.pace import ClearPace, usual_acceleration
from vehicle_sim import Scenario
from vehicle_sim.motion import OPPONENTS, car_names
from vehicle_sim.opponents import Opponents

LANE = 2.0
"""The least free width for a pass, in car widths."""

PASS_REACH = 2.0
"""A pass runs from this many car lengths behind the car, centre to centre, to as many ahead."""

COMPANY = 3.0
"""A car within this many lengths of the one being passed, during the pass, takes up width too."""

ALLOWANCE = 2.0
"""The ego may be this much later (s) than the ghost."""

PASS_COST = 0.5
"""The time (s) that the ghost loses with each car that it passes."""

TIME_STEP = 0.05
WAIT_STEP = 0.25


def passable(scenario: Scenario, pace: ClearPace) -> set[str]:
    """Return the names of the opponents that could be passed."""
    ghost = _Ghost(scenario, pace)
    names = car_names(len(scenario.opponents))[OPPONENTS]
    remaining, found = set(range(len(names))), set()
    while remaining and ghost.lateness < scenario.duration:
        met, car = min((ghost.meeting(car), car) for car in remaining)
        if met == ghost.end:
            break
        cleared = ghost.clearing(car)
        if ghost.widest_lane(car, slice(met, cleared + 1)) < LANE:
            ghost.lateness += WAIT_STEP
            continue
        remaining.remove(car)
        if cleared < ghost.end:
            found.add(names[car])
            ghost.lateness += PASS_COST
    return found


class _Ghost:
    """Instants are indices into the race's times, and `end` stands for never."""

    def __init__(self, scenario: Scenario, pace: ClearPace) -> None:
        self._track, self._vehicle = scenario.load_track(), scenario.load_vehicle()
        self._pace, self._start = pace, scenario.ego.s
        self._times = np.arange(0.0, scenario.duration, TIME_STEP)
        self.end = len(self._times)
        self._s = Opponents(self._track, scenario.opponents).at(self._times).s
        self._s = self._s - (self._s[0] - self._start) // pace.length * pace.length
        e_y = np.array([car.e_y for car in scenario.opponents])
        swing = np.array(
            [abs(car.weave.amplitude) if car.weave else 0 for car in scenario.opponents]
        )
        half = swing + self._vehicle.width / 2
        self._bands = np.column_stack([e_y - half, e_y + half])
        speed = pace.speed(self._start)
        shortfall = max(speed - scenario.ego.speed, 0.0)
        self.lateness = shortfall**2 / (2 * usual_acceleration(self._vehicle) * speed)

    def meeting(self, car: int) -> int:
        """Return when the pass of a car begins."""
        return self._first(self._lead(car, self.lateness) >= -PASS_REACH)

    def clearing(self, car: int) -> int:
        """Return when the pass of a car ends, if all of the allowance is used."""
        return self._first(self._lead(car, self.lateness + ALLOWANCE) >= PASS_REACH)

    def widest_lane(self, car: int, during: slice) -> float:
        """Return the widest strip, in car widths, that walls and weaves leave throughout."""
        s = self._s[during]
        apart = abs(self._track.ahead(s[:, car, None], s)).min(axis=0)
        bands = self._bands[apart <= COMPANY * self._vehicle.length]
        left_wall = self._track.left(s[:, car]).min()
        edge, widest = -self._track.right(s[:, car]).min(), 0.0
        for low, high in [*sorted(bands.tolist()), (left_wall, left_wall)]:
            widest = max(widest, min(low, left_wall) - edge)
            edge = max(edge, high)
        return float(widest / self._vehicle.width)

    def _lead(self, car: int, lateness: float) -> NDArray[np.float64]:
        """Return how many car lengths the ghost is ahead of a car, at each instant."""
        s = self._pace.reached(self._start, np.maximum(self._times - lateness, 0.0))
        lead: NDArray[np.float64] = (s - self._s[:, car]) / self._vehicle.length
        return lead

    def _first(self, holds: NDArray[np.bool_]) -> int:
        return int(np.argmax(holds)) if holds.any() else self.end
