"""`blocker`: it moves across to cover a car that is wholly behind."""

from __future__ import annotations

from collections.abc import Sequence

from vehicle_model import Car, Command, State
from vehicle_sim.rivals.driver import RivalEntry
from vehicle_sim.rivals.follower import Follower, LineTable, Point
from vehicle_sim.rivals.lines import along_wall, at_pace, at_the_limit, middle_line

MIRRORS = (6.0, 1.0)
"""It covers a car within this many lengths, and the distance that car drives in this time (s)."""
SWERVE = (0.2, 0.35)
"""It moves across at no more than this share of its speed, and of √(g·length)."""
SETTLING = 1.5  # `Handling.time_scale`s, in which it matches the other car's offset


class Blocker(Follower):
    """Drives the middle when alone. It holds its lane from when a car has drawn alongside.

    Its lane runs from -1, along the right wall, to 1, along the left.
    """

    def __init__(self, entry: RivalEntry) -> None:
        middle = at_pace(entry, middle_line(entry.track, entry.vehicle).e_y)
        super().__init__(entry, middle)
        self._track = entry.track
        self._left, self._right = (
            LineTable(at_the_limit(entry, along_wall(entry, middle, side))) for side in (1, -1)
        )
        self._lane = 0.0
        self._slope = 0.0

    def aim(self, s: float) -> Point:
        """Return the point between the middle and a wall that is in its lane."""
        middle, share = super().aim(s), abs(self._lane)
        edge = (self._left if self._lane > 0 else self._right).at(s)
        e_y, heading, curvature, *_ = (
            inner + share * (outer - inner) for inner, outer in zip(middle, edge, strict=True)
        )
        slowed = edge.speed < middle.speed
        speed, gaining = (
            inner + share * slowed * (outer - inner)
            for inner, outer in ((middle.speed, edge.speed), (middle.gaining, edge.gaining))
        )
        return Point(e_y, heading + self._slope, curvature, speed, gaining)

    def drive(self, t: float, own: State, others: Sequence[Car]) -> tuple[Command, bool]:
        """See `RivalDriver`."""
        time_scale, wanted = self._handling.time_scale, self._wanted_lane(own, others)
        room = max(self._room(own.s, self._lane or wanted), 1e-3)
        most = min(SWERVE[0] * own.v_x, SWERVE[1] * self._length / time_scale)
        across = min(max((wanted - self._lane) * room / (SETTLING * time_scale), -most), most)
        self._lane = min(max(self._lane + across / room * self.period, -1.0), 1.0)
        self._slope = across / max(own.v_x, 1e-3)
        return super().drive(t, own, others)

    def _wanted_lane(self, own: State, others: Sequence[Car]) -> float:
        leads = ((self._track.ahead(car.state.s, own.s), car.state) for car in others)
        near = [
            (lead, car)
            for lead, car in leads
            if -self._length < lead < MIRRORS[0] * self._length + MIRRORS[1] * car.v_x
        ]
        if not near:
            return 0.0
        lead, car = min(near)
        if lead <= self._length:
            return self._lane
        offset = car.e_y - super().aim(own.s).e_y
        return min(max(float(offset) / max(self._room(own.s, offset), 1e-3), -1.0), 1.0)

    def _room(self, s: float, side: float) -> float:
        """Return how far it may move from the middle (m), to the left if `side` is positive."""
        edge = (self._left if side > 0 else self._right).at(s)
        return abs(edge.e_y - super().aim(s).e_y)
