"""The names of the `Problem`'s parameters, and their values for one step."""

import numpy as np
from numpy.typing import NDArray

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.programme.barriers import ROUNDING
from mpc_cbf_controller.racing.safe.programme.nominal import Trajectory
from mpc_cbf_controller.racing.safe.tactics.corridor import Corridor
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.tuning import TUNING
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model.prediction import PLANNED
from vehicle_model.stopping.limits import NEVER
from vehicle_model.stopping.road import SIDES, SLICES, Road
from vehicle_model.stopping.tuning import CAR_TUNING

PAPER_CAR_LENGTH = 0.4
"""The weights are for a car of this length [m], and are scaled to others by similarity."""
LEAST_STEERING_WEIGHT = 0.02
"""Steering does little in a short plan, and is made cheaper to match, down to this share."""
STEEPEST = 1.0
"""No edge is taken to slant more than this against the route [rad]."""
LEAST_SCALE = 0.02
"""Of a passing barrier, far before its lane."""

_EDGES = ("right_wall", "left_wall", "right_edge", "left_edge")
PARAMETERS = (
    *PLANNED,
    *("braking", "reaction", "braking_limit", "lateral_limit", "grip_radius", "load_transfer"),
    *("idling", "pedal_travel", "slip"),
    *("along", "x", "y", "yaw", "curvature", "speed", "speed_limit"),
    *("speed_weight", "lateral_weight", "acceleration_weight", "steering_weight"),
    *("jerk_weight", "change_weight", "terminal_weight", "weave_weight", "squeeze"),
    *(name + part for name in _EDGES for part in ("", "_angle")),
    *("right_lane", "left_lane", "right_scale", "left_scale", "following", "stop_line"),
)
Values = dict[str, Array | float]


def pack(
    road: Road,
    settings: Settings,
    world: World,
    corridor: Corridor,
    nominal: Trajectory,
    states: Array,
    haste: float,
) -> tuple[Values, Array]:
    """Each of `PARAMETERS`, as one value or one for each k; and what each edge has lent [m].

    ``states`` are the nominal's, in the map. ``haste`` is how far corners hold the car back.
    """
    x, limits, known = nominal.motion, world.limits, world.ego.calibration
    e_y, course, curvature = corridor.route.at(x.s)
    origin = road.frame(x.s, e_y)[0]
    yaw = states[:, 3] - x.e_psi + course
    arc = corridor.route.distance(x.s)
    edges, lent = _edges(road, settings, world, corridor, nominal, origin, yaw)
    # A plan would slide the car to hold a barrier that its brakes cannot. So once a line is
    # overrun, the barrier asks for two thirds of the braking, and the cost for the rest.
    overrun = np.maximum(limits.stopping_distance(x.v_x[0], 0.0) - corridor.stop_line, 0.0)
    stop_line = corridor.stop_line + overrun + np.minimum(overrun, arc / 3.0)
    following = bool(stop_line.min() < NEVER)
    reach = arc[-1] + limits.stopping_distance(x.v_x.max(), limits.reaction)
    decay_time = settings.time_step / settings.barrier_gamma
    far = 2.0 * (reach + limits.standoff) + x.v_x.max() * decay_time
    held = (
        stop_line - arc < limits.stopping_distance(x.v_x, limits.reaction) + limits.vehicle.length
    )
    # Each step's grip is that of the place at which it is half over.
    halfway = x.s + x.v_x * settings.time_step / 2.0
    floor = world.ego.floor.at(halfway)
    values: Values = {
        **dict(zip(PLANNED, known.response.on(floor), strict=False)),
        **edges,
        **_speeds(settings, world, corridor, nominal, haste * (overrun == 0.0)),
        **_weights(settings, world, nominal, haste, held),
        "braking": limits.braking,
        "reaction": limits.reaction - 0.8 * settings.time_step,
        "braking_limit": min(known.braking_limit, 2.0 * limits.acceleration),
        "idling": (limits.drive - limits.acceleration) / 2.0,
        "pedal_travel": (limits.drive + limits.acceleration) / 2.0,
        "lateral_limit": world.lateral(halfway),
        "grip_radius": floor * limits.envelope.radius,
        "load_transfer": floor * limits.envelope.transfer,
        "slip": CAR_TUNING.largest_slip / min(known.response.stiffness, 1.0),
        "along": ((states[:, 4] + 1j * states[:, 5] - origin) * np.exp(-1j * yaw)).real,
        "x": origin.real,
        "y": origin.imag,
        "yaw": yaw,
        "curvature": curvature,
        "following": float(following),
        "stop_line": np.minimum(stop_line, far) - arc if following else 1.0,
    }
    return values, lent


