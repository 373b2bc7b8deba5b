"""The way out: one feedback law that follows a `StopPath` and brakes to rest, within the grip.

It is simulated to check each plan, and it drives the car when there is no new plan, so what was
checked is what happens. It steers for a yaw rate, by inverting the model over one tick, and so it
allows for the oversteer of a braking car.
"""

from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from racing_common.buffered import Array, Buffered
from racing_common.compiled import Build, Compile
from track_description import Track
from vehicle_model import Command, State, Vehicle
from vehicle_model.dynamics import s_speed, slip_speed
from vehicle_model.estimation.estimator import EgoEstimate
from vehicle_model.grip import Envelope, axle_loads
from vehicle_model.prediction import SUBSTEPS, Response, Slew, predict
from vehicle_model.state import Scalar
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.path import Columns, PathMaker, StopPath, slip
from vehicle_model.stopping.tuning import CAR_TUNING

CHUNK = 8
"""Ticks simulated in one call."""
LONGEST = 100
"""Calls after which a simulation that has not stopped is given up."""
HEADING_DISTANCE = (0.5, 1.8)
"""An error in heading decays over this distance: car lengths, plus ticks of travel."""
OFFSET_DISTANCE = (1.3, 5.0)
"""And an error in e_y over this one."""
LEAST_BRAKING = 0.25
"""Even in a corner that takes all the grip, the car brakes with this share of its limit."""
AT_REST = 1e-3
"""[m/s]"""
_FREE = 1e3
"""An input of this value is left to the law."""


class _Given(NamedTuple):
    """What holds for a whole simulation, beside the car's `Response`."""

    origin: Scalar
    spacing: Scalar
    gear: Scalar
    steered: Scalar
    grip_radius: Scalar
    load_transfer: Scalar
    checked_brakes: Scalar
    """The share of a braking command that the simulation counts on."""
    braking_limit: Scalar
    """The hardest braking command that the car follows [m/s²]."""
    deceleration: Scalar
    """The hardest that the law gives [m/s²]."""


class StopLaw:
    """Simulates the law, compiled where that is possible."""

    def __init__(self, track: Track, limits: Limits, paths: PathMaker, compile: Compile) -> None:
        self._track = track
        self._simulate = Buffered(_chunk(limits.vehicle, paths.tick, paths.samples))
        self._build = Build([self._simulate.function], compile)

    def follow(self, path: StopPath, ego: EgoEstimate, limits: Limits) -> tuple[Array, Command]:
        """Simulate to rest. Return rows of the state, a tick apart, and the command to send now."""
        if compiled := self._build.take():
            self._simulate = Buffered(*compiled)
        track, known, over = self._track, ego.calibration, path.ticks_until(ego.now)
        planned = path.accelerations[over:]
        # The path began behind the car, but for noise, and s may have wrapped since.
        middle = ego.state.s + limits.vehicle.length - track.length / 2.0
        origin = middle + track.ahead(middle, float(path.origin))
        brakes = CAR_TUNING.counted_on * (1.0 - known.doubt.drive / known.response.drive)
        hardest = -known.acting(-limits.acceleration)
        grip = *limits.stop_envelope, brakes, hardest, limits.acceleration
        given = _Given(origin, path.spacing, path.gear, path.steered, *grip)

        last = np.array([*ego.state, 0.0, ego.command.steering_angle])
        chunks = [last[None]]
        for first in range(0, CHUNK * LONGEST, CHUNK):
            inputs = np.full((CHUNK, len(Command._fields)), _FREE)
            accelerations = planned[first : first + CHUNK]
            inputs[: len(accelerations), 0] = accelerations
            if not (first or over or path.steering is None) and len(planned):
                inputs[0, 1] = path.steering
            chunks += self._simulate(chunks[-1][-1], inputs, given, known.response, path.table)
            if first + CHUNK >= len(planned) and not abs(chunks[-1][-1, 0]) > AT_REST:
                break
        rows = np.concatenate(chunks)
        return rows[:, : len(State._fields)], Command(*rows[1, len(State._fields) :].tolist())


@lru_cache(maxsize=4)
def _chunk(vehicle: Vehicle, dt: float, samples: int) -> ca.Function:
    """(state and last command, inputs, given, response, table) → the same after each tick."""
    start = x = ca.MX.sym("x", len(State._fields) + len(Command._fields))
    inputs = ca.MX.sym("inputs", len(Command._fields), CHUNK)
    given, response = (
        ca.MX.sym("given", len(_Given._fields)),
        ca.MX.sym("response", len(Response._fields)),
    )
    table = ca.MX.sym("table", len(Columns._fields), samples)
    halfway, locate, step = _tick(vehicle, dt, samples)
    states = []
    for k in range(CHUNK):
        indices, shares = locate(x, given, table.nz[halfway(x, given)])
        x = step(x, inputs[:, k], given, response, table.nz[indices], shares)
        states.append(x)
    return ca.Function("follow", [start, inputs, given, response, table], [ca.horzcat(*states)])


