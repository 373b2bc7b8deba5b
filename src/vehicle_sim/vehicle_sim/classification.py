"""Every car's race: its laps, the walls that it touched, whether it is out, and who has won."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from track_description import Track
from vehicle_sim.laps import LapTimer
from vehicle_sim.motion import EGO, OPPONENTS, Motion, car_names
from vehicle_sim.rectangles import Size
from vehicle_sim.verdict import Retirement, Standing
from vehicle_sim.walls import Walls

WRONG_WAY = (2.0, 8.0)
"""A rival is out once it has lost this many lengths facing backwards, or this many in any way."""


class Classification:
    """The finish line is where the ego starts, and `laps_to_win` crossings of it win, unless 0.

    A rival that starts up to half a lap ahead has that head start, and any other starts behind.

    Attributes:
        laps: Each car's distance from that line, in laps.
        timers: Each car's lap timer.
        excursions: When each car's episodes of touching a wall, or being beyond it, began (s).
        off_track: Whether each car is in such an episode.
        retired: Whether each car is out of the race. The ego never is: its run fails instead.
    """

    def __init__(
        self, track: Track, size: Size, walls: Walls, opponents: int, laps_to_win: int
    ) -> None:
        self._names = car_names(opponents)
        self.laps = np.zeros(len(self._names))
        self.timers = [LapTimer(track.length) for _ in self._names]
        self.excursions: list[list[float]] = [[] for _ in self._names]
        self.off_track = np.zeros(len(self._names), dtype=bool)
        self.retired = np.zeros(len(self._names), dtype=bool)
        self.retirements: list[Retirement] = []
        self.winner: str | None = None
        self._track, self._size, self._walls, self._laps_to_win = track, size, walls, laps_to_win
        self._line, self._head_starts = np.zeros(0), np.zeros(len(self._names))
        self._furthest = np.full(len(self._names), -np.inf)

    def watch(self, motion: Motion) -> NDArray[np.bool_]:
        """Judge the next instants, and return those at which the ego is on a wall or beyond it."""
        s = motion.cars.s
        if not self._line.size:
            self._head_starts[OPPONENTS] = self._track.ahead(s[0, EGO], s[0, OPPONENTS])
            self._line = s[0] - self._head_starts
            for timer, place, lead in zip(self.timers, s[0], self._head_starts, strict=True):
                timer.start(float(motion.t[0]), float(place), float(lead))
        off_track = self._watch_walls(motion)
        self._watch_direction(motion)
        return off_track[:, EGO]

    def time_laps(self, motion: Motion, touching: NDArray[np.bool_]) -> None:
        """After `watch`, time the same instants. At some the ego is `touching` something."""
        s = motion.cars.s
        self.laps = np.where(self.retired, self.laps, (s[-1] - self._line) / self._track.length)
        for car in np.flatnonzero(~self.retired):
            samples = motion.t.tolist(), s[:, car].tolist(), (touching & (car == EGO)).tolist()
            for sample in zip(*samples, strict=True):
                self.timers[car].advance(*sample)
        if self._laps_to_win and self.winner is None:
            leader = min(range(len(self._names)), key=self._rank)
            if len(self.timers[leader].laps) >= self._laps_to_win:
                self.winner = self._names[leader]

    def standings(self) -> tuple[Standing, ...]:
        """Return every car's race, the leader's first."""
        return tuple(map(self._standing, sorted(range(len(self._names)), key=self._rank)))

    def _standing(self, car: int) -> Standing:
        times, touches = tuple(lap.time for lap in self.timers[car].laps), len(self.excursions[car])
        best = min(times[1:] if self._head_starts[car] > 0 else times, default=None)
        return Standing(self._names[car], float(self.laps[car]), times, touches, best)

    def _rank(self, car: int) -> tuple[bool, float, float]:
        laps = self.timers[car].laps
        at = laps[self._laps_to_win - 1].t if 0 < self._laps_to_win <= len(laps) else math.inf
        return bool(self.retired[car]), at, -float(self.laps[car])

    def _watch_walls(self, motion: Motion) -> NDArray[np.bool_]:
        s, e_y = motion.cars.s, motion.cars.e_y
        room = np.minimum(self._track.left(s) - e_y, self._track.right(s) + e_y)
        judged = ~self.retired & (room.min(axis=0) < self._size[0])
        judged[EGO] = True
        off_track = np.zeros(s.shape, dtype=bool)
        for car in np.flatnonzero(judged):
            pose = motion.x[:, car], motion.y[:, car], motion.yaw[:, car]
            touching = self._walls.touched(*pose, s[:, car])
            if not (self.off_track[car] or touching.any()):
                continue
            for row, (touches, beyond) in enumerate(zip(touching, room[:, car] < 0, strict=True)):
                if touches and not self.off_track[car]:
                    self.excursions[car].append(float(motion.t[row]))
                self.off_track[car] = touches or (self.off_track[car] and beyond)
                off_track[row, car] = self.off_track[car]
                if self.off_track[car] and beyond:
                    self._retire(car, motion.t[row], "left the track")
        return off_track

    def _watch_direction(self, motion: Motion) -> None:
        s = motion.cars.s
        self._furthest = np.maximum(self._furthest, s.max(axis=0))
        allowed = np.where(np.cos(motion.cars.e_psi[-1]) < 0, *WRONG_WAY) * self._size[0]
        for car in np.flatnonzero(self._furthest - s[-1] > allowed):
            self._retire(car, motion.t[-1], "gone the wrong way")

    def _retire(self, car: int | np.intp, t: float, cause: str) -> None:
        if car != EGO and not self.retired[car]:
            self.retired[car] = True
            self.retirements.append(Retirement(self._names[car], float(t), cause))
