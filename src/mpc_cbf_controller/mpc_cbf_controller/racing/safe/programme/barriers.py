"""The barriers of the race, in metres. Each is safe where it is not negative.

Each step of the plan has a frame on the route, beside the place that the last plan had reached.
In it, each wall and each car's edge is a straight line, which the ego's rectangle keeps inside.
"""

from typing import Any, NamedTuple

import casadi as ca

from vehicle_model import Vehicle
from vehicle_model.state import Scalar
from vehicle_model.stopping.limits import Limits

ROUNDING = 0.03
"""The corner of |angle| or |sin| is rounded off over this angle, upwards [rad]."""


class Local(NamedTuple):
    """The ego's pose in a step's frame, which bends with the route."""

    along: Scalar
    across: Scalar
    """[m]"""
    heading: Scalar
    """[rad]"""

    @classmethod
    def of(cls, x: Any, p: Any) -> "Local":
        """From the solver's state and parameters."""
        cos, sin, east, north = ca.cos(p.yaw), ca.sin(p.yaw), x.x - p.x, x.y - p.y
        along, across = cos * east + sin * north, cos * north - sin * east
        turned = p.curvature * along
        return cls(along, across - turned * along / 2.0, x.yaw - p.yaw - turned)


def _beside(ego: Local, side: float, room: Scalar, angle: Scalar) -> tuple[Scalar, Scalar]:
    """The distance from the ego's centre to an edge, and its heading towards that edge."""
    distance = room - side * (ego.across * ca.cos(angle) - ego.along * ca.sin(angle))
    return distance, side * (ego.heading - angle)


def walls(vehicle: Vehicle, x: Any, p: Any) -> list[Scalar]:
    """The room between each corner of the ego and the wall on its side.

    A front corner also keeps the room to turn away, or the car might stop facing the wall.
    """
    ego, rooms = Local.of(x, p), []
    for wall in (-1.0, p.right_wall, p.right_wall_angle), (1.0, p.left_wall, p.left_wall_angle):
        distance, heading = _beside(ego, *wall)
        flank = distance - vehicle.width / 2.0 * ca.cos(heading)
        swing = vehicle.length / 2.0 * ca.sin(heading)
        turning = vehicle.turning_radius / 2.0 * ca.fmax(heading, 0.0) ** 2
        rooms += [flank - swing - turning, flank + swing]
    return rooms


def passing(vehicle: Vehicle, x: Any, p: Any) -> list[Scalar]:
    """The room between the ego and the edge of the cars' paths, to its right and to its left."""
    ego, rooms = Local.of(x, p), []
    for used, *edge in (
        (p.right_lane, -1.0, p.right_edge, p.right_edge_angle),
        (p.left_lane, 1.0, p.left_edge, p.left_edge_angle),
    ):
        distance, heading = _beside(ego, *edge)
        swing = vehicle.length / 2.0 * ca.sqrt(ca.sin(heading) ** 2 + ROUNDING**2)
        rooms.append(1.0 + used * (distance - vehicle.width / 2.0 * ca.cos(heading) - swing - 1.0))
    return rooms


def following(limits: Limits, x: Any, p: Any) -> Scalar:
    """The road that is left after stopping short of where a car could first stop in the way."""
    at_rest = Local.of(x, p).along + limits.stopping_distance(x.v_x, limits.reaction)
    return p.stop_line - p.following * (at_rest + limits.stopping_distance(x.v_y, 0.0))
