"""The names of the `Problem`'s parameters, and their values for one step."""

from typing import Any

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.tactic import SLOTS, Pass, Tactic
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.prediction import SUBSTEPS, Response
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import State, Vehicle

PAPER_CAR_LENGTH = 0.4
"""The weights are for a car of this length [m], and are scaled to others by similarity."""
STEERING_SMOOTHNESS = (2.0, 0.2)
"""A change of steering costs as much as (a + b·v²/wheelbase) times that angle."""
LEAST_STEERING_WEIGHT = 0.02
"""Steering does little in a short plan, and is made cheaper to match, down to this share."""
HEADING_WEIGHT = 3.0
"""Of e_psi squared, in place of the offset, while the car is `aligning`."""
UNUSED = 1.0
"""The constant value of a barrier that has no car."""

_EMPTY_SLOT = Pass(side=0, edge=-UNUSED, course=0.0, rear=0.0, front=0.0, slope=0.0)
_SLOT_NAMES = [[f"{name}_{slot}" for name in Pass._fields] for slot in range(SLOTS)]
_CURVATURE_NAMES = [f"curvature_{substep}" for substep in range(SUBSTEPS)]
PARAMETERS = (
    *_CURVATURE_NAMES,
    *Response._fields,
    *("gear", "stretch", "braking", "reaction", "grip_radius", "load_transfer", "turning_radius"),
    *("heading_weight", "weaving_weight"),
    *("line", "line_rate", "lookahead", "aim", "line_curvature"),
    *("speed", "next_speed_limit", "lateral_limit"),
    *("speed_weight", "lateral_weight", "acceleration_weight", "steering_weight", "change_weight"),
    *("right_wall", "left_wall", "following", "stop_line"),
    *(name for names in _SLOT_NAMES for name in names),
)


def pack(settings: Settings, world: World, tactic: Tactic) -> dict[str, Array | float]:
    """Each of `PARAMETERS`: one value, or one for each of k = 0…N."""
    corridor, reference, limits = tactic.corridor, tactic.reference, world.limits
    weights = _weights(limits.vehicle, settings, world.nominal.motion, tactic)
    # Asked for less speed than the brakes can reach, a plan would skid the car to slow it.
    shed = limits.acceleration * settings.time_step * np.arange(1, settings.horizon + 2)
    values = weights | {
        **dict(zip(_CURVATURE_NAMES, world.nominal.curvature, strict=True)),
        **world.ego.calibration.response._asdict(),
        "gear": tactic.gear,
        "braking": limits.braking,
        "reaction": limits.reaction,
        "grip_radius": limits.envelope.radius,
        "load_transfer": limits.envelope.transfer,
        "turning_radius": 0.0 if tactic.aligning else limits.turning_radius,
        "stretch": world.nominal.stretch,
        "line": reference.e_y,
        "line_rate": reference.e_y_rate,
        "lookahead": reference.lookahead,
        "aim": reference.aim,
        "line_curvature": reference.curvature,
        "speed": np.maximum(reference.speed, abs(world.ego.state.v_x) - shed),
        "next_speed_limit": corridor.speed_limit,
        "lateral_limit": corridor.lateral_limit,
        "right_wall": corridor.right - corridor.leeway[0],
        "left_wall": corridor.left + corridor.leeway[1],
        "following": float(corridor.stop_line is not None),
        "stop_line": UNUSED if corridor.stop_line is None else corridor.stop_line,
    }
    passes = corridor.passes + (_EMPTY_SLOT,) * (SLOTS - len(corridor.passes))
    for names, car in zip(_SLOT_NAMES, passes, strict=True):
        values.update(zip(names, car, strict=True))
    return values


def response(p: Any) -> Response:
    """The car's response among the solver's symbols."""
    return Response(*(getattr(p, name) for name in Response._fields))


def curvatures(p: Any) -> list[Any]:
    """The curvature of each substep among the solver's symbols."""
    return [getattr(p, name) for name in _CURVATURE_NAMES]


def slots(p: Any) -> list[Pass]:
    """The passes among the solver's symbols."""
    return [Pass(*(getattr(p, name) for name in names)) for names in _SLOT_NAMES]


def _weights(
    vehicle: Vehicle, settings: Settings, nominal: State, tactic: Tactic
) -> dict[str, Array | float]:
    size = vehicle.length / PAPER_CAR_LENGTH
    at_rest, with_speed = STEERING_SMOOTHNESS
    smoothness = at_rest + with_speed * nominal.v_x**2 / vehicle.wheelbase
    travel, aligning = abs(nominal.s[-1] - nominal.s[0]), tactic.aligning
    covered = travel / (travel + tactic.reference.lookahead)
    # Held back by a car, a plan could keep up its speed by weaving. That gain is taken away.
    held_back = bool(tactic.corridor.passes) or tactic.corridor.stop_line is not None
    speeds = np.maximum(abs(nominal.v_x), tactic.reference.speed / 4.0)
    deficit = np.maximum(tactic.reference.speed - speeds, 0.0) / (speeds + 1e-9)
    return {
        "weaving_weight": held_back * settings.speed_weight / size * 2.0 * deficit,
        "speed_weight": settings.speed_weight / size,
        "lateral_weight": 0.0 if aligning else settings.lateral_weight / size**2,
        "heading_weight": HEADING_WEIGHT * aligning,
        "acceleration_weight": settings.acceleration_weight,
        "steering_weight": settings.steering_weight * max(covered**2, LEAST_STEERING_WEIGHT),
        "change_weight": (1.0 + settings.steering_weight) / 2.0 * smoothness**2,
    }
