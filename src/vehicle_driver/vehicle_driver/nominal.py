"""Another planner's `drive`, on its way through the controller's `filter` preset.

The controller is asked about the acceleration and the steering that the car would make of it. If
it answers with those very numbers, the planner's own message goes out.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from racing_perception.readings import not_numbers
from vehicle_driver.actuation import PERIOD, Actuation, Drive
from vehicle_model import Command

UNANSWERED = 16
"""An answer may be to any of so many questions. That covers a solve, at 50 Hz."""


class Question(NamedTuple):
    """What to publish on `nominal_command`."""

    heard: float
    """When the planner last spoke [s]."""
    command: Command
    reverse: bool


class NominalCommands:
    """The planner's newest message, and those that the controller has been asked about."""

    def __init__(self, actuation: Actuation) -> None:
        self._actuation = actuation
        self._asked: deque[tuple[Command, bool, Drive]] = deque(maxlen=UNANSWERED)
        self.drive: Drive | None = None
        self._heard = self._asked_at = -math.inf

    def hear(self, now: float, drive: Drive) -> Question:
        """Take the planner's message."""
        self.drive, self._heard = drive, now
        return self._ask(now, drive)

    def repeat(self, now: float) -> Question | None:
        """Call at each tick. The effect of a slow planner's message changes with the speed."""
        if self.drive is None or now - self._asked_at < 1.5 * PERIOD:
            return None
        return self._ask(now - PERIOD, self.drive)

    def approved(self, command: Command, reverse: bool) -> Drive | None:
        """The message that a command of the controller lets through. None for an intervention."""
        asked = reversed(self._asked)
        return next((drive for *question, drive in asked if question == [command, reverse]), None)

    def _ask(self, since: float, drive: Drive) -> Question:
        self._asked_at = since
        if not_numbers(*drive):
            return Question(self._heard, Command(math.nan, math.nan), False)
        command, reverse = self._actuation.effect(drive)
        self._asked.append((command, reverse, drive))
        return Question(self._heard, command, reverse)
