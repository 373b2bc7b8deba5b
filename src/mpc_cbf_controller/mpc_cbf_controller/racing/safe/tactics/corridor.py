"""Where the ego may drive: what tactics hand to the programme's barriers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.lane import Lane
from mpc_cbf_controller.racing.safe.tactics.route import Route
from mpc_cbf_controller.racing.safe.tactics.timing import nose_room
from mpc_cbf_controller.racing.safe.tactics.way import Way
from mpc_cbf_controller.racing.safe.world.encounter import HERE, Encounter, Position
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.tuning import TUNING
from vehicle_model.stopping.limits import NEVER

OPEN = 5.0
"""A side with no car is open by this many car widths."""


class Corridor(NamedTuple):
    """The lanes beside the cars, and the line to stop at. The walls are the road's."""

    route: Route
    lanes: tuple[Lane, ...]
    speed_limit: Array
    """At each station [m/s]."""
    stop_line: Array
    """The route's arc within which the ego's centre must be able to stop, at k = 0…N [m]."""
    hurry: float = 1.0
    """Before a lane, the room closes and its barrier may decay this many times as fast."""

    def gaps(self, world: World, s: Array, dt: float) -> tuple[Array, NDArray[np.bool_]]:
        """The e_y between the route and the cars to its right and left, at rows of s [m].

        Before a lane the room beside the route closes as a barrier may, exponentially in time.
        The second array says where the nearest of those cars stands.
        """
        route, limits, margins = self.route, world.limits, world.margins
        arc, width = route.distance(s), limits.vehicle.width
        gaps = np.full((2, *s.shape), OPEN * width)
        standing = np.ones(gaps.shape, dtype=bool)
        for lane in self.lanes:
            nearest = s.clip(lane.start - width / 4.0, lane.end + width / 4.0)
            gap = np.interp(nearest, route.s, lane.side * route.e_y - lane.edge)
            before = route.distance(nearest) - arc
            speed = max(float(np.interp(lane.start, route.s, route.speeds)), limits.walking_speed)
            spare = gap - width / 2.0 - margins.least(speed)
            early = np.interp(nearest, route.s, route.times) - np.interp(s, route.s, route.times)
            constants = np.clip(self.hurry * early / (TUNING.funnel_steps * dt), 1e-6, 50.0)
            # The logarithm turns the exponential into a straight line, before it is too steep.
            rise = TUNING.funnel_slant * np.maximum(before, 1e-9) / constants
            share = np.minimum(np.maximum(spare, width / 4.0) / rise, 1.0)
            funnel = rise * np.log1p(share * np.expm1(constants))
            gap += np.where(before > 0.0, funnel, -TUNING.funnel_slant * before)
            gap += np.minimum(abs(before), np.maximum(-spare, 0.0))
            row = int(lane.side < 0)
            standing[row, gap < gaps[row]] = lane.car.standing
            gaps[row] = np.minimum(gaps[row], gap)
        return gaps, standing

    def steps_to_lanes(self, s: Array, dt: float) -> Array:
        """From each s to the first lane beside a car to the right, and to the left."""
        starts = [
            min((lane.start for lane in self.lanes if lane.side == side), default=-np.inf)
            for side in (1, -1)
        ]
        entries, times = (np.interp(each, self.route.s, self.route.times) for each in (starts, s))
        return np.asarray(np.maximum(entries[:, None] - times, 0.0) / dt)


def stop_lines(world: World, way: Way, times: Array) -> dict[str, Array]:
    """For each car that has one, the `Corridor.stop_line` at those times."""
    lanes = {lane.car.name: lane for lane in way.lanes}
    cars = (car for car in world.traffic.cars if car.position is not Position.BEHIND)
    return {car.name: _stop_line(world, way, car, lanes.get(car.name), times) for car in cars}


def _stop_line(world: World, way: Way, car: Encounter, lane: Lane | None, times: Array) -> Array:
    route, limits, stops = way.route, world.limits, car.stop(times)
    line = np.where(stops < route.s[-1], route.distance(stops) - nose_room(world), NEVER)
    if not lane:
        return _with_standoff(world, route, car, line, times)
    # While a pass may yet come off, only the next few steps keep the way to abort it.
    attempt = car not in way.followed
    hoping = lane.passes or attempt & (times > limits.abort_time / 2.0)
    end = np.where(hoping, NEVER, route.distance(lane.end) - nose_room(world))
    # The gap behind a car that races is room enough. Behind one that crawls, it is not.
    crawls = way.waits and car.speeds[HERE] < 2.0 * limits.walking_speed
    waiting = _with_standoff(world, route, car, line, times) if crawls else line
    return np.where(stops >= lane.start, np.maximum(line, end), waiting)


def _with_standoff(world: World, route: Route, car: Encounter, line: Array, times: Array) -> Array:
    """With room to pull out. An ego that has less keeps it, and regains the rest gently."""
    limits = world.limits
    likely = route.distance(car.likely_stop(times)) - limits.vehicle.length / 2.0
    speed = max(world.ego.state.v_x, 0.0)
    own = limits.stopping_distance(speed, limits.reaction)
    # The line is a step old, and the cost aims a step short of it. A car that moves makes that up.
    ahead = own + 2.0 * limits.reaction * min(speed, car.slowest)
    kept = np.interp(0.0, times, likely) - ahead + limits.walking_speed / 2.0 * times.clip(0.0)
    roomy = np.maximum(likely - np.minimum(kept, limits.standoff), own)
    return np.where(line < NEVER, np.minimum(line, roomy), line)
