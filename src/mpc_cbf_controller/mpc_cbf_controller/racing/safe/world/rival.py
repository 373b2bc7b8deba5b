"""One other car: where it is and what it usually does."""

import math

from mpc_cbf_controller.racing.safe.world.cover import Cover, Mirror, time_to_draw_level
from mpc_cbf_controller.racing.safe.world.footprint import LEAST_STRETCH
from mpc_cbf_controller.racing.safe.world.habit import Habit
from mpc_cbf_controller.racing.safe.world.limits import Limits
from mpc_cbf_controller.racing.safe.world.position import PositionFilter
from mpc_cbf_controller.racing.safe.world.template import Template
from mpc_cbf_controller.racing.safe.world.trust import FIRST_SPREAD, Comparison, Departure, Trust
from track_description import Track
from vehicle_model import Car, Sighting, State

PRIOR_SHARE = 0.5
"""Of the racing line's offsets, that an unknown car is expected to use."""


class Rival:
    """The history of one opponent. Its s is unwrapped."""

    def __init__(self, car: Car, track: Track, template: Template, limits: Limits) -> None:
        self._track, self._template, self._abort_time = track, template, limits.abort_time
        self.car, self.s, self.e_y = car, float(car.state.s), float(car.state.e_y)
        self.s_rate, self.e_rate = _rates(car, track)
        self.position, self.sighting = PositionFilter(car.width), Sighting()
        self.appeared = car.stamp
        """When it last came into sight [s]."""
        here = template.point(self.s)
        line, pace = here.e_y, here.pace(PRIOR_SHARE)
        self.offsets, self.speeds = (
            Habit(share, usual, value, scale, track.length, limits)
            for share, usual, value, scale in (
                (_prior_share(self.s_rate, pace), line, self.e_y, car.width / 2.0),
                (PRIOR_SHARE * self.s_rate / pace, pace, self.s_rate, limits.walking_speed),
            )
        )
        self._trust = Trust(car, abs(self.s_rate), here.demand, limits)
        self._mirror, self._mirrored = Mirror(limits), car.stamp
        # Any faster, and a car that edges sideways would close a narrow gap within the foresight.
        self._still, self._moved_at = limits.squeeze / limits.foresight, car.stamp
        self._compare(0.0, 0.0)

    @property
    def parked(self) -> bool:
        """Whether it has stood for as long as trust takes to win. Its habits then do not apply."""
        return self.car.stamp - self._moved_at > 2.0 * self._abort_time

    @property
    def departure(self) -> Departure:
        """From its habits, or from where it is parked."""
        return Departure() if self.parked else self._trust.departure

    def follows_on(self, car: Car) -> bool:
        """Whether an observation is of this car, and not of one that was put somewhere else."""
        elapsed = car.stamp - self.car.stamp
        along = self._track.ahead(self.s + self.s_rate * elapsed, float(car.state.s))
        return math.hypot(along, car.state.e_y - self.e_y) < car.length + abs(self.s_rate * elapsed)

    def update(self, car: Car) -> None:
        """Take a later observation."""
        elapsed = car.stamp - self.car.stamp
        if elapsed <= 0.0:
            return
        s_rate, e_rate = _rates(car, self._track)
        s = self.s + (self.s_rate + s_rate) * elapsed / 2.0
        along = self._track.ahead(s, float(car.state.s))
        across = car.state.e_y - self.e_y - (self.e_rate + e_rate) * elapsed / 2.0
        offset = self.position.update(complex(along, across), math.hypot(s_rate, e_rate) * elapsed)
        self.s, self.e_y = s + along + offset.real, car.state.e_y + offset.imag
        # Leaving the inside of a bend lowers ds/dt too, but is not braking.
        slowing = min(self.s_rate - s_rate, self.car.state.v_x - car.state.v_x) / elapsed
        self.car, self.s_rate, self.e_rate = car, s_rate, e_rate
        self._compare(elapsed, slowing)

    def put(self, car: Car) -> None:
        """Move a car that is out of sight, or just back in it. That teaches nothing."""
        self.s += self._track.ahead(self.s, float(car.state.s))
        self.car, self.e_y = car, float(car.state.e_y)
        self.s_rate, self.e_rate = _rates(car, self._track)
        self.offsets.interrupt()
        self.speeds.interrupt()
        self._trust.interrupt()
        self._compare(0.0, 0.0)

    def cover(self, time: float, ego: State, gap: float, limits: Limits) -> Cover:
        """Learn how it answers the ego, and say how it may.

        At ``time``, the ego is a ``gap`` behind the place at which the car was seen [m].
        """
        age = time - self.car.stamp
        gap += self.s_rate * age
        elapsed, self._mirrored = self.car.stamp - self._mirrored, self.car.stamp
        near = limits.stopping_distance(ego.v_x, limits.abort_time) + 2.0 * limits.standoff
        speed, watched = (
            abs(self.car.state.v_x),
            self.sighting.visible and elapsed < limits.abort_time,
        )
        if watched and self.car.length < gap < near:
            self._mirror.learn(elapsed, ego.e_y - self.e_y, self.e_rate, speed)
        if self.parked or not (rate := self._mirror.rate(speed)):
            return Cover()
        closing = (each - self.s_rate for each in (ego.v_x, max(ego.v_x, self.racing_pace)))
        return Cover(rate, age + time_to_draw_level(limits, gap, *closing))

    def _compare(self, elapsed: float, slowing: float) -> None:
        """Learn from the present state, and find its departure from what is usual."""
        step, time = self.car.length, self._abort_time
        if math.hypot(self.s_rate, self.e_rate) > self._still:
            self._moved_at = self.car.stamp
        places = self.s, self.s + step / 2.0, self.s - step / 2.0
        points, share = list(map(self._template.point, places)), min(self.offsets.share, 1.0)
        lines, paces = [each.e_y for each in points], [each.pace(share) for each in points]
        offsets, speeds = self.offsets.earlier(places), self.speeds.earlier(places)
        demand, self.racing_pace = points[0].demand, points[0].racing_pace
        self.offsets.prior_share = _prior_share(self.s_rate, paces[0])
        self.offsets.error = min(self.departure.spread, FIRST_SPREAD * self.car.width)
        if elapsed:
            swing = time * (lines[1] - lines[2]) / step * self.s_rate, time * self.e_rate
            # How a car gets under way says nothing about its next lap.
            s = self.s if self.car.stamp - self._trust.first_seen > 3.0 * time else math.nan
            self.offsets.learn(elapsed, s, (lines[0], offsets[0], self.e_y), swing, demand**2)
            self.speeds.learn(elapsed, s, (paces[0], speeds[0], self.s_rate), (0.0, 0.0))
        _, next_e_y, last_e_y = map(self.offsets.fit.at, lines, offsets)
        speed, next_speed, last_speed = map(self.speeds.fit.at, paces, speeds)
        rate = self.e_rate - (next_e_y - last_e_y) / step * self.s_rate
        # Inside a tight bend, a small error in its offset is a large one in ds/dt.
        stretch = min(abs(self.car.state.v_x / (self.s_rate or 1.0)), 1.0)
        excess = (self.s_rate - speed) * stretch**2
        # A car that does not brake where it usually does has still not speeded up.
        unusual = slowing + (next_speed - last_speed) / step * self.s_rate
        unusual = min(max(unusual, min(slowing, 0.0)), max(slowing, 0.0))
        now = Comparison(
            self.car.stamp, lines[0], offsets[0], demand, self.e_y, rate, excess, unusual
        )
        self._trust.update(now, elapsed, self.offsets)


def _prior_share(speed: float, pace: float) -> float:
    """A car at under half of the ``pace`` of the racing line has ever less need of that line."""
    return PRIOR_SHARE * min(max(2.0 * speed / pace, 0.0), 1.0) ** 2


def _rates(car: Car, track: Track) -> tuple[float, float]:
    """ds/dt and de_y/dt. An opponent may be off the track, where 1 - κ·e_y can reach zero."""
    x = car.state
    cos, sin = math.cos(x.e_psi), math.sin(x.e_psi)
    stretch = max(1.0 - track.curvature(float(x.s)) * x.e_y, LEAST_STRETCH)
    return (x.v_x * cos - x.v_y * sin) / stretch, x.v_x * sin + x.v_y * cos
