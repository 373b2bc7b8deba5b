"""A driver who follows a line."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from racing_line import Line
from vehicle_model import Car, Command, State
from vehicle_sim.rivals.driver import PERIOD, RivalEntry
from vehicle_sim.rivals.handling import Handling

PREVIEW = 0.15  # `Handling.time_scale`s, by which steering comes before the bend
CLOSING = 0.9  # of the same, in which an offset from the line falls to 1/e
STEEPEST = 0.3  # rad, at which a car that is far from its line makes for it


class Point(NamedTuple):
    """A line at one s, as `Line` has it. `gaining` is the acceleration along it (m/s²)."""

    e_y: float
    heading: float
    curvature: float
    speed: float
    gaining: float


class LineTable:
    """A line that is quick to look up."""

    def __init__(self, line: Line) -> None:
        gaining = (np.roll(line.speed, -1) ** 2 - line.speed**2) / (2 * line.lengths)
        self._rows = np.column_stack([line.e_y, line.heading, line.curvature, line.speed, gaining])
        self._per_metre = len(self._rows) / line.track_length

    def at(self, s: float) -> Point:
        """Return the nearest point."""
        return Point(*self._rows[round(s * self._per_metre) % len(self._rows)].tolist())


class Follower:
    """Steers by the line's curvature, and closes an offset from it with critical damping.

    It never moves over for anyone, and brakes only for a car that is wholly ahead in its path.
    """

    period = PERIOD

    def __init__(self, entry: RivalEntry, line: Line) -> None:
        self.lap_time = line.lap_time
        self._length = entry.vehicle.length
        self._route = LineTable(line)
        self._handling = Handling(entry)

    def aim(self, s: float) -> Point:
        """Return where the driver means to be at an s."""
        return self._route.at(s)

    def curvature(self, own: State) -> float:
        """Return what to steer (1/m), to come onto the line and stay there."""
        stride = own.v_x * self._handling.time_scale
        here, soon = self.aim(own.s), self.aim(own.s + PREVIEW * stride)
        reach = max(CLOSING * stride, self._length)
        approach = min(max((here.e_y - own.e_y) / (2 * reach), -STEEPEST), STEEPEST)
        course = own.e_psi + math.atan2(own.v_y, max(own.v_x, 1e-3))
        turn = math.remainder(here.heading + approach - course, math.tau)
        return soon.curvature + 2 * turn / reach

    def drive(self, t: float, own: State, others: Sequence[Car]) -> tuple[Command, bool]:
        """See `RivalDriver`."""
        handling = self._handling
        speed = self.aim(own.s).speed
        gaining = self.aim(own.s + PREVIEW * own.v_x * handling.time_scale).gaining
        behind = handling.following_speed(own, others, lambda s: self.aim(s).e_y)
        if behind < speed:
            speed, gaining = behind, -handling.braking if own.v_x > behind else 0.0
        speed *= own.v_x / math.hypot(own.v_x, own.v_y) if own.v_x > 0 else 1.0
        return handling.command(own, self.curvature(own), speed, gaining), False
