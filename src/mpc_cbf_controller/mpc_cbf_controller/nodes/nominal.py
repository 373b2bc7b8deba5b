"""The `filter` preset's further input: the commands of another planner."""

import math

from vehicle_model import Command

PERIOD = 0.02
"""Between steps, while no new nominal command starts one [s]."""


class NominalInput:
    """Keeps the newest nominal command. Every `now` is read from the node's clock [s]."""

    def __init__(self, timeout: float) -> None:
        self._timeout, self._arrived_at = timeout, -math.inf
        self._newest: tuple[float, Command | None, bool] = math.inf, None, False

    @property
    def heard(self) -> bool:
        """Whether there has ever been a command."""
        return self._newest[1] is not None

    def add(self, now: float, stamp: float, command: Command, reverse: bool) -> None:
        """Offer a command. One with no stamp counts as fresh."""
        self._arrived_at, self._newest = now, (stamp or now, command, reverse)

    def is_prompt(self, now: float) -> bool:
        """Whether commands come often enough to start all the steps."""
        return abs(now - self._arrived_at) < 1.5 * PERIOD

    def newest(self, now: float) -> tuple[Command | None, bool]:
        """The command, unless it is too old or from the future, and whether it is in reverse."""
        stamp, command, reverse = self._newest
        return (command, reverse) if abs(now - stamp) <= self._timeout else (None, False)
