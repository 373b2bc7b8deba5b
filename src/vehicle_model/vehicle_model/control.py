"""What the estimator and the stop must know of whoever commands the car."""

from typing import Protocol


class Control(Protocol):
    """The racing controller's settings have these, and so do the driver's for its own stop."""

    @property
    def rate(self) -> float:
        """Of commands [Hz]."""

    @property
    def time_step(self) -> float:
        """Of a prediction [s]."""

    @property
    def steps(self) -> int:
        """Of a plan."""

    @property
    def delay(self) -> float:
        """From a command to its effect, as it is declared [s]."""

    @property
    def steering_offset(self) -> float:
        """How far the wheels point left of the command, as it is declared [rad]."""

    @property
    def grip(self) -> float:
        """The share of the tyres' peak force that corners may use."""

    @property
    def max_acceleration(self) -> float:
        """Of commands, either way [m/s²]."""

    @property
    def margin(self) -> float:
        """The room that is kept at rest, as a share of the car's width."""
