"""The opponents in view, and those that have just dropped out of it."""

from __future__ import annotations

import cmath
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from racing_perception.readings import FASTEST, JUMP, Locator, Reading, usable_curvature
from track_description import Track
from vehicle_driver.settings import DriverSettings
from vehicle_model import Car, State, Vehicle
from vehicle_model.dynamics import frenet_rates

WINDOW = 0.3
"""A velocity is the least-squares slope of the positions over this time [s]."""
SHORTEST_WINDOW = 0.06
"""Until a car has been seen for this long, it is taken to stand still [s]."""
IN_VIEW = 0.25
"""A car that has not been seen for this long has dropped out of view [s]."""


@dataclass
class _Opponent:
    locator: Locator
    reading: Reading
    car: Car | None = None
    """Made from the reading when it is first asked for: poses may come much faster than ticks."""
    positions: deque[tuple[float, float, float]] = field(default_factory=deque)
    """The last times, s and e_y."""


class OpponentTracker:
    """Tells cars apart by name. They all have the ego's size."""

    def __init__(self, track: Track, vehicle: Vehicle, settings: DriverSettings) -> None:
        self._track, self._vehicle, self._settings = track, vehicle, settings
        self._opponents: dict[str, _Opponent] = {}
        self._topics: dict[str, str] = {}
        """Where each name was first heard. On another topic it is another car's."""
        self.held: list[str] = []
        """The cars that were out of view at the last call of `cars`."""
        self.off_track: list[str] = []
        """Those that it left out, because they are far off the track."""

    def add(self, reading: Reading, topic: str) -> None:
        """Take a reading that has passed its checks. A repeated or late one changes nothing."""
        name = reading.name or "opponent"
        if self._topics.setdefault(name, topic) != topic:
            name = f"{name} on {topic}"
        known = self._opponents.get(name)
        if known is None:
            locator = Locator(self._track, self._settings.off_track_margin)
            self._opponents[name] = _Opponent(locator, reading)
        elif reading.stamp > known.reading.stamp:
            reach = JUMP + FASTEST * (reading.stamp - known.reading.stamp)
            if abs(reading.pose.position - known.reading.pose.position) > reach:
                known.positions.clear()
            known.reading, known.car = reading, None

    def cars(self, now: float) -> list[Car]:
        """Every opponent. One that is out of view runs on in its lane for `opponent_hold`."""
        cars = []
        self.held, self.off_track = [], []
        for name, opponent in list(self._opponents.items()):
            age = now - opponent.reading.stamp
            if age > self._settings.opponent_hold:
                del self._opponents[name]
                continue
            car = opponent.car = opponent.car or self._observe(name, opponent)
            if opponent.locator.is_off_track(car.state.s, car.state.e_y):
                self.off_track.append(name)
            elif age > IN_VIEW:
                self.held.append(name)
                cars.append(self._run_on(car, now))
            else:
                cars.append(car)
        return cars

    def _observe(self, name: str, opponent: _Opponent) -> Car:
        reading, offset = opponent.reading, self._settings.opponent_offset
        pose = reading.pose
        if not reading.has_heading:
            s, _, _ = opponent.locator.locate(pose)
            pose = pose._replace(yaw=self._track.heading(s))
        s, e_y, e_psi = opponent.locator.locate(pose.forward(offset))
        positions = opponent.positions
        positions.append((reading.stamp, s, e_y))
        while len(positions) > 2 and positions[0][0] < reading.stamp - WINDOW:
            positions.popleft()

        velocity, yaw_rate = reading.twist.forward(offset)
        if reading.twist.velocity == 0 and reading.stamp - positions[0][0] >= SHORTEST_WINDOW:
            times, *coordinates = (np.array(positions) - positions[-1]).T
            times = times - times.mean()
            s_rate, e_y_rate = (float(times @ each / (times @ times)) for each in coordinates)
            velocity = self._velocity(s_rate, e_y_rate, State(e_psi=e_psi, s=s, e_y=e_y))
            yaw_rate = yaw_rate or self._track.curvature(s) * s_rate
        state = State(velocity.real, velocity.imag, yaw_rate, e_psi, s, e_y)
        return Car(name, reading.stamp, state, self._vehicle.length, self._vehicle.width)

    def _run_on(self, car: Car, now: float) -> Car:
        _, s_rate, _ = frenet_rates(car.state, usable_curvature(self._track, car.state))
        state = car.state._replace(s=car.state.s + s_rate * (now - car.stamp))
        velocity = self._velocity(s_rate, 0.0, state)
        yaw_rate = usable_curvature(self._track, state) * s_rate
        state = state._replace(v_x=velocity.real, v_y=velocity.imag, yaw_rate=yaw_rate)
        return car._replace(stamp=now, state=state)

    def _velocity(self, s_rate: float, e_y_rate: float, state: State) -> complex:
        """In the car's frame."""
        stretch = 1.0 - usable_curvature(self._track, state) * state.e_y
        return complex(s_rate * stretch, e_y_rate) * cmath.rect(1.0, -state.e_psi)
