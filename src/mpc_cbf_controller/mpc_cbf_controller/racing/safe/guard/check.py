"""The check that a backup passes before its first command is sent. It trusts no solver.

It takes the simulated way to a stop, and sweeps the ego's true rectangle along it, against the
walls and against the reachable set of each car.
"""

import math
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.encounter import HERE, Encounter, Position
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.road import SLICES, Road
from vehicle_model import State

ROUNDING = 0.005
"""A change of the room by this share of the checked margin is no change."""
WALL_WEIGHT = 20.0
"""A wall is certain, while a car is seldom at the edge of its reachable set. So it weighs more."""


class Check(NamedTuple):
    """The result of a check."""

    risk: float
    """Zero if the check is passed. Otherwise it grows with the depth and speed of the overlap."""
    inside_margin: bool
    """Whether the car starts too close, and was only asked to keep half of the room that it has."""


def check(road: Road, world: World, stop: Array, tick: float) -> Check:
    """Check rows of the state, a tick apart, from the ego's to rest."""
    limits, traffic = world.limits, world.traffic
    if not np.isfinite(stop).all():
        return Check(np.inf, False)
    pieces = max(math.ceil(2.0 * abs(stop[:, 0]).max() * tick / limits.vehicle.length), 1)
    ticks = np.arange(pieces * (len(stop) - 1) + 1) / pieces
    index = np.minimum(ticks.astype(int), len(stop) - 2)
    x = State(*(stop[index] + (ticks - index)[:, None] * (stop[index + 1] - stop[index])).T)
    s, e_y = road.footprint(x)
    times = tick * ticks
    # The model's error takes time to build up. An overlap an abort time later counts half.
    wanted = world.margins.checked(x.v_x * np.minimum(times / limits.time_scale, 1.0))
    severity = (1.0 + abs(x.v_x)) * 0.5 ** (times / limits.abort_time) / pieces

    walls, middle = road.clearance(s, e_y), len(SLICES) // 2
    centred = road.clearance(s[:, middle, None], e_y[:, middle, None])
    cars = [_gaps(world, car, x, s, e_y, times) for car in traffic.cars]
    room = np.array([*cars, traffic.unseen - s.max(axis=(0, 1))])
    shortfall = WALL_WEIGHT * _shortfall(walls, centred, wanted) + _shortfall(room, room, wanted)
    least = min(walls[:, 0].min(), room[:, 0].min())
    return Check(float(shortfall @ severity), bool(least < wanted[0]))


def _gaps(world: World, car: Encounter, x: State, s: Array, e_y: Array, times: Array) -> Array:
    """From the ego's footprint to where the car could be, at each time [m]."""
    backing = x.v_x.min() < 0.0
    if car.position is Position.BEHIND and not backing:
        return np.full(len(times), np.inf)
    # Each pair of slices bounds one piece of the ego.
    rear, front = s[:, :-1].min(axis=0), s[:, 1:].max(axis=0)
    rear, front = np.minimum(rear, s[:, 1:].min(axis=0)), np.maximum(front, s[:, :-1].max(axis=0))
    tail, nose = car.rearmost(times), car.foremost(times)
    places = np.clip(s, tail, nose)
    right, left = (np.interp(places, car.s, flank) for flank in car.flanks)
    beside = np.array([(e_y - left).min(axis=0), (-right - e_y).min(axis=0)])
    beside = np.minimum(beside[:, :-1], beside[:, 1:]).max(axis=0)

    exposure = car.exposure(x.v_x[0] - car.speeds[HERE], tail[0] - front[:, 0].max())
    beside -= car.swerve(np.minimum(times, exposure))
    # Close behind a car, an overlap that stays as it is leads into the car.
    if car.position is Position.AHEAD and tail[0] - front[:, 0].max() < world.margins.at_rest:
        beside = np.where(beside < 0.0, -np.inf, beside)
    gaps = np.maximum(np.maximum(tail - front, rear - nose), beside).min(axis=0)
    # A car that the ego has left behind must keep clear itself, unless the ego backs up.
    left_behind = np.logical_or.accumulate(rear.min(axis=0) > nose) & (not backing)
    return np.where(left_behind, np.inf, gaps)


def _shortfall(room: Array, lasting: Array, wanted: Array) -> Array:
    """Of the least room at each sample, from what is wanted [m].

    A car that starts too close may swing into half of its gap. It must end with as much of the
    ``lasting`` room as it had, or it could creep up to anything by halves.
    """
    if (room >= wanted).all():
        return np.zeros(len(wanted))
    present, rounding = room[:, :1], ROUNDING * wanted[0]
    kept = np.minimum(present / 2.0, present - rounding)
    shortfall = np.minimum(wanted, kept) - room
    lost = np.minimum(wanted[-1], lasting[:, 0] - rounding) - lasting[:, -1]
    shortfall[:, -1] = np.maximum(shortfall[:, -1], lost)
    return np.asarray(np.maximum(shortfall, 0.0).max(axis=0))
