"""A smooth way along the track within given room, and how soon the ego can drive it.

A route is the line plus the offset w that minimises ∫(w''² + 4·w²/ℓ⁴) dl inside the room, and
bends no more than its speed allows where it can. The programme is free to leave it: it serves to
judge a pass, and to lead on beyond the plan's end.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbsv

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.line import CurrentLine
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.tuning import TUNING
from vehicle_model.stopping.road import SIDES, Road

EGO = 2
"""The station at which the ego is. Stations are half a car length apart along the line."""
STIFFNESS, TIGHTNESS, SOFTNESS = 4.0, 6.0, 10.0
"""Of leaving the room, and of bending beyond the grip, beside that of bending; and of lacking
comfort, beside that of straying."""
MOST_ROUNDS = 15
_SECOND = np.array([1.0, -2.0, 1.0])


class Route(NamedTuple):
    """Arrays run over the stations."""

    s: Array
    e_y: Array
    """[m]"""
    course: Array
    """The direction of travel, less the track's [rad]."""
    curvature: Array
    """[1/m]"""
    arc: Array
    """The distance from the ego [m]."""
    limit: Array
    """The highest speed from which the ego makes every corner ahead [m/s]."""
    speeds: Array
    times: Array
    """As fast as the ego can go from its present speed [m/s], [s]."""

    def at(self, s: Array) -> Array:
        """Rows of e_y, course and curvature."""
        return np.array([np.interp(s, self.s, each) for each in self[1:4]])

    def distance(self, s: Array | float) -> Array:
        """The `arc` at any s."""
        return np.asarray(np.interp(s, self.s, self.arc))

    def retimed(self, times: Array, s: Array) -> "Route":
        """With the times at which a plan reaches places, as far as it goes."""
        s = np.maximum.accumulate(s)
        beyond = times[-1] + self.times - np.interp(s[-1], self.s, self.times)
        return self._replace(times=np.where(self.s < s[-1], np.interp(self.s, s, times), beyond))


class Router:
    """Makes the routes of one step, which reach ``distance`` ahead [m]."""

    def __init__(self, road: Road, line: CurrentLine, world: World, distance: float) -> None:
        self._road, self._ego, self._limits = road, world.ego.state, world.limits
        self.spacing = world.limits.vehicle.length / 2.0
        arc = np.asarray(self.spacing * np.arange(-EGO, int(distance / self.spacing) + EGO + 2))
        s = line.stations(self._ego.s, arc)
        self._lateral = world.lateral(s)
        e_y, course, curvature, speed, lap = line.at(s, world.limits, self._lateral)
        ceiling = np.broadcast_to(line.cap(s), s.shape)
        if world.pace.sectors:
            slowing = world.pace.slowing(s)
            ceiling = np.where(slowing < 1.0, slowing * np.minimum(lap, ceiling), ceiling)
        self.ceiling = np.sqrt(_braked(ceiling, 2.0 * world.limits.braking * arc))
        """The user's limit on the speed at each station, and braking for it [m/s]."""
        self._top = np.minimum(speed, self.ceiling)
        self.line = self._timed(s, e_y, course, curvature, arc, self._top)
        """The route on a clear track."""

    def through(self, room: Array, cap: Array, first: float, last: float) -> Route:
        """From the ego's pose, with SIDES·e_y within ``room``, and at no more than ``cap`` [m/s].

        The room binds between the s ``first`` and ``last``. While that is far off, the
        route starts on the line: where the ego is now makes no difference there.
        """
        ego, line, limits = self._ego, self.line, self._limits
        length = TUNING.rejoining * np.maximum(limits.vehicle.length, self._top * limits.time_scale)
        count = min(line.s.searchsorted(last) + 3 * int(length.max() / self.spacing), len(line.s))
        cos = np.cos(line.course[:count])
        spare = (room[:, :count] - SIDES * line.e_y[:count]) * cos
        course = ego.e_psi + np.arctan2(ego.v_y, max(ego.v_x, limits.walking_speed))
        slope = np.tan(np.clip(course - line.course[EGO], -1.0, 1.0))
        pose = np.array([(ego.e_y - line.e_y[EGO]) * cos[EGO], slope])
        # A pose that leads away from the lane counts only once the lane is close.
        towards = 1.0 if spare[0].min() < spare[1].min() else -1.0
        nearness = np.where(towards * pose > 0.0, 3.0, 1.5) - line.distance(first) / length[EGO]
        offset, slope = pose * np.clip(nearness, 0.0, 1.0)
        start = offset + slope * line.arc[: EGO + 1]
        wanted = np.clip(spare.sum(axis=0) / 2.0, 0.0, TUNING.comfort * limits.vehicle.width)
        comfortable = np.where(spare < wanted, spare - wanted, spare)
        comfortable = np.where(spare[::-1] < 0.0, np.minimum(comfortable, spare), comfortable)
        sharpest = (self._lateral / np.minimum(line.speeds, cap).clip(1e-3) ** 2)[:count]
        sharpest = np.minimum(sharpest, 1.0 / limits.vehicle.turning_radius)
        bending = np.maximum(sharpest - SIDES * line.curvature[:count], 0.0) * self.spacing**2
        straying = 4.0 * (self.spacing / length[:count]) ** 4
        offsets = _smoothest(start, np.concatenate([spare, comfortable]), bending, straying)

        e_y = line.e_y.copy()
        e_y[:count] += offsets / cos
        points = self._road.frame(line.s, np.array([line.e_y, e_y]))[0]
        chords = points[:, 1:] - points[:, :-1]
        lengths, turns = abs(chords), np.angle(chords[:, 1:] / chords[:, :-1])
        # The line's own shape is known exactly, so the stations only give the change.
        bends = 2.0 * turns / (lengths[:, 1:] + lengths[:, :-1])
        swung = np.angle(chords[1] / chords[0])
        curvature, course = line.curvature.copy(), line.course.copy()
        curvature[1:-1] += np.convolve(bends[1] - bends[0], np.ones(3) / 3.0, "same")
        course[1:-1] += (swung[1:] + swung[:-1]) / 2.0
        arc = np.append(0.0, lengths[1].cumsum())
        corners = np.sqrt(self._lateral / np.maximum(abs(curvature), 1e-9))
        on_line = abs(e_y - line.e_y) < limits.vehicle.width / 4.0
        cap = np.minimum(np.minimum(np.where(on_line, self._top, self.ceiling), cap), corners)
        return self._timed(line.s, e_y, course, curvature, arc - arc[EGO], cap)

    def _timed(
        self, s: Array, e_y: Array, course: Array, curvature: Array, arc: Array, cap: Array
    ) -> Route:
        limits = self._limits
        shed, gained = (
            2.0 * limits.straight_braking * arc,
            2.0 * limits.straight_braking * arc[EGO:],
        )
        squares = _braked(cap, shed)
        now = max(self._ego.v_x, 0.0) ** 2
        reached = np.maximum(squares[EGO:], now - gained) - gained
        reached[0] = now
        reached = np.minimum.accumulate(reached) + gained
        speeds = np.sqrt(np.maximum(np.append(np.full(EGO, reached[0]), reached), 1e-6))
        times = np.append(0.0, (2.0 * (arc[1:] - arc[:-1]) / (speeds[1:] + speeds[:-1])).cumsum())
        times = np.maximum(times - times[EGO], 0.0)
        return Route(s, e_y, course, curvature, arc, np.sqrt(squares), speeds, times)


