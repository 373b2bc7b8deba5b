"""What a way asks of each car: a side to keep to, or a place to be able to stop short of."""

from dataclasses import replace

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.following import Following, ruler_along
from mpc_cbf_controller.racing.safe.tactics.gap import has_gap
from mpc_cbf_controller.racing.safe.tactics.lattice import Lattice
from mpc_cbf_controller.racing.safe.tactics.passing import Passing
from mpc_cbf_controller.racing.safe.tactics.search import Way
from mpc_cbf_controller.racing.safe.tactics.tactic import Manoeuvre, Tactic
from mpc_cbf_controller.racing.safe.world.footprint import Box
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.opponents import Traffic
from mpc_cbf_controller.racing.settings import Settings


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
        limits, ego, forecast = world.limits, world.nominal.motion, traffic.forecast
        count, times = len(forecast.names), settings.time_step * np.arange(len(ego.s), dtype=float)
        edges = (each[:count] for each in way.edges[1:])
        self._overlaps, *shares, self._beside, self._waits = edges
        self._spans = lattice.s[:-1] + np.array(shares) * (lattice.s[1:] - lattice.s[:-1])
        self._first_beside = (self._beside != 0.0).argmax(axis=1)
        sides = self._beside[np.arange(count), self._first_beside]
        # A car that has pulled out from behind has taken its side. To get to the other one, the
        # ego would have to cut across its nose.
        cutting = sides * (forecast.e_y[:, 0] - ego.e_y[0]) > limits.vehicle.width / 2.0
        self.sides = np.where(cutting & np.ravel(traffic.envelope.behind), 0.0, sides)

        self._following = Following(world, traffic, ruler_along(ego, lattice, way), times)
        cars, course = traffic.envelope.beside(ego.s, times)
        # From where the way stops overlapping a car's, the ego is beside it wherever it could be.
        before = np.arange(self._overlaps.shape[1]) <= self._first_beside[:, None]
        parted = np.where(before & (self._overlaps > 0.0), self._spans[1], -np.inf).max(axis=1)
        # A side that is not due until after this plan would only pull the ego off its route.
        likely = self._following.rear
        due = self.sides * ((parted < likely[:, -1]) | (likely[:, 0] < ego.s[0]))
        parted, margin = np.maximum(parted, self._following.first_stop()), limits.margin(ego.v_x)
        rear = np.minimum(np.maximum(cars.rear - margin, parted[:, None]), likely)
        keep_out = Box(rear, cars.front + margin, cars.right - margin, cars.left + margin)
        too_late = self._following.too_late
        self._passing = Passing(
            world, settings.time_step, forecast.names, due[:, None], keep_out, course, too_late
        )

    def passing(self, tactic: Tactic, give: Array) -> Tactic:
        """Add a barrier for each of the nearest cars that the way goes beside."""
        return self._passing.tactic(tactic, give) if self._passing.sides.any() else tactic

    def following(self, tactic: Tactic) -> Tactic:
        """Add the barrier and the speed for the cars that the way goes behind."""
        return self._following.tactic(tactic, self._overlaps, self._spans)

    def named(self, tactic: Tactic) -> Tactic:
        """Name the manoeuvre after the nearest car that has a say in it."""
        ego, limits, keep_out = self._world.ego.state, self._world.limits, self._passing.keep_out
        gaps = (self._following.rear[:, 0] - ego.s).tolist()
        waits, leads = self._waits.any(axis=1), ego.s - keep_out.front[:, 0]
        involved = np.flatnonzero(waits | ((self.sides != 0.0) & (leads < 0.0))).tolist()
        if not involved:
            return tactic
        binds = self._overlaps.any(axis=1) if waits.any() else waits
        car = min(involved, key=lambda n: abs(gaps[n]) - 2.0 * binds[n] * limits.vehicle.length)
        return self._named_after(tactic, car, gaps[car])

    def _named_after(self, tactic: Tactic, car: int, gap: float) -> Tactic:
        ego, limits = self._world.ego.state, self._world.limits
        name, speed = self._traffic.forecast.names[car], self._following.speed[car, 0]
        wait, first = self._waits[car].max(), self._first_beside[car]
        side = "left" if self.sides[car] > 0.0 else "right"

        def named(manoeuvre: Manoeuvre, reason: str, close: bool = False) -> Tactic:
            return replace(tactic, manoeuvre=manoeuvre, reason=reason, rival=name, too_close=close)

        if gap < 0.0 and self.sides[car] and speed > ego.v_x + limits.standing_speed:
            return named(Manoeuvre.YIELD, f"leaving room for {name}")
        for_good = wait > self._lattice.means.patience / 2.0
        if self.sides[car] and not (for_good or self._overlaps[car, first:].any()):
            if wait:
                opens = self._lattice.s[first] - ego.s
                return named(Manoeuvre.FOLLOW, f"a gap opens {side} of {name} in {opens:.1f} m")
            return named(Manoeuvre.PASS, f"there is room {side} of {name}")
        halted = max(ego.v_x, speed) < limits.standing_speed
        if halted and (gap < 0.9 * limits.standoff or has_gap(self._lattice, car)):
            return named(Manoeuvre.PASS, f"too close behind {name} to pull out", close=True)
        if gap < 0.0:
            return named(Manoeuvre.FOLLOW, f"dropping back, as the gap beside {name} closes")
        return named(Manoeuvre.FOLLOW, f"no room to pass {name}")
