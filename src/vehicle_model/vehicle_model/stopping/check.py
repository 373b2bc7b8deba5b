"""The check of a simulated stop. It sweeps the car's true rectangle along it, to rest."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from racing_common.buffered import Array
from vehicle_model import State
from vehicle_model.stopping.road import SLICES, Road
from vehicle_model.stopping.situation import Situation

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


class SweptStop(NamedTuple):
    """Samples of a stop, at most half a car's length apart."""

    times: Array
    """From its start [s]."""
    x: State
    s: Array
    e_y: Array
    """The car's `Road.footprint`."""


def check_stop(
    road: Road, situation: Situation, stop: Array, tick: float, gaps: Callable[[SweptStop], Array]
) -> Check:
    """Check rows of the state, a tick apart, from the ego's to rest.

    Beside the walls there are ``gaps``: a row for each other thing, of the room to it [m].
    """
    limits = situation.limits
    if not np.isfinite(stop).all():
        return Check(np.inf, False)
    pieces = max(math.ceil(2.0 * abs(stop[:, 0]).max() * tick / limits.vehicle.length), 1)
    ticks = np.arange(pieces * (len(stop) - 1) + 1) / pieces
    index = np.minimum(ticks.astype(int), len(stop) - 2)
    x = State(*(stop[index] + (ticks - index)[:, None] * (stop[index + 1] - stop[index])).T)
    s, e_y = road.footprint(x)
    times = tick * ticks
    # The model's error takes time to build up. An overlap an abort time later counts half.
    wanted = situation.margins.checked(x.v_x * np.minimum(times / limits.time_scale, 1.0))
    severity = (1.0 + abs(x.v_x)) * 0.5 ** (times / limits.abort_time) / pieces

    walls, middle = road.clearance(s, e_y), len(SLICES) // 2
    centred = road.clearance(s[:, middle, None], e_y[:, middle, None])
    room = gaps(SweptStop(times, x, s, e_y))
    shortfall = WALL_WEIGHT * _shortfall(walls, centred, wanted) + _shortfall(room, room, wanted)
    least = min(walls[:, 0].min(), room[:, 0].min())
    return Check(float(shortfall @ severity), bool(least < wanted[0]))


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
