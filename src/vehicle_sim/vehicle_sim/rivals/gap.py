"""`gap`: follow-the-gap. It makes for the deepest opening that it sees.

That alone would put it in the wall at a hairpin that needs nearly full lock. So it knows how fast
each bend can be taken, and takes such a hairpin on the line that fits.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from vehicle_model import Car, Command, State
from vehicle_sim.plant import RATE, Plant
from vehicle_sim.rivals.driver import PERIOD, Entry
from vehicle_sim.rivals.follower import Follower
from vehicle_sim.rivals.handling import Handling
from vehicle_sim.rivals.lines import (
    KEPT_LINES,
    MOST_GRIP,
    USUAL_GRIP,
    at_the_limit,
    limits,
    middle_line,
    window,
)
from vehicle_sim.scenario import PlantSettings

BEARINGS = np.linspace(-1.4, 1.4, 57)  # rad
SIGHT = 16.0  # car lengths
BUBBLE = 1.3  # car widths that it keeps between its centre and anything that it sees
STRAIGHT_ON = 0.1  # of an opening's depth, that each radian of turning costs
LOOK_AHEAD = (1.5, 1.6)
"""It steers for a point this many car lengths away, or this many `Handling.time_scale`s."""
HAIRPIN = 0.75  # of the tightest curvature that the car can drive
TIMED_LAPS = 4
LEAST_RESPONSE = 0.1  # of the lap time to the effort, once grip sets most of it
LONGEST_STEP = 0.4
TOLERANCE = 0.03  # of the effort: so small a step is taken without another lap


class Gap:
    """Its speed is its `effort` times what the depth of the opening and its steering allow."""

    period = 2 * PERIOD

    def __init__(self, entry: Entry, effort: float, lap_time: float = math.nan) -> None:
        self.lap_time = lap_time
        track, vehicle = entry.track, entry.vehicle
        self._entry, self._effort = entry, effort
        self._handling = Handling(track, vehicle)
        highest = at_the_limit(entry, middle_line(track, vehicle).e_y)
        self._careful = Follower(
            entry, replace(highest, speed=np.minimum(highest.speed, effort * entry.top_speed))
        )
        tight = abs(highest.curvature) * vehicle.turning_radius > HAIRPIN
        self._hairpins = maximum_filter1d(tight, 2 * window(track, vehicle), mode="wrap")
        self._lateral = limits(vehicle).lateral
        self._rays = np.exp(-1j * BEARINGS)[:, None]
        self._preference = 1 - STRAIGHT_ON * abs(BEARINGS)
        self._stations = math.ceil(track.length / vehicle.width)
        s = np.linspace(0.0, track.length, self._stations, endpoint=False)
        walls = (track.to_cartesian(s, e_y) for e_y in (track.left(s), -track.right(s)))
        self._walls = np.column_stack([x + 1j * y for x, y, _ in walls])
        self._sight = min(SIGHT * vehicle.length, track.length / 3)
        self._in_view = np.arange(-3, math.ceil(self._sight / vehicle.width))

    def drive(self, t: float, own: State, others: Sequence[Car]) -> tuple[Command, bool]:
        """See `Driver`."""
        handling, vehicle = self._handling, self._entry.vehicle
        lap = own.s / self._entry.track.length % 1
        if self._hairpins[int(lap * len(self._hairpins)) - 1]:
            return self._careful.drive(t, own, others)
        depths = self._depths(self._seen(own, others))
        best = int(np.argmax(depths * self._preference))
        reach = max(LOOK_AHEAD[0] * vehicle.length, LOOK_AHEAD[1] * own.v_x * handling.time_scale)
        curvature = 2 * math.sin(BEARINGS[best]) / reach
        cornering = math.sqrt(self._lateral / max(abs(curvature), 1e-9))
        stopping = math.sqrt(1.5 * handling.braking * depths[best])
        speed = min(
            self._careful.aim(own.s + own.v_x * handling.time_scale / 2).speed,
            min(self._effort, math.sqrt(MOST_GRIP / USUAL_GRIP)) * min(cornering, stopping),
            handling.following_speed(own, others, lambda _: own.e_y),
        )
        return handling.command(own, curvature, speed), False

    def _seen(self, own: State, others: Sequence[Car]) -> NDArray[np.complex128]:
        """Return points on the walls and on cars, in the frame of its own direction of travel."""
        track, length = self._entry.track, self._entry.vehicle.length
        here = round(own.s / track.length * self._stations)
        points = self._walls.take(here + self._in_view, axis=0, mode="wrap").ravel()
        for car in (other.state for other in others):
            if -length < track.ahead(own.s, car.s) < self._sight:
                x, y, yaw = track.to_cartesian(car.s, car.e_y, car.e_psi)
                axis = length / 2 * np.exp(1j * yaw) * np.array([-1.0, 0.0, 1.0])
                points = np.append(points, x + 1j * y + axis)
        slip = math.atan2(own.v_y, own.v_x + length / self._handling.time_scale)
        x, y, course = track.to_cartesian(own.s, own.e_y, own.e_psi + slip)
        return np.asarray((points - complex(x, y)) * np.exp(-1j * course))

    def _depths(self, points: NDArray[np.complex128]) -> NDArray[np.float64]:
        """Return how far its bubble could go on each bearing (m)."""
        seen = self._rays * points
        radius = np.minimum(BUBBLE * self._entry.vehicle.width, 0.98 * abs(points))
        in_the_way = (abs(seen.imag) < radius) & (seen.real > 0)
        return np.asarray(np.where(in_the_way, seen.real, self._sight).min(axis=1))


def gap(entry: Entry) -> Gap:
    """Return a driver whose effort gives the entry's lap time."""
    return Gap(entry, *_effort(entry))


@lru_cache(KEPT_LINES * 4)
def _effort(entry: Entry) -> tuple[float, float]:
    """Return the effort and its lap time (s), found by driving: nothing else predicts them."""
    line = middle_line(entry.track, entry.vehicle)
    effort = float((line.lengths / np.minimum(line.speed, entry.top_speed)).sum()) / entry.lap_time
    step = last_error = 0.0
    for _ in range(TIMED_LAPS):  # The secant method, on logarithms.
        tried, lap_time = effort, _flying_lap(entry, Gap(entry, effort))
        error = math.log(lap_time / entry.lap_time)
        response = min(max((last_error - error) / step, LEAST_RESPONSE), 1.0) if step else 1.0
        step, last_error = min(error / response, LONGEST_STEP), error
        effort *= math.exp(step)
        if abs(step) < TOLERANCE:
            return effort, entry.lap_time
    return tried, lap_time


def _flying_lap(entry: Entry, driver: Gap) -> float:
    """Return the time (s) of a lap, or of as much as it drives in twice the entry's, scaled up."""
    track, run_up = entry.track, 2.0
    plant = Plant(track, entry.vehicle, PlantSettings(), State())
    places = [0.0]
    first = round(run_up / driver.period)
    while len(places) * driver.period < run_up + 2 * entry.lap_time:
        plant.send(*driver.drive(0.0, plant.state, ()))
        plant.advance(round(driver.period * RATE))
        places.append(plant.state.s)
        if len(places) > first and places[-1] - places[first] >= track.length:
            break
    driven = max(places[-1] - places[first], 1e-9)
    return (len(places) - 1 - first) * driver.period * track.length / driven
