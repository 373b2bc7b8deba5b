"""The highest speeds on a line, for a point mass within the limits."""

import math

import numpy as np

from racing_line.limits import FASTEST, LineLimits
from racing_line.line import Line
from racing_line.shape import Shape, shape_of
from racing_line.tyres import cornering_drag
from track_description import Track
from track_description.polyline import Array
from vehicle_model import Vehicle

GRIP_STEPS = 500
"""Of the table of what is left for braking and accelerating beside a lateral acceleration."""


def line_through(
    track: Track, vehicle: Vehicle, limits: LineLimits, e_y: Array, cap: Array | float = FASTEST
) -> Line:
    """The line with these offsets at `track.s`, as fast as the limits and a ``cap`` [m/s] allow."""
    shape = shape_of(track, vehicle, e_y)
    speed = _speeds(shape, vehicle, limits, cap, accelerating=True)
    e_psi = shape.heading - shape.rolling_slip(vehicle)
    return Line(
        track.length,
        track.s,
        e_y.copy(),
        shape.heading,
        e_psi,
        shape.curvature,
        shape.lengths,
        speed,
    )


def safe_speeds(
    track: Track, vehicle: Vehicle, limits: LineLimits, e_y: Array, cap: Array | float = FASTEST
) -> Array:
    """The same line's highest speeds that make every corner ahead, reachable or not [m/s]."""
    return _speeds(shape_of(track, vehicle, e_y), vehicle, limits, cap, accelerating=False)


def corner_speed(curvature: Array, lateral: float) -> Array:
    """v = √(a / |κ|) [m/s]."""
    return np.sqrt(lateral / np.maximum(abs(curvature), lateral / FASTEST**2))


def _speeds(
    shape: Shape, vehicle: Vehicle, limits: LineLimits, cap: Array | float, *, accelerating: bool
) -> Array:
    """Round a closed lap, with the grip that each bend leaves for braking and accelerating."""
    lateral, drag = cornering_drag(vehicle)
    sustained = float(np.interp(limits.acceleration, drag, lateral))
    most = min(limits.lateral, limits.envelope.radius, sustained)
    across = np.linspace(0.0, most, GRIP_STEPS + 1)
    left = np.asarray(limits.envelope.longitudinal(across)).ravel()

    rate = limits.steering_rate_share * vehicle.max_steering_rate
    cap = np.minimum(cap, rate / np.maximum(shape.winding, rate / limits.top_speed))
    corners = corner_speed(shape.curvature, most)
    squares, use = np.minimum(corners, cap) ** 2, corners**-2.0
    # The slowest point is reached whatever comes before it, so both sweeps can start there.
    ahead = np.roll(np.arange(len(squares)), -squares.argmin())
    back = np.roll(ahead[::-1], 1)
    if accelerating:
        gain = np.minimum(left, limits.acceleration) - np.interp(across, lateral, drag)
        squares[ahead] = _sweep(squares[ahead], use[ahead], shape.lengths[ahead], gain.clip(0.0))
    braking = np.minimum(left, limits.braking)
    squares[back] = _sweep(squares[back], use[back], shape.lengths[back - 1], braking)
    return np.asarray(np.sqrt(squares))


def _sweep(squares: Array, use: Array, lengths: Array, acceleration: Array) -> list[float]:
    """Lower each v² to what the one before can reach. v²·use is the share of the lateral limit."""
    reached, table, swept = math.inf, (2.0 * acceleration).tolist(), []
    steps = (GRIP_STEPS * use).tolist()
    for most, step, length in zip(squares.tolist(), steps, lengths.tolist(), strict=True):
        reached = min(reached, most)
        swept.append(reached)
        reached += length * table[min(math.ceil(reached * step), GRIP_STEPS)]
    return swept
