"""The barriers of the race, in metres. Each is safe where it is not negative."""

from collections.abc import Iterable
from typing import Any

from mpc_cbf_controller.racing.safe.tactics.tactic import Pass
from mpc_cbf_controller.racing.safe.world.footprint import corners, half_width, ramp
from mpc_cbf_controller.racing.safe.world.limits import Limits
from vehicle_model import Vehicle
from vehicle_model.state import Scalar


def wedge(vehicle: Vehicle, s: Scalar, car: Pass) -> Scalar:
    """The room to the side that being behind a car or ahead of it makes up for."""
    return car.slope * (ramp(vehicle, car.rear - s) + ramp(vehicle, s - car.front))


def walls(limits: Limits, x: Any, p: Any) -> list[Scalar]:
    """The room between each corner of the ego and the wall on its side: right, then left.

    A front corner also keeps the room to turn away, or the car might stop facing the wall.
    """
    right, left = corners(limits.vehicle, x.e_psi, p.turning_radius)
    return [
        *(x.e_y - reach - p.right_wall for reach in right),
        *(p.left_wall - x.e_y - reach for reach in left),
    ]


def following(limits: Limits, x: Any, p: Any) -> Scalar:
    """The room left after stopping short of where a car could first stop in the way."""
    at_rest = p.stretch * p.gear * x.s + limits.stopping_distance(x.v_x, limits.reaction)
    return p.stop_line - p.following * at_rest


def passing(vehicle: Vehicle, x: Any, cars: Iterable[Pass]) -> list[Scalar]:
    """For each car, the room beside it on the chosen side, plus the `wedge`.

    Level with the car the wedge is zero, so h ≥ 0 keeps the footprints apart. Unlike the paper's
    quartic, h always rises towards the chosen side, so the solver has one minimum to find.
    """
    return [
        car.side * x.e_y
        - car.edge
        + car.side**2 * (wedge(vehicle, x.s, car) - half_width(vehicle, x.e_psi, car.course))
        for car in cars
    ]