def _braked(cap: Array, shed: Array) -> Array:
    """The highest v² that keeps every ``cap`` ahead, if braking to each station sheds so much."""
    return np.asarray(abs(np.minimum.accumulate((cap**2 + shed)[::-1])[::-1] - shed))


def _smoothest(start: Array, bounds: Array, bending: Array, straying: Array) -> Array:
    """Offsets that begin with ``start``. Newton's method on penalties, with a banded matrix.

    ``bounds`` are the room to each side, and then the comfortable room. ``bending`` bounds the
    second differences to each side.
    """
    count, signs = len(straying), np.concatenate([SIDES, SIDES])
    weights = np.array([np.full(count, STIFFNESS), SOFTNESS * straying]).repeat(2, axis=0)
    held, given = straying.copy(), np.zeros(count)
    held[: len(start)], given[: len(start)] = 1e9, 1e9 * start
    # Second differences are centred on the stations from the one before the first.
    stiff, turns, bands = np.ones(count + 2), np.zeros(count + 2), np.empty((3, count))
    targets, sharpest, active = signs * bounds, TIGHTNESS * SIDES * bending, bounds < 0.0
    tight = np.zeros((2, count), dtype=bool)
    for _ in range(MOST_ROUNDS):
        pulls = weights * active
        bands[0] = stiff[:-2] + 4.0 * stiff[1:-1] + stiff[2:] + held + pulls.sum(axis=0)
        bands[1], bands[2] = -2.0 * (stiff[1:-1] + stiff[2:]), stiff[2:]
        forces = given + (pulls * targets).sum(axis=0) + np.convolve(turns, _SECOND, "valid")
        offsets = dpbsv(bands, forces, lower=1)[1]
        before, active = (active, tight), signs * offsets > bounds
        tight = SIDES * np.convolve(offsets, _SECOND, "same") > bending
        tight[:, :EGO] = False
        if (before[0] == active).all() and (before[1] == tight).all():
            break
        stiff[1:-1], turns[1:-1] = 1.0 + TIGHTNESS * tight.any(axis=0), (sharpest * tight).sum(0)
    return np.asarray(offsets)
