"""Where the car is now: its last known state, carried on by the commands sent since."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from track_description import Track
from vehicle_driver.actuation import Drive, speed_gain
from vehicle_driver.brakes import Brakes
from vehicle_driver.delay import Delay
from vehicle_driver.handling import Handling
from vehicle_driver.load_transfer import with_mass_height
from vehicle_driver.readings import OLDEST_STAMP, usable_curvature
from vehicle_driver.settings import DriverSettings
from vehicle_model import Car, Command, State, Vehicle
from vehicle_model.dynamics import derivative, slip_speed

LONGEST_STEP = 0.005  # s
AT_REST = 0.01  # m/s


class DeadReckoning:
    """Integrates the vehicle model behind the car's speed loop. Each fix improves that model."""

    def __init__(self, track: Track, vehicle: Vehicle, settings: DriverSettings) -> None:
        self._track, self._settings = track, settings
        self.delay = Delay(vehicle, settings)
        self.handling = Handling(with_mass_height(vehicle, settings))
        self.brakes = Brakes(vehicle.max_acceleration)
        self._sent: deque[tuple[float, float, float]] = deque()
        self._times, self._speeds, self._turns, self._angles = np.zeros((4, 1))
        self._fix: Car | None = None
        self._time, self._state = 0.0, State()

    def fix(self, car: Car, falls_short: bool = False) -> None:
        """Start again from a measured state, unless it is the last one again.

        ``falls_short`` says that the car brakes less than it is told to.
        """
        if car is self._fix:
            return
        if self._fix is not None and car.stamp > self._fix.stamp:
            self.brakes.learn(car.stamp, abs(car.state.v_x), falls_short)
            self.delay.learn(self._fix, car, self._times, self._speeds)
            self.handling.learn(self._fix, car, self._turns + self.delay.likeliest, self._angles)
        self._fix, self._time, self._state = car, car.stamp, car.state

    def sent(self, now: float, drive: Drive) -> None:
        """Note a command."""
        self._sent.append((now, *drive))
        while self._sent[0][0] < now - OLDEST_STAMP:
            self._sent.popleft()
        self._times, self._speeds, angles = np.array(self._sent).T.copy()
        # The servo turns at its full rate, from each command's time until it is there.
        before = np.concatenate([angles[:1], angles[:-1]])
        there = self._times + abs(angles - before) / self.handling.vehicle.max_steering_rate
        self._turns = np.maximum.accumulate(np.column_stack([self._times, there]).ravel())
        self._angles = np.column_stack([before, angles]).ravel()

    def state(self, now: float) -> State | None:
        """The state at the time ``now``, or None before the first fix."""
        if self._fix is None:
            return None
        self._state = self._advance(self._state, max(self._time, now - OLDEST_STAMP), now)
        self._time = max(self._time, now)
        return self._state

    def ahead(self, now: float) -> State:
        """The state in which a steering command that is sent ``now`` will find the car."""
        arrival = now + self.delay.likeliest + self.handling.traits.lag
        return self._advance(self.state(now) or State(), now, arrival)

    def _advance(self, state: State, time: float, until: float) -> State:
        vehicle, traits = self.handling.vehicle, self.handling.traits
        damping = max(vehicle.lateral_damping, vehicle.yaw_damping)
        steering_times = self._turns + self.delay.likeliest + traits.lag
        while time < until:
            step = min(slip_speed(vehicle, state.v_x) / damping, LONGEST_STEP)
            end = until if time + step > until - LONGEST_STEP / 100 else time + step
            step, middle, time = end - time, (time + end) / 2, end
            sent = max(int(self._times.searchsorted(middle - self.delay.likeliest)) - 1, 0)
            speed = self._speeds.item(sent)
            if abs(state.v_x) < AT_REST and not speed:
                continue
            change = speed - state.v_x
            gained = -change if state.v_x < 0.0 else change
            gain = speed_gain(self._settings, gained)
            limit = vehicle.max_acceleration if gained > 0.0 else self.brakes.limit
            acceleration = min(max(-math.expm1(-gain * step) / step * change, -limit), limit)
            wheels = float(np.interp(middle, steering_times, self._angles)) + traits.offset
            command = Command(acceleration, wheels)
            halfway = self._moved(state, state, command, step / 2)
            state = self._moved(state, halfway, command, step)
        return state

    def _moved(self, state: State, slope_at: State, command: Command, step: float) -> State:
        curvature = usable_curvature(self._track, slope_at)
        rates = derivative(self.handling.vehicle, slope_at, command, curvature)
        drag = self.handling.traits.drag * (command.acceleration - rates.v_x)
        rates = rates._replace(v_x=command.acceleration - drag)
        return State(*(x + step * rate for x, rate in zip(state, rates, strict=True)))
