"""Acceleration and steering, turned into commands for a car that reads only speed and steering.

Such a car closes a proportional loop of its own, dv/dt = k·(speed - v), so commanding v + a·dt
would give a small fraction of a. With a reference speed that integrates a, the command

    speed = v + (a + K·(reference - v)) / k,    K = the smaller of the two gains k

gives a where k is right, and still follows the reference where it is not.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from vehicle_driver.settings import DriverSettings
from vehicle_model import Vehicle

PERIOD = 0.02
"""The time between ticks [s]."""
LEASH = 0.2
"""How far the reference may run from the speed, so that a blocked car winds nothing up [m/s]."""
DEAD_BAND = 0.05
"""A VESC reports a speed below this as zero [m/s]."""


class Drive(NamedTuple):
    """What the car reads: a speed [m/s], never negative, and a steering angle [rad]."""

    speed: float = 0.0
    steering_angle: float = 0.0


def speed_gain(settings: DriverSettings, change: float) -> float:
    """The gain k [1/s] of the car's loop, for a change of speed with this sign."""
    return settings.accelerating_gain if change > 0.0 else settings.braking_gain


class Actuation:
    """Makes one `Drive` a tick, within the limits. ``duration`` is the time since the last [s]."""

    def __init__(self, vehicle: Vehicle, settings: DriverSettings) -> None:
        self.settings = settings
        self.drive = Drive()
        self.deceleration = min(settings.stop_deceleration, vehicle.max_acceleration)
        self._max_acceleration = vehicle.max_acceleration
        self._max_steering = min(settings.max_steering, vehicle.max_steering)
        self._max_steering_rate = min(settings.max_steering_rate, vehicle.max_steering_rate)
        self._reference = self._acceleration = 0.0
        self._stopping = True

    def steer(self, angle: float, duration: float) -> float:
        """Turn the wheels towards an angle [rad], and return how far they got."""
        before, reach = self.drive.steering_angle, self._max_steering_rate * duration
        angle = _clip(angle, -self._max_steering, self._max_steering)
        angle = _clip(angle, before - reach, before + reach)
        self.drive = self.drive._replace(steering_angle=angle)
        return angle

    def accelerate(self, acceleration: float, speed: float, duration: float) -> None:
        """Give a car that has this ``speed`` [m/s] an ``acceleration`` [m/s²]."""
        settings = self.settings
        acceleration = _clip(acceleration, -self._max_acceleration, self._max_acceleration)
        if self._stopping:
            self._reference, self._stopping = speed, False
        else:
            self._reference += self._acceleration * duration
        # A car that is quicker than its gain says runs ahead of the reference, by up to the lead.
        lead = self._lead(acceleration)
        slowest, fastest = speed - LEASH - max(lead, 0.0), speed + LEASH - min(lead, 0.0)
        reference = _clip(_clip(self._reference, slowest, fastest), 0.0, settings.max_speed)
        if acceleration <= 0.0 and min(speed, reference) < DEAD_BAND:
            reference = command = 0.0
        else:
            feedback = min(settings.accelerating_gain, settings.braking_gain)
            wanted = acceleration + feedback * (reference - speed)
            command = speed + self._lead(wanted)
        self._reference, self._acceleration = reference, acceleration
        self.drive = self.drive._replace(speed=_clip(command, 0.0, settings.max_speed))

    def brake(self, speed: float, duration: float) -> None:
        """Ramp the command down to exactly 0. It never rises, whatever ``speed`` [m/s] claims."""
        command = self.drive.speed - self.deceleration * duration
        if not self._stopping:
            command = min(command, speed + self._lead(-self.deceleration))
            self._stopping = True
        self.drive = self.drive._replace(speed=max(command, 0.0))

    def _lead(self, acceleration: float) -> float:
        """a / k, made exact for a command that is held for a tick while the speed closes in."""
        gain = speed_gain(self.settings, acceleration)
        return acceleration * PERIOD / -math.expm1(-gain * PERIOD)


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