def _edges(
    road: Road,
    settings: Settings,
    world: World,
    corridor: Corridor,
    nominal: Trajectory,
    origin: Array,
    yaw: Array,
) -> tuple[Values, Array]:
    """The line that each wall and each lane's edge makes beside the car, in each step's frame."""
    x, vehicle, margins = nominal.motion, world.limits.vehicle, world.margins
    covered = np.maximum(vehicle.length, x.v_x * settings.time_step)
    s = x.s + SLICES[:, None] * covered * np.cos(x.e_psi) ** 2 / road.stretch(x.s, x.e_y)
    sides = np.concatenate([SIDES, SIDES])
    route, turn = corridor.route, np.exp(-1j * yaw)
    walls = (road.frame(s, SIDES[..., None] * road.walls(s))[0] - origin) * turn
    arc, (_, course, curvature) = route.distance(x.s), route.at(x.s)
    along = route.distance(s) - arc
    gaps, standing = corridor.gaps(world, s, settings.time_step)
    gaps = SIDES[..., None] * gaps * np.cos(course)
    points = np.concatenate([walls, along + 1j * (gaps + curvature * along**2 / 2.0)])
    angles = np.angle(points[:, -1] - points[:, 0])
    # A chord across a lane's end cuts off room, which a tangent along the ego does not. Beside a
    # car that moves, that room is needed: where its lane ends is only a forecast.
    ends = np.arctan2(np.diff(gaps, axis=1), np.diff(along, axis=0))[:, [0, -1]]
    tangents = np.clip(x.e_psi - course, ends.min(axis=1), ends.max(axis=1))
    angles[2:] = np.where(standing.all(axis=1), tangents, angles[2:])
    angles = np.clip(angles, -STEEPEST, STEEPEST)
    normals = sides * np.exp(-1j * angles)
    rooms = (points * normals[:, None]).imag.min(axis=1)

    rooms -= margins.least(x.v_x)

    # A car that is inside a margin is lent that room, and gives it back over a few lengths.
    ego = (road.frame(x.s[:1], x.e_y[:1])[0] - origin[0]) * turn[0]
    heading = sides[:, 0] * (x.e_psi[0] - course[0] - angles[:, 0])
    swing = np.hypot(np.sin(heading), [0.0, 0.0, ROUNDING, ROUNDING]) * vehicle.length / 2.0
    swing[:2] += vehicle.turning_radius / 2.0 * np.maximum(heading[:2], 0.0) ** 2
    room = rooms[:, 0] - (ego * normals[:, 0]).imag - vehicle.width / 2.0 * np.cos(heading) - swing
    fading = np.clip(1.25 - arc / (4.0 * max(vehicle.length, x.v_x[0] * settings.time_step)), 0, 1)
    # To turn away, its tail must swing out a little, into part of the gap that is left.
    gap = np.maximum(room + margins.least(x.v_x[0]), 0.0)
    lent = np.maximum(np.minimum(gap / 3.0, margins.squeeze / 4.0) - room, 0.0)[:, None] * fading
    sides_used = {lane.side for lane in corridor.lanes}
    values: Values = {"right_lane": float(1 in sides_used), "left_lane": float(-1 in sides_used)}
    # A barrier that is scaled down before its lane may decay faster there.
    steps = (corridor.hurry - 1.0) * corridor.steps_to_lanes(x.s, settings.time_step)
    scales = np.maximum((1.0 - settings.barrier_gamma) ** steps, LEAST_SCALE)
    values["right_scale"], values["left_scale"] = scales
    # The cost asks for no room that a narrow place does not have, or plans would shy from it.
    free = np.minimum(rooms[:2], rooms[2:]).sum(axis=0) - vehicle.width
    values["squeeze"] = np.clip(free / 3.0, 0.0, margins.squeeze) + lent.max(axis=0)
    for name, each, angle in zip(_EDGES, rooms + lent, angles, strict=True):
        values[name], values[f"{name}_angle"] = each, angle
    return values, lent


def _speeds(
    settings: Settings, world: World, corridor: Corridor, nominal: Trajectory, haste: Array
) -> Values:
    """The speed that the cost asks for, and the limit at the end of each step."""
    x, limits, route = nominal.motion, world.limits, corridor.route
    limit = np.asarray(np.interp(x.s, route.s, corridor.speed_limit))
    # Progress counts for more the sooner it comes, or a plan could put off a corner for ever.
    headroom = np.linspace(*TUNING.headroom, len(limit)) * limits.speed_scale
    room = np.maximum(corridor.stop_line - route.distance(x.s), 0.0)
    speed = np.minimum(limit, limits.stopping_speed(room, 2.0 * limits.reaction))
    speed = np.minimum(speed + haste * headroom * (limit > 0.0), x.v_x + headroom)
    # The plan ends at a speed from which the route can be driven on.
    limit[-1] = min(limit[-1], np.interp(x.s[-1], route.s, route.limit))
    reachable = x.v_x[0] - limits.braking * settings.time_step * np.arange(len(limit))
    limit = np.maximum(limit + limits.standing_speed / 5.0, reachable)
    return {"speed": speed, "speed_limit": np.append(limit[1:], limit[-1])}


def _weights(
    settings: Settings, world: World, nominal: Trajectory, haste: float, held: NDArray[np.bool_]
) -> Values:
    vehicle, x = world.limits.vehicle, nominal.motion
    size, effort = vehicle.length / PAPER_CAR_LENGTH, 1.0 + haste * (TUNING.racing_effort - 1.0)
    at_rest, with_speed = TUNING.steering_smoothness
    smoothness = at_rest + with_speed * x.v_x**2 / vehicle.wheelbase
    covered = min(abs(x.s[-1] - x.s[0]) / (1.5 * vehicle.length), 1.0)
    calm = np.where(held, TUNING.following_calm, 1.0)
    return {
        "speed_weight": settings.speed_weight / size,
        "weave_weight": calm * settings.speed_weight / size * world.limits.speed_scale,
        "jerk_weight": calm * TUNING.jerk_weight,
        "lateral_weight": settings.lateral_weight / size**2,
        "terminal_weight": settings.lateral_weight
        / size**2
        * (1.0 + TUNING.terminal_weight * haste),
        "acceleration_weight": effort * settings.acceleration_weight,
        "steering_weight": settings.steering_weight * max(covered**2, LEAST_STEERING_WEIGHT),
        "change_weight": calm * (1.0 + settings.steering_weight) / 2.0 * smoothness**2,
    }
