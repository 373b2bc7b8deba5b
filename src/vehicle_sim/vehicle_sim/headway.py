"""Whether the ego gets on: it is stuck if it does not, while it should and a lane is open.

This needs only states, so it judges a real car by its odometry as it does the plant by the truth.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from track_description import Track
from vehicle_model import Car, State
from vehicle_sim.lanes import Lanes, extent
from vehicle_sim.rectangles import Size, rectangle_distance
from vehicle_sim.verdict import Headway, Stuck
from vehicle_sim.walls import Walls

STANDING_TIME = 5.0  # s within `STANDING` car lengths of one place
STANDING = 0.25
SHUFFLING_TIME = 20.0  # s without gaining a car's length, which leaves time to turn round
STARTING_TIME = 3.0  # s at the start, after which a car that has not left it never drove
SLOWEST = 0.1  # of the target speed: a car that keeps this up is not stuck, however long it is

AT_REST = 0.1  # car lengths a second
LEAVING = 1.0  # car lengths a second: a car that is faster than this closes no lane for long
NEAR = 8.0  # car lengths ahead of the ego, within which a roadblock is a reason to stand
QUEUE = 3.0  # car lengths from one thing to the next, within which they form a queue
GRACE = 0.5  # s without headway before the lanes are first searched, and between two searches
ASKEW = 0.5  # rad
WALL_AHEAD = 2.0  # car lengths, within which a wall straight ahead is named


class HeadwayWatch:
    """Finds the episodes of being stuck. One ends when the ego has gained its own length.

    Attributes:
        target_speed: What the ego has been told to drive at (m/s). 0 while it should stand.
    """

    def __init__(self, track: Track, size: Size, turning_radius: float = 0.0) -> None:
        self.target_speed = math.inf
        self.events: list[Stuck] = []
        self.stuck = False
        """Whether an episode is under way."""
        self._track, self._size, self._turning_radius = track, size, turning_radius
        self._time = self._gained_at = self._mark = math.nan
        self._spot = State()
        self._standing = self._shuffling = 0.0
        self._moved = False
        self._walls = Walls(track, size)
        self._lanes = Lanes(track, size, self._walls, turning_radius)
        self._blocked, self._searched_at = False, -math.inf
        self._time_standing = 0.0

    def judge(self, t: float, ego: State, others: Sequence[Car]) -> None:
        """Judge the instant `t` (s), among `others` that are cars or boxes. Any s may wrap."""
        if math.isnan(self._time):
            self._time, self._gained_at, self._mark, self._spot = t, t, ego.s, ego
        elapsed, self._time = max(t - self._time, 0.0), t
        length, crawl = self._size[0], SLOWEST * self.target_speed or math.inf
        gain = self._track.ahead(self._mark, ego.s)
        self._mark = ego.s - gain
        if gain > min(length, crawl * SHUFFLING_TIME):
            self._mark, self._gained_at, self._shuffling, self.stuck = ego.s, t, 0.0, False
        moved = math.hypot(self._track.ahead(self._spot.s, ego.s), ego.e_y - self._spot.e_y)
        if moved > min(STANDING * length, crawl * STANDING_TIME):
            self._spot, self._standing, self._moved = ego, 0.0, True
        if self.target_speed and math.hypot(ego.v_x, ego.v_y) < min(AT_REST * length, crawl):
            self._time_standing += elapsed
        if not self.target_speed or self._is_blocked(t, ego, others):
            self._standing = 0.0
            return
        self._standing += elapsed
        self._shuffling += elapsed
        stands = self._standing >= STANDING_TIME
        if not self.stuck and (stands or self._shuffling >= SHUFFLING_TIME):
            self.stuck = True
            began = t - self._standing if stands else self._gained_at
            cause = (
                f"{'standing' if stands else 'making no headway'} {self._situation(ego, others)}"
            )
            place = began, ego.s % self._track.length, ego.e_y
            began, s, e_y = (round(float(value), 3) for value in place)
            self.events.append(Stuck(began, s, e_y, cause))

    def result(self) -> Headway:
        """Return what has been found so far."""
        return Headway(
            stuck=len(self.events),
            stuck_events=tuple(self.events),
            never_drove=bool(not self._moved and self._standing >= STARTING_TIME),
            time_standing=round(self._time_standing, 3),
        )

    def _is_blocked(self, t: float, ego: State, others: Sequence[Car]) -> bool:
        """Return whether no lane is open. A car that is getting on needs no search."""
        if t - self._gained_at < GRACE:
            self._blocked = False
        elif abs(t - self._searched_at) >= GRACE:
            self._searched_at = t
            self._blocked = not self._lanes.any_through(self._in_the_way(ego, others))
        return self._blocked

    def _in_the_way(self, ego: State, others: Sequence[Car]) -> list[Car]:
        """Return what lingers just ahead, nearest first, with its s on the ego's lap."""
        length, ahead = self._size[0], []
        for car in others:
            state, (half, _) = car.state, extent(car)
            s = ego.s + self._track.ahead(ego.s, state.s)
            if s + half > ego.s and abs(state.v_x) < LEAVING * length:
                ahead.append((s - half, s + half, car._replace(state=state._replace(s=s))))
        reach, found = ego.s + NEAR * length, []
        for back, front, car in sorted(ahead):
            if back < reach:
                reach = max(reach, front + QUEUE * length)
                found.append(car)
        return found

    def _behind(self, ego: State, others: Sequence[Car]) -> str:
        """Return what stands ahead of the ego and the room beside it, or nothing."""
        track, near = self._track, self._in_the_way(ego, others)
        if not near:
            return ""
        in_path = [
            car for car in near if abs(car.state.e_y - ego.e_y) < extent(car)[1] + self._size[1]
        ]
        car = (in_path or near)[0]
        poses = [track.to_cartesian(each.s, each.e_y, each.e_psi) for each in (ego, car.state)]
        gap = float(rectangle_distance(poses[0], self._size, poses[1], (car.length, car.width)))
        room, side = self._lanes.widest_beside(car, near)
        where = "behind" if in_path else "from"
        return f"{gap:.2f} m {where} {car.name}, with {room:.2f} m free to the {side} of it"

    def _situation(self, ego: State, others: Sequence[Car]) -> str:
        """Return what would explain it, about the ego's place and about what stands ahead."""
        found = self._awkward(ego), self._behind(ego, others)
        return ", ".join(filter(None, found)) or "with a clear way ahead"

    def _awkward(self, ego: State) -> str:
        """Return the first thing that is amiss with the ego's place, or nothing."""
        track, (length, width) = self._track, self._size
        if abs(ego.e_psi) > math.pi / 2:
            return "the wrong way round"
        bend = max(abs(track.curvature(ego.s + step * length / 2)) for step in range(-2, 5))
        if bend * self._turning_radius > 1:
            return (
                f"at a bend of radius {1 / bend:.2f} m, "
                f"where the car turns in {self._turning_radius:.2f} m"
            )
        nose = ego.e_y + length / 2 * math.sin(ego.e_psi)
        room, side = min((track.left(ego.s) - nose, "left"), (track.right(ego.s) + nose, "right"))
        if abs(ego.e_psi) > ASKEW:
            wall = f", with its nose to the {side} wall" if room < length else ""
            return f"{abs(ego.e_psi):.2f} rad askew{wall}"
        if room < width:
            return f"against the {side} wall"
        x, y, yaw = track.to_cartesian(ego.s, ego.e_y, ego.e_psi)
        way = np.linspace(0.0, WALL_AHEAD * length, 50)
        poses = x + way * math.cos(yaw), y + way * math.sin(yaw), np.full(len(way), yaw)
        touching = self._walls.touched(*poses, ego.s + way)
        return f"{way[touching.argmax()]:.2f} m short of a wall" if touching.any() else ""
