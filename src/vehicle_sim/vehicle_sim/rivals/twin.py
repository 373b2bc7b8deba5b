"""`twin`: this stack, with its own controller parameters. Whoever runs the race supplies it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

from vehicle_model import Car, Command, State, Vehicle


class TwinController(Protocol):
    """What the simulator needs of a racing controller, which it may not import."""

    settings: Any

    def step(self, now: float, ego: Car, opponents: Sequence[Car]) -> Any:
        """Return a decision, with its `command` and its `reverse_command`."""


Lender = Callable[[Mapping[str, Any]], AbstractContextManager[TwinController]]
"""Lends a controller that is as good as new, with these parameters."""


class Twin:
    """Lets a controller drive. It sees the true states, and its car is just as the file says."""

    lap_time = math.nan

    def __init__(self, controller: TwinController, vehicle: Vehicle) -> None:
        self.period: float = 1 / controller.settings.rate
        self._controller, self._size = controller, (vehicle.length, vehicle.width)

    def drive(self, t: float, own: State, others: Sequence[Car]) -> tuple[Command, bool]:
        """See `RivalDriver`."""
        return command_of(self._controller.step(t, Car("twin", t, own, *self._size), others))


def command_of(decision: Any) -> tuple[Command, bool]:
    """Return what a car with a reverse gear obeys, and whether that is in reverse."""
    return decision.reverse_command or decision.command, decision.reverse_command is not None
