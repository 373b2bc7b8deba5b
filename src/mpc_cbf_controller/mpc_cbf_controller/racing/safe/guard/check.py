"""The check that a plan passes before it is used. It trusts nothing that the solver says.

It takes the simulated way to a stop, and sweeps the ego's footprint from each sample to the next,
against the walls and against everywhere that each car may be.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.footprint import Box, cover, reach
from mpc_cbf_controller.racing.safe.world.limits import ALONGSIDE, CHECKED_MARGIN
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.road import Road
from vehicle_model import State

ROUNDING = 0.005
"""A change of the room by this share of the checked margin is no change."""
WALL_WEIGHT = 4.0
"""A wall is certain, while a car is seldom at the edge of its envelope. So it weighs more."""


class Verdict(NamedTuple):
    """The result of a check."""

    risk: float
    """Zero if the check is passed. Otherwise it grows with the depth and speed of the overlap."""
    inside_margin: bool
    """Whether the car starts too close, and was only asked to keep half of the room that it has."""


def check(road: Road, world: World, stops: Sequence[Array], tick: float) -> Verdict:
    """Check that all of ``stops`` keep clear of the walls, and that one keeps clear of the cars.

    Each is rows of the state, a tick apart, from the ego's to rest. A car that starts too close may
    swing into half of its gap. It must give that back, or it could creep up to anything by halves.
    From a wall, only the first stop, which is the longest, has to.
    """
    limits, traffic = world.limits, world.traffic
    vehicle = limits.vehicle
    rows = np.concatenate(stops)
    if not np.isfinite(rows).all():
        return Verdict(np.inf, False)
    # The stops lie end to end, and are checked in one pass.
    x, ends = State(*rows.T), np.cumsum([len(stop) for stop in stops])
    steps = np.concatenate([np.arange(len(stop)) for stop in stops])
    samples, times = np.arange(len(rows)), tick * steps
    previous = np.maximum(samples - 1, samples - steps)
    # An overlap that comes an abort time later counts half.
    severity = (1.0 + abs(x.v_x)) * 0.5 ** (times / limits.abort_time)

    bend = road.bend(x.s)
    ego = cover(Box(x.s, x.s, x.e_y, x.e_y), *reach(vehicle.length, vehicle.width, x.e_psi), bend)
    wanted = CHECKED_MARGIN * limits.margin_at_rest
    room = _wall_room(road, vehicle.length, rows, ego, previous, wanted)
    risk = WALL_WEIGHT * _shortfall(room, wanted, ends[:1] - 1) @ severity
    least = room[:, 0].min()

    if traffic:
        cars, course = traffic.envelope.beside(x.s, times)
        across = reach(vehicle.length, vehicle.width, x.e_psi - course)[1] / np.cos(course)
        lead = x.s - cars.front
        apart = np.array(
            [lead, cars.rear - x.s, x.e_y - across - cars.left, cars.right - x.e_y - across]
        )
        # The same gap has to be open from one sample to the next.
        apart = np.minimum(apart, apart.take(previous, -1))
        # Close behind a car or ahead of it, an overlap that stays as it is leads into the car.
        in_line = abs(traffic.forecast.place(0.0) - x.s[0]) > ALONGSIDE * vehicle.length
        in_line &= apart[..., :1].max(axis=0) < wanted
        apart[2:] = np.where(in_line & (apart[2:] < 0.0), -np.inf, apart[2:])
        gaps = apart.max(axis=0)
        # A car that the ego has left behind must keep clear itself, unless the ego backs up.
        left_behind = (lead > 0.0) | traffic.envelope.behind
        clear_at = np.where(left_behind & (x.v_x.min() >= 0.0), samples, -1)
        last_clear = np.maximum.accumulate(clear_at, axis=1).take(previous, -1)
        gaps[last_clear >= samples - steps] = np.inf
        room = np.concatenate([gaps, traffic.unseen - ego.front[None]])
        risks = _shortfall(room, wanted, ends - 1) * severity
        risk += np.add.reduceat(risks, np.append(0, ends[:-1])).min()
        least = min(least, room[:, 0].min())
    return Verdict(float(risk), bool(least < wanted))


def _shortfall(room: Array, wanted: float, given_back: NDArray[np.intp]) -> Array:
    """Of the least room at each sample, from what is wanted or from what there is at first [m]."""
    if room.min() >= wanted:
        return np.zeros(room.shape[1])
    present = room[:, :1]
    kept = np.tile(np.minimum(present / 2.0, present - ROUNDING * wanted), room.shape[1])
    kept[:, given_back] = present - ROUNDING * wanted
    return np.asarray(np.maximum(np.minimum(wanted, kept) - room, 0.0).max(axis=0))


def _wall_room(
    road: Road, length: float, rows: Array, ego: Box, previous: NDArray[np.intp], wanted: float
) -> Array:
    """The room to the right and to the left, from each sample back to the one before it [m].

    Boxes settle most samples. Where they leave less than is ``wanted``, the rectangle is measured.
    """
    s = State(*rows.T).s
    pieces = max(math.ceil(abs(s - s.take(previous)).max() / length), 2)
    shares = (np.arange(pieces) / pieces)[:, None]
    s, right, left = (
        each + shares * (each.take(previous) - each) for each in (s, ego.right, ego.left)
    )
    right_wall, left_wall = road.walls(s)
    room = np.array([right - right_wall, left_wall - left])
    piece, sample = np.nonzero(room.min(axis=0) < wanted)
    if len(sample):
        between = rows[sample] + shares[piece] * (rows[previous[sample]] - rows[sample])
        room[:, piece, sample] = np.maximum(
            room[:, piece, sample], road.clearance(State(*between.T))
        )
    return room.min(axis=1)
