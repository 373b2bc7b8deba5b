"""One other car: where it is, what it usually does, and how well that has foretold it."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.habit import Laps, TemplateFit
from mpc_cbf_controller.racing.safe.world.line import CurrentLine
from mpc_cbf_controller.racing.safe.world.trust import Trust
from mpc_cbf_controller.racing.safe.world.tuning import TUNING
from vehicle_model import Car, Sighting
from vehicle_model.estimation.position import PositionFilter
from vehicle_model.state import Scalar
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.road import Road
from vehicle_model.stopping.tuning import CAR_TUNING

_AROUND = np.linspace(-1.0, 1.0, 16)


class Usual(NamedTuple):
    """A car's habit at some places."""

    e_y: Array
    """[m]"""
    slope: Array
    """de_y/ds"""
    speed: Array
    """[m/s]"""
    line: Array
    """The racing line's e_y, or NaN where the habit comes from an earlier lap [m]."""


class Departure(NamedTuple):
    """How far a car is from its habit."""

    offset: float = 0.0
    """[m]"""
    rate: float = 0.0
    """[m/s]"""

    def after(self, time: Scalar, settling: float) -> Scalar:
        """The likely offset later: the rate dies in the ``settling`` time, and the rest slowly."""
        fading = time / (2.0 * settling)
        return (self.offset * (1.0 + fading) + self.rate * time * np.exp(-fading)) * np.exp(-fading)


