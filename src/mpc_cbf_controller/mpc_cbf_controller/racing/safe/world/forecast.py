"""Where the other cars will probably be: their offset and speed along s, with their doubt."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.cover import Cover
from mpc_cbf_controller.racing.safe.world.footprint import LEAST_STRETCH, reach
from mpc_cbf_controller.racing.safe.world.limits import NEVER, Limits
from mpc_cbf_controller.racing.safe.world.rival import PRIOR_SHARE, Rival
from mpc_cbf_controller.racing.safe.world.template import Template
from mpc_cbf_controller.racing.safe.world.trust import Departure

SAMPLES = np.linspace(0.0, 1.0, 48) ** 1.5
"""Of a forecast, as shares of its length."""
ENDS = np.array([-1.0, 1.0])[:, None, None]
"""Makes the two ends of a span, as `Forecast.band` takes them."""
CRAWL = 1e-6
"""The speed of a car that stands, so that time is a function of its s too [m/s]."""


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


def forecast(
    rivals: Sequence[Rival],
    places: Sequence[float],
    covers: Sequence[Cover],
    time: float,
    template: Template,
    limits: Limits,
) -> Forecast:
    """For a plan that starts at ``time``. The ``places`` are the cars' s as the ego counts it."""

    def columns(rows: Iterable[Sequence[float]]) -> Array:
        return np.array(list(rows)).T[..., None]

    own_s, speed, seen, noise = columns(
        (each.s, max(each.s_rate, CRAWL), each.car.stamp, each.position.doubt) for each in rivals
    )
    s_doubt, e_y_doubt = columns(
        (each.sighting.s_doubt, each.sighting.e_y_doubt) for each in rivals
    )
    departure = Departure(*columns(each.departure for each in rivals))
    share, unknown = columns(
        (each.offsets.share, each.offsets.doubt * each.offsets.prior_share / PRIOR_SHARE)
        for each in rivals
    )
    seen_e_y, e_rate = columns((each.e_y, each.e_rate) for each in rivals)
    fastest = np.minimum(np.maximum(speed, template.top_pace), 3.0 * speed)
    ahead = fastest * limits.foresight * SAMPLES
    grid = own_s + ahead
    usual = template.at(grid)
    habits = [
        (rival.offsets.usual(s, line), rival.speeds.usual(s, pace))
        for rival, s, line, pace in zip(rivals, grid, usual.e_y, usual.pace(share), strict=True)
    ]
    e_y, usual_speed = np.array(habits).transpose(1, 0, 2)
    cover = Cover(*columns(covers)) if any(each.rate for each in covers) else None
    if cover:
        by_habit = cover.rate == 0.0
        e_y, share, unknown = (
            np.where(by_habit, e_y, seen_e_y),
            share * by_habit,
            unknown * by_habit,
        )
        departure = departure._replace(
            offset=departure.offset * by_habit, spread=departure.spread * by_habit
        )

    # Its speed changes as it usually does. Unusual braking goes on for an abort time.
    usual_speed = np.maximum(usual_speed, limits.standing_speed)
    shed = 2.0 * departure.braking * np.minimum(ahead, speed * limits.abort_time)
    squares = (speed * usual_speed / usual_speed[:, :1]) ** 2 - shed
    speeds = np.sqrt(np.maximum(squares, CRAWL**2))
    ahead[:, -1] += NEVER * speeds[:, -1]
    times = np.zeros_like(ahead)
    times[:, 1:] = 2.0 * (ahead[:, 1:] - ahead[:, :-1]) / (speeds[:, 1:] + speeds[:, :-1])
    times = np.minimum(times, NEVER).cumsum(axis=1) + np.minimum(seen - time, 0.0)

    # Its body keeps its present angle to its path, and two straight cars stand out of a bend.
    length, width, e_psi = columns(
        (each.car.length, each.car.width, each.car.state.e_psi) for each in rivals
    )
    middle, slope = e_y + departure.offset, share * usual.slope * (speed > limits.standing_speed)
    stretch = usual.bend.stretch(middle - width / 2.0, middle + width / 2.0)
    forwards = np.maximum(1.0 - usual.track_curvature * middle, LEAST_STRETCH)
    course = np.arctan(slope / forwards)
    along, across = reach(length, width, e_psi - course[:, :1])
    own = math.hypot(limits.vehicle.length, limits.vehicle.width) / 2.0
    # On the outside of a bend it is the car's corners that do, and on the inside the ego's.
    turns, flanks = np.array(usual.bend), width / 2.0 + ENDS * middle
    outer = turns / np.maximum(1.0 + turns * flanks, LEAST_STRETCH)
    by_track = np.maximum(outer * along**2, turns[::-1] / stretch * own**2)
    by_line = usual.curvature * np.maximum(along, own) ** 2
    bulges = by_track + np.minimum(share, 1.0) * (by_line - by_track)
    bulges = np.where(ahead < along + own, np.maximum(bulges, by_track), bulges)
    across = (across + bulges / 2.0) / np.cos(course)
    across += np.hypot(noise, 2.0 * e_y_doubt)
    # While its share is in doubt it may hold its lane, or join the racing line at the next corner.
    swing, growth = usual.e_y - usual.e_y[:, :1], np.maximum.accumulate(usual.demand, axis=1)
    joined = np.minimum(growth**2 * (times - times[:, :1]) / (2.0 * limits.abort_time), 1.0)
    lane = -unknown * share * swing
    line = lane + unknown * (swing + joined * (usual.e_y[:, :1] - e_y[:, :1]))
    right = e_y - across[0] + np.minimum(np.minimum(lane, line), 0.0)
    left = e_y + across[1] + np.maximum(np.maximum(lane, line), 0.0)
    apart = (np.hypot(length, width) / 2.0 + own + 2.0 * np.hypot(noise, s_doubt)) / stretch
    # Until it has left where it is, it may be as far inside the bend as it is now.
    apart = np.where(ahead < 2.0 * apart[:, :1], np.maximum(apart, apart[:, :1]), apart)

    s = ahead + np.array(places)[:, None]
    return Forecast(
        names=[rival.car.name for rival in rivals],
        s=s,
        times=times,
        speeds=speeds,
        road_speeds=speeds * np.hypot(forwards, slope),
        tables=(right + 1j * left, course + 1j * apart, slope + 1j * growth / growth[:, :1]),
        apart=apart[:, :1],
        e_y=seen_e_y,
        e_rate=e_rate,
        departure=departure,
        cover=cover,
        limits=limits,
        by_place=Rows(s),
        by_time=Rows(times),
    )
