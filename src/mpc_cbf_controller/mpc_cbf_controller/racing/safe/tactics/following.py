"""Staying able to stop behind a car. Places are readings of a `Ruler` along the ego's path."""

import math
from dataclasses import replace

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.lattice import Lattice, Stretch
from mpc_cbf_controller.racing.safe.tactics.occupancy import following_gap
from mpc_cbf_controller.racing.safe.tactics.ruler import Ruler
from mpc_cbf_controller.racing.safe.tactics.search import Way
from mpc_cbf_controller.racing.safe.tactics.tactic import Tactic
from mpc_cbf_controller.racing.safe.world.footprint import LEAST_STRETCH
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.opponents import Traffic
from vehicle_model import State

DROPPING_BACK = 0.25
"""The share of a car's speed by which the ego will be slower, to fall in behind it."""


class Following:
    """Arrays have a row for each car, and run over the ``times`` of the nominal trajectory."""

    def __init__(self, world: World, traffic: Traffic, ruler: Ruler, times: Array) -> None:
        self._world, self._traffic, self._ruler, self._times = world, traffic, ruler, times
        limits, ego, forecast = world.limits, world.nominal.motion, traffic.forecast
        place, self.speed = forecast.place(times), forecast.by_time(times, forecast.road_speeds)
        self.rear = place - forecast.apart_at(place) - limits.margin(ego.v_x)
        """The s at which the ego's centre would probably reach each."""
        self._here, self._rear = ruler.metres(ego.s), ruler.metres(self.rear)
        self._stops = self._here + limits.stopping_distance(ego.v_x, limits.reaction)
        # A faster car would stop beyond a place that it still occupies.
        self._matched = speed = np.minimum(self.speed, ego.v_x.clip(0.0))
        braked = speed * (speed / (2.0 * traffic.envelope.braking) + forecast.times[:, :1])
        self._its_stop = self._rear + braked
        self.too_late = self._stops[0] > self._its_stop[:, :1]
        """Whether the ego could no longer stop behind each."""

    def first_stop(self) -> Array:
        """The least s at which each could stop, once the ego no longer can behind it [m]."""
        behind = np.logical_and.accumulate(self._stops < self._its_stop, axis=1)[:, 1:]
        stops = np.where(behind, self._ruler.place(self._its_stop[:, :-1]), -np.inf)
        return np.asarray(stops.max(axis=1))

    def tactic(self, tactic: Tactic, overlaps: Array, spans: Array) -> Tactic:
        """Stay able to stop short of where the way overlaps a car's, until the car is beyond it.

        ``overlaps`` says whether it does on each edge, and ``spans`` from which s to which.
        """
        world, ruler, unseen = self._world, self._ruler, self._traffic.unseen
        limits, ego, searched = world.limits, world.nominal.motion, ruler.marks[-2]
        if not overlaps.any() and math.isinf(unseen):
            return tactic
        unseen = float(ruler.metres(unseen)) if math.isfinite(unseen) else unseen
        begins, ends = ruler.metres(spans)[:, :, None]
        ahead = (overlaps[:, None] > 0.0) & (ends > self._its_stop[..., None])
        first = np.where(ahead, begins, np.inf).min(axis=2)
        line = np.maximum(first, self._its_stop).min(axis=0, initial=unseen - limits.vehicle.length)
        if np.isinf(line).all():
            return tactic

        # A line that the brakes cannot hold would have the solver skid the car to slow it.
        line = np.maximum(np.minimum(line, self._stops.max() + searched), self._stops[0])
        line = line + world.nominal.stretch * (ego.s - ego.s[0]) - self._here
        line = np.maximum(line, self._braked_stops() + limits.margin(ego.v_x[0]) / 10.0)
        speed = np.minimum(tactic.reference.speed, self._closing_speed(first, unseen))
        return replace(
            tactic,
            corridor=tactic.corridor._replace(stop_line=line),
            reference=tactic.reference._replace(speed=speed),
        )

    def _closing_speed(self, first: Array, unseen: float) -> Array:
        """It closes the gap with half the abort time as its time constant [m/s]."""
        limits, speed, age = self._world.limits, self._matched, -self._traffic.forecast.times[:, :1]
        time = limits.abort_time / 2.0
        gap = following_gap(limits, speed, self.speed, self._traffic.envelope.braking)
        # In a free lane it closes up, as far as it can drop back from before the lanes meet.
        free = np.maximum(first - self._its_stop, 0.0)
        gap -= np.minimum(DROPPING_BACK * free, np.maximum(gap - limits.standoff / 2.0, 0.0))
        held = limits.stopping_distance(speed, limits.reaction) + speed * (time - age)
        goal = np.where(np.isfinite(first), self._rear - gap + held, np.inf)
        goal += time * (self.speed - speed)
        distance = goal.min(axis=0, initial=unseen - limits.standoff) - self._here
        distance = distance.clip(0.0, self._ruler.marks[-2])
        return np.asarray(limits.stopping_speed(distance, limits.reaction + time))

    def _braked_stops(self) -> Array:
        """The following barrier's stopping point at each step, if the ego brakes from now on."""
        limits, nominal = self._world.limits, self._world.nominal
        ego = nominal.motion
        speed = np.maximum(ego.v_x[0] - limits.braking * self._times, min(ego.v_x[0], 0.0))
        left = limits.stopping_distance(speed, 0.0)
        s = self._ruler.place(self._here[0] + left[0] - left) - ego.s[0]
        return np.asarray(nominal.stretch * s + left + limits.reaction * speed[0])


def ruler_along(ego: State, lattice: Lattice, way: Way) -> Ruler:
    """Along the ``ego``'s nominal trajectory, and beyond it along the way."""
    s, road = lattice.s, Stretch(*lattice.stretches.T)
    planned = np.interp(s, np.maximum.accumulate(ego.s), ego.e_y) - lattice.line
    offsets = np.where(s <= ego.s[-1], planned, way.offsets)
    stretch = 1.0 - road.mean_curvature * (offsets[1:] + offsets[:-1]) / 2.0
    return Ruler.along(s, road.length * np.maximum(stretch, LEAST_STRETCH))
