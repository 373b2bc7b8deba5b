"""Acceleration and steering, turned into commands for a car that reads only speed and steering.

Such a car closes a proportional loop of its own, dv/dt = k·(speed - v), so commanding v + a·dt
would give a small fraction of a. With a reference speed that integrates a, the command

    speed = reference + (a + the tyres' drag) / k

gives a where k is right, and still follows the reference where it is not. The measured speed is
not in it, so a command that arrives late has the same effect, only later: nothing can ring.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from vehicle_driver.settings import DriverSettings
from vehicle_model import Command, Vehicle

PERIOD = 0.02
"""The time between ticks [s]."""
LONGEST_DELAY = 0.2
"""The longest that a car may take to answer a command [s]."""
LEASH = 0.2
"""How far the car may fall out of step before the reference is moved to it [m/s]."""
DEAD_BAND = 0.05
"""A VESC reports a speed below this as zero [m/s]."""


class Drive(NamedTuple):
    """What the car reads: a speed [m/s], negative only in reverse, and the servo's angle [rad]."""

    speed: float = 0.0
    steering_angle: float = 0.0


class Actuation:
    """Makes one `Drive` a tick, within the limits. ``duration`` is the time since the last [s]."""

    def __init__(self, vehicle: Vehicle, settings: DriverSettings) -> None:
        self.settings, self._vehicle = settings, settings.fitted(vehicle)
        self.drive = Drive()
        self.wheels = 0.0
        """The angle that the servo has been brought to [rad]."""
        self.drag = self.shown_drag = 0.0
        """What the tyres take in this bend: in the model, and for certain on this car [m/s²]."""
        self.deceleration = min(settings.stop_deceleration, vehicle.max_acceleration)
        self.patience = LONGEST_DELAY
        """How long the car may take to answer, for all that is known of it [s]."""
        self.direction = 1.0
        """-1 while the reference runs backwards. The private speeds count along this direction."""
        self._max_steering = min(settings.max_steering, vehicle.max_steering)
        self._max_steering_rate = min(settings.max_steering_rate, vehicle.max_steering_rate)
        self._time = self._reference = self._acceleration = 0.0
        self._asked = deque([(0.0, 0.0, 0.0)])
        """The time, the reference and the command of the ticks that the car may be answering."""
        self._stopping, self._blocked, self._lagging = True, False, 0.0
        """The last is the speed that the car has just failed to gain [m/s]."""

    @property
    def acting(self) -> Command:
        """What the car has just been told, as an input of the controller's model."""
        room = (self._speed_limit(self.direction) - self._reference) / PERIOD
        gained = max(self._acceleration - self._lagging / PERIOD, min(self._acceleration, 0.0))
        return Command(min(gained, room) + self.drag, self.wheels)

    def effect(self, drive: Drive) -> tuple[Command, bool]:
        """The same for another planner's message, were it sent now. And whether it is reverse."""
        speed, angle = self._limited(drive)
        acceleration, reverse = self._towards(speed)
        return Command(self._possible(acceleration + self.drag), angle), reverse

    def loop(self, change: float) -> float:
        """What the car's motor gives for a command so far above its speed [m/s to m/s²]."""
        return self._possible(change * self._gain(change))

    def pass_on(self, drive: Drive, speed: float, duration: float) -> None:
        """Send that message as it is, within the limits. The reference follows the car."""
        self._integrate(duration)
        wanted, angle = self._limited(drive)
        acceleration, reverse = self._towards(wanted)
        self.accelerate(acceleration, speed, 0.0, reverse)
        self.steer(angle, duration)
        if self._max_steering_rate < self._vehicle.max_steering_rate:
            angle = self.wheels
        self.drive = Drive(wanted, self._vehicle.servo_command(angle))

    def steer(self, angle: float, duration: float) -> None:
        """Turn the wheels towards an angle [rad]."""
        reach = self._max_steering_rate * duration
        angle = _clip(angle, -self._max_steering, self._max_steering)
        self.wheels = _clip(angle, self.wheels - reach, self.wheels + reach)
        self.drive = self.drive._replace(steering_angle=self._vehicle.servo_command(self.wheels))

    def accelerate(
        self, acceleration: float, speed: float, duration: float, reverse: bool = False
    ) -> None:
        """Give a car that has this ``speed`` [m/s] an ``acceleration`` [m/s²].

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
        acceleration = acceleration if self.direction == gear else -abs(acceleration)
        acceleration = self._possible(acceleration)
        if acceleration <= 0.0:
            self._give_up_speed_not_reached(speed)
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
        self._lagging = 0.0

    def _keep_in_step(self, speed: float) -> None:
        """Move the reference by what neither a delay nor a wrong gain explains: nothing winds up.

        A car that answers has a speed among the recent references and commands.
        """
        asked = [each for _, *speeds in self._asked for each in speeds]
        excess = speed - _clip(speed, min(asked) - LEASH, max(asked) + LEASH)
        self._blocked = abs(speed) < DEAD_BAND and (self._blocked or excess < 0.0)
        self._lagging = max(-excess, 0.0)
        if excess:
            self._reference = max(self._reference + excess, 0.0)
            self._asked = deque((t, one + excess, other + excess) for t, one, other in self._asked)
        if self._blocked:
            self._reference = min(self._reference, LEASH)

    def _possible(self, acceleration: float) -> float:
        most = self._vehicle.max_acceleration
        return _clip(acceleration, -most, min(most, self._vehicle.drive_limit))

    def _speed_limit(self, direction: float) -> float:
        limit = min(self.settings.max_speed, self._vehicle.speed_limit)
        return min(limit, self.settings.max_reverse_speed) if direction < 0.0 else limit

    def _limited(self, drive: Drive) -> Drive:
        """A planner's message within the limits, with the angle that it gives the wheels."""
        speed = _clip(drive.speed, -self._speed_limit(-1.0), self._speed_limit(1.0))
        angle = self._vehicle.wheel_angle(drive.steering_angle)
        return Drive(speed, _clip(angle, -self._max_steering, self._max_steering))

    def _towards(self, speed: float) -> tuple[float, bool]:
        """The acceleration that a commanded speed gives, and whether its gear is reverse."""
        reverse = speed < 0.0 or (not speed and self.direction < 0.0 < self._reference)
        change = self.direction * speed - self._reference
        acceleration = self.loop(change) - self.shown_drag
        return acceleration if reverse == (self.direction < 0.0) else -acceleration, reverse

    def _send(self, acceleration: float, ceiling: float = math.inf) -> None:
        limit = self._speed_limit(self.direction)
        self._reference, self._acceleration = min(self._reference, limit), acceleration
        push = acceleration + self.shown_drag
        command = _clip(self._reference + push / self._gain(push), 0.0, min(limit, ceiling))
        self._asked.append((self._time, self._reference, command))
        self.drive = self.drive._replace(speed=self.direction * command if command else 0.0)

    def _gain(self, change: float) -> float:
        """k [1/s], made exact for a command that is held for a tick while the speed closes in."""
        gain = self._vehicle.accelerating_gain if change > 0.0 else self._vehicle.braking_gain
        return -math.expm1(-gain * PERIOD) / PERIOD


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
