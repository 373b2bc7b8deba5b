"""What tactics hand to the programme. Arrays run over k = 0…N; s is measured from the ego."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.route import Route
from mpc_cbf_controller.racing.safe.world.prediction import FORWARD, REVERSE
from vehicle_model.state import Scalar

SLOTS = 3
"""The number of cars that can be passed at once. The guard covers any more."""


class Manoeuvre(str, Enum):
    """What the ego is trying to do."""

    RACE = "race"
    FOLLOW = "follow"
    PASS = "pass"
    YIELD = "yield"
    """Leave room for a faster car that is alongside."""
    STOP = "stop"
    """Stand, with the brakes on."""
    TURN = "turn"
    """Turn back along the track, at a walk."""
    BACK_OUT = "back_out"
    """The same in reverse."""


class Reference(NamedTuple):
    """What the cost pulls towards."""

    e_y: Array
    """[m]"""
    e_y_rate: Array
    """[m/s]"""
    speed: Array
    """[m/s]"""
    lookahead: float
    """How far beyond its end a plan is judged by where it points [m]."""
    aim: float
    """The e_y at which it should point there [m]."""
    curvature: float
    """At its end [1/m]."""


class Pass(NamedTuple):
    """A car that the ego's centre keeps to one side of [m]."""

    side: int
    """1 to pass on its left, -1 on its right."""
    edge: Scalar
    """The least side·e_y beside it, but for the ego's own half-width."""
    course: Scalar
    """The direction of its path, less the track's [rad]."""
    rear: Scalar
    front: Scalar
    """Between these values of s the ego is beside it."""
    slope: float
    """The room to the side that a metre of distance along the track stands in for."""


class Corridor(NamedTuple):
    """Where the barriers keep the ego, with the margin allowed for."""

    right: Array
    left: Array
    """The walls' e_y [m]."""
    speed_limit: Array
    """At the end of each step [m/s]."""
    lateral_limit: float
    """Of acceleration [m/s²]."""
    stop_line: Array | None = None
    """Within how much road the ego must be able to stop, if a car bars the way [m].

    It counts along the gear, from where s would be zero if the nominal `stretch` of that step held.
    """
    passes: tuple[Pass, ...] = ()
    leeway: tuple[float, float] = (0.0, 0.0)
    """How far the ego may be beyond `right` and `left`, to pull away or squeeze past [m]."""


@dataclass(frozen=True)
class Tactic:
    """A manoeuvre, with its reason, its corridor and its reference."""

    manoeuvre: Manoeuvre
    reason: str
    corridor: Corridor
    reference: Reference
    route: Route
    rival: str = ""
    """The car that binds it, if one does."""
    too_close: bool = False
    """Whether that car stands, and could be passed from further back but not from here."""

    @property
    def gear(self) -> int:
        """`FORWARD` or `REVERSE`."""
        return REVERSE if self.manoeuvre is Manoeuvre.BACK_OUT else FORWARD

    @property
    def aligning(self) -> bool:
        """Whether the aim is to point along the track, wherever across it the ego is."""
        return self.manoeuvre in (Manoeuvre.TURN, Manoeuvre.BACK_OUT)
