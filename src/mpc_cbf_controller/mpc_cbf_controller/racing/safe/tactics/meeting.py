"""What a way asks of each car: a side to keep to, or a place to be able to stop short of."""

from dataclasses import replace

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.following import Following, ruler_along
from mpc_cbf_controller.racing.safe.tactics.gap import has_gap
from mpc_cbf_controller.racing.safe.tactics.lattice import Lattice
from mpc_cbf_controller.racing.safe.tactics.search import Way
from mpc_cbf_controller.racing.safe.tactics.tactic import SLOTS, Corridor, Manoeuvre, Pass, Tactic
from mpc_cbf_controller.racing.safe.world.footprint import Box, half_width, ramp
from mpc_cbf_controller.racing.safe.world.limits import CHECKED_MARGIN
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.opponents import Traffic
from mpc_cbf_controller.racing.settings import Settings

SLOPES = (0.7, 3.5)
"""Of a passing barrier's wedge: at a walk, and the most for pulling out from close behind."""


class Meeting:
    """The cars along the nominal trajectory. Arrays have a row for each, and run over k = 0…N."""

    def __init__(
        self,
        settings: Settings,
        world: World,
        traffic: Traffic,
        lattice: Lattice,
        way: Way,
    ) -> None:
        self._world, self._traffic, self._lattice = world, traffic, lattice
        self._time_step = settings.time_step
        limits, ego, forecast = world.limits, world.nominal.motion, traffic.forecast
        count, times = len(forecast.names), settings.time_step * np.arange(len(ego.s), dtype=float)
        edges = (each[:count] for each in way.edges[1:])
        self._overlaps, *shares, self._beside, self._waits = edges
        self._spans = lattice.s[:-1] + np.array(shares) * (lattice.s[1:] - lattice.s[:-1])
        self._first_beside = (self._beside != 0.0).argmax(axis=1)
        self.sides = self._beside[np.arange(count), self._first_beside]

        self._following = Following(world, traffic, ruler_along(ego, lattice, way), times)
        cars, self._course = traffic.envelope.beside(ego.s, times)
        # From where the way stops overlapping a car's, the ego is beside it wherever it could be.
        before = np.arange(self._overlaps.shape[1]) <= self._first_beside[:, None]
        parted = np.where(before & (self._overlaps > 0.0), self._spans[1], -np.inf).max(axis=1)
        parted, margin = np.maximum(parted, self._following.first_stop()), limits.margin(ego.v_x)
        rear = np.minimum(np.maximum(cars.rear - margin, parted[:, None]), self._following.rear)
        self._keep_out = Box(rear, cars.front + margin, cars.right - margin, cars.left + margin)
        """For the ego's centre, but for its own width."""

    def passing(self, tactic: Tactic, give: Array) -> Tactic:
        """Add a barrier for each of the nearest cars that the way goes beside."""
        if not self.sides.any():
            return tactic
        limits, ego, keep_out = self._world.limits, self._world.nominal.motion, self._keep_out
        sides, length = self.sides[:, None], limits.vehicle.length
        edges = np.where(sides > 0.0, keep_out.left, -keep_out.right)
        e_y = np.append(ego.e_y[0], tactic.reference.e_y[1:])
        short = edges + half_width(limits.vehicle, ego.e_psi, self._course) - sides * e_y
        gaps = np.maximum(keep_out.rear - ego.s, ego.s - keep_out.front)
        level = gaps < length / 4.0
        # A barrier that lay on the route would turn each millimetre of error into a jerk.
        closest = level | (gaps == gaps.min(axis=1, keepdims=True))
        wanted = np.where(closest, short + limits.squeeze, 0.0).max(axis=1, keepdims=True)
        given = np.minimum(wanted.clip(0.0), give)
        edges -= np.maximum(given, self._crowded(tactic.corridor, edges))

        short += np.maximum(sides * (e_y - ego.e_y), 0.0)
        slopes = self._slopes(~level * short, gaps)
        nearest = sorted(np.flatnonzero(self.sides).tolist(), key=gaps.min(axis=1).item)[:SLOTS]
        passes = (
            Pass(
                self.sides[n],
                edges[n],
                self._course[n],
                keep_out.rear[n] - ego.s[0],
                keep_out.front[n] - ego.s[0],
                slopes[n],
            )
            for n in sorted(nearest, key=self._traffic.forecast.names.__getitem__)
        )
        corridor, reach = tactic.corridor, half_width(limits.vehicle, 0.0, 0.0)
        beyond = np.array([corridor.right + reach - e_y, e_y + reach - corridor.left]).max(axis=1)
        leeway = tuple((beyond + limits.squeeze).clip(0.0, limits.squeeze).tolist())
        return replace(tactic, corridor=corridor._replace(passes=tuple(passes), leeway=leeway))

    def _crowded(self, corridor: Corridor, edges: Array) -> Array:
        """The margin to give up beside each car, where a gap closes too late to stay out of it [m].

        The wall is certain and the car's envelope is not. Barriers that both held out for their
        margins would have the plan swerve between them for millimetres.
        """
        limits, speed = self._world.limits, self._world.nominal.motion.v_x
        walls = np.where(self.sides[:, None] > 0.0, corridor.left, -corridor.right)
        lacking = edges + 2.0 * half_width(limits.vehicle, 0.0, 0.0) - walls
        spare = limits.margin(speed) - CHECKED_MARGIN * limits.margin_at_rest
        return np.asarray(self._following.too_late * np.minimum(lacking, spare))

    def _slopes(self, short: Array, gaps: Array) -> Array:
        """Of the wedges, where the route or the last plan is ``short`` of the side at ``gaps`` [m].

        One that is too flat has the ego brake, which gets it no further to the side. But a plan
        likes to ride along its wedge, where h holds steady. So a wedge that always made room for
        the last plan would grow steeper at each step, and end in a late swerve. It is no steeper
        than a brisk lane change, unless the ego's present place calls for that.
        """
        limits, (usual, steepest) = self._world.limits, SLOPES
        needed = short / ramp(limits.vehicle, np.maximum(gaps, limits.vehicle.length / 4.0))
        closing = abs(np.diff(gaps)).max(axis=1) / self._time_step
        brisk = usual * 3.0 * limits.walking_speed / np.maximum(closing, 1e-9)
        slopes = np.minimum(np.maximum(usual, 1.5 * needed.max(axis=1)), brisk)
        return np.asarray(np.minimum(np.maximum(slopes, needed[:, 0]), steepest))

    def following(self, tactic: Tactic) -> Tactic:
        """Add the barrier and the speed for the cars that the way goes behind."""
        return self._following.tactic(tactic, self._overlaps, self._spans)

    def named(self, tactic: Tactic) -> Tactic:
        """Name the manoeuvre after the nearest car that has a say in it."""
        ego, limits, keep_out = self._world.ego.state, self._world.limits, self._keep_out
        gaps = (self._following.rear[:, 0] - ego.s).tolist()
        waits, leads = self._waits.any(axis=1), ego.s - keep_out.front[:, 0]
        involved = np.flatnonzero(waits | ((self.sides != 0.0) & (leads < 0.0))).tolist()
        if not involved:
            return tactic
        binds = self._overlaps.any(axis=1) if waits.any() else waits
        car = min(involved, key=lambda n: abs(gaps[n]) - 2.0 * binds[n] * limits.vehicle.length)
        name = self._traffic.forecast.names[car]
        manoeuvre, reason = self._manoeuvre(car, name, gaps[car])
        return replace(tactic, manoeuvre=manoeuvre, reason=reason, rival=name)

    def _manoeuvre(self, car: int, name: str, gap: float) -> tuple[Manoeuvre, str]:
        ego, limits = self._world.ego.state, self._world.limits
        speed = self._following.speed[car, 0]
        wait, first = self._waits[car].max(), self._first_beside[car]
        side = "left" if self.sides[car] > 0.0 else "right"
        if gap < 0.0 and self.sides[car] and speed > ego.v_x + limits.standing_speed:
            return Manoeuvre.YIELD, f"leaving room for {name}"
        for_good = wait > self._lattice.means.patience / 2.0
        if self.sides[car] and not (for_good or self._overlaps[car, first:].any()):
            if wait:
                opens = self._lattice.s[first] - ego.s
                return Manoeuvre.FOLLOW, f"a gap opens {side} of {name} in {opens:.1f} m"
            return Manoeuvre.PASS, f"there is room {side} of {name}"
        standing = max(abs(ego.v_x), speed) < limits.standing_speed
        if standing and (gap < 0.9 * limits.standoff or has_gap(self._lattice, car)):
            return Manoeuvre.PASS, f"too close behind {name} to pull out"
        if gap < 0.0:
            return Manoeuvre.FOLLOW, f"dropping back, as the gap beside {name} closes"
        return Manoeuvre.FOLLOW, f"no room to pass {name}"
