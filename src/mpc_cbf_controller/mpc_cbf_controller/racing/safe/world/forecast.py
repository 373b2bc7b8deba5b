"""Where the other cars will probably be: their offset and speed along s, with their doubt."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.cover import Cover
from mpc_cbf_controller.racing.safe.world.limits import Limits
from mpc_cbf_controller.racing.safe.world.trust import Departure

ENDS = np.array([-1.0, 1.0])[:, None, None]
"""Makes the two ends of a span, as `Forecast.band` takes them."""


class Rows:
    """Linear interpolation with a row of knots for each car, in one call."""

    def __init__(self, knots: Array) -> None:
        self._first, self._last = knots[:, :1], knots[:, -1:]
        spans = self._last - self._first + 1.0
        self._shift = spans.cumsum(axis=0) - spans - self._first
        self._knots = (knots + self._shift).ravel()

    def __call__(self, x: Array | float, table: Array) -> Array:
        """The table at x. It is held beyond its ends."""
        return self.at(self.held(x), table)

    def held(self, x: Array | float) -> Array:
        """x, or the nearer end."""
        return np.minimum(np.maximum(x, self._first), self._last)

    def at(self, x: Array, table: Array) -> Array:
        """The table at an x that is `held`."""
        return np.interp(x + self._shift, self._knots, table.ravel())


class Band(NamedTuple):
    """The strip that a car's body sweeps along its path, at some places."""

    right: Array
    left: Array
    """Its edges' e_y [m]."""
    course: Array
    """Its direction, less the track's [rad]."""
    apart: Array
    """Beyond this difference in s between their centres, the ego cannot touch the car [m]."""


@dataclass(frozen=True)
class Forecast:
    """Arrays have a row for each car. Time counts from the start of the plan."""

    names: list[str]
    s: Array
    """The places that its centre will reach, unwrapped to compare with the ego's [m]."""
    times: Array
    """When it will [s]. The first is that of the observation."""
    speeds: Array
    """ds/dt there [m/s]."""
    road_speeds: Array
    """Along its own path [m/s]."""
    tables: tuple[Array, Array, Array]
    """Of its `Band` by habit: right + i·left, course + i·apart, and de_y/ds + i·growth.

    The growth is that of the spread, as the track demands more than where the car is now.
    """
    apart: Array
    """The band's, where it is now [m]."""
    e_y: Array
    e_rate: Array
    """As it was seen [m], [m/s]."""
    departure: Departure
    cover: Cover | None
    """None if no car defends."""
    limits: Limits
    by_place: Rows
    by_time: Rows

    def place(self, time: Array | float) -> Array:
        """[m]"""
        return self.by_time(time, self.s)

    def time(self, place: Array) -> Array:
        """[s]"""
        return self.by_place(place, self.times)

    def apart_at(self, place: Array) -> Array:
        """The `Band`'s [m]."""
        return self.by_place(place, self.tables[1].imag)

    def doubt(self, time: Array | float) -> Array:
        """The share of the `Departure`'s spread and surge that can have come about by then."""
        return np.minimum((time - self.times[:, :1]) / self.limits.abort_time, 1.0) ** 2

    def band(self, place: Array, during: Array) -> Band:
        """The ground that it takes at a place, with its doubt between two times."""
        within = self.by_place.held(place)
        flanks, course, rates = (self.by_place.at(within, table) for table in self.tables)
        age = during - self.times[:, :1]
        right, left = self._straying(age, (flanks.real + flanks.imag) / 2.0, rates.imag)
        if self.cover:
            covered = self.cover.sides(self.e_rate, age, self.limits.time_scale)
            right, left = np.where(self.cover.rate > 0.0, covered, (right, left))
        # Behind the car the band runs straight on, which is rough if it slants across a bend.
        beyond = rates.real * (place - within)
        rough = np.minimum(abs(beyond), self.apart) / 3.0
        right = flanks.real + right.min(axis=0) - rough
        left = flanks.imag + left.max(axis=0) + rough
        return Band(right + beyond, left + beyond, course.real, course.imag)

    def _straying(self, age: Array, usual: Array, growth: Array) -> tuple[Array, Array]:
        """How far right and left of its ``usual`` e_y it may be, so long after it was seen [m]."""
        departure, abort_time = self.departure, self.limits.abort_time
        drift, early = departure.drift(age, abort_time), np.minimum(age, abort_time)
        doubt = growth * departure.spread * (early / abort_time) ** 2
        # It goes no further from its habit than it has lately been heading for.
        right = np.maximum(drift - doubt, np.minimum(drift, -departure.amplitude))
        left = np.minimum(drift + doubt, np.maximum(drift, departure.amplitude))
        # At first it may ignore its habit and carry straight on. Later it strays as usual.
        onward = self.e_y + self.e_rate * np.minimum(age, self.limits.swerve_time) - usual
        onward = np.minimum(np.maximum(onward, drift - departure.lapse), drift + departure.lapse)
        beyond_abort = (age - early) / abort_time
        soon = np.maximum(1.0 - beyond_abort, 0.0)
        right += soon * np.minimum(onward - right, 0.0)
        left += soon * np.maximum(onward - left, 0.0)
        later = np.minimum(beyond_abort / departure.persistence**2, 1.0)
        right += later * np.minimum(-departure.wander - right, 0.0)
        left += later * np.maximum(departure.wander - left, 0.0)
        return right, left
