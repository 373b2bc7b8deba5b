"""The names of a car's states and inputs. Lateral quantities are positive to the left."""

from typing import Any, NamedTuple

Scalar = Any
"""A float, an array of floats or a CasADi symbol: the equations serve all three."""


class State(NamedTuple):
    """Motion of the centre of a car's rectangle, in Frenet coordinates."""

    v_x: Scalar = 0.0
    """Speed along the body [m/s]."""
    v_y: Scalar = 0.0
    """Speed across the body [m/s]."""
    yaw_rate: Scalar = 0.0
    """[rad/s]"""
    e_psi: Scalar = 0.0
    """Heading, less that of the reference line [rad]."""
    s: Scalar = 0.0
    """Distance along the reference line [m]."""
    e_y: Scalar = 0.0
    """Offset from the reference line [m]."""


class Command(NamedTuple):
    """The inputs of a car."""

    acceleration: Scalar = 0.0
    """Signed [m/s²]."""
    steering_angle: Scalar = 0.0
    """[rad]"""


class Car(NamedTuple):
    """One observation of a car: all that a controller may know of it."""

    name: str
    stamp: float
    """When the state was true [s]."""
    state: State
    length: float
    """[m]"""
    width: float
    """[m]"""
