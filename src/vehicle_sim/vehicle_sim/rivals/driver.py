"""What a rival's driver is told before the race, and what it does during it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from track_description import Track
from vehicle_model import Car, Command, State, Vehicle

PERIOD = 0.025
"""Between a driver's commands (s): one scan of a lidar."""


class RivalEntry(NamedTuple):
    """The car laps in `lap_time` (s), at speeds in proportion to one's with this `top_speed`.

    It gains speed at no more than its `acceleration` (m/s²).
    """

    track: Track
    vehicle: Vehicle
    lap_time: float
    top_speed: float
    acceleration: float


class RivalDriver(Protocol):
    """Drives one car.

    Attributes:
        period: Between its commands (s).
        lap_time: On a clear track (s). It is the entry's, unless the car cannot do that.
    """

    period: float
    lap_time: float

    def drive(self, t: float, own: State, others: Sequence[Car]) -> tuple[Command, bool]:
        """Return the command at the time `t` (s), and whether it is in reverse.

        The `others` are the true cars and boxes.
        """
