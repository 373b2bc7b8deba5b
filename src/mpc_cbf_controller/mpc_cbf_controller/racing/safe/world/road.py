"""The track as a car of a given size meets it: each place stands for the stretch that it covers."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.footprint import LEAST_STRETCH, Bend
from mpc_cbf_controller.racing.safe.world.limits import Limits
from track_description import Track
from vehicle_model import State
from vehicle_model.state import Scalar

BEND_WINDOW = 2.0
"""Car lengths either way over which the sharpest bend is taken: enough for two cars that touch."""
FLANK_POINTS = 5
"""Of each side of the car, at which its `clearance` is measured."""


class Road:
    """Tables over s, for one track and one car."""

    def __init__(self, track: Track, limits: Limits) -> None:
        self.track = track
        vehicle, grid = limits.vehicle, track.s
        self.half_diagonal = math.hypot(vehicle.length, vehicle.width) / 2.0
        self._spacing = track.length / len(grid)

        curvature, window = track.curvature(grid), self._window(BEND_WINDOW * vehicle.length)
        turns = np.maximum(curvature, 0.0), np.maximum(-curvature, 0.0)
        bend = Bend(*(maximum_filter1d(each, window, mode="wrap") for each in turns))
        left, right = track.left(grid), track.right(grid)
        sides = (right, bend.right), (left, bend.left)
        flank = np.linspace(-0.5, 0.5, FLANK_POINTS) * vehicle.length
        self._outline = np.concatenate([flank + side * 0.5j * vehicle.width for side in (-1, 1)])
        # Each point stands for the wall halfway to the next, and for the bend's bulge between them.
        apart = flank[1] - flank[0]
        self._limits = np.array(
            [
                self._narrowest(wall, inward, apart / 2.0)
                - inward * apart**2 / (8.0 * np.maximum(1.0 - inward * wall, LEAST_STRETCH))
                for wall, inward in sides
            ]
        )
        right, left = (self._narrowest(*side, self.half_diagonal) for side in sides)
        self._bends = np.array(bend)
        self._walls = np.array([-right, left])

        # The corners of a straight car stand out towards the outer wall.
        outward = maximum_filter1d(turns, self._window(self.half_diagonal), mode="wrap")
        bulges = outward / (1.0 + outward * [right, left]) * vehicle.length**2 / 8.0
        right_bulge, left_bulge = bulges
        # Plans also stay out of the part of a hairpin that is tighter than the car can turn.
        with np.errstate(divide="ignore"):
            turnable = 1.0 / self._bends - limits.turning_radius + vehicle.width
        turnable_left, turnable_right = np.maximum(turnable, vehicle.width)
        self._room = np.array(
            [
                np.maximum(-right + right_bulge, -turnable_right),
                np.minimum(left - left_bulge, turnable_left),
            ]
        )

    def bend(self, s: Scalar) -> Bend:
        """The sharpest bends near s."""
        return Bend(*self._bends.take(self._index(s), axis=1, mode="wrap"))

    def walls(self, s: Scalar) -> Array:
        """The least and greatest e_y that is inside the walls all along a car at s."""
        return self._walls.take(self._index(s), axis=1, mode="wrap")

    def room(self, s: Scalar) -> Array:
        """The `walls` for planning: less the footprint's bulge, and what is too tight to turn."""
        return self._room.take(self._index(s), axis=1, mode="wrap")

    def clearance(self, x: State) -> Array:
        """The room between the true rectangle and the right and the left wall [m].

        It is slower than `walls` and nearly exact. ``x`` holds arrays.
        """
        east, north, yaw = self.track.to_cartesian(x.s, x.e_y, x.e_psi)
        points = east + 1j * north + np.exp(1j * yaw) * self._outline[:, None]
        turned = np.exp(1j * x.e_psi) * self._outline[:, None]
        stretch = np.maximum(1.0 - self.track.curvature(x.s) * (x.e_y + turned.imag), LEAST_STRETCH)
        s, e_y, _ = self.track.to_frenet(points.real, points.imag, 0.0, x.s + turned.real / stretch)
        right, left = self._limits.take(self._index(s), axis=1, mode="wrap")
        return np.array([right + e_y, left - e_y]).min(axis=1)

    def _index(self, s: Scalar) -> Scalar:
        return np.rint(s / self._spacing).astype(np.intp)

    def _window(self, half: float) -> int:
        return 2 * (math.ceil(half / self._spacing) + 1) + 1

    def _narrowest(self, wall: Array, inward: Array, reach: float) -> Array:
        """The greatest offset at which all within ``reach`` [m] of each place is inside a wall.

        Where the track bends towards that wall, the reach takes in more s at a greater offset.
        """
        stretches = np.linspace(LEAST_STRETCH, 1.0, 17)
        eroded = [minimum_filter1d(wall, self._window(reach / x), mode="wrap") for x in stretches]
        offsets = (1.0 + 1e-9 - stretches[:, None]) / (inward + 1e-12)
        return np.asarray(np.minimum(eroded, offsets).max(axis=0))
