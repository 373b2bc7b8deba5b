"""When a car holds the ego up, and where the ego would lead it.

The rule is that of Responsibility-Sensitive Safety. Wherever the ego's way overlaps the car's
path, it must be able to stop short of the car's earliest stopping point, or be ahead of the car.
So it is free to accelerate once the car could no longer come to rest before the lane begins.
"""

import numpy as np
from numpy.typing import NDArray

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.route import EGO, Route
from mpc_cbf_controller.racing.safe.world.encounter import HERE, Encounter, Position
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.tuning import TUNING

LASTING = 4
"""A lead counts once it lasts for this many stations."""


def nose_room(world: World) -> float:
    """From the ego's centre to where a car's tail may be. In a bend, one corner leads [m]."""
    vehicle = world.limits.vehicle
    return vehicle.length / 2.0 + vehicle.width / 4.0 + world.margins.at_rest


def engaged(world: World, route: Route, car: Encounter) -> bool:
    """Whether the ego can no longer stop behind the car."""
    limits = world.limits
    own = limits.stopping_distance(max(world.ego.state.v_x, 0.0), 0.0) + limits.vehicle.length / 2.0
    return car.position is Position.ALONGSIDE or bool(own > route.distance(car.stop(0.0)))


def shortest_lane(world: World, route: Route) -> float:
    """The first s at which a lane may end, for the ego to stop there [m]."""
    stop = world.limits.stopping_distance(world.ego.state.v_x, 0.0) + nose_room(world)
    return float(np.interp(stop, route.arc, route.s))


def drops_back(world: World, route: Route, car: Encounter) -> float:
    """How long the ego, if it braked now, would go on overlapping the car or leading it [s]."""
    limits, speed = world.limits, max(world.ego.state.v_x, 0.0)
    times = np.linspace(0.0, limits.foresight, 64)
    braked = np.minimum(times, speed / limits.braking)
    noses = (speed - limits.braking / 2.0 * braked) * braked + limits.vehicle.length / 2.0
    tails = np.interp(times, car.times, car.tail)
    return float(times[np.interp(noses, route.arc, route.s) > tails].max(initial=0.0))


def meeting(world: World, route: Route, car: Encounter) -> float | None:
    """The s of the car's stopping point when it is about to hold up the ego, if it ever is [m]."""
    limits = world.limits
    stops = car.stop(route.times[EGO:] - limits.reaction)
    own = route.arc[EGO:] + limits.stopping_distance(route.speeds[EGO:], 2.0 * limits.reaction)
    held = np.flatnonzero(own + nose_room(world) > route.distance(stops))
    if not len(held) or stops[held[0]] >= route.s[-1]:
        return None
    return float(stops[0 if car.standing else max(held[0] - 1, 0)])


def finishes(
    world: World, route: Route, car: Encounter, starts: Array, met: float, hope: Array | float
) -> NDArray[np.intp]:
    """For each start of a lane, the station at which the ego leads: beyond the last, if never.

    Up to a start that is after the s at which they are ``met``, it follows at the car's speed. From
    then on it takes the share ``hope`` of the route's time.
    """
    limits, arc, times = world.limits, route.arc, route.times
    release = np.interp(starts, car.stops, car.times)[:, None] - car.times[HERE]
    if starts[-1] > met:
        speed = np.interp(release, car.times, car.speeds)
        held_at = route.distance(starts)[:, None] - nose_room(world)
        run = np.maximum(arc - held_at + limits.stopping_distance(speed, limits.reaction), 0.0)
        speeds = np.minimum(route.speeds, np.sqrt(speed**2 + 2.0 * limits.straight_braking * run))
        steps = np.zeros_like(run)
        steps[:, 1:] = 2.0 * (run[:, 1:] - run[:, :-1]) / (speeds[:, 1:] + speeds[:, :-1])
        times = np.maximum(times, (starts[:, None] > met) * (release + steps.cumsum(axis=1)))
    entered = np.interp(starts, route.s, route.times)[:, None] - limits.abort_time
    begun = np.maximum(entered, np.where(starts[:, None] > met, release, 0.0))
    times = times - (1.0 - hope) * np.maximum(times - begun, 0.0)

    tail = np.interp(arc - (0.5 + TUNING.lead[0]) * limits.vehicle.length, arc, route.s)
    leads = car.foremost(times) < tail
    lasting = leads.copy()
    for step in range(1, LASTING):
        lasting[:, :-step] &= leads[:, step:]
    lasting[:, :EGO] = False
    return np.where(lasting.any(axis=1), lasting.argmax(axis=1), len(arc))
