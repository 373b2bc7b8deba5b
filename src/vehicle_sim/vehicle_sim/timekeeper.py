"""Times the laps of a car that has no referee, from what its own sensors say."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from track_description import Track
from vehicle_model import Car
from vehicle_sim.headway import AT_REST
from vehicle_sim.laps import LapTimer
from vehicle_sim.rectangles import Size, rectangle_distance
from vehicle_sim.walls import Walls

JUMP = 2.0
"""A pose has jumped if it moves this many car lengths further than twice its speed explains."""
CLOCK_JUMP = 1.0
"""A time further back than this is a restart of the clock, not a late message (s)."""


class Timekeeper:
    """The clock starts when the car moves off, and the finish line is where it does.

    After a jump of the pose or of the clock, as when the car is carried or localised anew, the lap
    under way is dropped, and the next one begins in the same way.
    """

    def __init__(self, track: Track, size: Size) -> None:
        self._track, self._size = track, size
        self._timer = LapTimer(track.length)
        self.laps = self._timer.laps
        self._walls = Walls(track, size)
        self._last: tuple[float, float, float] | None = None
        self._line: float | None = None
        """Where the car set off, until it is a length away from there."""

    def observe(self, ego: Car, others: Sequence[Car]) -> None:
        """Take in the ego's next state, among `others` that are cars or boxes."""
        if np.isfinite([ego.stamp, *ego.state]).all():
            self.advance(ego.stamp, ego.state.s, ego.state.v_x, self._touches(ego, others))

    def advance(self, t: float, s: float, speed: float, touching: bool) -> None:
        """Take in a time (s), a place that may wrap (m), a speed (m/s) and any contact."""
        length, speed = self._size[0], abs(speed)
        t_before, s_before, speed_before = self._last or (math.inf, s, speed)
        if t_before - CLOCK_JUMP < t <= t_before:
            return
        step = self._track.ahead(s_before, s)
        s = s_before + step
        self._last = t, s, speed
        explained = 2 * max(speed, speed_before) * max(t - t_before, 0.0)
        jumped = t < t_before or abs(step) > explained + JUMP * length
        if jumped or (self._line is not None and speed < AT_REST * length):
            self._line = s
            self._timer.start(t, s)
        elif self._line is not None and s > self._line + length:
            self._line = None
        self._timer.advance(t, s, touching)

    def _touches(self, ego: Car, others: Sequence[Car]) -> bool:
        track, state = self._track, ego.state
        pose = track.to_cartesian(state.s, state.e_y, state.e_psi)
        for car in others:
            if abs(track.ahead(state.s, car.state.s)) <= self._walls.stretch:
                other = track.to_cartesian(car.state.s, car.state.e_y, car.state.e_psi)
                size = car.length, car.width
                known = np.isfinite([*other, *size]).all()
                if known and rectangle_distance(pose, self._size, other, size) <= 0.0:
                    return True
        x, y, yaw, s = np.array([[*pose, state.s]]).T
        return bool(self._walls.touched(x, y, yaw, s)[0])
