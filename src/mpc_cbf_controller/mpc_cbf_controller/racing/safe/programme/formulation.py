"""The race as a `Problem`: the same structure at every step, with the corridor in its parameters.

It is model predictive contouring control, in the map's coordinates. The cost asks for more speed
along the route than the last plan had, which is a reward for progress, up to `target_speed`. At
that speed the reward ends, and the weight on the offset holds the car to its line.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import casadi as ca

from mpc_cbf_controller.problem import Barrier, Problem, Relaxation
from mpc_cbf_controller.racing.safe.programme import barriers
from mpc_cbf_controller.racing.safe.programme.barriers import ROUNDING, Local
from mpc_cbf_controller.racing.safe.programme.parameters import PARAMETERS
from mpc_cbf_controller.racing.safe.world.tuning import TUNING
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import Command, State
from vehicle_model.grip import Envelope
from vehicle_model.prediction import PLANNED, SUBSTEPS, Response, Slew, predict
from vehicle_model.state import Scalar
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.tuning import CAR_TUNING

STATES = ("v_x", "v_y", "yaw_rate", "yaw", "x", "y", "steering_angle", "last_acceleration")
INPUTS = ("pedal", "steering_change")
RELAXATION = Relaxation(decay=3e3, constraint=3e3, barrier=3e4)


def acceleration(u: Any, p: Any) -> Scalar:
    """The command [m/s²]. The pedal's bounds are fixed, so that the limits can change."""
    return p.idling + p.pedal_travel * u.pedal


def racing_problem(limits: Limits, settings: Settings) -> Problem:
    """The `safe` preset's optimal control problem."""
    vehicle, dt, time = limits.vehicle, settings.time_step, limits.time_scale

    def after(x: Any, u: Any, p: Any) -> State:
        """On a straight reference line, Frenet coordinates are the map's."""
        response = Response(*(getattr(p, name) for name in PLANNED))
        command = Command(acceleration(u, p), x.steering_angle + u.steering_change)
        # A plan whose wheels turned at once would count on reversals that the car cannot make.
        slew = Slew.between(vehicle, x.steering_angle, command.steering_angle, ROUNDING)
        return predict(vehicle, response, State(*x[:6]), command, [0.0] * SUBSTEPS, dt, slew)

    def contouring(x: Any, p: Any, settling: float) -> Scalar:
        ego = Local.of(x, p)
        cos, sin = ca.cos(ego.heading), ca.sin(ego.heading)
        progress = (x.v_x * cos - x.v_y * sin) * (1.0 + p.curvature * ego.across)
        drift = settling * (x.v_x * sin + x.v_y * cos)
        rooms = ca.vertcat(*barriers.walls(vehicle, x, p), *barriers.passing(vehicle, x, p))
        squeezed = ca.fmax(p.squeeze - rooms, 0.0) / vehicle.width
        return (
            TUNING.squeeze_weight * ca.sumsqr(squeezed)
            + p.speed_weight * (progress - p.speed) ** 2
            # Held back, a plan could spare its brakes by weaving. Speed off the route has a price.
            + p.weave_weight * (x.v_x * (1.0 - cos) + x.v_y * sin)
            + p.lateral_weight * (ego.across**2 + drift**2)
            + TUNING.trust_weight * ((ego.along - p.along) / vehicle.length) ** 2
            + p.steering_weight * (x.steering_angle + p.steering_offset) ** 2
        )

    def stage_cost(x: Any, u: Any, p: Any) -> Scalar:
        return (
            contouring(x, p, time)
            + p.acceleration_weight * acceleration(u, p) ** 2
            + p.jerk_weight * (acceleration(u, p) - x.last_acceleration) ** 2
            + p.change_weight * u.steering_change**2
        )

    def terminal_cost(x: Any, p: Any) -> Scalar:
        """The plan ends on its route and turning with it, from where the route's speeds hold."""
        ego, turning = Local.of(x, p), x.yaw_rate - x.v_x * p.curvature
        course = ego.heading + (x.v_y + vehicle.l_r * p.curvature) / (x.v_x + 1.0)
        aim = ego.across + (vehicle.length + time * x.v_x) * course
        errors = ego.across**2 + aim**2 + (time**2 * x.v_x * turning) ** 2
        return contouring(x, p, time) + p.terminal_weight * errors

    def within_grip(x: Any, u: Any, p: Any) -> list[Scalar]:
        then = after(x, u, p)
        lateral, along = then.v_x * then.yaw_rate, p.drive * acceleration(u, p)
        steering = x.steering_angle + u.steering_change + p.steering_offset
        front = steering * then.v_x - then.v_y - vehicle.l_f * then.yaw_rate
        rear = then.v_y - vehicle.l_r * then.yaw_rate
        slip = p.slip * (then.v_x + limits.walking_speed)
        return [
            p.speed_limit - then.v_x,
            (p.lateral_limit - lateral) / 4.0,
            (p.lateral_limit + lateral) / 4.0,
            *Envelope(p.grip_radius, p.load_transfer).spare(along, lateral),
            slip - (front**2 + rear**2) / (2.0 * slip),
            p.braking_limit + along,
        ]

    def passing(x: Any, p: Any) -> list[Scalar]:
        right, left = barriers.passing(vehicle, x, p)
        return [p.right_scale * right, p.left_scale * left]

    def following(x: Any, p: Any) -> Scalar:
        return barriers.following(replace(limits, braking=p.braking, reaction=p.reaction), x, p)

    rate = CAR_TUNING.steering_rate_share * vehicle.max_steering_rate
    change = min(rate * dt, vehicle.max_steering)
    bounds = {
        "v_x": (0.0, float("inf")),
        "steering_angle": (-vehicle.max_steering, vehicle.max_steering),
    }
    return Problem(
        states=STATES,
        inputs=INPUTS,
        parameters=PARAMETERS,
        horizon=settings.steps,
        dynamics=lambda x, u, p: (
            *after(x, u, p),
            x.steering_angle + u.steering_change,
            acceleration(u, p),
        ),
        stage_cost=stage_cost,
        terminal_cost=terminal_cost,
        constraints=within_grip,
        barriers=[
            Barrier(
                partial(barriers.walls, vehicle), 1.0 - (1.0 - TUNING.wall_decay) ** (dt / 0.1)
            ),
            Barrier(passing),
            Barrier(following),
        ],
        input_bounds={
            "pedal": (-1.0, 1.0),
            "steering_change": (-change, change),
        },
        state_bounds=bounds,
        terminal_bounds=bounds,
    )
