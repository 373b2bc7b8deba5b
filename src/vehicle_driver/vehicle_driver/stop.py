"""The watchdog's stop: the controller's stop law, on a path that has passed the same check.

Frozen steering would run a car that was pulling out, or cornering, into something before it stops.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from racing_common.buffered import Array
from racing_perception.readings import usable_curvature
from track_description import Track
from vehicle_driver.actuation import PERIOD
from vehicle_model import Car, Command, Vehicle
from vehicle_model.dynamics import frenet_rates
from vehicle_model.estimation.estimator import EgoEstimate
from vehicle_model.grip import Envelope, stable_braking
from vehicle_model.stopping.check import SweptStop, check_stop
from vehicle_model.stopping.law import StopLaw
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.margins import Margins
from vehicle_model.stopping.path import PathMaker, StopPath
from vehicle_model.stopping.road import Road
from vehicle_model.stopping.situation import Situation

SHARES = (1.0, 0.75, 0.5, 0.0)
"""Of the plan's offsets from the middle of the track, in the order in which they are tried."""
BLIND_DRIFT = 0.08
"""With no odometry, the car may drift this far sideways for each metre of the stop."""
BLIND_BRAKING = 0.8
"""Nothing would then catch a spin, so it brakes with this share of what is stable on a straight."""
BLIND_SPEED = 1.7
"""Above this Froude number it also eases off in a bend, as errors grow with v²."""


@dataclass(frozen=True)
class StopControl:
    """How the driver commands the car, as a `vehicle_model.control.Control`. It has no plans."""

    max_acceleration: float = math.inf
    time_step: float = 0.1
    rate: float = 10.0
    steps: int = 0
    delay: float = 0.0
    steering_offset: float = 0.0
    grip: float = 0.6
    margin: float = 0.5


class Stop:
    """Keeps the path of the stop that is under way, for as long as that passes the check."""

    def __init__(self, track: Track, vehicle: Vehicle, deceleration: float) -> None:
        self._vehicle, self._deceleration, self._road = vehicle, deceleration, Road(track, vehicle)
        self._paths = PathMaker(self._road, StopControl())
        self._law = StopLaw(track, Limits.of(vehicle, StopControl()), self._paths, "never")
        self.plan = np.zeros((2, 0))
        """The s and e_y of the controller's last plan."""
        self.end()

    def end(self) -> None:
        """Forget the path. The next stop is a new one."""
        self._path: StopPath | None = None
        self._due, self._command, self._start = -math.inf, Command(), 0.0
        self.passed = True
        """Whether the stop that is under way passed its last check."""

    def command(self, ego: EgoEstimate, opponents: Sequence[Car], blind: bool) -> Command:
        """That of the first way to rest that passes. If none does, of the one of least risk."""
        if ego.now < self._due:
            return self._command
        self._start = self._start if self._path and blind else ego.state.s
        gaps, tried = partial(self._gaps, ego, opponents, blind), []
        situations = self._situations(ego, blind)
        for situation, path in product(situations, self._candidates(situations[0])):
            states, command = self._law.follow(path, ego, situation.limits)
            risk = check_stop(self._road, situation, states, path.tick, gaps).risk
            tried.append((risk, path, command))
            if not risk:
                break
        risk, self._path, command = min(tried, key=lambda each: each[0])
        self._due, self.passed = ego.now + self._paths.tick - PERIOD / 2.0, not risk
        held = ego.command._replace(acceleration=-self._deceleration)
        self._command = command if np.isfinite(command).all() else held
        return self._command

    def _situations(self, ego: EgoEstimate, blind: bool) -> list[Situation]:
        """With the limits of the usual stop, and then with those of the hardest."""
        # The grip's doubt is wide until it has been tried, and a stop must not be timid for that.
        vehicle, known = self._vehicle, ego.calibration
        known = known._replace(doubt=known.doubt._replace(grip=0.0))
        margins = Margins.of(vehicle, StopControl(), known, ego.position_doubt, ego.course_error)
        speed, hardest, usual = ego.state.v_x, vehicle.max_acceleration, self._deceleration
        if blind:
            hardest = float(stable_braking(vehicle, speed, 0.0))
            usual = min(usual, BLIND_BRAKING * hardest)
        situations = []
        for deceleration in usual, hardest:
            limits = Limits.of(vehicle, StopControl(deceleration), known)
            if blind:
                radius, transfer = limits.stop_envelope
                transfer *= max((speed / (BLIND_SPEED * limits.speed_scale)) ** 2, 1.0)
                limits = replace(limits, stop_envelope=Envelope(radius, transfer))
            situations.append(Situation(ego, limits, margins))
        return situations

    def _candidates(self, situation: Situation) -> list[StopPath]:
        """The last path, the plan's and others nearer the middle, the lane, and two swerves."""
        ego, paths = situation.ego, self._paths
        # A bend leaves little braking, and the tables must reach to the end of that.
        limits = replace(situation.limits, braking=situation.limits.braking / 2.0)
        lane, middle = (
            paths.lane(Situation(ego._replace(state=state), limits, situation.margins))
            for state in (ego.state, ego.state._replace(e_y=0.0))
        )
        plan = paths.through(lane, *self.plan)
        between = (plan._replace(table=w * plan.table + (1 - w) * middle.table) for w in SHARES)
        return [*filter(None, [self._path]), *between, lane, *paths.swerves(situation, plan)]

    def _gaps(
        self, ego: EgoEstimate, opponents: Sequence[Car], blind: bool, sweep: SweptStop
    ) -> Array:
        """To each car, which may stop dead or go on in its lane, and to the walls if blind [m]."""
        track, gaps = self._road.track, [np.full(len(sweep.times), np.inf)]
        if blind:
            walls = self._road.clearance(sweep.s, sweep.e_y).min(axis=0)
            gaps.append(walls - BLIND_DRIFT * (sweep.x.s - self._start))
        (rear, right), (front, left) = (end(sweep[2:], axis=(1, 2)) for end in (np.min, np.max))
        for car in opponents:
            _, pace, _ = frenet_rates(car.state, usable_curvature(track, car.state))
            s = ego.state.s + track.ahead(ego.state.s, car.state.s + pace * (ego.time - car.stamp))
            reach = max(pace, 0.0) * sweep.times
            along = np.maximum(s - front, rear - s - reach) - car.length / 2.0
            beside = np.maximum(right - car.state.e_y, car.state.e_y - left) - car.width / 2.0
            if s > ego.state.s or beside[0] > 0.0:  # One that follows must keep clear itself.
                gaps.append(np.maximum(along, beside))
        return np.array(gaps)
