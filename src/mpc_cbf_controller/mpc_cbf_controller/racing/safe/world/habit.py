"""What a rival usually does along the lap: its offset, or its speed, as a function of s.

    fit(s)   = share·template(s) + constant
    usual(s) = fit(s) + recall·(what it did there in earlier laps - fit(s))

The template is a racing line, which the track's geometry gives, so a habit is of use at first
sight. The three coefficients are least squares with a prior, which forget.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.limits import Limits

MOST_SHARE = 1.3
LAPS_KEPT = 3
"""Earlier laps are averaged over about so many."""


class Laps:
    """The mean of a quantity over the laps seen so far, at evenly spaced places."""

    def __init__(self, length: float, spacing: float) -> None:
        self._count = math.ceil(length / spacing)
        self._spacing = length / self._count
        self._means = np.full(self._count, np.nan)
        self._pending: deque[tuple[int, float]] = deque()
        self._written, self._last = 0, (math.inf, 0.0)

    @property
    def begun(self) -> bool:
        """Whether a car may be about to reach places at which it has been seen."""
        return self._written > self._count / 2

    def add(self, s: float, value: float) -> None:
        """Record a value at an unwrapped s. A place is updated once the car is clear of it."""
        (before, old), place = self._last, s / self._spacing
        if place > before:
            for index in range(math.floor(before) + 1, math.floor(place) + 1):
                self._pending.append(
                    (index, old + (value - old) * (index - before) / (place - before))
                )
        if place > before or math.isinf(before):
            self._last = place, value
        while self._pending and self._pending[0][0] < place - 3.0:
            index, seen = self._pending.popleft()
            mean = self._means.item(index % self._count)
            laps = min(self._written // self._count + 1, LAPS_KEPT)
            self._means[index % self._count] = (
                seen if math.isnan(mean) else mean + (seen - mean) / laps
            )
            self._written += 1

    def interrupt(self) -> None:
        """Leave the places between the last value and the next as they are."""
        self._last = math.inf, 0.0

    def at(self, s: Array) -> Array:
        """NaN where the car has not been."""
        index, share = np.divmod(s / self._spacing, 1.0)
        low, high = (self._means.take(index.astype(np.intp) + n, mode="wrap") for n in (0, 1))
        return np.asarray(low + share * (high - low))

    def point(self, s: float) -> float:
        """The same at one place."""
        index, share = divmod(s / self._spacing, 1.0)
        low, high = (self._means.item((int(index) + n) % self._count) for n in (0, 1))
        return float(low + share * (high - low))


class Fit(NamedTuple):
    """The coefficients of a habit."""

    share: float
    constant: float
    recall: float

    def at(self, template: float, earlier: float) -> float:
        """The usual value at one place."""
        fit = self.share * template + self.constant
        return fit if math.isnan(earlier) else fit + self.recall * (earlier - fit)


class Habit:
    """One quantity of one car, on a ``lap`` [m]. ``scale`` is the size of a signal that matters."""

    def __init__(
        self, share: float, template: float, value: float, scale: float, lap: float, limits: Limits
    ) -> None:
        self.share, self.constant, self.recall = share, value - share * template, 1.0
        self.doubt = 1.0
        """How much of `share` is still the prior."""
        self.error = 0.0
        """Of forecasts that use the habit."""
        # A prior counts as much as a glimpse of a signal of that scale.
        self.prior_share, self._prior = share, limits.time_scale * scale**2
        self._weight, self._template, self._value = limits.time_scale, template, value
        self._variance = self._covariance = self._lap_variance = self._lap_covariance = 0.0
        self._laps, self._memory = Laps(lap, limits.vehicle.length / 2.0), limits.memory

    def learn(
        self,
        elapsed: float,
        s: float,
        level: tuple[float, float, float],
        change: tuple[float, float],
        telling: float = 1.0,
    ) -> None:
        """From the template, `earlier` and value at s, and two changes. s may be NaN.

        ``telling`` is how much the place says about the share, from 0 to 1.
        """
        (template, earlier, value), kept = level, math.exp(-elapsed / self._memory)
        weight = telling * elapsed
        self._weight = kept * self._weight + weight
        off_template, off_value = template - self._template, value - self._value
        self._template += weight / self._weight * off_template
        self._value += weight / self._weight * off_value
        spread = template - self._template
        self._variance = kept * self._variance + weight * (spread * off_template + change[0] ** 2)
        together = spread * off_value + change[0] * change[1]
        self._covariance = kept * self._covariance + weight * together
        # A signal of the size of the error may fit by chance, for as long as it is remembered.
        prior = self._prior + self._memory * self.error**2
        self.doubt = prior / (prior + self._variance)
        share = self.doubt * (self.prior_share + self._covariance / prior)
        self.share = min(max(share, 0.0), MOST_SHARE)
        self.constant = self._value - self.share * self._template

        if math.isnan(s):
            return
        fit = self.share * template + self.constant
        if not math.isnan(earlier := earlier - fit):
            self._lap_variance = kept * self._lap_variance + elapsed * earlier**2
            self._lap_covariance = kept * self._lap_covariance + elapsed * earlier * (value - fit)
            evidence = self._prior + self._lap_covariance
            self.recall = min(max(evidence / (self._prior + self._lap_variance), 0.0), 1.0)
        self._laps.add(s, value)

    def interrupt(self) -> None:
        """Note that the car is out of sight."""
        self._laps.interrupt()

    def usual(self, s: Array, template: Array) -> Array:
        """At unwrapped places, from the template's values there."""
        fit = self.share * template + self.constant
        if self._laps.begun:
            earlier = self._laps.at(s) - fit
            fit += self.recall * np.where(earlier == earlier, earlier, 0.0)
        return fit

    def earlier(self, s: Sequence[float]) -> list[float]:
        """What it did at some places in earlier laps. NaN for all, unless all are known."""
        if self._laps.begun and not math.isnan(sum(values := list(map(self._laps.point, s)))):
            return values
        return [math.nan] * len(s)

    @property
    def fit(self) -> Fit:
        """The present coefficients."""
        return Fit(self.share, self.constant, self.recall)
