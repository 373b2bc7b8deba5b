"""Lines for a car whose wheels roll without sliding, so that its rear axle cuts inside.

The centre travels at the side slip β to the body, with tan β = tan δ · l_r / wheelbase, and the
body turns by sin β / l_r for each metre.
"""

import math

import casadi as ca
import numpy as np

from racing_line.line import Line
from racing_line.programme import LineProgramme
from racing_line.stations import Mask, Stations
from track_description.polyline import Array
from vehicle_model import Vehicle

LOCK_SHARE, GREATEST_LOCK_SHARE = 0.85, 0.95
"""Of full lock: where there is room, and where there is none. The rest is for corrections."""
LOCK_WEIGHT = 10.0
"""The cost at a station of going from the one to the other."""
SMOOTHING = 2.0
"""A line leaves the one that it should be near over about this many car lengths."""
CURVATURE_WEIGHT = 30.0


def slip_at(vehicle: Vehicle, steering: float) -> float:
    """β at a steering angle [rad]."""
    return math.atan(math.tan(steering) * vehicle.l_r / vehicle.wheelbase)


def roll(
    stations: Stations,
    start: Line,
    free: Mask,
    room: Array,
    lock: float,
    *,
    near: bool,
    radius: float = math.inf,
) -> tuple[Array, Array]:
    """The line that is ``near`` the ``start``, or else least curved: e_y and e_psi at each station.

    Args:
        stations: Of the track and the car.
        start: The first guess.
        free: Whether the line may move, at each station.
        room: To keep from the walls if possible, at each station [m].
        lock: The steering limit [rad].
        near: Whether to minimise the distance from ``start``, or ∫(κ² + 1/radius²) dl.
        radius: See ``near`` [m].
    """
    vehicle, s = stations.vehicle, stations.s
    e_y, e_psi, heading = (start.at(s, table) for table in (start.e_y, start.e_psi, start.heading))
    index = np.flatnonzero(free | np.roll(free, 1) | np.roll(free, -1))
    here = np.flatnonzero((free | np.roll(free, -1))[index]).tolist()
    there = [(row + 1) % len(index) for row in here]

    programme = LineProgramme(stations, index, e_y[index], e_psi[index], pinned=~free[index])
    full, usual = (slip_at(vehicle, share * lock) for share in (GREATEST_LOCK_SHARE, LOCK_SHARE))
    slip = programme.variable((heading - e_psi)[index], -full, full)
    offset, body = programme.e_y, programme.e_psi
    course, turning = body + slip, ca.sin(slip) / vehicle.l_r
    chord, direction, track_turn = stations.chords(index[here], offset[here], offset[there])
    bend = course[there] - course[here] + track_turn
    arc = chord * (1.0 + bend**2 / 24.0)
    programme.require((course[here] + course[there]) / 2.0 - direction)
    programme.require(
        body[there] - body[here] + track_turn - arc * (turning[here] + turning[there]) / 2.0
    )

    cost = programme.keep_from_walls(room[index])
    cost += LOCK_WEIGHT * ca.sumsqr(ca.fmax(ca.fabs(slip) - usual, 0.0) / (full - usual))
    if near:
        wanted = start.at(s[index[here]] + stations.spacing / 2.0, start.curvature)
        cost += ca.sumsqr((offset - e_y[index]) / vehicle.length)
        cost += ca.sumsqr(SMOOTHING**2 * vehicle.length * (bend / arc - wanted))
    else:
        cost += CURVATURE_WEIGHT * vehicle.length * ca.sum1(bend**2 / arc + arc / radius**2)
    e_y[index], e_psi[index] = programme.solve(cost, [])
    return e_y, e_psi
