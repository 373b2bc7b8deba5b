"""What a way asks of each car: a side to keep to, or a place to be able to stop short of."""

import math
from dataclasses import replace

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.lattice import Lattice, Stretch
from mpc_cbf_controller.racing.safe.tactics.occupancy import following_gap
from mpc_cbf_controller.racing.safe.tactics.ruler import Ruler
from mpc_cbf_controller.racing.safe.tactics.search import Way
from mpc_cbf_controller.racing.safe.tactics.tactic import SLOTS, Manoeuvre, Pass, Tactic
from mpc_cbf_controller.racing.safe.world.footprint import LEAST_STRETCH, Box, half_width, ramp
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.opponents import Traffic
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import State

SLOPES = (0.7, 3.5)
"""Of a passing barrier's wedge: at a walk, and the most for pulling out from close behind."""
DROPPING_BACK = 0.25
"""The share of a car's speed by which the ego will be slower, to fall in behind it."""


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

        self._speed, margin = forecast.by_time(times, forecast.road_speeds), limits.margin(ego.v_x)
        cars, self._course = traffic.envelope.beside(ego.s, times)
        place, self._margin = forecast.place(times), margin
        self._rear = place - forecast.by_place(place, forecast.tables[1].imag) - margin
        """The s at which the ego's centre would probably reach each."""
        # From where the way stops overlapping a car's, the ego is beside it wherever it could be.
        before = np.arange(self._overlaps.shape[1]) <= self._first_beside[:, None]
        parted = np.where(before & (self._overlaps > 0.0), self._spans[1], -np.inf).max(axis=1)
        self._ruler = ruler = _ruler(lattice, way, ego)
        self._here = ruler.metres(ego.s)
        self._stops = self._here + limits.stopping_distance(ego.v_x, limits.reaction)
        # A faster car would stop beyond a place that it still occupies.
        self._matched = speed = np.minimum(self._speed, ego.v_x.clip(0.0))
        braked = speed * (speed / (2.0 * traffic.envelope.braking) + forecast.times[:, :1])
        self._its_stop = ruler.metres(self._rear) + braked
        """Where on the ruler the ego, and each car's `_rear`, would come to rest."""
        # For as long as the ego can stop behind a car, it need not be beside the car's path.
        behind = np.logical_and.accumulate(self._stops < self._its_stop, axis=1)[:, 1:]
        free = np.where(behind, ruler.place(self._its_stop[:, :-1]), -np.inf).max(axis=1)
        parted = np.maximum(parted, free)
        rear = np.minimum(np.maximum(cars.rear - margin, parted[:, None]), self._rear)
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
        edges -= np.minimum(wanted.clip(0.0), give)

        # The wedge stands for a brisk lane change, or for what the route or the last plan needs.
        # One that is too flat has the ego brake, which gets it no further to the side.
        usual, steepest = SLOPES
        closing = abs(np.diff(gaps)).max(axis=1) / self._time_step
        short += np.maximum(sides * (e_y - ego.e_y), 0.0)
        needed = (~level * short / ramp(limits.vehicle, np.maximum(gaps, length / 4.0))).max(axis=1)
        slopes = np.maximum(
            usual / np.maximum(closing / (3.0 * limits.walking_speed), 1.0), 1.5 * needed
        )
        nearest = sorted(np.flatnonzero(self.sides).tolist(), key=gaps.min(axis=1).item)[:SLOTS]
        passes = (
            Pass(
                self.sides[n],
                edges[n],
                self._course[n],
                keep_out.rear[n] - ego.s[0],
                keep_out.front[n] - ego.s[0],
                min(slopes[n], steepest),
            )
            for n in sorted(nearest, key=self._traffic.forecast.names.__getitem__)
        )
        corridor, reach = tactic.corridor, half_width(limits.vehicle, 0.0, 0.0)
        beyond = np.array([corridor.right + reach - e_y, e_y + reach - corridor.left]).max(axis=1)
        leeway = tuple((beyond + limits.squeeze).clip(0.0, limits.squeeze).tolist())
        return replace(tactic, corridor=corridor._replace(passes=tuple(passes), leeway=leeway))

    def following(self, tactic: Tactic) -> Tactic:
        """Stay able to stop short of where the way overlaps a car's, until the car is beyond it."""
        world, unseen = self._world, self._traffic.unseen
        limits, ego = world.limits, world.nominal.motion
        if not self._overlaps.any() and math.isinf(unseen):
            return tactic
        ruler, here, stops, its_stop = self._ruler, self._here, self._stops, self._its_stop
        rear, searched = ruler.metres(self._rear), ruler.marks[-2]
        unseen = float(ruler.metres(unseen)) if math.isfinite(unseen) else unseen
        speed, age = self._matched, -self._traffic.forecast.times[:, :1]
        begins, ends = ruler.metres(self._spans)[:, :, None]
        ahead = (self._overlaps[:, None] > 0.0) & (ends > its_stop[..., None])
        first = np.where(ahead, begins, np.inf).min(axis=2)
        line = np.maximum(first, its_stop).min(axis=0, initial=unseen - limits.vehicle.length)
        if np.isinf(line).all():
            return tactic

        # A line that the brakes cannot hold would have the solver skid the car to slow it.
        line = np.minimum(line, stops.max() + searched)
        line = np.maximum(line, stops[0]) + world.nominal.stretch * (ego.s - ego.s[0]) - here
        line = np.maximum(line, self._braked_stops() + self._margin[0] / 10.0)

        # The gap is closed with half the abort time as its time constant.
        time, spare = limits.abort_time / 2.0, limits.standoff
        gap = following_gap(limits, speed, self._speed, self._traffic.envelope.braking)
        # In a free lane it closes up, as far as it can drop back from before the lanes meet.
        free = np.maximum(first - its_stop, 0.0)
        gap -= np.minimum(DROPPING_BACK * free, np.maximum(gap - spare / 2.0, 0.0))
        held = limits.stopping_distance(speed, limits.reaction) + speed * (time - age)
        goal = np.where(np.isfinite(first), rear - gap + held, np.inf)
        goal += time * (self._speed - speed)
        distance = goal.min(axis=0, initial=unseen - spare) - here
        most = limits.stopping_speed(distance.clip(0.0, searched), limits.reaction + time)
        reference = tactic.reference._replace(speed=np.minimum(tactic.reference.speed, most))
        return replace(
            tactic, corridor=tactic.corridor._replace(stop_line=line), reference=reference
        )

    def _braked_stops(self) -> Array:
        """The following barrier's stopping point at each step, if the ego brakes from now on."""
        limits, nominal = self._world.limits, self._world.nominal
        ego, times = nominal.motion, self._time_step * np.arange(len(nominal.stretch))
        speed = np.maximum(ego.v_x[0] - limits.braking * times, min(ego.v_x[0], 0.0))
        left = limits.stopping_distance(speed, 0.0)
        s = self._ruler.place(left[0] - left) - ego.s[0]
        return np.asarray(nominal.stretch * s + left + limits.reaction * speed[0])

    def named(self, tactic: Tactic) -> Tactic:
        """Name the manoeuvre after the nearest car that has a say in it."""
        ego, limits, keep_out = self._world.ego.state, self._world.limits, self._keep_out
        gaps = (self._rear[:, 0] - ego.s).tolist()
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
        ego, limits, speed = self._world.ego.state, self._world.limits, self._speed[car, 0]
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
        if max(abs(ego.v_x), speed) < limits.standing_speed and gap < 0.9 * limits.standoff:
            return Manoeuvre.PASS, f"too close behind {name} to pull out"
        if gap < 0.0:
            return Manoeuvre.FOLLOW, f"dropping back, as the gap beside {name} closes"
        return Manoeuvre.FOLLOW, f"no room to pass {name}"


def _ruler(lattice: Lattice, way: Way, ego: State) -> Ruler:
    """Along the nominal trajectory, and beyond it along the way."""
    s, road = lattice.s, Stretch(*lattice.stretches.T)
    planned = np.interp(s, np.maximum.accumulate(ego.s), ego.e_y) - lattice.line
    offsets = np.where(s <= ego.s[-1], planned, way.offsets)
    stretch = 1.0 - road.mean_curvature * (offsets[1:] + offsets[:-1]) / 2.0
    return Ruler.along(s, road.length * np.maximum(stretch, LEAST_STRETCH))
