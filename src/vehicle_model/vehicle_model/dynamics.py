"""The paper's single-track model in Frenet coordinates, on floats or CasADi symbols.

    dv_x/dt   = a - F_f·sin δ / m + r·v_y        de_psi/dt = r - κ·ds/dt
    dv_y/dt   = (F_f·cos δ + F_r) / m - r·v_x    ds/dt     = (v_x·cos e_psi - v_y·sin e_psi)
    dr/dt     = (l_f·F_f·cos δ - l_r·F_r) / I_z              / (1 - κ·e_y)
    de_y/dt   = v_x·sin e_psi + v_y·cos e_psi

The slip angles divide by v_x, so the model grows stiff as the car slows and is singular at rest.
Below `creep_speed` the divisor is bent away from zero, and the steering's share of the slip fades
with the speed. Above it, these are the paper's equations exactly, unless the car has a `cog_height`
or a `friction_ellipse`: see `grip`. They hold in reverse too.
"""

import casadi as ca

from vehicle_model.grip import axle_loads, lateral_share
from vehicle_model.state import Command, Scalar, State
from vehicle_model.vehicle import Tyre, Vehicle

FASTEST_DECAY = 1000.0
"""Nominal bound on the tyres' decay rates [1/s]: half of what an Euler step of 1 ms can take."""
LEAST_STRETCH = 0.2
"""A floor on 1 - κ·e_y. A track keeps it above 0.25 between the walls."""


def creep_speed(vehicle: Vehicle) -> float:
    """The speed below which the slip angles are regularised [m/s]."""
    return 2.0 * max(vehicle.lateral_damping, vehicle.yaw_damping) / FASTEST_DECAY


def slip_speed(vehicle: Vehicle, v_x: Scalar) -> Scalar:
    """The divisor of the slip angles [m/s]: |v_x|, bent smoothly so that it stays positive."""
    creep, speed = creep_speed(vehicle), ca.fabs(v_x)
    return speed + ca.fmax(creep - speed, 0.0) ** 2 / (2.0 * creep)


def tyre_force(tyre: Tyre, slip: Scalar) -> Scalar:
    """Lateral force of an axle [N] at a slip angle [rad]."""
    return 2.0 * tyre.D * ca.sin(tyre.C * ca.atan(tyre.B * slip))


def body_accelerations(
    vehicle: Vehicle, state: State, command: Command, traction: Scalar = 1.0, peak: Scalar = 1.0
) -> tuple[Scalar, Scalar, Scalar]:
    """The derivatives of v_x, v_y [m/s²] and yaw rate [rad/s²].

    ``traction`` scales the tyres' whole force. ``peak`` scales its limit too, but not its slope.
    """
    v_x, v_y, yaw_rate = state.v_x, state.v_y, state.yaw_rate
    steering = command.steering_angle
    speed = slip_speed(vehicle, v_x)
    front_slip = steering * v_x / speed - ca.atan((v_y + vehicle.l_f * yaw_rate) / speed)
    rear_slip = -ca.atan((v_y - vehicle.l_r * yaw_rate) / speed)
    front_load, rear_load = axle_loads(vehicle, command.acceleration)
    limit = peak * lateral_share(vehicle, command.acceleration, traction * peak)
    front = traction * front_load * limit * tyre_force(vehicle.front, front_slip / limit)
    rear = traction * rear_load * limit * tyre_force(vehicle.rear, rear_slip / limit)
    front_across = front * ca.cos(steering)
    return (
        command.acceleration - front * ca.sin(steering) / vehicle.mass + yaw_rate * v_y,
        (front_across + rear) / vehicle.mass - yaw_rate * v_x,
        (vehicle.l_f * front_across - vehicle.l_r * rear) / vehicle.yaw_inertia,
    )


def frenet_rates(state: State, curvature: Scalar) -> tuple[Scalar, Scalar, Scalar]:
    """The time derivatives of e_psi [rad/s], s and e_y [m/s], at a curvature [1/m]."""
    cos, sin = ca.cos(state.e_psi), ca.sin(state.e_psi)
    s_rate = (state.v_x * cos - state.v_y * sin) / (1.0 - curvature * state.e_y)
    return state.yaw_rate - curvature * s_rate, s_rate, state.v_x * sin + state.v_y * cos


def s_speed(state: State, curvature: Scalar) -> Scalar:
    """About ds/dt, to look up the track ahead. On the inside of a bend it far exceeds v_x [m/s]."""
    return state.v_x * ca.cos(state.e_psi) / ca.fmax(1.0 - curvature * state.e_y, LEAST_STRETCH)


def derivative(vehicle: Vehicle, state: State, command: Command, curvature: Scalar) -> State:
    """The time derivative of every state."""
    return State(*body_accelerations(vehicle, state, command), *frenet_rates(state, curvature))
