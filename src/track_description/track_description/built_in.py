"""The tracks that need no file."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from track_description.layout import Layout
from track_description.segments import poses_along, segment_layout

F1TENTH_WIDTH = 2.2  # m


def l_shape() -> Layout:
    """The paper's track: 19.23 m long and 2 m wide."""
    r = 4.5 / math.pi
    rows = [(1, 0), (4.5, r), (2.25, -r), (4.5, r), (2 * r, 0), (2.25, r), (2 * r - 1, 0)]
    return segment_layout(np.array(rows, dtype=float), width=2.0)


def speedway() -> Layout:
    """Fast: three long straights joined by bends of 7 to 10 m radius."""
    return _circuit([(18, 0), _bend(130, 7), (22, 0), _bend(100, 10)], last_bend=(130, 8))


def switchback() -> Layout:
    """Twisty: a chicane on the main straight, then two hairpins back to back."""
    chicane = [_bend(-50, 2.2), _bend(100, 2.2), _bend(-50, 2.2)]
    hairpins = [_bend(180, 1.8), (8, 0), _bend(-180, 2), (6, 0)]
    rows = [(8, 0), *chicane, (5, 0), *hairpins, _bend(90, 2.5), (1, 0), _bend(90, 2.5)]
    return _circuit([*rows, (22, 0), _bend(70, 4)], last_bend=(110, 3))


def clover() -> Layout:
    """Three flowing lobes, on which the width swells and shrinks between 1.6 m and 3 m."""
    angle = np.linspace(0.0, math.tau, 720, endpoint=False)
    radius = 12.0 + 3.0 * np.cos(3 * angle)
    centre = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
    left = 1.15 + 0.35 * np.cos(4 * angle)
    right = 1.15 + 0.35 * np.cos(4 * angle + 0.3)
    return Layout(centre, left, right)


def _bend(degrees: float, radius: float) -> tuple[float, float]:
    return math.radians(abs(degrees)) * radius, math.copysign(radius, degrees)


def _circuit(rows: list[tuple[float, float]], last_bend: tuple[float, float]) -> Layout:
    """Close a road with a straight, a bend onto the x axis, and a straight to the start."""
    segments = np.array([*rows, _bend(*last_bend)], dtype=float)
    ends, headings = poses_along(segments, np.cumsum(segments[:, 0])[-2:])
    x, y = ends[-1]
    before = -y / math.sin(headings[0])
    after = -x - before * math.cos(headings[0])
    closed = np.array([*rows, (before, 0), _bend(*last_bend), (after, 0)], dtype=float)
    return segment_layout(closed, F1TENTH_WIDTH)


LAYOUTS: dict[str, Callable[[], Layout]] = {
    layout.__name__: layout for layout in (l_shape, speedway, switchback, clover)
}
BUILT_IN_TRACKS = tuple(LAYOUTS)
