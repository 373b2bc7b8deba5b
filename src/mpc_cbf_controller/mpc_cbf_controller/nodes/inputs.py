"""What the controller may act on, when states come late, twice, out of order or not at all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from track_description import Track
from vehicle_model import Car, Sight

JUMP_MARGIN = 2.0
"""A pose has jumped if it moves this many times further than the speeds explain, and then some:"""
JUMP_DISTANCE = 0.75
"""this many car lengths,"""
JUMP_ANGLE = 0.5
"""or this angle [rad]."""


class Observation(NamedTuple):
    """The arguments of one control step."""

    now: float
    ego: Car | None
    """None unless it is fresh."""
    opponents: Sequence[Car]
    problem: str
    """Why the car must not drive. Empty if it may."""
    discontinuity: str
    """Why the controller's memory no longer holds. Empty if it does."""


@dataclass
class _Subscription:
    """One topic: the stamp of its newest usable message, and what was wrong with a later one."""

    name: str
    timeout: float
    stamp: float | None = None
    fault: str = ""

    def admit(self, now: float, stamp: float, cars: Sequence[Car]) -> bool:
        if not all(map(is_sound, cars)):
            self.fault = "holds a value that is not finite, or a size that is not positive"
        elif stamp > now + self.timeout:
            self.fault = "is stamped in the future: check the clocks and use_sim_time"
        elif stamp < now - self.timeout:
            self.fault = "arrives older than state_timeout: check the clocks and use_sim_time"
        elif self.stamp is None or stamp > self.stamp:
            self.stamp, self.fault = stamp, ""
            return True
        return False

    def age(self, now: float) -> float:
        return math.inf if self.stamp is None else now - self.stamp

    def problem(self, now: float) -> str:
        if self.age(now) <= self.timeout:
            return ""
        silence = "has not arrived yet" if self.stamp is None else "has stopped"
        return f"{self.name} {self.fault or silence}"


class Inputs:
    """Keeps the newest sound states. Every `now` is read from the node's clock [s], in order."""

    def __init__(self, track: Track, timeout: float) -> None:
        self._track = track
        self._ego_stream = _Subscription("ego/state", timeout)
        self._opponent_stream = _Subscription("opponents", timeout)
        self._sight_stream = _Subscription("sight", timeout)
        self._ego: Car | None = None
        self.sight: Sight | None = None
        """The newest, if the opponents come with one."""
        self._opponents: Sequence[Car] = ()
        self._has_opponents = False
        self._now = -math.inf
        self._discontinuity = ""

    def add_ego(self, now: float, ego: Car) -> None:
        """Offer a state. One with no stamp counts as fresh. Its s may wrap at the lap seam."""
        self._follow_clock(now)
        ego = ego._replace(stamp=ego.stamp or now)
        if not self._ego_stream.admit(now, ego.stamp, [ego]):
            return
        if self._ego is not None:
            s = self._ego.state.s + float(self._track.ahead(self._ego.state.s, ego.state.s))
            continued = ego._replace(state=ego.state._replace(s=s))
            if _has_jumped(self._ego, continued):
                self._discontinuity = "the pose jumped"
            else:
                ego = continued
        self._ego = ego

    def add_opponents(self, now: float, stamp: float, opponents: Sequence[Car]) -> None:
        """Offer all the opponents in view."""
        self._follow_clock(now)
        self.expect_opponents()
        if self._opponent_stream.admit(now, stamp or now, opponents):
            self._opponents = [car._replace(stamp=car.stamp or now) for car in opponents]

    def add_sight(self, now: float, stamp: float, sight: Sight) -> None:
        """Offer the doubts about them. From the first on, the car drives only with fresh ones."""
        self._follow_clock(now)
        self.sight = self.sight or Sight(0.0, {})
        figures = [sight.range, *(figure for car in sight.cars.values() for figure in car)]
        if not all(0.0 <= figure < math.inf for figure in figures):
            self._sight_stream.fault = "holds a value that is negative or not finite"
        elif self._sight_stream.admit(now, stamp or now, ()):
            self.sight = sight

    def expect_opponents(self) -> None:
        """Someone reports opponents, so from now on silence does not mean a clear track."""
        self._has_opponents = True

    def take(self, now: float) -> Observation:
        """The newest states. A discontinuity is reported once."""
        self._follow_clock(now)
        problem = self._ego_stream.problem(now)
        ego = None if problem else self._ego
        if self._has_opponents:
            problem = problem or self._opponent_stream.problem(now)
        if self.sight:
            problem = problem or self._sight_stream.problem(now)
        discontinuity, self._discontinuity = self._discontinuity, ""
        # A state can outrun the /clock message of its own instant.
        now = max(now, self._ego_stream.stamp or now, self._opponent_stream.stamp or now)
        return Observation(now, ego, self._opponents, problem, discontinuity)

    def ages(self, now: float) -> tuple[float, float]:
        """How old the ego's and the opponents' states are [s]. Infinite before the first."""
        return self._ego_stream.age(now), self._opponent_stream.age(now)

    def _follow_clock(self, now: float) -> None:
        if now < self._now:
            self._ego = self._ego_stream.stamp = self._opponent_stream.stamp = None
            self._sight_stream.stamp = None
            self._discontinuity = "the clock jumped back"
        self._now = now


def is_sound(car: Car) -> bool:
    """Whether every number is finite, and the car has a size."""
    finite = all(map(math.isfinite, (*car.state, car.length, car.width)))
    return finite and car.length > 0 and car.width > 0


def _has_jumped(before: Car, after: Car) -> bool:
    old, new = before.state, after.state
    time = JUMP_MARGIN * (after.stamp - before.stamp)
    speed = max(math.hypot(state.v_x, state.v_y) for state in (old, new))
    yaw_rate = max(abs(old.yaw_rate), abs(new.yaw_rate))
    moved = math.hypot(new.s - old.s, new.e_y - old.e_y)
    turned = abs(math.remainder(new.e_psi - old.e_psi, math.tau))
    return (
        moved > speed * time + JUMP_DISTANCE * after.length or turned > yaw_rate * time + JUMP_ANGLE
    )
