"""Narrow tracks like those that teams lay out in a hall, one for each number."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

WIDTH = (1.4, 2.0)  # m
CELL = (3.0, 4.0)  # m between the lanes
COLUMNS = (3, 5)
ROWS = 4
TIGHTEST = 1.35  # m, the least radius of the centreline
STEP = 0.1  # m between points
CAR_LENGTH = 0.58  # m, of the car that these lengths are for
HEADER = "x_m,y_m,w_tr_right_m,w_tr_left_m"
PREFIX = "hall "


def hall_name(number: int) -> str:
    """Return what stands for a hall as a course's track, wherever its file is kept."""
    return f"{PREFIX}{number}"


def hall_number(track: str) -> int | None:
    """Return the number of the hall that a course's track stands for, if it is one."""
    return int(track.removeprefix(PREFIX)) if track.startswith(PREFIX) else None


def hall_file(number: int, car_length: float = CAR_LENGTH) -> str:
    """Return a hall as a centreline file, in proportion to the car."""
    dice = np.random.default_rng(number)
    cell = dice.uniform(*CELL)
    points = _rounded(cell * _outline(dice), cell, dice)
    if dice.integers(2):
        points = points.conjugate()
    narrowest = dice.uniform(WIDTH[0], WIDTH[1] - 0.3)
    phase = np.linspace(0.0, math.tau, len(points), endpoint=False) * dice.integers(2, 5)
    width = narrowest + 0.3 * (1 + np.sin(phase + dice.uniform(0.0, math.tau))) / 2
    rows = np.column_stack([points.real, points.imag, width / 2, width / 2])
    lines = (",".join(f"{value:.5f}" for value in row) for row in rows * car_length / CAR_LENGTH)
    return "\n".join([HEADER, *lines, ""])


def _outline(dice: np.random.Generator) -> NDArray[np.complex128]:
    """Return the corners round columns of cells, each of which overlaps the one before."""
    spans = [(0, int(dice.integers(1, ROWS, endpoint=True)))]
    for _ in range(dice.integers(*COLUMNS, endpoint=True) - 1):
        low = int(dice.integers(0, spans[-1][1]))
        spans.append((low, int(dice.integers(max(low, spans[-1][0]) + 1, ROWS, endpoint=True))))
    bottom = [complex(x + side, low) for x, (low, _) in enumerate(spans) for side in (0, 1)]
    top = [complex(x + side, high) for x, (_, high) in enumerate(spans) for side in (0, 1)]
    points = np.array(list(dict.fromkeys(bottom + top[::-1])))
    turns = (np.roll(points, -1) - points) / (points - np.roll(points, 1))
    return np.asarray(points[turns.imag != 0])


def _rounded(
    corners: NDArray[np.complex128], cell: float, dice: np.random.Generator
) -> NDArray[np.complex128]:
    """Return evenly spaced points on the outline, with a quarter circle at each corner."""
    path = []
    for before, corner, after in zip(
        np.roll(corners, 1), corners, np.roll(corners, -1), strict=True
    ):
        into, out = corner - before, after - corner
        radius = dice.uniform(TIGHTEST, min(abs(into), abs(out), 2 * cell) / 2)
        into, out = radius * into / abs(into), radius * out / abs(out)
        angle = np.linspace(0.0, math.pi / 2, 200)
        path.append(corner - into * (1 - np.sin(angle)) + out * (1 - np.cos(angle)))
    closed = np.concatenate([*path, path[0][:1]])
    run = np.append(0.0, np.cumsum(abs(np.diff(closed))))
    even = np.linspace(0.0, run[-1], round(run[-1] / STEP), endpoint=False)
    return np.asarray(np.interp(even, run, closed))
