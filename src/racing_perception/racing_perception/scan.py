"""A scan as the lidar sends it, and its beams once they are placed in the map."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from racing_perception.ego_path import PointMotion
from vehicle_model import Vehicle
from vehicle_model.vehicle import GRAVITY

Array = NDArray[np.float64]
Points = NDArray[np.complex128]
Openness = Callable[[complex, complex], bool]
"""Whether a beam from a point, in a direction, meets no wall within the lidar's range."""

TARGET = 0.39
"""The side of the target on a car's tail, which may be all that shows of it, in car widths."""
NOISE = 0.035
"""Of a range, until the walls show more, in car widths."""
LEAST_RETURNS = 0.1
"""Between walls, a lidar with returns on less than this share of its beams is blind."""
DROPOUT = 4
"""So many beams in a row may fail at the edge of a car."""
LARGEST_SEAM = 0.1
"""A scan that lacks no more than this of a turn is a full circle [rad]."""


def unit_speed(vehicle: Vehicle) -> float:
    """√(g·length), at which cars of all sizes move alike [m/s]."""
    return math.sqrt(GRAVITY * vehicle.length)


class Scan(NamedTuple):
    """The fields of sensor_msgs/LaserScan. Angles are counter-clockwise from straight ahead."""

    stamp: float
    """Of the first beam [s]."""
    ranges: Array
    """[m]. From `range_max` on there was no return. NaN and up to `range_min` say nothing."""
    angle_min: float
    angle_increment: float
    time_increment: float = 0.0
    range_min: float = 0.0
    range_max: float = math.inf

    @property
    def returns(self) -> NDArray[np.bool_]:
        """Which beams hit something."""
        return (self.ranges > max(self.range_min, 0.0)) & (self.ranges < self.range_max)

    @property
    def duration(self) -> float:
        """From the first beam to the last [s]."""
        return self.time_increment * (len(self.ranges) - 1)

    @property
    def is_full_circle(self) -> bool:
        """Whether the last beam comes round to the first."""
        return abs(self.angle_increment) * len(self.ranges) > math.tau - LARGEST_SEAM

    def angles(self, beams: Any) -> Any:
        """The angle of one beam, or of each of an array [rad]."""
        return self.angle_min + self.angle_increment * beams

    def mounted(self, yaw: float, upside_down: bool) -> Scan:
        """With its angles as on the car, for a lidar whose own zero is at this ``yaw`` [rad]."""
        sign = -1.0 if upside_down else 1.0
        return self._replace(
            angle_min=yaw + sign * self.angle_min, angle_increment=sign * self.angle_increment
        )

    def reversed(self) -> Scan:
        """With the beams in the other order. The times stay, so the last is now fired first."""
        return self._replace(
            ranges=self.ranges[::-1],
            angle_min=self.angles(len(self.ranges) - 1),
            angle_increment=-self.angle_increment,
        )

    def chronological(self) -> Scan:
        """The same scan with a `time_increment` that is not negative."""
        if self.time_increment >= 0.0:
            return self
        first = self.stamp + self.duration
        return self.reversed()._replace(stamp=first, time_increment=-self.time_increment)

    @property
    def fault(self) -> str:
        """Why no car could be found in it. Empty if one could."""
        figures = self.stamp, self.angle_min, self.angle_increment, self.time_increment
        if not all(map(math.isfinite, figures)) or not 1e-6 < abs(self.angle_increment) < 0.1:
            return "has no usable angle_min, angle_increment or time_increment"
        if abs(self.time_increment) * len(self.ranges) > 1.0:
            return "has a time_increment by which one scan takes more than a second"
        if np.count_nonzero(self.returns) <= LEAST_RETURNS * len(self.ranges):
            return "has almost no ranges between range_min and range_max: is the lidar covered?"
        return ""


