"""Several readings of one scan, each laid onto the walls, so that they can be compared."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from racing_perception.ego_path import PointMotion
from racing_perception.scan import Array, Points, Scan
from racing_perception.walls import ARM, FURTHEST, Stretch
from vehicle_model import Vehicle

SAMPLES = 24
"""So many beams are taken evenly by angle, as many evenly along what they met, and as many again
from those that went furthest."""
FURTHEST_SHARE = 0.06

# Lengths, in car widths.
SHIFT = 1.0
"""The localiser may err by this much."""
INSET = (-2.0, 0.7)
"""The true walls may be this far outside the track's, and this far inside."""
LONGEST_STEP = 2.0
"""A longer step from one point to the next is an edge, and no stretch of wall."""
SCALES = (3.0, 2.0, 1.0, 0.5, 0.3)
"""In each step of the match, a point this far from a wall has half a say."""
CAR_SCALE = 0.3
"""The same in every step for a point inside the track, which may be on a car."""
ON_WALL = 0.35
"""A point within this of a wall is on it,"""
ANGLE_ERROR = 0.01
"""and so is one within this share of its range more."""
LEAD = 0.06
"""A better fit has this share more of all points on the walls, and fewer astray,"""
RELATIVE_LEAD = 0.4
"""and if it is rid of this share of those that the other has astray."""


class WallFit(NamedTuple):
    """The shares of the beams that end on a wall, and of those that no nearby car explains."""

    on: float
    astray: float

    @classmethod
    def of(cls, errors: Array, near: NDArray[np.bool_] | bool) -> WallFit:
        """From one row of what `align` returns. Inside the track, ``near`` points may be cars."""
        on = abs(errors) < 1.0
        return cls(float(on.mean()), float((~on & ~(near & (errors > 0.0))).mean()))

    def beats(self, other: WallFit) -> bool:
        """Whether it is clearly better, and not by taking cars for walls."""
        needed = max(LEAD, RELATIVE_LEAD * other.astray)
        return self.on - other.on > LEAD and other.astray - self.astray > needed


def sample(scan: Scan, vehicle: Vehicle) -> NDArray[np.intp]:
    """The beams to match. Most beams meet the near walls, but the far ones tell places apart."""
    far = min(FURTHEST * vehicle.width, scan.range_max)
    beams = np.flatnonzero(scan.returns & (scan.ranges > vehicle.length / 2) & (scan.ranges < far))
    if len(beams) < SAMPLES:
        return beams
    # Between neighbours that are too close, noise would pass for length.
    beams = beams[:: max(len(beams) // (12 * SAMPLES), 1)]
    points = scan.ranges[beams] * np.exp(1j * scan.angles(beams))
    steps = np.minimum(abs(np.diff(points, prepend=points[0])), LONGEST_STEP * vehicle.width)
    shares = (np.arange(SAMPLES) + 0.5) / SAMPLES
    by_length = np.searchsorted(steps.cumsum(), shares * steps.sum())
    by_range = np.argsort(-scan.ranges[beams])[(shares * FURTHEST_SHARE * len(beams)).astype(int)]
    return beams[np.concatenate([(shares * len(beams)).astype(int), by_length, by_range])]


def align(
    walls: Stretch, lidar: PointMotion, unit: float, rays: Points, times: Array, most_turn: float
) -> tuple[Array, Array]:
    """Match each row of ``rays``, which are in the car's axes, by iterated closest points.

    Args:
        walls: Those round the lidar.
        lidar: Its motion as the sweep began.
        unit: The car's width [m].
        rays: From the lidar to each point [m].
        times: When each was fired, from the start of the sweep [s].
        most_turn: How far each row may be turned [rad].

    Returns:
        How far each point is inside the walls, scaled so that from -1 to 1 it is on one, and by
        how much each row was turned about the lidar [rad].
    """
    origins = lidar.position_after(times)
    rays = rays * np.exp(1j * (lidar.yaw + lidar.yaw_rate * times))
    shift, turn, inset = np.zeros((len(rays), 1), complex), *np.zeros((2, len(rays), 1))
    for scale in (*SCALES, 0.0):
        turned = rays * np.exp(1j * turn)
        depth, nearest = walls.depths(origins + shift + turned)
        depth -= inset
        if not scale:
            break
        facing = walls.normals[nearest].conj()
        lever = (1j * turned * facing).real / (ARM * unit)
        slopes = np.stack([facing.real, -facing.imag, lever, np.full(depth.shape, -1.0)], axis=1)
        scales = unit * np.where(depth > 0.0, min(scale, CAR_SCALE), scale)
        weighted = slopes / (1.0 + (depth / scales)[:, None] ** 2) ** 2
        normal = weighted @ slopes.transpose(0, 2, 1) + 0.1 * np.eye(4)
        x, y, spin, inwards = -np.linalg.solve(normal, weighted @ depth[..., None]).swapaxes(0, 1)
        shift = shift + x + 1j * y
        shift /= np.maximum(abs(shift) / (SHIFT * unit), 1.0)
        turn = np.clip(turn + spin / (ARM * unit), -most_turn, most_turn)
        inset = np.clip(inset + inwards, INSET[0] * unit, INSET[1] * unit)
    return depth / (ON_WALL * unit + ANGLE_ERROR * abs(rays)), turn[:, 0]
