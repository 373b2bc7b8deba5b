"""A car that defends: it moves across to whichever side the ego is on, until the ego is alongside.

No habit forecasts that. But it can cross the track only so fast, and that is learnt instead.
"""

import math
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.limits import ALONGSIDE, Limits
from vehicle_model.state import Scalar


class Cover(NamedTuple):
    """How a car may yet defend."""

    rate: Scalar = 0.0
    """Its greatest sideways speed, or zero if it does not defend [m/s]."""
    time: Scalar = 0.0
    """From when it was seen, until the ego can be alongside [s]."""

    def sides(self, e_rate: Array, age: Array, lag: float) -> tuple[Array, Array]:
        """How far to the right and left it can have moved, if it answers with that ``lag`` [m]."""
        since = np.array([age, np.maximum(age - self.time, 0.0)])
        coasting = -lag * np.expm1(-since / lag)
        begun, ended = since - coasting
        carried, reach = e_rate * coasting[0], self.rate * (begun - ended)
        return carried - reach, carried + reach


class Mirror:
    """Correlates a car's sideways speed with the side on which the ego follows it."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._pull = self._pulled = self._moved = self._together = 0.0
        self._fastest = self._steepest = 0.0

    def learn(self, elapsed: float, aside: float, e_rate: float, speed: float) -> None:
        """``aside`` is the ego's e_y less the car's [m]."""
        limits, kept = self._limits, math.exp(-elapsed / self._limits.foresight)
        pull = min(max(aside / limits.vehicle.width, -1.0), 1.0)
        self._pull += min(elapsed / limits.time_scale, 1.0) * (pull - self._pull)
        moving = e_rate / limits.walking_speed
        self._pulled = kept * self._pulled + elapsed * self._pull**2
        self._moved = kept * self._moved + elapsed * moving**2
        self._together = kept * self._together + elapsed * self._pull * moving
        slope = abs(e_rate) / max(speed, limits.walking_speed)
        self._fastest = max(abs(e_rate), kept**0.5 * self._fastest)
        self._steepest = max(slope, kept**0.5 * self._steepest)

    def rate(self, speed: float) -> float:
        """That of its `Cover`. A car defends if the ego explains half of its sideways motion."""
        glimpse = self._limits.time_scale
        if self._together < math.sqrt((self._pulled + glimpse) * (self._moved + glimpse) / 2.0):
            return 0.0
        return min(self._fastest, self._steepest * max(speed, self._limits.walking_speed))


def time_to_draw_level(limits: Limits, gap: float, closing: float, most: float) -> float:
    """From the ``gap`` between centres [m], and the ``closing`` speed now and at ``most`` [s]."""
    distance = max(gap - ALONGSIDE * limits.vehicle.length, 0.0)
    gaining = limits.acceleration / 2.0  # It has to swerve too.
    if not distance:
        return 0.0
    end = min(math.sqrt(closing**2 + 2.0 * gaining * distance), max(most, limits.standing_speed))
    return (distance + max(end - closing, 0.0) ** 2 / (2.0 * gaining)) / end
