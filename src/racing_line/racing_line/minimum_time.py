"""The line and speeds of the shortest flying lap, for the single-track model.

The states and inputs at every station are variables. The trapezoidal rule joins each station to the
next, over the time that the arc between them takes, and the sum of those times is the cost.
"""

from dataclasses import replace

import casadi as ca
import numpy as np
from scipy.ndimage import maximum_filter1d

from racing_line.drivable import least_curvature_line
from racing_line.limits import LineLimits
from racing_line.line import Line
from racing_line.profile import line_through
from racing_line.programme import LineProgramme, Progress, SolveError
from racing_line.rolling import LOCK_SHARE
from racing_line.stations import Stations
from racing_line.tyres import slip_for
from track_description import Track
from track_description.polyline import Array
from vehicle_model import Command, State, Vehicle
from vehicle_model.dynamics import body_accelerations

GUESSED_PACE = 0.8
"""The first guess is the line of least curvature, at this share of its speeds."""
SLOWEST = 0.2
"""The least speed, as a share of that line's least."""
TIME_WEIGHT = 10.0
"""The cost of the time that a station takes at the mean speed."""
STEERING_WEIGHT, LATERAL_WEIGHT, ACCELERATION_WEIGHT = 1.0, 1.0, 0.1
"""The cost of a change by the whole limit from one station to the next. It stops chatter."""
LOCK_REACH = 9
"""In stations: how far a corner that needs more than the usual lock may have it."""


def minimum_time_line(
    track: Track, vehicle: Vehicle, limits: LineLimits, progress: Progress | None = None
) -> Line:
    """Solve for it, with no cache. ``progress`` is called at each iteration.

    Raises:
        InputError: If no line fits the car.
        SolveError: If the optimiser fails.
    """
    start, stations = least_curvature_line(track, vehicle, limits), Stations(track, vehicle)
    e_y, e_psi, speed = fastest_motion(stations, limits, start, progress)
    if stations.clearance(stations.s, e_y, e_psi).min() < limits.least_room:
        raise SolveError("the fastest line that was found is too near a wall")
    line = line_through(track, vehicle, limits, stations.offsets(e_y))
    slip = stations.table(line.at(stations.s, line.heading) - e_psi)
    speed = np.minimum(np.sqrt(stations.table(speed**2)), limits.top_speed)
    return replace(line, e_psi=line.heading - slip, speed=speed)


def fastest_motion(
    stations: Stations, limits: LineLimits, start: Line, progress: Progress | None = None
) -> list[Array]:
    """e_y, e_psi and the speed at each station, from a drivable line as the first guess."""
    vehicle, s = stations.vehicle, stations.s
    index = np.arange(len(s))
    e_y, e_psi, heading, curvature, pace = (
        start.at(s, table)
        for table in (start.e_y, start.e_psi, start.heading, start.curvature, start.speed)
    )
    usual, guess = float(pace.mean()), GUESSED_PACE * pace
    wheels = np.arctan(np.tan(heading - e_psi) * vehicle.wheelbase / vehicle.l_r)
    lock = maximum_filter1d(abs(wheels), LOCK_REACH, mode="wrap")
    lock = np.clip(1.02 * lock, LOCK_SHARE * vehicle.max_steering, vehicle.max_steering)
    strongest = min(max(limits.acceleration, limits.braking), limits.envelope.radius)

    programme = LineProgramme(stations, index, e_y, e_psi, pinned=False)
    speed = programme.variable(guess, SLOWEST * pace.min(), limits.top_speed, usual)
    slip = programme.variable(heading - e_psi, -1.0, 1.0)
    yaw_rate = programme.variable(guess * curvature, -np.inf, np.inf, usual / vehicle.length)
    command = Command(
        programme.variable(0.0, -limits.braking, limits.acceleration, strongest),
        programme.variable(wheels, -lock, lock),
    )
    state = State(speed * ca.cos(slip), speed * ca.sin(slip), yaw_rate, programme.e_psi)
    rates = body_accelerations(vehicle, state, command)

    course = state.e_psi + slip
    chord, direction, track_turn = stations.chords(index, programme.e_y, _next(programme.e_y))
    time = chord * (1.0 + (_change(course) + track_turn) ** 2 / 24.0) / _mean(speed)
    programme.require(_mean(course) - direction)
    programme.require(_change(state.e_psi) + track_turn - time * _mean(yaw_rate))
    units = usual, usual, usual / vehicle.length
    for value, rate, unit in zip(state[:3], rates, units, strict=True):
        programme.require((_change(value) - time * _mean(rate)) / unit)

    lateral = rates[1] + yaw_rate * state.v_x
    _keep_grip(programme, vehicle, limits, state, command, lateral)
    # The tyres' drag counts as braking. Otherwise the car would weave to slow down.
    programme.require(_change(speed) / (time * limits.braking), -1.0, np.inf)
    steering = _change(command.steering_angle)
    fastest_steering = limits.steering_rate_share * vehicle.max_steering_rate
    programme.require(steering / (time * fastest_steering), -1.0, 1.0)

    cost = TIME_WEIGHT * ca.sum1(time) * usual / stations.spacing
    cost += STEERING_WEIGHT * ca.sumsqr(steering / vehicle.max_steering)
    cost += LATERAL_WEIGHT * ca.sumsqr(_change(lateral) / limits.lateral)
    cost += ACCELERATION_WEIGHT * ca.sumsqr(_change(command.acceleration) / strongest)
    # By the first guess's speeds: by its own, the car would crawl wherever room is short.
    cost += programme.keep_from_walls(limits.room + limits.room_per_speed * pace)
    return programme.solve(cost, [speed], progress)


def _keep_grip(
    programme: LineProgramme,
    vehicle: Vehicle,
    limits: LineLimits,
    state: State,
    command: Command,
    lateral: ca.MX,
) -> None:
    """Keep the car within the envelope, and each axle short of the slip that would leave it."""
    envelope = limits.envelope
    if limits.lateral < envelope.radius:
        programme.require(lateral / limits.lateral, -1.0, 1.0)
    for spare in envelope.spare(command.acceleration, lateral)[: 2 if envelope.transfer else 1]:
        programme.require(spare / envelope.radius, high=np.inf)
    for tyre, steering, arm in (
        (vehicle.front, command.steering_angle, vehicle.l_f),
        (vehicle.rear, 0.0, -vehicle.l_r),
    ):
        slip = steering - ca.atan((state.v_y + arm * state.yaw_rate) / state.v_x)
        largest = slip_for(tyre, (1.0 + envelope.radius / vehicle.peak_acceleration) / 2.0)
        programme.require(slip / largest, -1.0, 1.0)


def _next(column: ca.MX) -> ca.MX:
    return ca.vertcat(column[1:], column[0])


def _change(column: ca.MX) -> ca.MX:
    return _next(column) - column


def _mean(column: ca.MX) -> ca.MX:
    return (_next(column) + column) / 2.0
