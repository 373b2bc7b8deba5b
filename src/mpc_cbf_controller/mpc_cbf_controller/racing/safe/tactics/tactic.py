"""What tactics hand on."""

from dataclasses import dataclass
from enum import Enum

from mpc_cbf_controller.racing.safe.tactics.corridor import Corridor
from vehicle_model import Command
from vehicle_model.prediction import FORWARD, REVERSE


class Manoeuvre(str, Enum):
    """What the ego is trying to do."""

    RACE = "race"
    FOLLOW = "follow"
    PASS = "pass"
    YIELD = "yield"
    """Leave room for a car that is alongside, and that it cannot get ahead of."""
    STOP = "stop"
    """Stand, with the brakes on."""
    TURN = "turn"
    """Turn back along the track, at a walk."""
    BACK_OUT = "back_out"
    """The same in reverse."""


@dataclass(frozen=True)
class Tactic:
    """A manoeuvre, with its reason and its corridor."""

    manoeuvre: Manoeuvre
    reason: str
    corridor: Corridor
    rival: str = ""
    """The car that binds it, if one does."""
    too_close: bool = False
    """Whether that car stands, and could be passed from further back but not from here."""
    walk: tuple[Command, ...] = ()
    """In place of a plan, to turn or back out: commands along the gear, the most wanted first."""

    @property
    def gear(self) -> int:
        """`FORWARD` or `REVERSE`."""
        return REVERSE if self.manoeuvre is Manoeuvre.BACK_OUT else FORWARD
