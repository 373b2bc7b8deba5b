"""When to stand, and when to back out. These are the only manoeuvres with a memory.

driving ──(asked for no speed)──▶ standing ──(asked for clearly more)──▶ driving
driving ──(gets nowhere, with `reverse`)──▶ backing ──(far enough, or blocked)──▶ driving
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.racing.safe.tactics.manoeuvring import stand, walk
from mpc_cbf_controller.racing.safe.tactics.tactic import Manoeuvre, Tactic
from mpc_cbf_controller.racing.safe.tactics.turning import turning_room
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.road import Road
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import State

ASKEW = 1.0
"""Beyond this heading, a slow car first turns back along the track [rad]."""
PROGRESS = 0.25
"""A car gets nowhere if it takes an abort time too long to cover this many car lengths."""
MOST_ATTEMPTS = 3
"""Each attempt at one place backs up a turning radius further, up to so many times."""


class _Backing(NamedTuple):
    reason: str
    left: float
    """The distance still to go [m]."""
    spare: float
    """And how much further it may, while it is still too close to a car to pull out [m]."""


class Recovery:
    """Overrides the tactic of the race while the car is at a walk or slower."""

    def __init__(self, road: Road) -> None:
        self._road = road
        self._holding = False
        self._backing: _Backing | None = None
        self._now = self._moved_at = math.nan
        self._travel = 0.0
        """Since it last made progress [m]."""
        self._attempts, self._stuck_at = 0, math.nan

    def tactic(
        self, settings: Settings, world: World, clear: Callable[[], Tactic], racing: Tactic
    ) -> Tactic:
        """``clear`` makes the tactic of a road with no traffic."""
        ego, limits = world.ego.state, world.limits
        walking = min(limits.walking_speed, settings.target_speed)
        standing = abs(ego.v_x) < limits.standing_speed
        # Too close behind a car, the ego is asked for no speed, and yet it would like to pass.
        # Nor is it any use to wait across the track.
        eager = racing.manoeuvre is Manoeuvre.PASS or abs(ego.e_psi) > ASKEW / 2.0
        wanted = walking if eager else racing.reference.speed[0]
        stalled = self._stalled(world, walking if self._backing else min(wanted, walking))

        if self._backing:
            if stalled or not settings.reverse:
                self._backing = self._backing._replace(left=0.0, spare=0.0)
            left = self._backing.left + racing.too_close * self._backing.spare
            if left > 0.0 or not standing:
                backing = replace(
                    clear(), manoeuvre=Manoeuvre.BACK_OUT, reason=self._backing.reason
                )
                return walk(self._road, settings, world, backing, walking * (left > 0.0))
            self._backing, self._moved_at = None, self._now
            return stand(racing, "changing gear")

        if standing and (wall := self._wall_ahead(settings, world)):
            self._back_out(settings, world, wall)
            return stand(racing, wall)
        if stalled and settings.reverse:
            reason = racing.reason if racing.manoeuvre is Manoeuvre.PASS else "wedged"
            if standing:
                self._back_out(settings, world, reason)
            return stand(racing, reason)
        if abs(ego.e_psi) > ASKEW and ego.v_x < 2.0 * limits.walking_speed:
            turning = replace(clear(), manoeuvre=Manoeuvre.TURN, reason="askew")
            return walk(self._road, settings, world, turning, walking)

        # The speed that would close two standard deviations of the gap is noise.
        noise = 2.0 * world.ego.position_doubt / limits.reaction if self._holding else 0.0
        least = min(limits.standing_speed * (1.0 + self._holding) + noise, walking / 2.0)
        self._holding = standing and racing.reference.speed[0] <= least
        if self._holding:
            return stand(racing, racing.reason if settings.target_speed else "target_speed is 0")
        return racing

    def _stalled(self, world: World, wanted: float) -> bool:
        """Keep count of the distance driven, and say whether the car gets nowhere."""
        limits, now = world.limits, world.ego.now
        travel = 0.0 if math.isnan(self._now) else abs(world.ego.state.v_x) * (now - self._now)
        self._now, self._travel = now, self._travel + travel
        if self._backing:
            self._backing = self._backing._replace(left=self._backing.left - travel)
        enough = PROGRESS * limits.vehicle.length
        if (
            self._travel > enough
            or wanted <= 2.0 * limits.standing_speed
            or math.isnan(self._moved_at)
        ):
            self._travel, self._moved_at = 0.0, now
            return False
        due = enough / wanted + wanted / limits.acceleration
        return now - self._moved_at > due + limits.abort_time

    def _wall_ahead(self, settings: Settings, world: World) -> str:
        """Why driving forwards leads nowhere, if a wall is the cause."""
        ego, limits = world.ego.state, world.limits
        needed = turning_room(limits, abs(ego.e_psi))
        if not needed:
            return ""
        right, left = self._road.clearance(State(*np.array([ego]).T))[:, 0]
        side, room = ("left", left) if ego.e_psi > 0.0 else ("right", right)
        # With a reverse gear, whatever room there is makes one leg of a turn in several.
        worth_using = (
            settings.reverse and room > limits.margin_at_rest + PROGRESS * limits.vehicle.length
        )
        return f"facing the {side} wall" if room < needed and not worth_using else ""

    def _back_out(self, settings: Settings, world: World, reason: str) -> None:
        """Begin, if that is allowed: far enough to straighten up, and further at each attempt."""
        if not (settings.reverse and settings.target_speed):
            return
        ego, limits = world.ego.state, world.limits
        step = limits.turning_radius
        again = abs(self._road.track.ahead(self._stuck_at, ego.s)) < step
        self._attempts = self._attempts % MOST_ATTEMPTS + 1 if again else 1
        self._stuck_at, self._moved_at, self._travel = ego.s, self._now, 0.0
        distance = max(self._attempts * step, limits.turning_radius * abs(ego.e_psi))
        self._backing = _Backing(reason, distance, (MOST_ATTEMPTS - self._attempts) * step)