class Rival:
    """The history of one opponent. Its s is unwrapped."""

    e_y: float
    """[m]"""
    s_rate: float
    e_rate: float
    speed: float
    """[m/s]"""

    def __init__(self, car: Car, road: Road, line: CurrentLine, limits: Limits) -> None:
        self._road, self._line, self._limits = road, line, limits
        self.position, self.sighting = PositionFilter(car.width), Sighting()
        self.s, self.appeared = float(car.state.s), car.stamp
        """``appeared`` is when it last came into sight [s]."""
        self._laps, self._first_seen = Laps(road.track.length, car.length / 2.0), car.stamp
        self._promises: deque[tuple[float, float, float, Departure]] = deque()
        self.braking = 0.0
        """Beyond what is usual there [m/s²]."""
        self.slid_at = -math.inf
        """When it last moved sideways, and hardly forwards [s]."""
        self._take(car, float(car.state.e_y))

        e_y, _, pace = line.template(np.array([self.s]))[:, 0].tolist()
        time, memory = limits.time_scale, 2.0 * limits.foresight
        share = TUNING.prior_share * self.speed / pace
        self.speeds = TemplateFit(share, pace, self.speed, time * limits.walking_speed**2, memory)
        self.offsets = TemplateFit(
            self._prior_share(pace), e_y, self.e_y, time * car.width**2, memory
        )
        self.trust = Trust(limits, car.width, abs(self.speed))
        self.wander = 0.0
        """How far from its habit it has lately been heading [m]."""
        self._familiar = False
        self._compare(0.0, 0.0)

    def follows_on(self, car: Car) -> bool:
        """Whether an observation is of this car, and not of one that was put somewhere else."""
        travel = self.s_rate * (car.stamp - self.car.stamp)
        along = self._road.track.ahead(self.s + travel, float(car.state.s))
        return math.hypot(along, car.state.e_y - self.e_y) < car.length + abs(travel)

    def update(self, car: Car) -> None:
        """Take a later observation."""
        elapsed = car.stamp - self.car.stamp
        if elapsed <= 0.0:
            return
        s, e_y, s_rate, e_rate, speed = self.s, self.e_y, self.s_rate, self.e_rate, self.speed
        self._take(car, float(car.state.e_y))
        s += (s_rate + self.s_rate) * elapsed / 2.0
        along = self._road.track.ahead(s, float(car.state.s))
        across = self.e_y - e_y - (e_rate + self.e_rate) * elapsed / 2.0
        travel = math.hypot(self.s_rate, self.e_rate) * elapsed
        offset = self.position.update(complex(along, across), travel)
        self.s, self.e_y = s + along + offset.real, self.e_y + offset.imag
        if abs(self.e_rate) > max(abs(self.s_rate), self._limits.standing_speed):
            self.slid_at = car.stamp
        self._compare(elapsed, (speed - self.speed) / elapsed)

    def put(self, car: Car) -> None:
        """Move a car that is out of sight, or just back in it. That shows no habit or swerve."""
        self.s += self._road.track.ahead(self.s, float(car.state.s))
        self._take(car, float(car.state.e_y))
        self.e_rate = 0.0
        self._laps.interrupt()
        self._promises.clear()
        self.braking = 0.0
        self._compare(0.0, 0.0)

    def usual(self, s: Array) -> Usual:
        """Its habit."""
        line, slope, pace = self._line.template(s)
        offsets, speeds, earlier = self.offsets, self.speeds, self._laps.at(s)
        fitted = offsets.share * line + offsets.constant, offsets.share * slope
        unseen = np.isnan(earlier[0])
        habit = np.where(unseen, (*fitted, speeds.share * pace + speeds.constant), earlier)
        return Usual(habit[0], habit[1], habit[2], np.where(unseen, line, np.nan))

    def demand(self, s: Array, speed: Array | float) -> Array:
        """The share of the grip that the track's own bends would take at that speed, up to 1."""
        return np.minimum(speed**2 * abs(self._road.curvature(s)) / self._limits.lateral, 1.0)

    @property
    def cornering_reach(self) -> float:
        """How far before and after a corner that tells on its offset [m]."""
        return TUNING.turning_in * max(self.s_rate, 0.0) * self._limits.abort_time

    def _take(self, car: Car, e_y: float) -> None:
        x = car.state
        velocity = complex(x.v_x, x.v_y) * complex(math.cos(x.e_psi), math.sin(x.e_psi))
        self.car, self.e_y, self.e_rate = car, e_y, velocity.imag
        self.s_rate = velocity.real / float(self._road.stretch(x.s, e_y))
        # A car that slides sideways is not on its way along the track.
        speed = min(abs(velocity), abs(x.v_x) / math.cos(CAR_TUNING.largest_slip))
        self.speed = math.copysign(speed, velocity.real)

    def _prior_share(self, pace: float) -> float:
        """A car at under half of the ``pace`` of the racing line has ever less need of it."""
        return TUNING.prior_share * min(max(2.0 * self.speed / pace, 0.0), 1.0) ** 2

    def _compare(self, elapsed: float, slowing: float) -> None:
        """Learn from the present state, and find its departure from what is usual."""
        limits, now, time = self._limits, self.car.stamp, self._limits.abort_time
        places = self.s + self.car.length * np.array([0.0, -0.5, 0.5])
        line, line_slope, pace = self._line.template(places[:1])[:, 0].tolist()
        if elapsed and math.hypot(self.s_rate, self.e_rate) > limits.standing_speed:
            self.offsets.prior_share = self._prior_share(pace)
            swing = time * complex(line_slope * self.s_rate, self.e_rate)
            self.offsets.learn(elapsed, line, self.e_y, swing)
            self.speeds.learn(elapsed, pace, self.speed)
            # How a car gets under way says nothing about its next lap.
            if now - self._first_seen > time and self.s_rate > limits.standing_speed:
                self._laps.add(self.s, np.array([self.e_y, self.e_rate / self.s_rate, self.speed]))
        usual = self.usual(places)
        e_y, familiar = usual.e_y.item(0), math.isnan(usual.line[0])
        self.departure = Departure(self.e_y - e_y, self.e_rate - usual.slope.item(0) * self.s_rate)
        if familiar != self._familiar:
            self._familiar, self.wander = familiar, 0.0
            self._promises.clear()

        while self._promises and now - self._promises[0][0] > time:
            then, share, constant, departure = self._promises.popleft()
            promised = e_y if familiar else share * line + constant
            error = self.e_y - promised - departure.after(now - then, time)
            demand = self.demand(self.s + self.cornering_reach * _AROUND, self.speed).max()
            self.trust.judge(error, float(demand), familiar, elapsed)
        self._promises.append((now, self.offsets.share, self.offsets.constant, self.departure))
        if elapsed:
            heading_for = math.hypot(self.departure.offset, self.departure.rate * time)
            self.wander = max(heading_for, self.wander * math.exp(-elapsed / limits.foresight))

        expected = (usual.speed.item(1) - usual.speed.item(2)) / self.car.length * self.s_rate
        unusual = max(slowing - max(expected, 0.0), 0.0)
        self.braking += (1.0 - math.exp(-elapsed / limits.reaction)) * (unusual - self.braking)
