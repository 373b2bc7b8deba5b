"""What the walls tell of a lidar: whether it is mounted as stated, and in which order it fires.

A corridor looks much the same backwards or mirrored, and a hall has things that no map shows. So no
threshold tells a wrong mount from a right one. The stated mount is compared with the others until
it has beaten them all. From then on the scan need only lie roughly on the walls.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from racing_perception.alignment import SAMPLES, WallFit, align, sample
from racing_perception.ego_path import PointMotion
from racing_perception.scan import Array, Scan
from racing_perception.walls import WallMatcher
from vehicle_model import Vehicle

PERIOD = 0.09
"""At most one scan in this time is checked [s]."""
IN_A_ROW = 3
"""A finding counts once so many checks agree."""
YAW_ERROR = 0.15
"""The localiser and the mount together may err by this much [rad]."""
YAWS = 8
"""Other mounts are looked for from this many yaws, each way up."""
NEAR = 6.0
"""Within this many of their lengths, cars can hide much of the walls."""
LEAST_FIT = 0.4
"""Of the beams that reach a wall, this share must end there. The rest go through it."""
ORDER_LEAD = 0.1
"""Another firing order takes over once its summed cost is lower by this much."""
ORDER_MEMORY = 0.98
"""The share of that sum which is kept from one check to the next."""


class Order(NamedTuple):
    """The order in which a scan's beams were fired, which its message may misstate.

    An RPLIDAR turns clockwise but lists its beams counter-clockwise, with a positive
    `time_increment`. With `flip_x_axis` it also starts the list half a turn later.
    """

    backwards: bool = False
    from_middle: bool = False

    def ranks(self, count: int) -> Array:
        """For each beam, how many were fired before it."""
        ranks = np.arange(float(count))
        ranks = np.roll(ranks, count // 2) if self.from_middle else ranks
        return ranks[::-1] if self.backwards else ranks

    def applied(self, scan: Scan) -> Scan:
        """The scan with its beams listed as they were fired."""
        scan = scan.reversed() if self.backwards else scan
        if not (self.from_middle and scan.is_full_circle):
            return scan
        half = len(scan.ranges) // 2
        return scan._replace(ranges=np.roll(scan.ranges, -half), angle_min=scan.angles(half))


ORDERS = tuple(Order(backwards, middle) for middle in (False, True) for backwards in (False, True))


class Remount(NamedTuple):
    """A change to a scan's angles on the car, as `Scan.mounted` makes it."""

    yaw: float
    upside_down: bool


class ScanCheck:
    """Checks the scans of a lidar at ``offset``, forwards + i·leftwards of the ego's centre [m].

    Attributes:
        order: In which the beams seem to be fired.
        misfit: Whether the scans do not fit the walls.
        better: With a misfit, what would make them fit, if anything. Then the misfit lasts until
            the stated mount has beaten all the others after all.
    """

    def __init__(self, walls: WallMatcher, vehicle: Vehicle, offset: complex) -> None:
        self._walls, self._vehicle, self._offset = walls, vehicle, offset
        self._misfits: deque[bool] = deque(maxlen=IN_A_ROW)
        self._defeats = np.zeros(2 * YAWS, dtype=int)
        """How many times in a row each other mount has lost. From `IN_A_ROW` on, it is out."""
        self._costs, self._stamp = np.zeros(len(ORDERS)), -math.inf
        self.order, self.misfit = Order(), False
        self.better: Remount | None = None

    def add(self, scan: Scan, ego: PointMotion, s: float) -> None:
        """Take a chronological scan with its angles as on the car, and the ego at its stamp."""
        if scan.stamp < self._stamp + PERIOD or len(beams := sample(scan, self._vehicle)) < SAMPLES:
            return
        self._stamp = scan.stamp
        rays = scan.ranges[beams] * np.exp(1j * scan.angles(beams))
        orders = ORDERS if scan.is_full_circle else ORDERS[:2]
        times = np.array([each.ranks(len(scan.ranges))[beams] for each in orders])
        times *= scan.time_increment
        walls = self._walls.around(s, scan.range_max)
        match = partial(align, walls, ego.at(self._offset), self._vehicle.width)
        errors, _ = match(rays, times, YAW_ERROR)
        row = self._choose_order(errors)

        by_angle = WallFit.of(errors[row, :SAMPLES], near=True)
        fits = by_angle.on >= LEAST_FIT * (by_angle.on + by_angle.astray)
        if not fits:
            self._defeats[:] = 0
        left, better = np.flatnonzero(self._defeats < IN_A_ROW), None
        if len(left):
            others = np.where(_UPSIDE_DOWN[left, None], rays.conj(), rays)
            rows, turns = match(others * np.exp(1j * _YAWS[left, None]), times[row], 4.0 / YAWS)
            near = abs(rays) < NEAR * self._vehicle.length
            own, *rest = (WallFit.of(each, near) for each in (errors[row], *rows))
            better = self._compare(own, zip(left.tolist(), rest, turns.tolist(), strict=True))
        self._conclude(not fits or better is not None, better)

    def _choose_order(self, errors: Array) -> int:
        """Return the row of the order that has lately left the least error."""
        costs = (errors**2 / (1.0 + errors**2)).mean(axis=1)
        totals = self._costs[: len(costs)]
        totals[:] = ORDER_MEMORY * totals + costs
        row = ORDERS.index(self.order) % len(costs)
        row = int(totals.argmin()) if totals[row] > totals.min() + ORDER_LEAD else row
        self.order = ORDERS[row]
        return row

    def _compare(
        self, own: WallFit, others: Iterable[tuple[int, WallFit, float]]
    ) -> Remount | None:
        """Keep the score against other mounts, each a number, a fit and a turn. Return a winner."""
        winners = []
        for number, other, turn in others:
            is_own = number == 0 and abs(turn) < YAW_ERROR
            self._defeats[number] = self._defeats[number] + 1 if is_own or own.beats(other) else 0
            if other.beats(own) and not is_own:
                change = Remount(float(_YAWS[number]) + turn, bool(_UPSIDE_DOWN[number]))
                winners.append((other.on, -number, change))
        return max(winners)[-1] if winners else None

    def _conclude(self, misfit: bool, better: Remount | None) -> None:
        """At the start one misfit is enough, so that the car does not set off."""
        self._misfits.append(misfit)
        if all(self._misfits):
            self.misfit = True
            if len(self._misfits) == IN_A_ROW:
                self.better = self.better or better
        elif not misfit and (self.better is None or self._defeats.min() >= IN_A_ROW):
            self.misfit, self.better = False, None


_YAWS = np.tile(np.arange(YAWS) * math.tau / YAWS, 2)
_UPSIDE_DOWN = np.arange(2 * YAWS) >= YAWS
