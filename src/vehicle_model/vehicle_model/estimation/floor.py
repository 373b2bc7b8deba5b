"""Where the floor is slippery, learnt from how the car slides there.

The `Calibrator` finds one grip for the whole track. Here each car's length of it has its own, as a
factor on the tyres' whole force: the weighted mean of what each step in that place has shown. Only
places that are clearly worse than the whole count, since a better one may have changed.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter1d

from racing_common.buffered import Array

KNOWN = 0.1
"""A place is known once the standard deviation of the logarithm of its grip is below this."""
SUREST = 0.03
"""It never gets below this, so that one more visit can show a change."""
TOLERANCE = 0.1
"""The model is wrong by about so much from place to place, even on an even floor."""
REACH = 6
"""A place that has shown nothing is taken to be as bad as the worst within so many car lengths."""


class Floor(NamedTuple):
    """The grip of evenly spaced places round the lap, as a share of that of the whole track."""

    shares: Array = np.ones(1)
    spacing: float = 1.0
    """[m]"""

    def at(self, s: Array) -> Array:
        """The shares at any s."""
        if len(self.shares) == 1:
            return np.ones(np.shape(s))
        return np.asarray(between(self.shares[None], s / self.spacing)[0])

    def here(self, s: float) -> float:
        """The share at one s."""
        return float(self.at(np.array([s]))[0]) if len(self.shares) > 1 else 1.0


class FloorSurvey:
    """Holds each place's grip as the logarithm of a share of the vehicle file's."""

    def __init__(self, lap: float, car_length: float) -> None:
        count = math.ceil(lap / car_length)
        self.spacing = lap / count
        self.s: Array = np.linspace(0.0, lap, count, endpoint=False)
        self.grips, self.weights = np.zeros(count), np.zeros(count)
        """The weights are inverse variances."""

    def places(self, start: float, end: float) -> NDArray[np.intp]:
        """The indices of the places from one s to another."""
        first, last = round(start / self.spacing), round(end / self.spacing)
        return np.arange(first, last + 1) % len(self.grips)

    def add(self, start: float, end: float, grip: float, weight: float) -> None:
        """Take what a step between two values of s has shown."""
        places = self.places(start, end)
        weights = self.weights[places] + weight
        self.grips[places] += weight / weights * (math.log(grip) - self.grips[places])
        self.weights[places] = np.minimum(weights, SUREST**-2)

    def stands_out(self, grip: float) -> bool:
        """Whether a grip is clearly worse than that of the best quarter of the places."""
        known = np.sort(self.grips[self.weights > KNOWN**-2])
        return bool(len(known) and math.log(grip) < known[3 * len(known) // 4] - TOLERANCE)

    def floor(self, whole: float) -> Floor:
        """For a track whose grip as a ``whole`` is this share of the file's."""
        known, lack = self.weights > KNOWN**-2, math.log(whole) - self.grips
        worse = known & ((lack - TOLERANCE) * np.sqrt(self.weights) > 1.0)
        if not worse.any():
            return Floor()
        shares = np.where(worse, np.exp(-lack), 1.0)
        near, around = (minimum_filter1d(shares, 2 * n + 1, mode="wrap") for n in (1, REACH))
        return Floor(np.where(known, near, around), self.spacing)


def between(table: Array, position: Array) -> Array:
    """The rows of a table that wraps round, between its columns."""
    index = np.floor(position).astype(np.intp)
    low, high = table.take(index, axis=1, mode="wrap"), table.take(index + 1, axis=1, mode="wrap")
    return np.asarray(low + (position - index) * (high - low))
