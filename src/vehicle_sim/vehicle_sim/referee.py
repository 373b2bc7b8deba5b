"""The referee: contacts, overtakes and the verdict, judged on true rectangles in the plane."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from track_description import Track
from vehicle_model import Car
from vehicle_sim.classification import Classification
from vehicle_sim.headway import HeadwayWatch
from vehicle_sim.laps import Lap
from vehicle_sim.motion import EGO, OPPONENTS, Kinematics, Motion, car_names
from vehicle_sim.obstacles import Box, in_place
from vehicle_sim.rectangles import Size, rectangle_distance
from vehicle_sim.responsibility import Stewards
from vehicle_sim.verdict import Contact, Overtake, Verdict
from vehicle_sim.walls import Walls


class Referee:
    """Watches a race among `boxes`, which is won after some `laps` unless they are 0.

    Opponents may drive through each other and through boxes.
    """

    def __init__(
        self,
        track: Track,
        size: Size,
        opponents: int,
        turning_radius: float = 0.0,
        *,
        boxes: Sequence[Box] = (),
        laps: int = 0,
    ) -> None:
        self._walls = Walls(track, size)
        self.headway = HeadwayWatch(track, size, turning_radius)
        self.classification = Classification(track, size, self._walls, opponents, laps)
        self.contacts: list[Contact] = []
        self.overtakes: list[Overtake] = []
        self.obstacle_passes: list[Overtake] = []
        self.min_clearance = np.inf
        self.time = 0.0
        self._track, self._size, self._boxes = track, size, boxes
        self._stewards = Stewards(track, size, opponents)
        self._names = car_names(opponents)[OPPONENTS]
        self._touching = np.zeros(opponents, dtype=bool)
        self._next_pass: NDArray[np.float64] | None = None
        self._on_left = np.zeros(opponents, dtype=bool)
        self._box_watches: list[_BoxWatch] = []

    @property
    def laps(self) -> float:
        """The ego's, with the fraction."""
        return float(self.classification.laps[EGO])

    @property
    def timed_laps(self) -> list[Lap]:
        """Those that the ego has finished."""
        return self.classification.timers[EGO].laps

    @property
    def excursions(self) -> list[float]:
        """When each of the ego's episodes of touching a wall, or being beyond it, began (s)."""
        return self.classification.excursions[EGO]

    @property
    def off_track(self) -> bool:
        """Whether such an episode is under way."""
        return bool(self.classification.off_track[EGO])

    def watch(self, motion: Motion) -> None:
        """Judge the next instants of the race. The first of all is the start."""
        s = motion.cars.s
        lead = s[:, EGO, None] - s[:, OPPONENTS]
        if self._next_pass is None:
            self._next_pass = np.ceil(lead[0] / self._track.length) * self._track.length
            self._box_watches = [
                _BoxWatch(self._track, self._size, box, s[0, EGO]) for box in self._boxes
            ]
        self.time = float(motion.t[-1])
        touching = self.classification.watch(motion)
        if self._names:
            touching |= self._watch_cars(motion)
            self._watch_overtakes(motion, lead, self._next_pass)
        for watch in self._box_watches:
            touching |= self._watch_box(motion, watch)
        self.classification.time_laps(motion, touching)
        ego, *states = motion.last_states()
        named = zip(self._names, states, strict=True)
        others = [Car(name, self.time, state, *self._size) for name, state in named]
        others += [box.as_car(self.time) for box in in_place(self._boxes, self.time)]
        self.headway.judge(self.time, ego, others)

    def result(self) -> Verdict:
        """Return the findings so far."""
        classification = self.classification
        return Verdict(
            **vars(self.headway.result().with_laps(self.timed_laps)),
            time=round(self.time, 3),
            contacts=len(self.contacts),
            contacts_from_behind=sum(contact.from_behind for contact in self.contacts),
            contacts_caused=sum(each.responsible != "opponent" for each in self.contacts),
            contact_events=tuple(self.contacts),
            off_track=len(self.excursions),
            off_track_times=tuple(self.excursions),
            min_clearance=float(self.min_clearance) if np.isfinite(self.min_clearance) else None,
            overtakes=len(self.overtakes),
            overtake_events=tuple(self.overtakes),
            obstacle_passes=tuple(self.obstacle_passes),
            laps=self.laps,
            winner=classification.winner,
            standings=classification.standings(),
            retirements=tuple(classification.retirements),
        )

    def _watch_box(self, motion: Motion, watch: _BoxWatch) -> NDArray[np.bool_]:
        """Return the instants at which the ego touches a box."""
        t, s, box = motion.t, motion.cars.s[:, EGO], watch.box
        pose = motion.x[:, EGO], motion.y[:, EGO], motion.yaw[:, EGO]
        clearance = np.where(t < box.until, self._walls.clearance(pose, s, box), np.inf)
        self.min_clearance = min(self.min_clearance, clearance.min())
        touching = clearance <= 0.0
        began = touching & ~np.append(watch.touching, touching[:-1])
        self.contacts += [Contact(box.name, float(each), False, "ego") for each in t[began]]
        self.obstacle_passes += watch.passes(t, s, motion.cars.e_y[:, EGO], touching)
        return touching

    def _watch_cars(self, motion: Motion) -> NDArray[np.bool_]:
        """Return the instants at which the ego touches a car.

        One on another stretch is as far away as it is along the track.
        """
        s = motion.cars.s
        ahead = self._track.ahead(s[:, EGO, None], s[:, OPPONENTS])
        ego = motion.x[:, EGO, None], motion.y[:, EGO, None], motion.yaw[:, EGO, None]
        others = motion.x[:, OPPONENTS], motion.y[:, OPPONENTS], motion.yaw[:, OPPONENTS]
        clearance = abs(ahead)
        same_stretch = clearance <= self._walls.stretch
        if same_stretch.any():
            distance = rectangle_distance(ego, self._size, others, self._size)
            clearance = np.where(same_stretch, distance, clearance)
        self.min_clearance = min(self.min_clearance, clearance.min())
        touching = clearance <= 0.0
        if touching.any():
            began = touching & ~np.vstack([self._touching, touching[:-1]])
            pace = self._pace(motion.cars)
            from_behind = (ahead < 0) & (pace[:, OPPONENTS] > pace[:, EGO, None])
            self.contacts += [
                Contact(
                    self._names[car],
                    float(motion.t[row]),
                    bool(from_behind[row, car]),
                    self._stewards.responsible(motion, ahead, row, car),
                )
                for row, car in np.argwhere(began)
            ]
        self._touching = touching[-1]
        self._stewards.note(motion, ahead)
        return np.asarray(touching.any(axis=1))

    def _watch_overtakes(
        self, motion: Motion, lead: NDArray[np.float64], next_pass: NDArray[np.float64]
    ) -> None:
        """Count a car once for each lap gained on it.

        Winning back a lost place is no overtake, nor is meeting a car that is not racing.
        """
        past = lead - next_pass
        for car in np.flatnonzero(past.max(axis=0) > -self._size[0]):
            e_y = motion.cars.e_y
            not_past = np.flatnonzero(past[:, car] <= 0)
            if not_past.size:
                row = not_past[-1]
                self._on_left[car] = e_y[row, EGO] > e_y[row, OPPONENTS][car]
            clear = np.flatnonzero(past[:, car] >= self._size[0])
            if clear.size:
                side = "left" if self._on_left[car] else "right"
                t, e_psi = float(motion.t[clear[0]]), motion.cars.e_psi[clear[0], OPPONENTS][car]
                if np.cos(e_psi) > 0 and not self.classification.retired[OPPONENTS][car]:
                    self.overtakes.append(Overtake(self._names[car], t, side))
                next_pass[car] += self._track.length

    def _pace(self, cars: Kinematics) -> NDArray[np.float64]:
        """Return every car's ds/dt (m/s)."""
        along = cars.v_x * np.cos(cars.e_psi) - cars.v_y * np.sin(cars.e_psi)
        return np.asarray(along / (1 - self._track.curvature(cars.s) * cars.e_y))


class _BoxWatch:
    """How the ego, from its `start` (m along the track), gets by one box on each lap."""

    def __init__(self, track: Track, size: Size, box: Box, start: float) -> None:
        self.box = box
        self.touching = False
        self._lap = track.length
        self._level = start + (box.s - start) % track.length
        self._clear = (size[0] + float(np.hypot(*box.size))) / 2
        self._side, self._touched = "", False

    def passes(
        self,
        t: NDArray[np.float64],
        s: NDArray[np.float64],
        e_y: NDArray[np.float64],
        touching: NDArray[np.bool_],
    ) -> list[Overtake]:
        """Take in the ego's next instants, and return any clean pass that they complete."""
        self.touching = bool(touching[-1])
        self._touched |= bool(touching.any())
        if s[-1] < self._level:
            return []
        if not self._side:
            self._side = "left" if e_y[np.argmax(s >= self._level)] > self.box.e_y else "right"
        if s[-1] < self._level + self._clear:
            return []
        done = Overtake(
            self.box.name, float(t[np.argmax(s >= self._level + self._clear)]), self._side
        )
        clean = done.t < self.box.until and not self._touched
        self._level, self._side, self._touched = self._level + self._lap, "", False
        return [done] * clean
