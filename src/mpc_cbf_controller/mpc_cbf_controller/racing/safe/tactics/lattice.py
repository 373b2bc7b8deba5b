"""Stations along the track, lanes across each, and when and where each car occupies them.

Offsets here are measured from the line, and are those of the ego's centre.
"""

from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.lanes import lane_count, lanes_across, lanes_near
from mpc_cbf_controller.racing.safe.tactics.line import Line
from mpc_cbf_controller.racing.safe.tactics.occupancy import NOWHERE, Occupancy, occupancy_of
from mpc_cbf_controller.racing.safe.tactics.route import Route
from mpc_cbf_controller.racing.safe.tactics.ruler import Ruler
from mpc_cbf_controller.racing.safe.world.limits import GRIP_RESERVE, Limits
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.opponents import Traffic
from mpc_cbf_controller.racing.safe.world.road import Road
from racing_line.rolling import LOCK_SHARE
from track_description import Track
from vehicle_model.dynamics import frenet_rates
from vehicle_model.state import Scalar

EDGES = 22
"""Between the stations, which reach as far as the limits' `foresight`."""
SHORTEST_EDGE = 0.75
"""In car lengths."""
NEAR = 0.6
"""The first is this share of the mean."""
STEEPEST = 0.7
"""The most that a way heads across the track, or that the track turns along an edge [rad]."""
PATIENCE = 4.0
"""No wait for a moving car costs more than this many times the time that is searched."""

_FINE = np.linspace(0.0, 1.0, 4 * EDGES)
_STATIONS = np.arange(EDGES + 1.0)
_AROUND = np.array([[-0.3], [0.0], [0.3]])


class Arrival(NamedTuple):
    """At a lane of a station."""

    price: Scalar
    time: Scalar
    """[s]"""
    speed: Scalar
    """[m/s]"""
    slope: Scalar
    """Of the offset, along the line."""
    offset: Scalar
    """[m]"""
    manners: Scalar = 0.0
    """The part of the price that is for being near cars."""


class Stretch(NamedTuple):
    """The line from one station to the next."""

    length: Scalar
    turning_length: Scalar
    """Over which the slope changes, at the start [m]."""
    heading: Scalar
    """To the track [rad]."""
    curvature: Scalar
    """At the start [1/m]."""
    mean_curvature: Scalar
    most_curvature: Scalar
    lateral: Scalar
    """The most acceleration at the start [m/s²]."""
    least_speed: Scalar
    """To which the ego can slow by the start, less the reserve of grip [m/s]."""
    speed: Scalar
    """The most at the end [m/s]."""
    ahead: Scalar
    """How far off the start is, as a share of the time that is searched."""
    last_way: Scalar
    right: Scalar
    left: Scalar
    """The offsets there of the last way, and of the margins along the walls [m]."""


class Means(NamedTuple):
    """What holds for the whole search."""

    acceleration: Scalar
    braking: Scalar
    """[m/s²]"""
    squeeze: Scalar
    """[m]"""
    patience: Scalar
    """The longest wait [s]."""


class Lattice(NamedTuple):
    """Tables have a row for each edge, and the columns of their record."""

    s: Array
    """Of the stations. The first is the ego's."""
    line: Array
    """Its e_y there [m]."""
    start: Arrival
    lanes: Array
    """The offsets at the end of each edge [m]."""
    stretches: Array
    occupancy: Array
    """By edge, then by car."""
    means: Means


