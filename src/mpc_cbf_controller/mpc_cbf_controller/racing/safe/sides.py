"""Left, right or follow, for each car, from the room that is there.

Each gap between the cars and the walls is a candidate lane. The lane that stays free for longest
wins, and a car's side is the side on which that lane passes it. A gap must be wider to be chosen
than to be kept, and changing sides has a price, so the choice does not dither.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mpc_cbf_controller.racing.safe.barriers import SLOTS

LEFT, RIGHT = 1, -1
SPARE_TO_ENTER = 0.15
"""Room beyond the margins that a gap needs before it is chosen, in car widths."""
ROOMY = 2.0
"""More spare room than this, in car widths, makes a gap no better."""
CHANGE_PRICE = 3.0
"""Of changing a car's side, in car widths of sideways travel."""
BLOCKED_PRICE = 20.0
"""Of each car that a lane does not get past, in the same unit."""


class Obstacle(NamedTuple):
    """A car, as the ego's centre meets it. Offsets are e_y, with both widths and the margin."""

    name: str
    gap: float
    """From the ego's stopping point to the car's [m]. Negative: too late to stop behind it."""
    level: bool
    """Whether the ego is already beside it, or ahead of it."""
    right: float
    left: float
    """The ego is clear of everywhere that it may stray to, outside these."""
    wall_right: float
    wall_left: float
    """The ego is clear of the walls while it passes, inside these."""
    room_right: float
    room_left: float
    """The present value of the passing barrier, for each side."""

    @property
    def nearer_side(self) -> int:
        """The side that the ego is on."""
        return LEFT if self.room_left > self.room_right else RIGHT

    def room(self, side: int) -> float:
        """The present value of the passing barrier."""
        return self.room_left if side == LEFT else self.room_right


class Choice(NamedTuple):
    """Cars are given by their index."""

    sides: dict[int, int]
    """The cars that get a passing barrier. One that is followed too has squeezed the ego."""
    followed: list[int]


def choose(
    obstacles: Sequence[Obstacle],
    before: Mapping[str, int],
    e_y: float,
    width: float,
    margin: float,
) -> Choice:
    """Choose among ``obstacles``, nearest first, given the sides chosen ``before``."""
    # The side of a car that the ego is level with, or cannot stop behind, is no longer a choice.
    fixed = {
        index: car.nearer_side
        for index, car in enumerate(obstacles)
        if (car.level or car.gap < 0.0) and car.room(car.nearer_side) > -_slip(car, width, margin)
    }
    ahead = [index for index, car in enumerate(obstacles) if not car.level]
    ahead.sort(key=lambda index: obstacles[index].gap)
    beside = [(obstacles[index], side) for index, side in fixed.items() if index not in ahead]

    lanes = {edge for index in ahead for edge in (obstacles[index].right, obstacles[index].left)}
    lanes |= {e_y, *(car.left if side == LEFT else car.right for car, side in beside)}
    best_price, best = math.inf, {}
    for lane in sorted(lanes):
        sides, price = _try_lane(lane, obstacles, ahead, beside, fixed, before, e_y, width, margin)
        if price < best_price:
            best_price, best = price, sides

    followed = [index for index in ahead if index not in best]
    sides = _fewest(obstacles, {**fixed, **best})
    for index in list(sides)[SLOTS:]:
        del sides[index]
        if not obstacles[index].level:
            followed.append(index)
    return Choice(sides, followed)


def _slip(car: Obstacle, width: float, margin: float) -> float:
    """How far inside a barrier the ego may be, and still count as on that side."""
    return margin + (width if car.level else 0.0)


def _try_lane(
    lane: float,
    obstacles: Sequence[Obstacle],
    ahead: list[int],
    beside: list[tuple[Obstacle, int]],
    fixed: Mapping[int, int],
    before: Mapping[str, int],
    e_y: float,
    width: float,
    margin: float,
) -> tuple[dict[int, int], float]:
    """The sides of the cars that a lane gets past, in order, and the lane's price."""
    low, high = -math.inf, math.inf
    sides: dict[int, int] = {}
    changes = 0
    for index in ahead:
        car = obstacles[index]
        if car.right < lane < car.left:
            break
        side = LEFT if lane >= car.left else RIGHT
        kept = before.get(car.name) == side
        if fixed.get(index, side) != side or car.room(side) < (-margin if kept else -margin / 2):
            break
        new_low = max(low, car.wall_right, car.left if side == LEFT else -math.inf)
        new_high = min(high, car.wall_left, car.right if side == RIGHT else math.inf)
        for other, its_side in beside:
            # A car that is being left behind matters only if this one comes before it is cleared.
            if car.gap < 0.0 and other.room(-its_side) < 0.0:
                new_low = max(new_low, other.left) if its_side == LEFT else new_low
                new_high = min(new_high, other.right) if its_side == RIGHT else new_high
        if new_high - new_low < (-margin / 2 if kept else SPARE_TO_ENTER * width):
            break
        low, high, sides[index] = new_low, new_high, side
        changes += before.get(car.name) == -side
    price = BLOCKED_PRICE * (len(ahead) - len(sides)) + CHANGE_PRICE * changes
    if sides:
        travel = max(low - e_y, e_y - high, 0.0) / width
        price += travel - min((high - low) / width, ROOMY)
    return sides, price


def _fewest(obstacles: Sequence[Obstacle], sides: Mapping[int, int]) -> dict[int, int]:
    """The barriers, tightest first."""
    return dict(sorted(sides.items(), key=lambda item: obstacles[item[0]].room(item[1])))
