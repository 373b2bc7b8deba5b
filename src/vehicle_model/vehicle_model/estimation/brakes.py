"""Finds the limit of a car's brakes, where it is lower than the vehicle file says.

A speed controller that ramps its command, or limits its current, follows gentle braking exactly
and hard braking only up to a ceiling. No factor on the command describes that.
"""

import math
from typing import NamedTuple

import numpy as np

CONFIDENCE = 3.0
"""A deceleration counts as short of the command by this many standard deviations."""
TOLERANCE = 0.05
"""And by this share of it, which allows for the error in the tyres' drag."""


class Braking(NamedTuple):
    """The decelerations between two measurements [m/s²]."""

    asked: float = 0.0
    """The least that the commands can have asked for, whatever the delay."""
    expected: float = 0.0
    """The least that the model expects, with the limit that is known."""
    least: float = 0.0
    most: float = 0.0
    """What the brakes have shown lies between these."""
    deviation: float = 0.0
    """The standard deviation of what was shown."""

    def falls_short_of(self, deceleration: float) -> bool:
        """Whether the car clearly braked less than that."""
        most = max(self.most, 0.0) + CONFIDENCE * self.deviation
        return most < (1.0 - TOLERANCE) * deceleration


class BrakeLimit:
    """The deceleration at which the brakes have saturated."""

    def __init__(self, limit: float = math.inf) -> None:
        self.limit = limit
        """As it was given, while the car has done all that it was asked [m/s²]."""
        self._short: list[Braking] = []

    def observe(self, braking: Braking) -> None:
        """Take the next interval between two measurements."""
        short = 0.0 < braking.least <= braking.most < (1.0 - TOLERANCE) * braking.expected
        self._short = [*self._short, braking] if short else []
        # The brakes may still be biting in the first interval. Over the rest, the noise cancels.
        if held := self._short[1:]:
            mean = Braking(*np.mean(held, axis=0).tolist())
            if mean._replace(deviation=mean.deviation / len(held)).falls_short_of(mean.asked):
                self.limit = mean.least
        self.limit = max(self.limit, braking.least - CONFIDENCE * braking.deviation)
