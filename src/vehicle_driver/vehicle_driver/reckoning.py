"""Where the car is now: the controller's estimator, told what the driver has sent."""

from __future__ import annotations

import math

from track_description import Track
from vehicle_driver.actuation import LONGEST_DELAY, PERIOD, Actuation
from vehicle_driver.stop import StopControl
from vehicle_model import Car, Vehicle
from vehicle_model.estimation.calibration import MOTOR_DOUBT
from vehicle_model.estimation.commands import Sent
from vehicle_model.estimation.estimator import EgoEstimate, Estimator
from vehicle_model.estimation.prior import FOR_DEAD_RECKONING
from vehicle_model.prediction import tyre_drag

OVERDUE = 2.5
"""Odometry is missed after this many of its periods."""
UNSEEN = OVERDUE * PERIOD
"""After this long with no odometry, the car's speed loop is simulated too [s]."""


class Reckoning:
    """Stands between the estimator, whose inputs are accelerations, and the ``actuation``."""

    def __init__(self, track: Track, vehicle: Vehicle, actuation: Actuation) -> None:
        self.estimator = Estimator(track, vehicle, StopControl(), "never", FOR_DEAD_RECKONING)
        self._vehicle, self._actuation = vehicle, actuation
        self.forget()

    def forget(self) -> None:
        """Start again, after the clock has jumped back."""
        self.estimator.reset(StopControl())
        self.seen, self.speed = -math.inf, 0.0
        """The stamp of the last measurement [s], and v_x at the last `estimate` [m/s]."""
        self._missed = math.inf
        """When the next one will be overdue [s]."""

    def observe(self, now: float, ego: Car) -> None:
        """Take a state that has passed its checks."""
        self.estimator.observe(ego)
        if ego.stamp > self.seen:
            self._missed = now + OVERDUE * max(ego.stamp - self.seen, PERIOD)
        self.seen = ego.stamp

    def stand_in(self, now: float, ego: Car) -> Car | None:
        """Where the last state has led, if the next one is overdue."""
        overdue = now >= self._missed
        return ego._replace(state=self.estimator.state_at(now), stamp=now) if overdue else None

    def estimate(self, now: float) -> EgoEstimate:
        """The car as a command that is sent ``now`` will find it. The actuation is told too."""
        actuation, ego = self._actuation, self.estimator.estimate(StopControl(), now)
        self.speed, known = self.estimator.state_at(now).v_x, ego.calibration
        actuation.patience = min(known.delay + MOTOR_DOUBT + 3.0 * known.delay_doubt, LONGEST_DELAY)
        wheels = actuation.wheels + known.response.steering_offset
        drag = actuation.direction * float(tyre_drag(self._vehicle, ego.state, wheels))
        actuation.drag = min(drag, actuation.deceleration) if drag > 0.0 else 0.0
        shown = min(max(known.response.drag - known.doubt.drag, 0.0), 1.0)
        actuation.shown_drag = shown * actuation.drag
        return ego

    def sent(self, now: float) -> None:
        """Note the `Drive` that the actuation has just made."""
        actuation, known = self._actuation, self.estimator.calibration
        acting = actuation.acting
        if now - self.seen > UNSEEN:
            # The delay is the steering's. A motor answers sooner than a servo.
            speed = self.estimator.state_at(now + max(known.delay - MOTOR_DOUBT, 0.0)).v_x
            motor = actuation.loop(actuation.direction * (actuation.drive.speed - speed))
            acting = acting._replace(
                acceleration=motor + (1 - known.response.drag) * actuation.drag
            )
        self.estimator.note(now, Sent(now, acting, int(actuation.direction)))
