"""A planar lidar on the ego's nose, like the Hokuyo UST-10LX on an F1TENTH car, at any scale.

It shares no geometry with `racing_perception`. Points are complex numbers x + iy.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from track_description import Track
from vehicle_model import State, Vehicle
from vehicle_sim.obstacles import Box

RATE = 40  # Hz
BEAMS = 1081
FIRST_ANGLE, ANGLE_STEP = math.radians(-135.0), math.radians(0.25)
TIME_STEP = ANGLE_STEP / math.tau / RATE
"""From one beam to the next (s). The cars move while the mirror turns."""
SWEEP_TIME = (BEAMS - 1) * TIME_STEP

# In car lengths.
OFFSET = 0.45
"""Ahead of the centre."""
RANGE = 30.0
NOISE = 0.017
"""The standard deviation of a range: 1 cm on an F1TENTH car."""

DROPOUTS = 0.005
"""The share of beams that come back as NaN."""
DETOUR = (1.5, 3.0)
"""What is further along the lap than this many times its distance, and this many track widths, is
on the other level of a crossing."""
WALL = -1

_RAYS = np.exp(1j * (FIRST_ANGLE + ANGLE_STEP * np.arange(BEAMS)))
Points = NDArray[np.complex128]


class Echoes(NamedTuple):
    """One scan."""

    ranges: NDArray[np.float64]
    """(m), infinite beyond the range."""
    hit: NDArray[np.intp]
    """The number of the opponent that each beam met, from 0, or `WALL`. Boxes follow the cars."""


class Lidar:
    """`outline` is what shows of an opponent, as corners in its own frame, counter-clockwise."""

    def __init__(self, track: Track, vehicle: Vehicle, noise: np.random.Generator) -> None:
        self._track, self._dice, self._length = track, noise, vehicle.length
        self.offset, self.range = OFFSET * vehicle.length, RANGE * vehicle.length
        self.outline = _corners(vehicle.length, vehicle.width)
        left, right = (wall @ np.array([1.0, 1.0j]) for wall in (track.left_wall, track.right_wall))
        self._width = float(np.median(abs(left - right)))
        # Every side runs with the open space on its right.
        starts = np.concatenate([left, np.roll(right, -1)])
        self._sides = np.array([starts, np.concatenate([np.roll(left, -1), right])])
        self._s = np.tile(track.wall_s, 2)
        self._near: tuple[int, Points] | None = None

    def scan(self, states: Sequence[State], boxes: Sequence[Box] = ()) -> Echoes:
        """Return the scan that ends as the cars have these states, the ego's first."""
        v_x, v_y, yaw_rate, e_psi, s, e_y = np.array(states).T
        x, y, yaw = self._track.to_cartesian(s, e_y, e_psi)
        centres, axes = x + 1j * y, np.exp(1j * yaw)
        velocities = (v_x + 1j * v_y) * axes
        others = 1 + np.flatnonzero(self._in_range(centres[0], s[0], centres[1:], s[1:]))

        fixed = [self._walls(states[0].s)]
        numbers = [np.full(fixed[0].shape[1], WALL)]
        for number, box in enumerate(boxes, start=len(states) - 1):
            ring = complex(box.x, box.y) + np.exp(1j * box.yaw) * _corners(*box.size)
            if self._in_range(centres[0], s[0], ring, np.full(len(ring), box.s)).any():
                fixed.append(np.array([ring, np.roll(ring, -1)]))
                numbers.append(np.full(len(ring), number))
        still = np.hstack(fixed)
        arms = (axes[others, None] * self.outline).ravel()
        owners = np.repeat(others, len(self.outline))
        following = np.roll(np.arange(len(arms)).reshape(-1, len(self.outline)), -1, 1).ravel()
        ends = np.array([np.arange(len(arms)), following])
        corners, speeds = centres[owners] + arms, velocities[owners] + 1j * yaw_rate[owners] * arms
        lidar = centres[0] + self.offset * axes[0]
        own = velocities[0] + 1j * yaw_rate[0] * self.offset * axes[0]
        sides = (np.hstack([still, corners[ends]]) - lidar) / axes[0]
        drift = (np.hstack([np.zeros(still.shape), speeds[ends]]) - own) / axes[0]
        # Each corner is where it was, as seen from the lidar, when the beam passed it.
        before = SWEEP_TIME * np.clip(0.5 + np.angle(sides) / (2 * FIRST_ANGLE), 0.0, 1.0)
        sides = (sides - drift * before) * (1.0 + 1j * yaw_rate[0] * before)

        ranges, side = _cast(*sides)
        hit = np.concatenate([*numbers, owners - 1, [WALL]])[side]
        ranges += self._dice.normal(0.0, NOISE * self._length, BEAMS)
        ranges[ranges > self.range] = np.inf
        ranges[self._dice.integers(BEAMS, size=round(DROPOUTS * BEAMS))] = np.nan
        return Echoes(ranges, np.where(np.isfinite(ranges), hit, WALL))

    def _walls(self, s: float) -> Points:
        """Return the sides that can be seen from near s, as a row of starts and one of ends."""
        number = round(s / self._width)
        if self._near is None or self._near[0] != number:
            s = number * self._width
            here = complex(*self._track.to_cartesian(s)[:2])
            near = self._in_range(here, s, self._sides, self._s).any(axis=0)
            self._near = number, self._sides[:, near]
        return self._near[1]

    def _in_range(
        self, here: complex, s: float, points: Points, places: NDArray[np.float64]
    ) -> NDArray[np.bool_]:
        distance, along = abs(points - here), abs(self._track.ahead(s, places))
        level = along < DETOUR[0] * distance + DETOUR[1] * self._width
        return np.asarray(level & (distance < self.range + self._width))


def _corners(length: float, width: float) -> Points:
    """Return those of a rectangle round the origin, counter-clockwise."""
    half = complex(length, width) / 2
    return np.array([half, -half.conjugate(), -half, half.conjugate()])


def _cast(starts: Points, ends: Points) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Return each beam's distance from the origin to the nearest side, and that side, or -1.

    A side that faces the origin spans a run of beams, clockwise, and is tried against those alone.
    """
    areas = (starts.conj() * ends).imag
    facing = np.flatnonzero(areas < 0.0)
    high, low = (np.angle(each[facing]) for each in (starts, ends))
    behind = high < low
    high = high + math.tau * (behind & (low < -FIRST_ANGLE))
    low = low - math.tau * (high < low)
    first = np.maximum(np.ceil((low - FIRST_ANGLE) / ANGLE_STEP), 0).astype(int)
    last = np.minimum(np.floor((high - FIRST_ANGLE) / ANGLE_STEP), BEAMS - 1).astype(int)
    counts = np.maximum(last - first + 1, 0)
    side = np.repeat(facing, counts)
    beam = np.arange(len(side)) - np.repeat(np.cumsum(counts) - counts - first, counts)
    distance = areas[side] / (_RAYS[beam].conj() * (ends - starts)[side]).imag
    ranges, nearest = np.full(BEAMS, np.inf), np.full(BEAMS, -1)
    np.minimum.at(ranges, beam, distance)
    won = distance == ranges[beam]
    nearest[beam[won]] = side[won]
    return ranges, nearest
