"""Keeping to one side of a car: the edge and the wedge of its passing barrier."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.tactic import SLOTS, Pass, Tactic
from mpc_cbf_controller.racing.safe.world.footprint import Box, half_width, ramp
from mpc_cbf_controller.racing.safe.world.limits import CHECKED_MARGIN, NEVER
from mpc_cbf_controller.racing.safe.world.observer import World

SLOPES = (0.7, 3.5)
"""Of a passing barrier's wedge: at a walk, and the most for pulling out from close behind."""


class Passing(NamedTuple):
    """Arrays have a row for each car, and run over k = 0…N of the nominal trajectory."""

    world: World
    time_step: float
    names: list[str]
    sides: Array
    """A column: 1 to be left of the car, -1 to be right of it, and 0 for no barrier."""
    keep_out: Box
    """For the ego's centre, but for its own width."""
    course: Array
    """Of the car's path [rad]."""
    too_late: NDArray[np.bool_]
    """A column: whether the ego could no longer stop behind the car."""

    def tactic(self, tactic: Tactic, give: Array) -> Tactic:
        """Add barriers for the nearest cars. Each may ``give`` up some of its margin [m]."""
        limits, ego, keep_out = self.world.limits, self.world.nominal.motion, self.keep_out
        sides, corridor, reach = self.sides, tactic.corridor, half_width(limits.vehicle, 0.0, 0.0)
        edges = np.where(sides > 0.0, keep_out.left, -keep_out.right)
        walls = np.where(sides > 0.0, corridor.left, -corridor.right) - 2.0 * reach
        e_y = np.append(ego.e_y[0], tactic.reference.e_y[1:])
        short = edges + half_width(limits.vehicle, ego.e_psi, self.course) - sides * e_y
        gaps = np.maximum(keep_out.rear - ego.s, ego.s - keep_out.front)
        level = gaps < limits.vehicle.length / 4.0
        # A barrier that lay on the route would turn each millimetre of error into a jerk.
        closest = level | (gaps == gaps.min(axis=1, keepdims=True))
        wanted = np.where(closest, short + limits.squeeze, 0.0).max(axis=1, keepdims=True)
        # Where a gap closes too late to stay out of it, the margin beside the car goes first. The
        # wall is certain, and a plan would swerve between the two for millimetres.
        spare = limits.margin(ego.v_x) - CHECKED_MARGIN * limits.margin_at_rest
        crowded = self.too_late * np.minimum(edges - walls, spare)
        edges -= np.maximum(np.minimum(np.maximum(wanted, 0.0), give), crowded)

        short += np.maximum(sides * (e_y - ego.e_y), 0.0)
        room = np.where(closest, walls + limits.squeeze - edges, NEVER).min(axis=1)
        room = np.minimum(room, self._between(edges[:, -1] + reach))
        slopes = self._slopes(~level * short, gaps, room)
        edges = self._closed_early(edges, level, e_y)
        nearest = sorted(np.flatnonzero(sides).tolist(), key=gaps.min(axis=1).item)[:SLOTS]
        rear, front = keep_out.rear - ego.s[0], keep_out.front - ego.s[0]
        passes = tuple(
            Pass(int(sides.item(n)), edges[n], self.course[n], rear[n], front[n], slopes[n])
            for n in sorted(nearest, key=self.names.__getitem__)
        )
        beyond = np.array([corridor.right + reach - e_y, e_y + reach - corridor.left]).max(axis=1)
        leeway = tuple((beyond + limits.squeeze).clip(0.0, limits.squeeze).tolist())
        return replace(tactic, corridor=corridor._replace(passes=passes, leeway=leeway))

    def _closed_early(self, edges: Array, level: NDArray[np.bool_], e_y: Array) -> Array:
        """Count room that a car will take later as taken now, to within a margin of the ego.

        γ limits how fast h falls. With that room still open, a plan would use it up gradually, by
        steering towards the car.
        """
        limits, ego, sides = self.world.limits, self.world.nominal.motion, self.sides
        later = np.maximum.accumulate(np.where(level, edges, -NEVER)[:, ::-1], axis=1)[:, ::-1]
        flank = half_width(limits.vehicle, ego.e_psi, self.course) + limits.margin(ego.v_x)
        held = np.minimum(sides * e_y, sides * e_y[0]) - flank
        return np.asarray(np.maximum(edges, np.minimum(later, held)))

    def _between(self, edges: Array) -> Array:
        """The room for the ego's centre between each car and those across the gap from it [m]."""
        front = self.keep_out.front[:, :1]
        abreast = abs(front - front.T) < 2.0 * self.world.limits.standoff
        facing = abreast & (self.sides * self.sides.T < 0.0)
        return np.asarray(np.where(facing, -edges - edges[:, None], NEVER).min(axis=1))

    def _slopes(self, short: Array, gaps: Array, room: Array) -> Array:
        """Of the wedges, where the route or the last plan is ``short`` of the side at ``gaps`` [m].

        One that is too flat has the ego brake, which gets it no further to the side. But a plan
        likes to ride along its wedge, where h holds steady. So a wedge that always made room for
        the last plan would grow steeper at each step, and end in a late swerve. It is no steeper
        than a brisk lane change, unless the ego's present place calls for that.

        On the way down a wedge h falls to the ``room`` beside the car, and γ limits how fast. So
        with little room it is flatter still, or the ego could never enter faster than the car goes.
        """
        limits, (usual, steepest) = self.world.limits, SLOPES
        needed = short / ramp(limits.vehicle, np.maximum(gaps, limits.vehicle.length / 4.0))
        closing = abs(gaps[:, 1:] - gaps[:, :-1]).max(axis=1) / self.time_step
        brisk = usual * 3.0 * limits.walking_speed / np.maximum(closing, 1e-9)
        least = np.minimum(usual, brisk * np.maximum(room, limits.squeeze) / limits.vehicle.width)
        slopes = np.minimum(np.maximum(least, 1.5 * needed.max(axis=1)), brisk)
        return np.asarray(np.minimum(np.maximum(slopes, needed[:, 0]), steepest))
