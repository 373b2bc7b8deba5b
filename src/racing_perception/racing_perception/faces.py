"""A car's pose from the one or two faces that show. The middle of the points is not its centre."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from racing_perception.clusters import SLACK, Cluster
from racing_perception.scan import NOISE, TARGET, Points
from vehicle_model import Vehicle

SMALL = 0.7
"""A body that is narrower than this share of a car is its target, and as long as it is wide."""
LARGEST_TARGET = 1.3 * TARGET
"""One that is narrower than this share is a target even if it has never moved."""
GUESS = 0.1
"""The error of a size that has not been measured, as a share of it."""
SIZE_SAMPLES = 20
LEAST_YAW_DOUBT = 0.01  # rad


class CarFit(NamedTuple):
    """One measurement of a car. The doubts are standard deviations."""

    centre: complex
    along: float
    across: float
    """The doubts of the centre, in the axes of `axis` [m]."""
    axis: float
    yaw: float
    yaw_doubt: float
    arm: complex
    """From the middle of the points to the centre, in the same axes [m]."""


class _End(NamedTuple):
    """Where a body ends along one axis [m]."""

    at: float
    doubt: float = math.inf


class Body:
    """What the lidar sees of one car: a rectangle at its tail, whose size is learnt."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._car, self._noise = (vehicle.length, vehicle.width), NOISE * vehicle.width
        self._shown, self._samples = list(self._car), [0, 0]

    @property
    def size(self) -> tuple[float, float]:
        """The length and width to keep clear of: a car's, unless it has shown more [m]."""
        length, width = (
            shown if shown > SLACK * usual else usual
            for shown, usual in zip(self._shown, self._car, strict=True)
        )
        return length, width

    @property
    def size_at_rest(self) -> tuple[float, float]:
        """The same for what has never moved. It may be a box, and so is as large as it shows [m].

        But a target, and whatever could be a larger one, may have the rest of a car before it.
        """
        (length, width), car = self._shown, self._car
        if width < LARGEST_TARGET * car[1]:
            return max(length, car[0]), car[1]
        return max(length, car[0]) if width < SMALL * car[1] else length, width

    @property
    def has_shown_its_width(self) -> bool:
        """Whether it has measured as wide as a car, and so is not turned by a quarter."""
        return bool(self._samples[1]) and SMALL < self._shown[1] / self._car[1] <= SLACK

    @property
    def shown_length(self) -> float:
        """From its tail to where it no longer returns the beams [m]."""
        return self._shown[0]

    def fit(self, cluster: Cluster, expected: float, doubt: float) -> CarFit:
        """The faces give the yaw but for quarter turns, which the ``expected`` one settles."""
        rays = cluster.points - cluster.origin
        corner, yaw, yaw_doubt, noise = _corner(rays, self._noise)
        turn = math.remainder(yaw - expected, math.pi / 2)
        axis = expected + turn * doubt**2 / (doubt**2 + yaw_doubt**2)
        local = rays * cmath.rect(1.0, -axis)
        (rear, front), (right, left) = ends = [
            _ends(turned, corner, cluster, noise) for turned in (local, 1j * local.conj())
        ]
        for index, (low, high) in enumerate(ends):
            sure = max(low.doubt, high.doubt) < GUESS * self._car[index]
            if sure and high.at - low.at > TARGET * self._car[1] / 2:
                self._learn(index, high.at - low.at)
        tail, along = self._low_end(0, rear, front)
        flank, across = self._low_end(1, right, left)
        if max(right.doubt, left.doubt) < GUESS * self._car[1]:
            flank = (right.at + left.at - self._shown[1]) / 2
            across = math.hypot(right.doubt, left.doubt) / 2
        centre = complex(tail + self.size[0] / 2, flank + self._shown[1] / 2)
        arm = centre - complex(local.mean())
        centre = cluster.origin + centre * cmath.rect(1.0, axis)
        return CarFit(centre, along, across, axis, expected + turn, yaw_doubt, arm)

    def _learn(self, index: int, size: float) -> None:
        self._samples[index] += 1
        self._shown[index] += (size - self._shown[index]) / min(self._samples[index], SIZE_SAMPLES)
        if not self._samples[1 - index]:
            small = self._shown[index] < SMALL * self._car[1]
            self._shown[1 - index] = self._shown[index] if small else self._car[1 - index]

    def _low_end(self, index: int, low: _End, high: _End) -> _End:
        """From whichever end is better known."""
        shown = self._shown[index]
        guess = GUESS * shown / (1 + self._samples[index])
        if min(low.doubt, high.doubt) > shown:
            return _End((low.at + high.at - shown) / 2, shown / 2)
        if low.doubt <= math.hypot(high.doubt, guess):
            return low
        return _End(high.at - shown, math.hypot(high.doubt, guess))


def _corner(points: Points, noise: float) -> tuple[int, float, float, float]:
    """Least squares for two lines at a right angle, over every place for the corner.

    For the points z of one line about their mean, Σz² points along twice its angle, and a quarter
    turn changes its sign. Returns how many points the first line has, the angle of either, its
    doubt, and the points' scatter.
    """
    z, count = points - points.mean(), len(points)
    before = np.arange(1, count + 1)
    after = np.maximum(count - before, 1)
    sums, squares = np.cumsum(z), np.cumsum(z * z)
    moments = 2 * squares - squares[-1] - sums**2 * (1 / before - 1 / after)
    spreads = np.vdot(z, z).real - abs(sums) ** 2 * (1 / before + 1 / after)
    errors = (spreads - abs(moments)) / 2
    errors[-1] -= 4.0 * noise**2  # A corner must explain more than noise would.
    best = int(errors.argmin())
    scatter = max(math.sqrt(max(errors[best], 0.0) / max(count - 3, 1)), noise)
    moment = complex(moments[best])
    doubt = math.hypot(scatter / math.sqrt(abs(moment) + 1e-12), LEAST_YAW_DOUBT)
    return best + 1, cmath.phase(moment) / 2, doubt, scatter


def _ends(local: Points, corner: int, cluster: Cluster, noise: float) -> tuple[_End, _End]:
    """The low and the high end along the real axis, for points as seen from the lidar.

    A face across the axis gives the near end. A face along it ends between two beams.
    """
    across = along = None
    for face in sorted((local[:corner], local[corner:]), key=len):
        half = len(face) // 2
        if half and abs(span := complex((face[-half:] - face[:half]).sum()) / half) > 3.0 * noise:
            if abs(span.imag) > abs(span.real):
                across = face
            else:
                along = face
    tips = sorted(zip(local[[0, -1]].tolist(), cluster.cut, strict=True), key=lambda t: t[0].real)
    ends = []
    for outward, (tip, cut) in zip((-1.0, 1.0), tips, strict=True):
        near = outward * tip.real < 0.0
        if near and across is not None:
            ends.append(_End(float(across.real.mean()), noise / math.sqrt(min(len(across), 9))))
        elif cut or (along is None and not near):
            ends.append(_End(tip.real))
        else:
            gap = cluster.spacing * abs(tip) / max(abs(tip.imag), 1e-9)
            gap = min(gap, 2.0 * cluster.spacing) if near else gap
            doubt = math.hypot(gap / math.sqrt(12.0), noise * max(abs(tip.real / tip), 1 / 3))
            ends.append(_End(tip.real + outward * gap / 2, doubt))
    return ends[0], ends[1]
