"""`gap`: follow-the-gap. It makes for the deepest opening that it sees.

That alone would take it into a bay, round in a wide place, or into the wall at a hairpin. So it
knows how fast each bend can be taken, and never steers further to either side than it would to
follow a line along that wall.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from vehicle_model import Car, Command, State
from vehicle_sim.plant import RATE, Plant
from vehicle_sim.rectangles import rectangle_distance
from vehicle_sim.rivals.driver import PERIOD, RivalEntry
from vehicle_sim.rivals.follower import Follower, LineTable
from vehicle_sim.rivals.handling import REACTION, Handling
from vehicle_sim.rivals.lines import (
    KEPT_LINES,
    MOST_GRIP,
    USUAL_GRIP,
    along_wall,
    at_the_limit,
    limits,
    middle_line,
)
from vehicle_sim.scenario import PlantSettings

BEARINGS = np.linspace(-1.4, 1.4, 57)  # rad
SIGHT = 16.0  # car lengths
BUBBLE = 1.3  # car widths that it keeps between its centre and anything that it sees
SIDE_ROOM = 0.5  # car widths that it leaves to what is alongside
LEAST_ROOM = 0.15  # car widths: it brakes rather than come closer
ARC_POINTS = 16
STRAIGHT_ON = 0.1  # of an opening's depth, that each radian of turning costs
LOOK_AHEAD = (1.5, 1.6)
"""It steers for a point this many car lengths away, or this many `Handling.time_scale`s."""
CARE = 0.25  # see `along_wall`
MOST_POINTS = 30  # along a side of a box
TIMED_LAPS = 4
LEAST_RESPONSE = 0.1  # of the lap time to the effort, once grip sets most of it
LONGEST_STEP = 0.4
TOLERANCE = 0.03  # of the effort: so small a step is taken without another lap


class Gap:
    """Its speed is its `effort` times what the depth of the opening and its steering allow."""

    period = 2 * PERIOD

    def __init__(self, entry: RivalEntry, effort: float, lap_time: float = math.nan) -> None:
        self.lap_time = lap_time
        track, vehicle = entry.track, entry.vehicle
        self._entry, self._effort = entry, effort
        self._handling = Handling(entry)
        self._middle, self._left, self._right = _bounds(entry)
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
        """See `RivalDriver`."""
        handling, track, vehicle = self._handling, self._entry.track, self._entry.vehicle
        depths = self._depths(self._seen(own, others))
        best = int(np.argmax(depths * self._preference))
        reach = max(LOOK_AHEAD[0] * vehicle.length, LOOK_AHEAD[1] * own.v_x * handling.time_scale)
        curvature = 2 * math.sin(BEARINGS[best]) / reach
        curvature = self._leaving_room(own, others, curvature, reach)
        curvature = min(max(curvature, self._right.curvature(own)), self._left.curvature(own))
        slope = own.e_psi + (curvature - track.curvature(own.s)) * reach / 2
        cornering = math.sqrt(self._lateral / max(abs(curvature), 1e-9))
        stopping = math.sqrt(1.5 * handling.braking * depths[best])
        speed = min(
            self._effort * self._entry.top_speed,
            self._middle.at(own.s + own.v_x * handling.time_scale / 2).speed,
            min(self._effort, math.sqrt(MOST_GRIP / USUAL_GRIP)) * min(cornering, stopping),
            handling.following_speed(
                own, others, lambda s: own.e_y + slope * track.ahead(own.s, s)
            ),
            self._short_of_contact(own, others, curvature),
        )
        return handling.command(own, curvature, speed), False

    def _leaving_room(
        self, own: State, others: Sequence[Car], curvature: float, reach: float
    ) -> float:
        """Return the `curvature`, limited so that it keeps its distance from what is alongside."""
        track, vehicle = self._entry.track, self._entry.vehicle
        bend = track.curvature(own.s) / max(1 - track.curvature(own.s) * own.e_y, 0.1)
        for other in others:
            touching = (vehicle.length + other.length) / 2
            across = other.state.e_y - own.e_y
            room = abs(across) - (vehicle.width + other.width) / 2
            if room > 0 and abs(track.ahead(own.s, other.state.s)) < touching + reach:
                side = math.copysign(1.0, across)
                approach = side * (room - SIDE_ROOM * vehicle.width) / (2 * reach)
                most = bend + 2 * (approach - own.e_psi) / reach
                curvature = side * min(side * curvature, side * most)
        return curvature

    def _short_of_contact(self, own: State, others: Sequence[Car], curvature: float) -> float:
        """Return the speed (m/s) from which to stop before its outline, on this arc, meets one."""
        track, vehicle, braking = self._entry.track, self._entry.vehicle, self._handling.braking
        speed, far = math.inf, vehicle.length + own.v_x**2 / (2 * braking)
        near = [car for car in others if 0 < track.ahead(own.s, car.state.s) < far + car.length]
        if not near:
            return speed
        way = np.linspace(0.0, far, ARC_POINTS)
        x, y, yaw = track.to_cartesian(own.s, own.e_y, own.e_psi)
        turn = curvature * way
        arc = complex(x, y) + way * np.sinc(turn / math.tau) * np.exp(1j * (yaw + turn / 2))
        poses, size = (arc.real, arc.imag, yaw + turn), (vehicle.length, vehicle.width)
        for car in near:
            its = track.to_cartesian(car.state.s, car.state.e_y, car.state.e_psi)
            distance = rectangle_distance(poses, size, its, (car.length, car.width))
            meets = distance < min(LEAST_ROOM * vehicle.width, distance[0])
            if meets.any():
                room = way[meets.argmax() - 1] - REACTION * own.v_x
                squared = max(car.state.v_x, 0.0) ** 2 + 2 * braking * room
                speed = min(speed, math.sqrt(max(squared, 0.0)))
        return speed

    def _seen(self, own: State, others: Sequence[Car]) -> NDArray[np.complex128]:
        """Return points on the walls, cars and boxes, in the frame of its direction of travel."""
        track, length = self._entry.track, self._entry.vehicle.length
        here = round(own.s / track.length * self._stations)
        points = self._walls.take(here + self._in_view, axis=0, mode="wrap").ravel()
        for other in others:
            car = other.state
            if -(length + other.length) / 2 < track.ahead(own.s, car.s) < self._sight:
                x, y, yaw = track.to_cartesian(car.s, car.e_y, car.e_psi)
                filled = _filling(other.length, other.width, self._entry.vehicle.width)
                points = np.append(points, x + 1j * y + np.exp(1j * yaw) * filled)
        slip = math.atan2(own.v_y, own.v_x + length / self._handling.time_scale)
        x, y, course = track.to_cartesian(own.s, own.e_y, own.e_psi + slip)
        return np.asarray((points - complex(x, y)) * np.exp(-1j * course))

    def _depths(self, points: NDArray[np.complex128]) -> NDArray[np.float64]:
        """Return how far its bubble could go on each bearing (m)."""
        seen = self._rays * points
        radius = np.minimum(BUBBLE * self._entry.vehicle.width, 0.98 * abs(points))
        in_the_way = (abs(seen.imag) < radius) & (seen.real > 0)
        return np.asarray(np.where(in_the_way, seen.real, self._sight).min(axis=1))


@lru_cache(KEPT_LINES)
def _filling(length: float, width: float, spacing: float) -> NDArray[np.complex128]:
    """Return points that stand for a rectangle: rows up to `spacing` / 2 from its sides."""
    inner = max(width - spacing, 0.0)
    along, across = (
        np.linspace(-side / 2, side / 2, min(math.ceil(side / spacing), MOST_POINTS) + 1)
        for side in (length, inner)
    )
    return np.asarray((along[:, None] + 1j * across).ravel())


@lru_cache(KEPT_LINES)
def _bounds(entry: RivalEntry) -> tuple[LineTable, Follower, Follower]:
    """Return the middle with its highest speeds, and a driver along the left and the right wall."""
    middle = at_the_limit(entry, middle_line(entry.track, entry.vehicle).e_y)
    left, right = (at_the_limit(entry, along_wall(entry, middle, side, CARE)) for side in (1, -1))
    return LineTable(middle), Follower(entry, left), Follower(entry, right)


def gap(entry: RivalEntry) -> Gap:
    """Return a driver whose effort gives the entry's lap time."""
    return Gap(entry, *_effort(entry))


@lru_cache(KEPT_LINES * 4)
def _effort(entry: RivalEntry) -> tuple[float, float]:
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


def _flying_lap(entry: RivalEntry, driver: Gap) -> float:
    """Return the time (s) of a lap, or of as much as it drives in twice the entry's, scaled up."""
    track, mean_speed = entry.track, entry.track.length / entry.lap_time
    run_up = 1.0 + 2 * mean_speed / entry.acceleration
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
