"""What a rival usually does along the lap.

Where it has been seen before, it is expected to do the same again. Elsewhere its offset and its
speed are each a share of those of a racing line, plus a constant, fitted as it drives.
"""

import math
from collections import deque

import numpy as np

from mpc_cbf_controller.problem import Array
from vehicle_model.estimation.floor import between

MOST_SHARE = 1.3


class TemplateFit:
    """value ≈ share·template + constant, by least squares with a prior, which forget."""

    def __init__(self, share: float, template: float, value: float, prior: float, memory: float):
        """The ``prior`` share weighs as much as this ∫template² dt. ``memory`` is in seconds."""
        self.prior_share = self.share = share
        self.constant = value - share * template
        self._prior, self._memory, self._template, self._value = prior, memory, template, value
        self._weight = self._variance = self._covariance = 0.0

    def learn(self, elapsed: float, template: float, value: float, swing: complex = 0j) -> None:
        """``swing`` is how far the template (real) and the value (imaginary) are about to move."""
        kept = math.exp(-elapsed / self._memory)
        self._weight = kept * self._weight + elapsed
        off_template, off_value = template - self._template, value - self._value
        self._template += elapsed / self._weight * off_template
        self._value += elapsed / self._weight * off_value
        spread = template - self._template
        self._variance = kept * self._variance + elapsed * (spread * off_template + swing.real**2)
        together = spread * off_value + swing.real * swing.imag
        self._covariance = kept * self._covariance + elapsed * together
        share = (self._prior * self.prior_share + self._covariance) / (self._prior + self._variance)
        self.share = min(max(share, 0.0), MOST_SHARE)
        self.constant = self._value - self.share * self._template


class Laps:
    """A car's e_y, de_y/ds and speed in earlier laps, at evenly spaced places. NaN if unseen."""

    def __init__(self, length: float, spacing: float) -> None:
        self._count = math.ceil(length / spacing)
        self._spacing = length / self._count
        self._table = np.full((3, self._count), np.nan)
        self._pending: deque[tuple[int, Array]] = deque()
        self._last: tuple[float, Array] | None = None

    def add(self, s: float, values: Array) -> None:
        """Record them at an unwrapped s. A place is written once the car is well clear of it."""
        place = s / self._spacing
        before, old = self._last or (place, values)
        for index in range(math.floor(before) + 1, math.floor(place) + 1):
            share = (index - before) / (place - before)
            between = old + share * (values - old)
            bow = (old[1] - values[1]) * (place - before) * self._spacing
            between[0] += bow * share * (1.0 - share) / 2.0
            self._pending.append((index, between))
        if place >= before:
            self._last = place, values
        while self._pending and self._pending[0][0] < place - 6.0:
            index, seen = self._pending.popleft()
            known = self._table[:, index % self._count]
            known[:] = seen if math.isnan(known[0]) else (known + seen) / 2.0

    def interrupt(self) -> None:
        """Leave the places between the last value and the next as they are."""
        self._last = None

    def at(self, s: Array) -> Array:
        """The three rows."""
        return between(self._table, s / self._spacing)
