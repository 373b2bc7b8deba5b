"""The track as quick tables, and where on it a car's true rectangle lies.

A point of the map is the complex number x + i·y. Pairs of rows are the right side, then the left.
"""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from racing_common.buffered import Array
from track_description import Track
from vehicle_model import State, Vehicle
from vehicle_model.dynamics import LEAST_STRETCH
from vehicle_model.state import Scalar

SIDES = np.array([[-1.0], [1.0]])
"""The sign of e_y on each side."""
SLICES = np.linspace(-0.5, 0.5, 5)
"""The places along a car at which it is measured, as shares of its length."""
PROJECTION_STEPS = 3


class Road:
    """Tables over s, for one track and one car. Each is a distance from the reference line."""

    def __init__(self, track: Track, vehicle: Vehicle) -> None:
        self.track, self.vehicle, grid = track, vehicle, track.s
        self._spacing = track.length / len(grid)
        x, y, yaw = track.to_cartesian(grid)
        self._centre, self._tangent = x + 1j * y, np.exp(1j * yaw)
        self._curvature = track.curvature(grid)

        # Each slice stands for the wall halfway to the next, and for the bend's bulge between them.
        walls, apart = np.array([track.right(grid), track.left(grid)]), vehicle.length / 4.0
        inward = np.maximum(SIDES * self._curvature, 0.0)
        inward = maximum_filter1d(inward, self._window(apart), mode="wrap")
        bulge = inward * apart**2 / (8.0 * np.maximum(1.0 - inward * walls, LEAST_STRETCH))
        self._limits = self._narrowest(walls, inward, apart / 2.0) - bulge
        self._walls = _tapered(self._limits, self._spacing)
        self._room = minimum_filter1d(self._walls, self._window(apart), mode="wrap")

    def curvature(self, s: Scalar) -> Scalar:
        """Of the reference line [1/m]."""
        return self._curvature.take(self._index(s), mode="wrap")

    def stretch(self, s: Scalar, e_y: Scalar) -> Scalar:
        """The length of a metre of s at an offset [m]."""
        return np.maximum(1.0 - self.curvature(s) * e_y, LEAST_STRETCH)

    def walls(self, s: Scalar) -> Array:
        """The walls for planning, in which every step is a taper [m]."""
        return np.asarray(self._walls.take(self._index(s), axis=1, mode="wrap"))

    def room(self, s: Scalar) -> Array:
        """The nearest of the `walls` beside the middle half of a car at s [m]."""
        return self._room.take(self._index(s), axis=1, mode="wrap")

    def frame(self, s: Scalar, e_y: Scalar) -> tuple[Scalar, Scalar]:
        """The point of the map, and the track's direction there as a complex number of size 1."""
        index = self._index(s)
        beyond, tangent = s - index * self._spacing, self._tangent.take(index, mode="wrap")
        turned = 1.0 + 1j * beyond * self._curvature.take(index, mode="wrap")
        point = self._centre.take(index, mode="wrap") + tangent * (beyond + 1j * e_y * turned)
        return point, tangent * turned

    def project(self, points: Scalar, s: Scalar) -> tuple[Array, Array]:
        """The s and e_y of points of the map, by Newton's method from an s nearby."""
        for _ in range(PROJECTION_STEPS):
            index = self._index(s)
            local = points - self._centre.take(index, mode="wrap")
            local = local * self._tangent.take(index, mode="wrap").conj()
            stretch = 1.0 - self._curvature.take(index, mode="wrap") * local.imag
            s = index * self._spacing + local.real / np.maximum(stretch, LEAST_STRETCH)
        return s, local.imag

    def footprint(self, x: State, size: tuple[float, float] | None = None) -> tuple[Array, Array]:
        """The s and e_y of a car's outline, by flank, slice and state. By default, the ego's."""
        centre, tangent = self.frame(x.s, x.e_y)
        length, width = size or (self.vehicle.length, self.vehicle.width)
        outline = np.exp(1j * x.e_psi) * (SLICES * length + 0.5j * SIDES * width)[..., None]
        return self.project(
            centre + tangent * outline, x.s + outline.real / self.stretch(x.s, x.e_y)
        )

    def clearance(self, s: Array, e_y: Array) -> Array:
        """The room between a `footprint` and each wall [m]."""
        right, left = self._limits.take(self._index(s), axis=1, mode="wrap")
        return np.array([right + e_y, left - e_y]).min(axis=(1, 2))

    def _index(self, s: Scalar) -> Scalar:
        return np.rint(s / self._spacing).astype(np.intp)

    def _window(self, half: float) -> int:
        return 2 * math.ceil(half / self._spacing) + 1

    def _narrowest(self, walls: Array, inward: Array, reach: float) -> Array:
        """The greatest offset at which all within ``reach`` [m] of each place is inside a wall.

        Where the track bends towards that wall, the reach takes in more s at a greater offset.
        """
        stretches = np.linspace(LEAST_STRETCH, 1.0, 17)
        eroded = [minimum_filter1d(walls, self._window(reach / x), mode="wrap") for x in stretches]
        offsets = (1.0 + 1e-9 - stretches[:, None, None]) / (inward + 1e-12)
        return np.asarray(np.minimum(eroded, offsets).max(axis=0))


def _tapered(walls: Array, spacing: float) -> Array:
    """The widest walls inside these that nowhere slant by more than 45°."""
    count = walls.shape[1]
    ramp = spacing * np.arange(2 * count)
    for _ in range(2):
        walls = (np.minimum.accumulate(np.tile(walls, 2) - ramp, axis=1) + ramp)[
            :, : count - 1 : -1
        ]
    return walls
