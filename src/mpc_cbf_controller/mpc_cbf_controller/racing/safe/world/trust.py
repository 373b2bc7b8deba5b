"""How far a car may depart from its habits, judged by how far it lately has."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.racing.safe.world.habit import Fit, Habit
from mpc_cbf_controller.racing.safe.world.limits import Limits
from vehicle_model import Car
from vehicle_model.state import Scalar

FIRST_SPREAD = 0.5
"""The error that is allowed for in the forecast of an unknown, moving car, in car widths."""
CONFIDENCE = 1.7
"""The spread is this many times the forecast's root mean square error."""


class Departure(NamedTuple):
    """How a car differs from its habits now, and how far it may. Lengths are in metres."""

    offset: Scalar = 0.0
    offset_rate: Scalar = 0.0
    """[m/s]"""
    braking: Scalar = 0.0
    """[m/s²]"""
    spread: Scalar = 0.0
    """The error in e_y to allow for, an `abort_time` ahead, where the track is as it is here."""
    surge: Scalar = 0.0
    """The same in s."""
    amplitude: Scalar = 0.0
    """The largest offset from its habit that it has lately been heading for."""
    wander: Scalar = 0.0
    """The offset to allow for on either side, once the present one has faded."""
    lapse: Scalar = math.inf
    """How far it may carry straight on where its habit is to turn."""
    persistence: Scalar = 1.0
    """The time constant with which the `offset` fades, in abort times."""

    def drift(self, time: Scalar, abort_time: float) -> Scalar:
        """The likely offset from its habit after ``time``: it returns, critically damped."""
        fading = time / (self.persistence * abort_time)
        lasting = self.offset * (1.0 + fading) * np.exp(-fading)
        return lasting + self.offset_rate * time * np.exp(-time / abort_time)


class Comparison(NamedTuple):
    """A car beside its habits, at one moment."""

    stamp: float
    line: float
    earlier: float
    """The template's e_y here, and the car's in earlier laps or NaN [m]."""
    demand: float
    """The template's."""
    e_y: float
    offset_rate: float
    excess_speed: float
    """[m/s]"""
    braking: float
    """Beyond what is usual [m/s²]."""


class _Promise(NamedTuple):
    """What was known at one moment, kept until it can be judged."""

    seen: Comparison
    fit: Fit
    departure: Departure


class Trust:
    """Keeps each forecast for an abort time, and then compares it with the outcome.

    Trust is lost in the limits' `time_scale`, and won in two abort times.
    """

    def __init__(self, car: Car, speed: float, demand: float, limits: Limits) -> None:
        self._limits, self._width = limits, car.width
        self._first_spread = min(speed / limits.walking_speed, 1.0) * FIRST_SPREAD * car.width
        first, self._judged = (self._first_spread / CONFIDENCE) ** 2, limits.time_scale
        self._errors = [first / demand**2, first]
        """Mean squares across the track, for each unit of the template's demand, and along it."""
        self._promises: deque[_Promise] = deque()
        self._wandering = self._amplitude = self._watched_amplitude = 0.0
        self.first_seen = self._habit_since = car.stamp
        self._lapped, self.departure = False, Departure()

    def interrupt(self) -> None:
        """Note that the car is out of sight. What was guessed of it meanwhile does not last."""
        self._amplitude = self._watched_amplitude
        self.departure = self.departure._replace(braking=0.0)
        self._promises.clear()

    def update(self, now: Comparison, elapsed: float, habit: Habit) -> None:
        """Find the `departure` from the ``habit`` of its offsets."""
        limits, fit, memory = self._limits, habit.fit, self._limits.memory
        while self._promises and now.stamp - self._promises[0].seen.stamp > limits.abort_time:
            self._judge(self._promises.popleft(), now, elapsed)
        spread, surge = (CONFIDENCE * math.sqrt(error) for error in self._errors)
        spread *= now.demand

        # On ground that it has covered before, its habit is better, and the old errors mean little.
        familiar = not math.isnan(now.earlier)
        if familiar and not self._lapped:
            self._lapped, self._habit_since = True, now.stamp
        evidence = now.stamp - self._habit_since + limits.abort_time
        offset = now.e_y - fit.at(now.line, now.earlier)
        unseen = math.exp(3.0 * (self.first_seen - now.stamp) / memory)
        heading_for = math.hypot(offset, now.offset_rate * limits.swerve_time * (1.0 + unseen) / 2)
        faded = math.exp(-elapsed / (min(evidence, memory) if self._lapped else memory))
        self._amplitude = max(heading_for, self._amplitude * faded)
        if elapsed:
            self._watched_amplitude = self._amplitude
        share = min(elapsed / min(evidence, memory / 3.0), 1.0)
        self._wandering += share * (offset**2 - self._wandering)

        kept = math.exp(-elapsed / limits.reaction)
        self.departure = Departure(
            offset,
            now.offset_rate,
            now.braking + kept * (self.departure.braking - now.braking),
            spread,
            surge,
            amplitude=self._amplitude + self._first_spread * unseen,
            wander=min(math.sqrt(self._wandering), self._amplitude),
            lapse=spread + (0.0 if familiar else 2.0 * self._width * habit.doubt),
            # Two racing lines stay apart until the next apex. A car that weaves comes back sooner.
            persistence=1.0 + 2.0 * min(habit.share, 1.0),
        )
        self._promises.append(_Promise(now, fit, self.departure))

    def _judge(self, promise: _Promise, now: Comparison, elapsed: float) -> None:
        age, usual = now.stamp - promise.seen.stamp, promise.fit.at(now.line, now.earlier)
        across = now.e_y - usual - promise.departure.drift(age, self._limits.abort_time)
        across /= max(now.demand, promise.seen.demand)
        along = max(now.excess_speed - promise.seen.excess_speed, 0.0) * age / 2.0
        lost, won = self._limits.time_scale, 2.0 * self._limits.abort_time
        if not math.isnan(now.earlier):
            won /= 2.0  # Where it has been before, it holds fewer surprises.
        self._judged = min(self._judged + elapsed, won)
        for index, error in enumerate((across**2, along**2)):
            time = lost if error > CONFIDENCE**2 * self._errors[index] else self._judged
            self._errors[index] += min(elapsed / time, 1.0) * (error - self._errors[index])
