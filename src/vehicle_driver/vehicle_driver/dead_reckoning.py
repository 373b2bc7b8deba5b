"""Where the car is now: its last known state, carried on by the commands sent since."""

from __future__ import annotations

from collections import deque

from track_description import Track
from vehicle_driver.actuation import Drive, speed_gain
from vehicle_driver.load_transfer import under_acceleration
from vehicle_driver.readings import OLDEST_STAMP, usable_curvature
from vehicle_driver.settings import DriverSettings
from vehicle_model import Car, Command, State, Vehicle
from vehicle_model.dynamics import derivative, slip_speed

LONGEST_STEP = 0.005  # s
AT_REST = 0.01  # m/s


class DeadReckoning:
    """Integrates the vehicle model behind the car's proportional speed loop."""

    def __init__(self, track: Track, vehicle: Vehicle, settings: DriverSettings) -> None:
        self._track, self._vehicle, self._settings = track, vehicle, settings
        self._damping = max(vehicle.lateral_damping, vehicle.yaw_damping)
        self._sent: deque[tuple[float, Drive]] = deque()
        self._fix: Car | None = None
        self._time, self._state = 0.0, State()

    def fix(self, car: Car) -> None:
        """Start again from a measured state, unless it is the last one again."""
        if car is not self._fix:
            self._fix, self._time, self._state = car, car.stamp, car.state

    def sent(self, now: float, drive: Drive) -> None:
        """Note a command."""
        self._sent.append((now, drive))
        while self._sent[0][0] < now - OLDEST_STAMP:
            self._sent.popleft()

    def state(self, now: float) -> State | None:
        """The state at the time ``now``, or None before the first fix."""
        if self._fix is None:
            return None
        self._time = max(self._time, now - OLDEST_STAMP)
        drive = self._sent[0][1] if self._sent else Drive()
        for t, following in self._sent:
            self._advance(drive, t)
            drive = following
        self._advance(drive, now)
        return self._state

    def _advance(self, drive: Drive, until: float) -> None:
        vehicle, limit = self._vehicle, self._vehicle.max_acceleration
        while self._time < until:
            state = self._state
            if state.v_x < AT_REST and drive.speed == 0.0:
                self._time = until
                return
            change = drive.speed - state.v_x
            acceleration = min(max(speed_gain(self._settings, change) * change, -limit), limit)
            curvature = usable_curvature(self._track, state)
            loaded = under_acceleration(vehicle, self._settings.mass_height, round(acceleration))
            rates = derivative(loaded, state, Command(0.0, drive.steering_angle), curvature)
            # The speed loop makes up for the drag of the tyres.
            rates = rates._replace(v_x=acceleration)
            stable = slip_speed(vehicle, state.v_x) / self._damping
            end = min(self._time + min(stable, LONGEST_STEP), until)
            step = end - self._time
            self._state = State(*(x + step * rate for x, rate in zip(state, rates, strict=True)))
            self._time = end
