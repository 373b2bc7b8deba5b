"""The barriers of the race, in metres. Each is safe where it is not negative.

The ego claims the stretch from its tail to where it would stop: its `nose`. An opponent claims the
stretch from where it would stop to its own front. So wherever the barriers hold, braking is safe.
"""

from typing import Any

import casadi as ca

from mpc_cbf_controller.racing.safe.limits import Limits
from vehicle_model.state import Scalar

SLOTS = 3
"""The number of cars that can be passed at once. Any more are followed."""
WEDGE_SLOPE = 0.7
"""Room to the side that a metre of distance along the track stands in for."""
ROUNDING = 0.04
"""|sin e_psi| is rounded off over this angle, upwards [rad]."""
SLOT_PARAMETERS = ("side", "edge", "rear", "front")


def half_width(limits: Limits, e_psi: Scalar) -> Scalar:
    """A smooth upper bound of the ego's reach across the track [m]."""
    vehicle = limits.vehicle
    return (vehicle.width + vehicle.length * (ca.sin(e_psi) ** 2 + ROUNDING**2) ** 0.5) / 2.0


def nose(limits: Limits, s: Scalar, v_x: Scalar, stretch: Scalar, reaction: float) -> Scalar:
    """The s at which the ego's centre would come to rest."""
    return s + limits.stopping_distance(v_x, reaction) / stretch


def ramp(gap: Scalar, length: float) -> Scalar:
    """A twice differentiable lower bound of max(gap, 0), which bends over ``length``."""
    positive = (gap + ca.fabs(gap)) / 2.0 if isinstance(gap, ca.SX) else (gap + abs(gap)) / 2.0
    return positive**3 / (positive**2 + length**2)


def wedge(limits: Limits, behind: Scalar, ahead: Scalar) -> Scalar:
    """The room to the side that being ``behind`` or ``ahead`` of a car makes up for [m]."""
    length = limits.vehicle.length
    return WEDGE_SLOPE * (ramp(behind, length) + ramp(ahead, length))


def walls(limits: Limits, x: Any, p: Any) -> list[Scalar]:
    """The room between the ego's footprint and each wall."""
    reach = half_width(limits, x.e_psi)
    return [x.e_y - reach - p.right_wall, p.left_wall - x.e_y - reach]


def following(limits: Limits, reaction: float, x: Any, p: Any) -> Scalar:
    """The room left after stopping behind the first car that cannot be passed."""
    return p.stop_line - p.following * nose(limits, x.s, x.v_x, p.stretch, reaction)


def passing(limits: Limits, reaction: float, x: Any, p: Any) -> list[Scalar]:
    """For each slot, the room beside its car on the chosen side, plus the `wedge`.

    Level with the car the wedge is zero, so h ≥ 0 keeps the footprints apart. Unlike the paper's
    quartic, h always rises towards the chosen side, so the solver has one minimum to find.
    """
    reach = half_width(limits, x.e_psi)
    stop = nose(limits, x.s, x.v_x, p.stretch, reaction)
    values = []
    for slot in range(SLOTS):
        side, edge, rear, front = (getattr(p, f"{name}_{slot}") for name in SLOT_PARAMETERS)
        allowance = wedge(limits, rear - stop, x.s - front) - reach
        values.append(side * x.e_y - edge + side**2 * allowance)
    return values
