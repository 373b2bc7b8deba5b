"""One car or obstacle as the ego meets it: where it is, will probably be, and could be.

Its reachable set follows from stated bounds. It may brake at `opponent_braking` from the moment
that it was seen. It may outrun its forecast, and swerve from it, with the acceleration
`Tuning.departure`. It is never expected to make room.
"""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.tuning import TUNING
from vehicle_model.state import Scalar
from vehicle_model.stopping.limits import Limits

HERE, MOST_SAMPLES = 2, 256
"""The sample at which the car was seen, and how many follow. They are half a length apart."""


class Position(Enum):
    """Of a car, seen from the ego."""

    AHEAD = "ahead"
    ALONGSIDE = "alongside"
    BEHIND = "behind"


@dataclass(frozen=True, eq=False)
class Encounter:
    """Arrays run along the car's likely path. Time counts from the start of the plan."""

    name: str
    position: Position
    s: Array
    """Of its centre, unwrapped to compare with the ego's [m]."""
    arc: Array
    """The distance that it drives to there [m]."""
    times: Array
    soonest: Array
    """When it will be there, and when if it returns to its usual speed [s]."""
    speeds: Array
    """[m/s]"""
    course: Array
    """Its direction, less the track's [rad]."""
    flanks: Array
    """The e_y of the strip that its body sweeps, times the sign of each side [m]."""
    spread: Array
    """How much further to each side its earlier forecasts say that it may be [m]."""
    tail: Array
    nose: Array
    """The s of its ends [m]."""
    astray: float
    """How much of the `tail`'s reach is for doubt about where it is [m]."""
    slowest: float
    """The least that its speed may be now [m/s]."""
    braking: float
    """The hardest that it may brake [m/s²]."""
    limits: Limits

    @property
    def standing(self) -> bool:
        """Whether it stands now."""
        return bool(self.speeds[HERE] < self.limits.standing_speed)

    @cached_property
    def stops(self) -> Array:
        """The least s of its tail at rest, if it brakes from each place or later [m]."""
        return self._stops(self.braking)

    def stop(self, time: Scalar) -> Scalar:
        """Its earliest stopping point as it will be known at a time: sightings are late [m]."""
        return np.interp(time + self.times[HERE], self.times, self.stops)

    def likely_stop(self, time: Scalar) -> Scalar:
        """The same if it is where it is thought to be, and brakes no harder than the ego [m]."""
        stops = self._stops(self.limits.braking) + self.astray
        return np.interp(time + self.times[HERE], self.times, stops)

    def rearmost(self, time: Scalar) -> Scalar:
        """The least s of its tail [m]."""
        braked = np.minimum(time - self.times[HERE], self.slowest / self.braking)
        return np.interp((self.slowest - self.braking / 2.0 * braked) * braked, self.arc, self.tail)

    def foremost(self, time: Scalar) -> Scalar:
        """The greatest s of its nose. A surge is seen, and answered, in half an abort time [m]."""
        limits = self.limits
        surge = self._departure * min(self.speeds[HERE] / limits.walking_speed, 1.0) / 2.0
        surge *= np.minimum(time, limits.abort_time / 2.0) ** 2
        return np.interp(np.interp(time, self.soonest, self.arc) + surge, self.arc, self.nose)

    def exposure(self, closing: Scalar, gap: Scalar) -> Scalar:
        """From when the ego can no longer shed a ``closing`` speed, until it draws level [s].

        It is shorter once less of a ``gap`` is left [m].
        """
        closing = np.maximum(closing, 1e-3)
        level = np.minimum(closing / (2.0 * self.limits.braking), np.maximum(gap, 0.0) / closing)
        return self.limits.reaction + level

    def swerve(self, time: Scalar) -> Scalar:
        """How far it can leave its path sideways in that time [m]."""
        return time * np.minimum(self._departure * time / 2.0, self._sideways)

    def closing_speed(self, room: Array) -> Array:
        """The highest for whose `exposure` its `swerve` is within that room [m/s]."""
        time = np.maximum(np.sqrt(2.0 * room / self._departure), room / self._sideways)
        return np.asarray(2.0 * self.limits.braking * (time - self.limits.reaction))

    @property
    def _departure(self) -> float:
        return TUNING.departure * self.limits.vehicle.peak_acceleration

    @property
    def _sideways(self) -> float:
        return TUNING.steepest_swerve * float(self.speeds[HERE])

    def _stops(self, braking: float) -> Array:
        speeds = np.maximum(self.speeds - (self.speeds[HERE] - self.slowest), 0.0)
        arcs = self.arc + speeds**2 / (2.0 * braking)
        return np.interp(np.minimum.accumulate(arcs[::-1])[::-1], self.arc, self.tail)
