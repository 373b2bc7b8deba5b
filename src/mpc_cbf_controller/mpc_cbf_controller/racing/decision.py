"""What a racing controller returns at each tick, and the interface of every preset."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Protocol

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.estimates import Estimates
from mpc_cbf_controller.racing.settings import Settings
from track_description import Raceline
from vehicle_model import Car, Command, Sight


class Mode(str, Enum):
    """Where a command came from."""

    SOLVED = "solved"
    """A new plan that passed the check."""
    RECOVERING = "recovering"
    """The car is inside a margin, and a new plan that passed the check leaves it."""
    FALLBACK = "fallback"
    """No new plan passed the check: the car takes the safest way to a stop that it has."""


class Cause(str, Enum):
    """Why the `filter` preset changed a command."""

    WALL = "wall"
    CAR = "car"
    """Or a box: anything that is reported as an opponent."""
    GRIP = "grip"
    """The car would slide."""
    HEADING = "heading"
    """It would turn across the track."""
    SIGHT = "sight"
    """It could not stop within what its lidar sees."""
    SPEED = "speed"
    """It would pass `target_speed`."""
    LIMITS = "limits"
    """The command is beyond the vehicle file's acceleration or steering."""
    SILENCE = "silence"
    INVALID = "invalid"
    """The command is not finite."""


@dataclass(frozen=True)
class Intervention:
    """What the `filter` preset did to a nominal command."""

    nominal: Command
    """NaN if there was none."""
    cause: Cause | None = None
    """None if the command passed unchanged."""
    rival: str = ""
    """The car's name, if the cause is a car."""
    change: Command = field(default_factory=Command)
    """What was sent, less what was asked. A command that is missing counts as zero."""
    size: float = 0.0
    """The larger part of the change, as a share of the car's range for it: from 0 to 1."""

    def __bool__(self) -> bool:
        """Whether the command was changed."""
        return self.cause is not None


@dataclass(frozen=True)
class Decision:
    """The result of one control step."""

    command: Command
    status: Mode
    prediction: Array
    """Rows in the order of `State`, `Settings.time_step` apart. Its s runs on from the ego's."""
    barriers: Array
    """The smallest barrier value at each row of the prediction. Empty where there is none."""
    gamma: float
    """The γ in use for the step that is applied."""
    solve_time: float
    """Time in the solver [s]."""
    iterations: int = 0
    reason: str = ""
    """Why the car falls back."""
    outlines: Callable[[], list[Array]] = field(default=list, repr=False)
    """Computes the lines h = 0 around the opponents, each as rows of (s, e_y), for drawing."""
    manoeuvre: str = ""
    """What the car is trying to do: race, follow, pass, yield, stop, turn or back_out."""
    manoeuvre_reason: str = ""
    reverse_command: Command | None = None
    """While it backs out: for a car that has a reverse gear, in place of `command`, which brakes.

    A positive acceleration gains speed backwards, and a negative one brakes.
    """
    estimates: Estimates | None = None
    """What has been learnt of the car."""
    rival: str = ""
    """The name of the car that binds the manoeuvre, if one does."""
    forecasts: Callable[[], list[Array]] = field(default=list, repr=False)
    """Computes the ground that each nearby car is expected to take, as closed lines of (s, e_y)."""
    corridor: Callable[[], list[Array]] = field(default=list, repr=False)
    """The same for the way that the ego means to take among them: one line, or none."""
    intervention: Intervention | None = None
    """From the `filter` preset, at every step. It is true if the command was changed."""

    @property
    def fallback(self) -> bool:
        """Whether no new plan could be used."""
        return self.status is Mode.FALLBACK


class Controller(Protocol):
    """A racing controller. Assign live ``settings``, or a ``raceline``, for the next step."""

    settings: Settings
    raceline: Raceline | None

    def step(
        self,
        now: float,
        ego: Car,
        opponents: Sequence[Car],
        sight: Sight | None = None,
        nominal: Command | None = None,
    ) -> Decision:
        """Decide the command to send at the time ``now`` [s], on the clock of the stamps.

        A ``sight`` is passed only where the opponents are found by the car's own sensor.
        Only the `filter` preset reads ``nominal``.
        """

    def stop(self, now: float, ego: Car | None = None) -> Command:
        """In place of `step`: brake at once along the last plan, blind if there is no ``ego``."""

    def reset(self) -> None:
        """Forget the past, as after a jump of the clock or of the pose."""

    def close(self) -> None:
        """Release what the controller holds."""
