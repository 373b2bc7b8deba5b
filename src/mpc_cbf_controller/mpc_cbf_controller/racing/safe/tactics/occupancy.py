"""When and where each car occupies the stretches of a lattice. Offsets are from the line."""

from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.ruler import Ruler
from mpc_cbf_controller.racing.safe.world.forecast import ENDS, Forecast
from mpc_cbf_controller.racing.safe.world.limits import NEVER, Limits
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.opponents import Traffic
from vehicle_model.state import Scalar


class Occupancy(NamedTuple):
    """One car on one stretch, as the ego's centre meets it, with the margin."""

    first: Scalar
    last: Scalar
    """The part of the stretch that it reaches, as shares."""
    slope: Scalar
    """Of its path, along the line."""
    first_right: Scalar
    first_left: Scalar
    last_right: Scalar
    last_left: Scalar
    """The offsets that it takes there [m]."""
    arrives: Scalar
    next_arrives: Scalar
    """An ego that is at the start and at the end before these times is ahead of it [s]."""
    clears: Scalar
    next_clears: Scalar
    """One that is there after these times, at the car's speed, can stop behind it [s]."""
    speed: Scalar
    """[m/s]"""
    late: Scalar
    """How far into the car a braking ego would get here, if the car braked too [m]."""
    give: Scalar
    """The part of the margin that the ego may give up in a narrow gap [m]."""
    behind: Scalar
    """Whether the car is wholly behind the ego now."""
    through: Scalar
    """Whether the ego is level with it, and would be ahead sooner than it could drop behind."""


NOWHERE = Occupancy(0, 1, 0, NEVER, NEVER, NEVER, NEVER, NEVER, NEVER, 0, 0, 1, 0, 0, 1, 0)
"""No car."""


def following_gap(limits: Limits, speed: Array, its_speed: Array, braking: float) -> Array:
    """To keep behind a car that can brake so hard, at a ``speed`` no higher than its own [m].

    Only behind one that may be about to stop does the ego need the room to pull out.
    """
    gap = limits.stopping_distance(speed, limits.reaction) - speed**2 / (2.0 * braking)
    stopping = np.minimum(2.0 - its_speed / limits.walking_speed, 1.0)
    return np.maximum(gap + limits.margin_at_rest, stopping * limits.standoff)


def occupancy_of(
    world: World,
    traffic: Traffic,
    ruler: Ruler,
    line: Array,
    reachable: Array,
    give: Array,
    patience: float,
) -> Occupancy:
    """Arrays with a row for each car and a column for each edge of the line's ``ruler``."""
    s, distances = ruler.s[1:-1], ruler.marks[1:-1]
    forecast, envelope, _ = traffic
    ego, limits = world.ego.state, world.limits
    vehicle, speed, now = limits.vehicle, max(ego.v_x, 0.0), forecast.place(0.0)

    last, margin = forecast.place(patience), limits.margin(reachable)
    during = np.minimum(forecast.time(s + ENDS * forecast.apart), patience)
    right, left, course, apart = forecast.band(s, during)
    aside = margin + vehicle.width / 2.0 / np.cos(course)
    right, left, apart = right - aside - line, left + aside - line, apart + margin

    steps = s[1:] - s[:-1]
    begins = (now - apart[:, :-1] - s[:-1]) / steps
    ends = (last + apart[:, 1:] - s[:-1]) / steps
    away = NEVER * ((begins >= 1.0) | (ends <= 0.0))
    shares = np.minimum(np.maximum(np.array([begins, ends]), 0.0), 1.0)
    (first_right, last_right), (first_left, last_left) = (
        each[:, :-1] + shares * (each[:, 1:] - each[:, :-1]) + away for each in (right, left)
    )

    line_slope = (line[1:] - line[:-1]) / (distances[1:] - distances[:-1])
    slope = (course[:, 1:] + course[:, :-1]) / 2.0 - line_slope
    speeds = np.maximum(forecast.by_place(s, forecast.road_speeds), limits.standing_speed)
    matched = np.minimum(speeds, speed + limits.acceleration * limits.abort_time)
    gap = following_gap(limits, matched, speeds, envelope.braking)
    gap -= _run_up(limits, matched, reachable)
    # A long wait behind a car that moves is still better than one behind a car that stands.
    clears = forecast.time(ruler.place(ruler.metres(s + apart) + gap))
    clears = np.where(clears < NEVER / 2.0, np.minimum(clears, patience), 2.0 * patience)
    reached = s - apart - forecast.departure.surge
    arrives = np.where(reached > now, forecast.time(reached), -1.0)
    # A car that is behind gets no say until it is about to draw level.
    behind = (now + forecast.apart < ego.s) | envelope.behind
    soon = np.maximum(s - s[0], 0.0) < 2.0 * limits.abort_time * max(speed, limits.walking_speed)
    arrives = np.where(behind & ~soon, NEVER, arrives)

    # The ego brakes now, and so does the car.
    stop = limits.stopping_distance(speed, 0.0)
    travel = np.minimum(distances, stop)
    times = speed / limits.braking * (1.0 - np.sqrt(1.0 - travel / (stop + 1e-9)))
    depth = ruler.place(travel) - envelope.rearmost(times) + apart - margin
    late = np.maximum(np.maximum(depth[:, 1:], depth[:, :-1]), 0.0) * (distances[:-1] <= stop)
    return Occupancy(
        first=shares[0],
        last=shares[1],
        slope=slope,
        first_right=first_right,
        first_left=first_left,
        last_right=last_right,
        last_left=last_left,
        arrives=arrives[:, :-1],
        next_arrives=arrives[:, 1:],
        clears=clears[:, :-1],
        next_clears=clears[:, 1:],
        speed=speeds[:, 1:],
        late=late,
        give=give,
        behind=behind,
        through=_through(forecast, limits, ego.s - now, speed) & ~behind,
    )


def _run_up(limits: Limits, speed: Array, reachable: Array) -> Array:
    """What the ego gains on a car at this ``speed`` before it has left that car's path [m].

    It is free to speed up from a stopping distance before, as the car would then stop beyond.
    """
    distance = limits.stopping_distance(speed, limits.reaction)
    gained = np.maximum(
        speed, np.minimum(reachable, np.sqrt(speed**2 + limits.acceleration * distance))
    )
    racing = np.minimum(np.maximum(speed / limits.walking_speed - 2.0, 0.0), 1.0)
    return np.asarray(racing * distance * (1.0 - speed / gained))


def _through(forecast: Forecast, limits: Limits, lead: Array, speed: float) -> Array:
    its_speed = forecast.by_time(limits.abort_time / 2.0, forecast.road_speeds)
    closing = np.maximum(speed - its_speed, 1e-9)
    behind_by = np.maximum(forecast.apart + lead, 0.0)
    dropping = (closing + np.sqrt(closing**2 + 2.0 * limits.braking * behind_by)) / limits.braking
    return (abs(lead) < forecast.apart) & ((forecast.apart - lead) / closing < dropping)
