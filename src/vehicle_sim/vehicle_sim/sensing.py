"""`plant.lidar`: the opponents as perception finds them in scans, and how often it is right."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from racing_perception import Perception, Scan
from track_description import Track
from vehicle_model import Car, State, Vehicle
from vehicle_sim import lidar
from vehicle_sim.obstacles import Box

WARM_UP = 6
"""The lidar has taken this many scans when the race starts."""
IN_VIEW = 3
"""A car within the sight's range is in view if this many beams meet it."""
FOUND = 0.5
"""A detection is of a car if their centres are within this many car lengths."""


@dataclass
class Score:
    """Counts of cars and boxes, summed over the scans."""

    in_view: int = 0
    detected: int = 0
    """Of those in view."""
    detections: int = 0
    """Cars that were reported as visible."""
    false: int = 0
    """Of those detections."""


class Sensing:
    """The lidar, a localiser that errs by `position_noise` (m), and the `perception`."""

    def __init__(self, track: Track, vehicle: Vehicle, position_noise: float, seed: int) -> None:
        self._track, self._size = track, (vehicle.length, vehicle.width)
        self._noise, self._dice = position_noise, np.random.default_rng([seed, 1])
        self.lidar = lidar.Lidar(track, vehicle, self._dice)
        self.perception = Perception(track, vehicle, self.lidar.offset)
        self.score = Score()

    def start(self, states: Sequence[State], boxes: Sequence[Box] = ()) -> None:
        """Take the scans before time 0, of cars that came along the track to these states."""
        for t in np.arange(1 - WARM_UP, 1) / lidar.RATE:
            earlier = [state._replace(s=state.s + state.v_x * t) for state in states]
            self.perception.add(*self.measure(float(t), earlier, boxes)[:2])

    def scan(self, t: float, states: Sequence[State], boxes: Sequence[Box] = ()) -> None:
        """Take the scan that ends at the time ``t``. The ego's state is the first."""
        scan, ego, hit = self.measure(t, states, boxes)
        self.perception.add(scan, ego)
        states = [*states, *(box.as_car(t).state for box in boxes)]
        self._judge(t, states, hit[scan.ranges < self.perception.sight.range])

    def measure(
        self, t: float, states: Sequence[State], boxes: Sequence[Box] = ()
    ) -> tuple[Scan, Car, np.ndarray]:
        """Return what perception is given, and what each beam met."""
        ranges, hit = self.lidar.scan(states, boxes)
        angles = lidar.FIRST_ANGLE, lidar.ANGLE_STEP
        scan = Scan(t - lidar.SWEEP_TIME, ranges, *angles, lidar.TIME_STEP, 0.0, self.lidar.range)
        along, across = self._dice.normal(0.0, self._noise, 2).tolist()
        located = states[0]._replace(s=states[0].s + along, e_y=states[0].e_y + across)
        return scan, Car("ego", t, located, *self._size), hit

    def _judge(self, t: float, states: Sequence[State], hit: np.ndarray) -> None:
        sight, score = self.perception.sight, self.score
        in_view = np.bincount(hit[hit != lidar.WALL], minlength=len(states) - 1) >= IN_VIEW
        visible = [car for car in self.perception.cars if sight.cars[car.name].visible]
        score.in_view += int(in_view.sum())
        score.detections += len(visible)
        if not visible:
            return
        true = np.array([self._centre(state, 0.0) for state in states[1:]])
        unclaimed = np.ones(len(true), dtype=bool)
        for car in visible:
            errors = np.where(unclaimed, abs(true - self._centre(car.state, t - car.stamp)), np.inf)
            if errors.min(initial=np.inf) < FOUND * self._size[0]:
                unclaimed[errors.argmin()] = False
            else:
                score.false += 1
        score.detected += int((in_view & ~unclaimed).sum())

    def _centre(self, state: State, later: float) -> complex:
        return complex(*self._track.to_cartesian(state.s + state.v_x * later, state.e_y)[:2])