class Sweep:
    """The beams of a scan, each from where the lidar was when it was fired.

    Attributes:
        reach: Up to here two beams meet a car's target [m].
        beams: The numbers of those that hit something within reach, other than the ego.
        points: Where they did.
        ranges: How far away [m].
    """

    def __init__(
        self, scan: Scan, ego: PointMotion, offset: complex, vehicle: Vehicle, is_open: Openness
    ) -> None:
        """The lidar is at ``offset`` from the centre of the ``ego``, at the scan's stamp.

        A lidar sends a failed beam as it does one that met nothing. So a beam with no return shows
        open space only in a direction that ``is_open``, where no wall should have returned it.
        """
        self.scan, self.step, self._is_open = scan, abs(scan.angle_increment), is_open
        self.reach = min(TARGET * vehicle.width / (2.0 * self.step), scan.range_max)
        self._lidar = ego.at(offset)
        self._turn = scan.angle_increment + ego.yaw_rate * scan.time_increment
        returns = scan.returns
        self._clear = np.where(returns, scan.ranges, np.nan)
        self._no_return = scan.ranges >= scan.range_max

        beams = np.flatnonzero(returns & (scan.ranges < self.reach + vehicle.length))
        ranges = scan.ranges[beams]
        on_car = offset + ranges * np.exp(1j * scan.angles(beams))
        own = (abs(on_car.real) < vehicle.length / 2) & (abs(on_car.imag) < vehicle.width / 2)
        self._clear[beams[own]] = np.nan
        self.beams, self.ranges = beams[~own], ranges[~own]
        self.points: Points = self.origin(self.beams) + self.ranges * self._direction(self.beams)

    @property
    def view(self) -> float:
        """How far the walls let the lidar see ahead, within its reach [m]."""
        ahead = np.cos(self.scan.angles(np.arange(len(self._clear)))) > 0.0
        return min(float(np.fmax.reduce(self._clear[ahead], initial=0.0)), self.reach)

    def time(self, beam: float) -> float:
        """When a beam was fired [s]."""
        return self.scan.stamp + beam * self.scan.time_increment

    def origin(self, beam: Any) -> Any:
        """Where the lidar was for one beam, or for each of an array."""
        return self._lidar.position_after(self.scan.time_increment * beam)

    def beside(self, beam: int, direction: int) -> float:
        """The range next to a beam, on one side. NaN where the scan does not say [m]."""
        others = range(beam + direction, beam + direction * (DROPOUT + 1), direction)
        empty = []
        for other in filter(range(len(self._clear)).__contains__, others):
            if not math.isnan(clear := self._clear.item(other)):
                return clear
            empty += [other] * self._no_return.item(other)
        return math.inf if empty and self._shows_open_space(empty[-1]) else math.nan

    def sees_through(self, places: Points, radius: float) -> NDArray[np.bool_]:
        """Whether every beam that crosses a disc round each place goes on beyond it."""
        count = len(self._clear)
        middle = np.full(len(places), (count - 1) / 2)
        for _ in range(2):  # The beam that meets a place depends on where the lidar then was.
            rays = (places - self.origin(middle)) / self._direction((count - 1) / 2)
            middle = np.angle(rays) / self._turn + (count - 1) / 2
        distance = np.maximum(abs(rays), radius)
        half = radius / distance / self.step + 1.0
        needed = 0.0 if self.scan.is_full_circle else half
        in_view = (middle >= needed - 1.0) & (middle + needed <= count) & (distance < self.reach)
        bounds = np.clip(np.column_stack([middle - half, middle + half + 1.0]), 0, count - 1)
        windows = bounds.astype(int).ravel()
        clear = np.fmin.reduceat(self._clear, windows)[::2]
        no_return = np.logical_or.reduceat(self._no_return, windows)[::2]
        for each in np.flatnonzero(in_view & no_return & np.isnan(clear)):
            clear[each] = math.inf if self._shows_open_space(middle[each]) else math.nan
        return np.asarray(in_view & (clear > distance + radius))

    def _direction(self, beam: Any) -> Any:
        return np.exp(1j * (self._lidar.yaw + self.scan.angle_min + self._turn * beam))

    def _shows_open_space(self, beam: float) -> bool:
        return self._is_open(self.origin(beam), self._direction(beam))
