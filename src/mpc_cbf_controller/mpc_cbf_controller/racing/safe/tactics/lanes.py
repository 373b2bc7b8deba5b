"""The offsets from the line that the search may choose from, at each station."""

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.occupancy import Occupancy
from mpc_cbf_controller.racing.safe.tactics.tactic import SLOTS
from mpc_cbf_controller.racing.safe.world.limits import NEVER
from vehicle_model import Vehicle

BLENDS = np.array([[0.3], [0.65], [1.0]])
"""Lanes lie these shares of the way from the line to each wall."""
NUDGES = np.array([[-0.15], [0.0], [0.15]])
"""And these many car widths from the last way, so that it improves from search to search."""


def lane_count(cars: int) -> int:
    """The line, two swerves, the `BLENDS`, the `NUDGES`, and gaps beside the nearest cars."""
    return 3 + 2 * len(BLENDS) + len(NUDGES) + min(2 * cars, SLOTS + 1)


def lanes_near(vehicle: Vehicle, walls: Array, squeeze: float, before: Array) -> Array:
    """A row for the line, and for each of the `NUDGES` from the way ``before``."""
    nudged = np.maximum(before + vehicle.width * NUDGES, walls[0] - squeeze)
    return np.concatenate([np.zeros((1, len(before))), np.minimum(nudged, walls[1] + squeeze)])


def lanes_across(
    vehicle: Vehicle,
    distances: Array,
    walls: Array,
    squeeze: float,
    start: float,
    swerves: Array,
    cars: Occupancy,
) -> Array:
    """A row for each other lane. One beside a car is a width from it, or in the gap's middle."""
    width, (right, left) = vehicle.width, walls
    # A lane at a station has to clear the car on both of its edges.
    present = cars.last_right < NEVER / 2.0
    low = np.where(present, np.minimum(cars.first_right, cars.last_right), NEVER)
    high = np.where(present, np.maximum(cars.first_left, cars.last_left), -NEVER)
    brief = cars.last < 1.0
    low, high = (
        np.where(brief | (cars.first > 0.0), whole, np.where(present, end, whole))
        for whole, end in ((low, cars.last_right), (high, cars.last_left))
    )
    low[:, :-1] = np.minimum(low[:, :-1], np.where(present[:, 1:], cars.first_right[:, 1:], NEVER))
    high[:, :-1] = np.maximum(
        high[:, :-1], np.where(present[:, 1:], cars.first_left[:, 1:], -NEVER)
    )
    above = np.where(low[None] > high[:, None], low[None], left).min(axis=1)
    below = np.where(high[None] < low[:, None], high[None], right).max(axis=1)
    beside = np.concatenate(
        [
            high + np.minimum((above - high) / 2.0, width),
            low - np.minimum((low - below) / 2.0, width),
        ]
    )
    # Keep those that the fewest cars and walls are in the way of, and then the nearest cars'.
    # One that moves counts for less, as it can be waited for.
    lasting = np.where(cars.next_clears < cars.next_clears.max(), 0.5, 1.0)[:, None]
    taken = (lasting * ((beside > low[:, None]) & (beside < high[:, None]))).sum(axis=0)
    rank = taken + len(low) * ((beside < right - squeeze) | (beside > left + squeeze))
    # Before a car is reached, its lanes lead to where they begin.
    edges, first = np.arange(len(right)), np.tile((low < NEVER / 2.0).argmax(axis=1), 2)[:, None]
    begin, first_rank = (np.take_along_axis(each, first, axis=1) for each in (beside, rank))
    beside = np.where(
        edges < first, start + (begin - start) * (edges + 0.5) / (first + 0.5), beside
    )
    rank = np.where(edges < first, first_rank, rank)
    # And beyond it, back to the line.
    last = len(right) - 1 - np.tile((low < NEVER / 2.0)[:, ::-1].argmax(axis=1), 2)[:, None]
    end, last_rank = (np.take_along_axis(each, last, axis=1) for each in (beside, rank))
    back = np.sign(end) * np.maximum(abs(end) - width / 2.0 * (edges - last), 0.0)
    beside, rank = np.where(edges > last, back, beside), np.where(edges > last, last_rank, rank)
    order = np.argsort(rank + np.tile(np.arange(len(low)), 2)[:, None] / (2 * len(low)), axis=0)
    beside = np.take_along_axis(beside, order[: SLOTS + 1], axis=0)
    # Between short edges a step from one lane to the next is too steep, so each has a lead-in.
    across = np.concatenate([BLENDS * right, BLENDS * left]) - start
    share = np.minimum(distances / (vehicle.length + 3.0 * abs(across)), 1.0)
    blends = start + across * share**2 * (3.0 - 2.0 * share)
    lanes = np.concatenate([blends, swerves, beside])
    return np.asarray(np.minimum(np.maximum(lanes, right - squeeze), left + squeeze))