def _tick(vehicle: Vehicle, dt: float, samples: int) -> tuple[ca.Function, ...]:
    """The table's entry of the bend that a tick is in, all that the tick needs, and the tick."""
    columns = len(Columns._fields)
    x = ca.SX.sym("x", len(State._fields) + len(Command._fields))
    scalars, learnt = (
        ca.SX.sym("given", len(_Given._fields)),
        ca.SX.sym("response", len(Response._fields)),
    )
    *motion, _, steering = ca.vertsplit(x)
    state, given, response = (
        State(*motion),
        _Given(*ca.vertsplit(scalars)),
        Response(*ca.vertsplit(learnt)),
    )

    def position_of(places: Scalar) -> Scalar:
        return ca.fmin(ca.fmax((places - given.origin) / given.spacing, 0.0), samples - 1.001)

    row, bend = ca.floor(position_of(state.s + state.v_x * dt / 2.0) + 0.5), ca.SX.sym("bend")
    entry = columns * row + Columns._fields.index("track_curvature")
    halfway = ca.Function("halfway", [x, scalars], [entry])

    # Each is a column of the table, at a share of the tick's travel.
    wanted = [("curvature", 0.0), ("curvature", 1.0), ("e_y", 0.0), ("heading", 0.0)]
    wanted += [("floor", 0.5)]
    wanted += [("track_curvature", (k + 0.5) / SUBSTEPS) for k in range(SUBSTEPS)]
    travel = s_speed(state, bend) * dt
    position = position_of(state.s + travel * ca.DM([share for _, share in wanted]))
    first = columns * ca.floor(position) + ca.DM(
        [Columns._fields.index(name) for name, _ in wanted]
    )
    outputs = [ca.vertcat(first, first + columns), position - ca.floor(position)]
    locate = ca.Function("locate", [x, scalars, bend], outputs)

    count = len(wanted)
    entries, shares = ca.SX.sym("entries", 2 * count), ca.SX.sym("shares", count)
    inputs = ca.SX.sym("inputs", len(Command._fields))
    values = entries[:count] + shares * (entries[count:] - entries[:count])
    here, ahead, e_y, heading, floor, *bends = ca.vertsplit(values)
    response = response.on(floor)
    envelope = Envelope(floor * given.grip_radius, floor * given.load_transfer)
    planned, speed = Command(*ca.vertsplit(inputs)), given.gear * state.v_x

    heading_distance, offset_distance = (
        lengths * vehicle.length + ticks * dt * speed
        for lengths, ticks in (HEADING_DISTANCE, OFFSET_DISTANCE)
    )
    heading += slip(vehicle, response, speed, here) + ca.atan((e_y - state.e_y) / offset_distance)
    curvature = ahead + (heading - state.e_psi) / heading_distance
    curvature = _clip(curvature, envelope.radius / ca.fmax(speed, AT_REST) ** 2)

    cornering = speed * ca.fmax(ca.fabs(state.yaw_rate), given.steered * speed * ca.fabs(curvature))
    left = envelope.longitudinal(cornering) / response.drive
    braking = ca.fmin(ca.fmax(left, LEAST_BRAKING * given.deceleration), given.deceleration)
    free = planned.acceleration == _FREE
    commanded = ca.if_else(free, -braking, planned.acceleration)
    acting = ca.fmax(commanded, -given.braking_limit) * ca.if_else(free, given.checked_brakes, 1.0)
    acting = given.gear * ca.fmax(acting, -speed / (response.drive * dt))

    angle = _steer_for(vehicle, response, state, acting, curvature, dt)
    change = _clip(
        _clip(angle, vehicle.max_steering) - steering,
        CAR_TUNING.steering_rate_share * vehicle.max_steering_rate * dt,
    )
    before = steering
    steering = ca.if_else(
        planned.steering_angle == _FREE, before + given.steered * change, planned.steering_angle
    )
    slew = Slew.between(vehicle, before, steering)
    after = predict(vehicle, response, state, Command(acting, steering), bends, dt, slew)
    after = after._replace(v_x=given.gear * ca.fmax(given.gear * after.v_x, 0.0))
    arguments = [x, inputs, scalars, learnt, entries, shares]
    results = [ca.vertcat(*after, commanded, steering)]
    return halfway, locate, ca.Function("step", arguments, results, {"cse": True})


def _steer_for(
    vehicle: Vehicle,
    response: Response,
    x: State,
    acceleration: Scalar,
    curvature: Scalar,
    dt: float,
) -> Scalar:
    """The command that turns at ``curvature`` after ``dt``: a Newton step from the kinematic."""
    kinematic = ca.atan(vehicle.wheelbase * curvature) - response.steering_offset
    after = predict(vehicle, response, x, Command(acceleration, kinematic), [0.0] * SUBSTEPS, dt)
    speed = slip_speed(vehicle, after.v_x) + ca.fabs(acceleration) * dt / 2.0
    reached = 1.0 - ca.exp(-response.stiffness * vehicle.yaw_damping * dt / speed)
    slope = (
        axle_loads(vehicle, response.transfer * acceleration)[0]
        * reached
        * speed
        / vehicle.wheelbase
    )
    return kinematic + (after.v_x * curvature - after.yaw_rate) / slope


def _clip(value: Scalar, limit: Scalar) -> Scalar:
    return ca.fmin(ca.fmax(value, -limit), limit)
