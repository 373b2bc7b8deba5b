"""Acceleration and steering, turned into commands for a car that reads only speed and steering.

Such a car closes a proportional loop of its own, dv/dt = k·(speed - v), so commanding v + a·dt
would give a small fraction of a. With a reference speed that integrates a, the command

    speed = reference + a / k

gives a where k is right, and still follows the reference where it is not. The measured speed is
not in it, so a command that arrives late has the same effect, only later: nothing can ring.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from vehicle_driver.settings import DriverSettings
from vehicle_model import Vehicle

PERIOD = 0.02
"""The time between ticks [s]."""
LONGEST_DELAY = 0.2
"""The longest that a car may take to answer a command [s]."""
LEASH = 0.2
"""How far the car may fall out of step before the reference is moved to it [m/s]."""
DEAD_BAND = 0.05
"""A VESC reports a speed below this as zero [m/s]."""


class Drive(NamedTuple):
    """What the car reads: a speed [m/s], negative only in reverse, and a steering angle [rad]."""

    speed: float = 0.0
    steering_angle: float = 0.0


def speed_gain(settings: DriverSettings, change: float) -> float:
    """The gain k [1/s] of the car's loop, for a gain or a loss of speed as this sign says."""
    return settings.accelerating_gain if change > 0.0 else settings.braking_gain


class Actuation:
    """Makes one `Drive` a tick, within the limits. ``duration`` is the time since the last [s]."""

    def __init__(self, vehicle: Vehicle, settings: DriverSettings) -> None:
        self.settings = settings
        self.drive = Drive()
        self.deceleration = min(settings.stop_deceleration, vehicle.max_acceleration)
        self.patience = LONGEST_DELAY
        """How long the car may take to answer, for all that is known of it [s]."""
        self.direction = 1.0
        """-1 while the reference runs backwards. The private speeds count along this direction."""
        self._max_acceleration = vehicle.max_acceleration
        self._max_steering = min(settings.max_steering, vehicle.max_steering)
        self._max_steering_rate = min(settings.max_steering_rate, vehicle.max_steering_rate)
        self._time = self._reference = self._acceleration = 0.0
        self._asked = deque([(0.0, 0.0, 0.0)])
        """The time, the reference and the command of the ticks that the car may be answering."""
        self._stopping, self._blocked, self._lagging = True, False, False
        self.falls_short = False
        """Whether the car is losing less speed than it is told to, beyond what a delay explains."""

    def steer(self, angle: float, duration: float) -> float:
        """Turn the wheels towards an angle [rad], and return how far they got."""
        before, reach = self.drive.steering_angle, self._max_steering_rate * duration
        angle = _clip(angle, -self._max_steering, self._max_steering)
        angle = _clip(angle, before - reach, before + reach)
        self.drive = self.drive._replace(steering_angle=angle)
        return angle

    def accelerate(
        self,
        acceleration: float,
        speed: float,
        duration: float,
        reverse: bool = False,
        drag: float = 0.0,
    ) -> None:
        """Give a car that has this ``speed`` [m/s] an ``acceleration``, less a ``drag`` [m/s²].

        In ``reverse`` a positive acceleration gains speed backwards. A car that rolls against the
        gear is first braked to rest.
        """
        self._integrate(duration)
        gear = -1.0 if reverse else 1.0
        if self._reference < DEAD_BAND and self.direction != gear:
            self.direction = gear
            self._restart(0.0)
        speed *= self.direction
        if self._stopping and self._reference == 0.0:
            self._restart(max(speed, 0.0))
        self._stopping = False
        acceleration = _clip(acceleration, -self._max_acceleration, self._max_acceleration)
        acceleration = (acceleration if self.direction == gear else -abs(acceleration)) - drag
        if acceleration <= 0.0:
            self._give_up_speed_not_reached(speed)
        self.falls_short = acceleration < 0.0 and self._is_outrun(speed)
        if acceleration <= 0.0 and self._reference < DEAD_BAND:
            self._reference = 0.0
        else:
            self._keep_in_step(speed)
        if acceleration <= 0.0 and self._blocked:
            self._reference = 0.0
        self._send(acceleration)

    def brake(self, speed: float, duration: float, deceleration: float | None = None) -> None:
        """Ramp the command down to exactly 0. It never rises, whatever ``speed`` [m/s] claims."""
        self._integrate(duration)
        self._stopping = True
        self._give_up_speed_not_reached(abs(speed))
        self.falls_short = self._is_outrun(abs(speed))
        self._keep_in_step(min(abs(speed), self._reference))
        self._send(-(deceleration or self.deceleration), ceiling=abs(self.drive.speed))

    def _integrate(self, duration: float) -> None:
        self._time += duration
        self._reference = max(self._reference + self._acceleration * duration, 0.0)
        while len(self._asked) > 1 and self._asked[1][0] < self._time - self.patience - PERIOD:
            self._asked.popleft()

    def _restart(self, speed: float) -> None:
        self._reference, self._asked = speed, deque([(self._time, speed, speed)])

    def _give_up_speed_not_reached(self, speed: float) -> None:
        """A car at its top speed, or with a weak motor, must not first have to brake that away."""
        if self._lagging and speed < self._reference:
            self._restart(max(speed, 0.0))
        self._lagging = False

    def _is_outrun(self, speed: float) -> bool:
        """Once the car has long been told to stand, it is a joystick that drives it."""
        return 0.0 < max(max(speeds) for _, *speeds in self._asked) < speed - LEASH

    def _keep_in_step(self, speed: float) -> None:
        """Move the reference by what neither a delay nor a wrong gain explains: nothing winds up.

        A car that answers has a speed among the recent references and commands.
        """
        asked = [each for _, *speeds in self._asked for each in speeds]
        excess = speed - _clip(speed, min(asked) - LEASH, max(asked) + LEASH)
        self._blocked = abs(speed) < DEAD_BAND and (self._blocked or excess < 0.0)
        self._lagging = excess < 0.0
        if excess:
            self._reference = max(self._reference + excess, 0.0)
            self._asked = deque((t, one + excess, other + excess) for t, one, other in self._asked)
        if self._blocked:
            self._reference = min(self._reference, LEASH)

    def _send(self, acceleration: float, ceiling: float = math.inf) -> None:
        limit = self.settings.max_speed
        if self.direction < 0.0:
            limit = min(limit, self.settings.max_reverse_speed)
        self._reference, self._acceleration = min(self._reference, limit), acceleration
        command = _clip(self._reference + self._lead(acceleration), 0.0, min(limit, ceiling))
        self._asked.append((self._time, self._reference, command))
        self.drive = self.drive._replace(speed=self.direction * command if command else 0.0)

    def _lead(self, acceleration: float) -> float:
        """a / k, made exact for a command that is held for a tick while the speed closes in."""
        gain = speed_gain(self.settings, acceleration)
        return acceleration * PERIOD / -math.expm1(-gain * PERIOD)


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
