"""Obstacles as they stand on a track."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from vehicle_model import Car, State


class Box(NamedTuple):
    """A rectangle at rest, by its centre, on the track and in the map. Metres and radians."""

    name: str
    s: float
    e_y: float
    e_psi: float
    x: float
    y: float
    yaw: float
    length: float
    width: float
    until: float = math.inf
    """When it is lifted off (s)."""

    @property
    def pose(self) -> tuple[float, float, float]:
        """In the map."""
        return self.x, self.y, self.yaw

    @property
    def size(self) -> tuple[float, float]:
        """Its length and width."""
        return self.length, self.width

    def as_car(self, t: float) -> Car:
        """Return it as a controller is told of it at the time `t` (s)."""
        return Car(self.name, t, State(e_psi=self.e_psi, s=self.s, e_y=self.e_y), *self.size)


def in_place(boxes: Iterable[Box], t: float) -> list[Box]:
    """Return those that have not been lifted off by the time `t` (s)."""
    return [box for box in boxes if t < box.until]
