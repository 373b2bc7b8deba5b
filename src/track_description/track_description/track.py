"""A closed track in Frenet coordinates: s along the reference line, e_y to its left."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from track_description import polyline
from track_description.polyline import Array

Values = TypeVar("Values", float, Array)

MAX_PROJECTION_STEPS = 200
PROJECTION_TOLERANCE = 1e-9  # m
OFF_TRACK_STRETCH = 0.1  # Floor on 1 - curvature x e_y, for points beyond the centre of a bend.
SAME_STRETCH = 4.0  # Half-widths along the lap within which two projections count as one place.
SPECK_REACH = 3.0  # Half-widths over which the road gives way to a speck.


def _wrapped(value: Any, period: float) -> Any:
    """The value in [-period / 2, period / 2)."""
    # The second remainder catches a tiny negative sum, which the first rounds up to the period.
    return (value + period / 2) % period % period - period / 2


@dataclass(frozen=True, eq=False, repr=False)
class Track:
    """A lap, as tables over s. Make one with `load_track`.

    Methods take floats or arrays, and any s: a lap later is the same place. Metres and radians.

    Attributes:
        name: The built-in name, or the file's name without its suffix.
        length: Of one lap along the reference line.
        min_width: The least distance from wall to wall that the file gives.
        centreline: (n, 2) closed polyline, as in the file. The reference line may leave it.
        left_wall: (n, 2) closed polyline, where the file puts it. The first point is not repeated.
        right_wall: The same on the right, with the same n.
        wall_s: The s beside each wall vertex, rising. It tells the levels of a crossing apart.
        adjustments: What was assumed or changed in reading the track, as sentences.
        specks: (k, 2) middles of a map's specks that the walls go round.
        unsaid_yaw: The yaw of a map's origin, if it was ignored for want of the user's word.
    """

    name: str
    length: float
    min_width: float
    centreline: Array
    left_wall: Array
    right_wall: Array
    wall_s: Array
    adjustments: list[str]
    specks: Array
    unsaid_yaw: float
    # Tables at equal steps of s over [0, length], both ends included.
    _x: Array
    _y: Array
    _heading: Array
    _curvature: Array
    _left: Array
    _right: Array
    _grid: Array = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_grid", np.linspace(0.0, self.length, len(self._x)))

    def __repr__(self) -> str:
        return f"<Track {self.name!r}, {self.length:.2f} m>"

    @property
    def s(self) -> Array:
        """The uniform grid over [0, length) between whose points everything is linear."""
        return self._grid[:-1].copy()

    def curvature(self, s: Values) -> Values:
        """Of the reference line in 1/m, positive in a left turn."""
        return self._look_up(self._curvature, s)

    def heading(self, s: Values) -> Values:
        """Of the reference line: the integral of curvature, continuous from lap to lap."""
        turn_per_lap = self._heading.item(-1) - self._heading.item(0)
        return self._look_up(self._heading, s) + s // self.length * turn_per_lap

    def left(self, s: Values) -> Values:
        """Room to the left: up to this e_y is inside the wall, with curvature x e_y <= 0.75."""
        return self._look_up(self._left, s)

    def right(self, s: Values) -> Values:
        """Room to the right, as a positive distance."""
        return self._look_up(self._right, s)

    def ahead(self, s_from: Values | float, s_to: Values) -> Values:
        """How far `s_to` is ahead of `s_from`, the short way round: in [-length/2, length/2)."""
        difference: Values = _wrapped(s_to - s_from, self.length)
        return difference

    def specks_near(self, s: float) -> Array:
        """Those of `specks` that may narrow the road at `s`."""
        distances = polyline.norms(self.specks - self.to_cartesian(s)[:2])
        return self.specks[distances < SPECK_REACH * self._half_width]

    def to_cartesian(
        self, s: Values, e_y: Values | float = 0.0, e_psi: Values | float = 0.0
    ) -> tuple[Values, Values, Values]:
        """The pose (x, y, yaw) in the map, with yaw in [-π, π)."""
        heading = self._look_up(self._heading, s)
        return (
            self._look_up(self._x, s) - e_y * np.sin(heading),
            self._look_up(self._y, s) + e_y * np.cos(heading),
            _wrapped(heading + e_psi, math.tau),
        )

    def to_frenet(
        self, x: Values, y: Values, yaw: Values | float, near: Values | float | None = None
    ) -> tuple[Values, Values, Values]:
        """The pose as (s, e_y, e_psi), with e_psi in [-π, π).

        Args:
            x: In the map.
            y: In the map.
            yaw: In the map.
            near: The car's last s. The search slides along the line from there, so it stays on
                that stretch, and s carries on from it without wrapping. Without it, s is in
                [0, length), and yaw chooses between the levels of a crossing.
        """
        s, e_y = self._locate(x, y, yaw) if near is None else self._project(x, y, near)
        e_psi = _wrapped(yaw - self._look_up(self._heading, s), math.tau)
        frenet: Any = (s, e_y, e_psi) if np.ndim(s) else (float(s), float(e_y), float(e_psi))
        return frenet  # type: ignore[no-any-return]

    def _look_up(self, table: Array, s: Values) -> Values:
        if isinstance(s, (float, int)) and math.isfinite(s):
            # The plant asks several times a millisecond, and this is much quicker than NumPy.
            steps = len(table) - 1
            position = float(s) % self.length / self.length * steps
            index = min(int(position), steps - 1)
            low = table.item(index)
            return low + (position - index) * (table.item(index + 1) - low)
        values: Any = np.interp(np.mod(s, self.length), self._grid, table)
        return values  # type: ignore[no-any-return]

    def _project(self, x: Any, y: Any, s: Any) -> tuple[Any, Any]:
        """Newton's method for the s whose normal meets the point, in steps too short to jump."""
        longest = self._half_width / 2
        for _ in range(MAX_PROJECTION_STEPS):
            heading = self._look_up(self._heading, s)
            cos, sin = np.cos(heading), np.sin(heading)
            dx, dy = x - self._look_up(self._x, s), y - self._look_up(self._y, s)
            along, e_y = dx * cos + dy * sin, dy * cos - dx * sin
            stretch = np.maximum(1 - self.curvature(s) * e_y, OFF_TRACK_STRETCH)
            s = s + np.minimum(np.maximum(along / stretch, -longest), longest)
            if not (abs(along) > PROJECTION_TOLERANCE).any():
                break
        return s, e_y

    def _locate(self, x: Any, y: Any, yaw: Any) -> tuple[Any, Any]:
        """Project onto the nearest stretch, unless one that points the car's way holds it too."""
        x, y, yaw = np.broadcast_arrays(x, y, yaw)
        poses = np.nan_to_num(self._pose_vectors(x, y, yaw), posinf=0.0, neginf=0.0)
        by_position, by_pose = self._trees
        s, e_y = self._project(x, y, self._grid[by_position.query(poses[..., :2])[1]])
        other_s, other_e_y = self._project(x, y, self._grid[by_pose.query(poses)[1]])
        elsewhere = abs(self.ahead(s, other_s)) > SAME_STRETCH * self._half_width
        better = self._holds(other_s, other_e_y) & (elsewhere | ~self._holds(s, e_y))
        s, e_y = np.where(better, other_s, s) % self.length, np.where(better, other_e_y, e_y)
        # A car on the start line is at 0, whichever way the rounding falls.
        return np.where(self.length - s < PROJECTION_TOLERANCE, 0.0, s), e_y

    def _holds(self, s: Any, e_y: Any) -> Any:
        return np.logical_and(-self.right(s) <= e_y, e_y <= self.left(s))

    def _pose_vectors(self, x: Array, y: Array, yaw: Array) -> Array:
        """Poses as points in which a radian counts as much as the track's width."""
        weight = 2 * self._half_width
        return np.stack([x, y, weight * np.cos(yaw), weight * np.sin(yaw)], axis=-1)

    @cached_property
    def _trees(self) -> tuple[cKDTree, cKDTree]:
        poses = self._pose_vectors(self._x, self._y, self._heading)[:-1]
        return cKDTree(poses[:, :2]), cKDTree(poses)

    @cached_property
    def _half_width(self) -> float:
        return float(np.median(polyline.norms(self.left_wall - self.right_wall))) / 2
