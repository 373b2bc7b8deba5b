"""The check that a plan passes before it is used. It trusts nothing that the solver says.

It takes the simulated way to a stop, and sweeps the ego's footprint from each sample to the next,
against the walls and against everywhere that each car may be.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.footprint import Bend, Box, cover, reach
from mpc_cbf_controller.racing.safe.opponents import Traffic
from mpc_cbf_controller.racing.safe.road import Road
from vehicle_model import State, Vehicle

CHECKED_MARGIN = 0.3
"""The share of the margin at rest that the check insists on. The rest absorbs the model's error."""
RISK_HALF_LIFE = 1.0
"""An overlap this much later counts half [s]."""


class Verdict(NamedTuple):
    """The result of a check."""

    risk: float
    """Zero if the check is passed. Otherwise it grows with the depth and speed of the overlap."""
    inside_margin: bool
    """Whether the car starts too close, and was only asked to keep half of the room that it has."""


def check(
    road: Road,
    vehicle: Vehicle,
    states: Array,
    dt: float,
    margin: float,
    traffic: Traffic,
    brake_at: float,
    braking: float,
) -> Verdict:
    """Check rows of the state, ``dt`` apart, against cars that may brake from ``brake_at`` on."""
    if not np.isfinite(states).all():
        return Verdict(np.inf, False)
    x = State(*states.T)
    bend = road.bend(x.s)
    ego = cover(Box(x.s, x.s, x.e_y, x.e_y), *reach(vehicle.length, vehicle.width, x.e_psi), bend)
    right, left = road.walls(x.s)
    room = np.minimum(ego.right - right, left - ego.left)[None]
    right, left = road.walls((x.s[1:] + x.s[:-1]) / 2.0)
    halfway = Box(*((edge[1:] + edge[:-1]) / 2.0 for edge in ego))
    room[0, 1:] = np.minimum(room[0, 1:], np.minimum(halfway.right - right, left - halfway.left))

    times = dt * np.arange(len(states))
    if traffic.names:
        centres = traffic.centres(times, brake_at, braking)
        cars = cover(centres, traffic.along, traffic.across, Bend(*bend))
        gaps = _swept(ego).gap(_swept(cars))
        # A car that the ego has left behind is the one that must keep clear.
        passed = np.logical_or.accumulate(ego.rear > cars.front, axis=1)
        gaps[_with_last(passed, np.logical_and)] = np.inf
        room = np.vstack([room, gaps, traffic.unseen - ego.front])

    wanted, present = CHECKED_MARGIN * margin, room[:, :1]
    required = np.minimum(wanted, np.minimum(present / 2.0, present.clip(0.0) - wanted / 4.0))
    shortfall = np.maximum(required - room, 0.0).max(axis=0)
    risk = shortfall @ ((1.0 + x.v_x) * 0.5 ** (times / RISK_HALF_LIFE))
    return Verdict(float(risk), bool(present.min() < wanted))


def _swept(box: Box) -> Box:
    """Each box, grown to hold the one before it."""
    return Box(*map(_with_last, box, (np.minimum, np.maximum, np.minimum, np.maximum)))


def _with_last(samples: NDArray[Any], combine: np.ufunc) -> NDArray[Any]:
    combined = samples.copy()
    combine(samples[..., 1:], samples[..., :-1], out=combined[..., 1:])
    return combined
