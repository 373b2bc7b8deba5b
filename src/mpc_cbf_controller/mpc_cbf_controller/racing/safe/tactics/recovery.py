"""When to stand, to turn and to back out. These are the only manoeuvres with a memory.

driving ──(no room to go on)──▶ standing ──(clearly more)──▶ driving
driving ──(gets nowhere, with `reverse`)──▶ backing ──(far enough, or blocked)──▶ driving
"""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.racing.safe.tactics.tactic import Manoeuvre, Tactic
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import Command, State, Vehicle
from vehicle_model.stopping.road import Road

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

    @property
    def backs_again(self) -> bool:
        """Whether the car is backing out of a place that it has backed out of before."""
        return self._backing is not None and self._attempts > 1

    def tactic(self, settings: Settings, world: World, racing: Tactic, planning: bool) -> Tactic:
        """The tactic of the race, or the one that overrides it. ``planning``: the solver works."""
        ego, limits, room = world.ego.state, world.limits, racing.corridor.stop_line
        walking = min(limits.walking_speed, settings.target_speed)
        standing = abs(ego.v_x) < limits.standing_speed
        # The room that it has now and within an abort time, less what may be noise.
        room = np.array(
            [room[1], room[: math.ceil(limits.abort_time / settings.time_step) + 1].max()]
        )
        room -= 2.0 * world.ego.position_doubt + self._holding * world.margins.at_rest
        free, wanted = np.clip(room / limits.abort_time, 0.0, walking).tolist()
        # It is no use to wait too close behind a car, or across the track.
        eager = self._backing or racing.too_close or abs(ego.e_psi) > ASKEW / 2.0
        stalled = self._stalled(world, walking if eager else free * planning)

        if self._backing:
            if stalled or not settings.reverse:
                self._backing = self._backing._replace(left=0.0, spare=0.0)
            left = self._backing.left + racing.too_close * self._backing.spare
            if left > 0.0 or not standing:
                backing = replace(racing, manoeuvre=Manoeuvre.BACK_OUT, reason=self._backing.reason)
                return _walk(self._road, world, backing, walking * (left > 0.0))
            self._backing, self._moved_at = None, self._now
            return _stand(racing, "changing gear")

        if standing and (wall := self._wall_ahead(settings, world)):
            self._back_out(settings, world, wall)
            return _stand(racing, wall)
        reason = f"too close behind {racing.rival} to pull out" if racing.too_close else "wedged"
        if stalled and settings.reverse:
            if standing:
                self._back_out(settings, world, reason)
            return _stand(racing, reason)
        if abs(ego.e_psi) > ASKEW and ego.v_x < 2.0 * limits.walking_speed:
            turning = replace(racing, manoeuvre=Manoeuvre.TURN, reason="askew")
            return _walk(self._road, world, turning, walking)

        self._holding = standing and wanted <= min(limits.standing_speed, walking / 2.0)
        if self._holding:
            reason = reason if racing.too_close else racing.reason
            return _stand(racing, reason if settings.target_speed else "target_speed is 0")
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
        ego, vehicle = world.ego.state, world.limits.vehicle
        needed = turning_room(vehicle, abs(ego.e_psi))
        if not needed:
            return ""
        right, left = self._road.clearance(*self._road.footprint(State(*np.array([ego]).T)))[:, 0]
        side, room = ("left", left) if ego.e_psi > 0.0 else ("right", right)
        # With a reverse gear, whatever room there is makes one leg of a turn in several.
        worth_using = settings.reverse and room > world.margins.at_rest + PROGRESS * vehicle.length
        return f"facing the {side} wall" if room < needed and not worth_using else ""

    def _back_out(self, settings: Settings, world: World, reason: str) -> None:
        """Begin, if that is allowed: far enough to straighten up, and further at each attempt."""
        if not (settings.reverse and settings.target_speed):
            return
        ego, step = world.ego.state, world.limits.vehicle.turning_radius
        again = abs(self._road.track.ahead(self._stuck_at, ego.s)) < step
        self._attempts = self._attempts % MOST_ATTEMPTS + 1 if again else 1
        self._stuck_at, self._moved_at, self._travel = ego.s, self._now, 0.0
        distance = step * max(self._attempts, abs(ego.e_psi))
        self._backing = _Backing(reason, distance, (MOST_ATTEMPTS - self._attempts) * step)


def turning_room(vehicle: Vehicle, heading: float) -> float:
    """How much nearer the car comes to a wall as it turns away from ``heading`` [rad] at it [m].

    At full lock, its outer front corner sweeps the widest circle.
    """
    across, along = vehicle.turning_radius + vehicle.width / 2.0, vehicle.l_r + vehicle.length / 2.0
    radius, widest_at = cmath.polar(complex(across, along))
    return radius * (1.0 - math.cos(max(heading - widest_at, 0.0)))


def _stand(tactic: Tactic, reason: str) -> Tactic:
    corridor = tactic.corridor._replace(speed_limit=0.0 * tactic.corridor.speed_limit)
    return replace(tactic, manoeuvre=Manoeuvre.STOP, reason=reason, corridor=corridor)


def _walk(road: Road, world: World, tactic: Tactic, speed: float) -> Tactic:
    """Steer to move along the track within a car's length, or else less, at ``speed`` [m/s]."""
    ego, limits, gear = world.ego.state, world.limits, tactic.gear
    vehicle, offset = limits.vehicle, world.ego.calibration.response.steering_offset
    push = (speed - gear * ego.v_x) / (2.0 * limits.reaction) if speed else -limits.acceleration
    push = min(max(push, -limits.acceleration), limits.acceleration / 2.0)
    bend = road.curvature(ego.s) / road.stretch(ego.s, ego.e_y)
    course = ego.e_psi + vehicle.l_r * bend
    angle = math.atan(vehicle.wheelbase * (bend - gear * 2.0 * course / vehicle.length))
    angles = np.clip(angle, -vehicle.max_steering, vehicle.max_steering) * np.array(
        [1, 0.5, 0, -0.5]
    )
    angles = np.clip(angles - offset, -vehicle.max_steering, vehicle.max_steering)
    return replace(tactic, walk=tuple(Command(push, each) for each in angles.tolist()))