def build(
    road: Road,
    line: Line,
    target_speed: float,
    world: World,
    traffic: Traffic,
    last: Route | None,
    give: Array,
    size: int,
) -> Lattice:
    """The lattice from the ego on, for ``size`` cars. ``give`` is a column for those there are."""
    ego, limits = world.ego.state, world.limits
    vehicle, speed = limits.vehicle, max(ego.v_x, 0.0)
    s, speeds = _stations(road.track, line, target_speed, limits, ego.s, speed)
    e_y, heading, curvature = line.shape(s)
    x, y, yaw = road.track.to_cartesian(s, e_y, heading)
    chords = np.hypot(x[1:] - x[:-1], y[1:] - y[:-1])
    turns = (yaw[1:] - yaw[:-1] + np.pi) % (2.0 * np.pi) - np.pi
    lengths = chords * (1.0 + turns**2 / 24.0)
    distances = np.append(0.0, lengths.cumsum())
    reachable = np.minimum(speeds, np.sqrt(speed**2 + 2.0 * limits.acceleration * distances))
    margin = limits.margin(reachable)

    steps = s[1:] - s[:-1]
    right, left = road.room(s + np.append(steps, steps[-1]) * _AROUND)
    inset = margin + vehicle.width / 2.0
    right, left = right.max(axis=0) + inset, left.min(axis=0) - inset
    middle = (right + left) / 2.0
    walls = np.array([np.minimum(right, middle), np.maximum(left, middle)])
    before = last.offset_at(road.track, s) if last else np.zeros(len(s))
    start = _start(road, world, last, e_y[0], heading[0])

    braked = np.maximum(distances - speed * limits.reaction, 0.0)
    least = np.sqrt(np.maximum(speed**2 - 2.0 * limits.braking * braked, 0.0))
    durations = 2.0 * lengths / (reachable[1:] + reachable[:-1])
    times = durations.cumsum()
    stretches = Stretch(
        length=lengths,
        turning_length=(lengths + np.append(0.0, lengths[:-1])) / 2.0,
        heading=(heading[1:] + heading[:-1]) / 2.0,
        curvature=curvature[:-1],
        mean_curvature=turns / lengths,
        most_curvature=np.maximum(
            LOCK_SHARE / limits.turning_radius, abs(curvature[:-1]) * GRIP_RESERVE
        ),
        lateral=np.maximum(limits.lateral, speeds**2 * abs(curvature))[:-1],
        least_speed=least[:-1] / GRIP_RESERVE,
        speed=speeds[1:],
        ahead=(times - durations) / times[-1],
        last_way=before[1:],
        right=np.minimum(walls[0] - e_y, 0.0)[1:],
        left=np.maximum(walls[1] - e_y, 0.0)[1:],
    )
    patience = PATIENCE * float(times[-1])
    cars = occupancy_of(world, traffic, Ruler.along(s, lengths), e_y, reachable, give, patience)
    bounds = np.array([stretches.right, stretches.left])
    nudged = lanes_near(vehicle, bounds, limits.squeeze, before[1:])
    swerves = _swerves(stretches, start, reachable[:-1], limits.walking_speed / 2.0)
    others = lanes_across(
        vehicle, distances[1:], bounds, limits.squeeze, start.offset, swerves, cars
    )
    unused = np.zeros((lane_count(size) - len(nudged) - len(others), EDGES))
    lanes = np.concatenate([nudged, others, unused]).T

    occupancy = np.empty((len(Occupancy._fields), size, EDGES))
    for table, values in zip(occupancy, cars, strict=True):
        table[: len(give)] = values
    # Where there are fewer cars than places, the rest are nowhere.
    occupancy[:, len(give) :] = np.array(NOWHERE)[:, None, None]
    means = Means(limits.acceleration, limits.braking, limits.squeeze, patience)
    return Lattice(s, e_y, start, lanes, np.array(stretches).T, occupancy.T, means)


def _stations(
    track: Track, line: Line, target_speed: float, limits: Limits, s: float, speed: float
) -> tuple[Array, Array]:
    """Their s, and the highest speed at each."""
    interval, shortest = limits.foresight / EDGES, SHORTEST_EDGE * limits.vehicle.length
    top = max(min(target_speed, line.top_speed), limits.standing_speed)
    ahead = EDGES * max(interval * top, (2.0 - NEAR) * shortest) * _FINE
    speeds = np.minimum(line.speed(s + ahead, limits), top)
    gained = np.sqrt(speed**2 + 2.0 * limits.acceleration * ahead)
    # Near edges are shorter than far ones, and none takes in much of a bend.
    lengths = interval * np.minimum(speeds, gained) * (NEAR + 2.0 * (1.0 - NEAR) * _FINE)
    bends = abs(track.curvature(s + ahead)) / STEEPEST
    density = np.minimum(np.hypot(1.0 / np.maximum(lengths, shortest), bends), 1.0 / shortest)
    counts = (density.cumsum() - (density + density[0]) / 2.0) * ahead[1]
    stations = np.interp(_STATIONS, counts, ahead)
    return s + stations, np.interp(stations, ahead, speeds)


def _swerves(road: Stretch, start: Arrival, speeds: Array, standing: float) -> Array:
    """The offsets reached by turning right, and left, as hard as a way may, less a reserve."""
    sides = np.array([[-1.0], [1.0]])
    most = np.minimum(road.most_curvature, road.lateral / (speeds**2 + 1e-9)) / GRIP_RESERVE
    turned = (np.maximum(most - sides * road.curvature, 0.0) * road.turning_length).cumsum(axis=1)
    # From rest there may be no other way out, so there it may go beyond what is usual.
    most_heading = STEEPEST / GRIP_RESERVE if start.speed > standing else STEEPEST * 1.3
    steepest = np.tan((most_heading - sides * road.heading).clip(0.0, 1.0))
    slopes = sides * np.minimum(sides * start.slope + turned, steepest)
    return np.asarray(start.offset + (slopes * road.length).cumsum(axis=1))


def _start(road: Road, world: World, last: Route | None, e_y: float, heading: float) -> Arrival:
    """On the last way while the ego keeps near to it, so that its errors do not add up."""
    ego, limits = world.ego.state, world.limits
    speed = max(ego.v_x, 0.0)
    rolling = ego._replace(v_x=speed + limits.standing_speed)
    _, along, across = frenet_rates(rolling, 0.0)
    course = min(max(np.arctan2(across, along) - heading, -1.0), 1.0)
    offset, slope = ego.e_y - e_y, np.tan(course)
    wanted, wanted_slope = last.start_at(road.track, ego.s) if last else (0.0, 0.0)
    near = limits.margin(speed) / 2.0 * min(speed / limits.walking_speed, 1.0)
    offset += min(max(wanted - offset, -near), near)
    near /= limits.vehicle.length
    slope += min(max(wanted_slope - slope, -near), near)
    return Arrival(0.0, 0.0, speed, float(slope), float(offset))
