"""The walls: the edge of the area that a layout describes, and distances to them."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from track_description import polyline
from track_description.layout import Layout
from track_description.polyline import Array

LEFT, RIGHT = 1.0, -1.0

# Lengths, in half-widths.
LONG_CHORD = 1.5  # Points further apart than this are joined by a straight, not by a curve.
STRAIGHT_STEP = 0.5  # Spacing of the points put on such a straight.
TANGENT_REACH = 0.3  # A tangent looks this far each way, so that noise does not swing the walls.
LONGEST_FOLD = 20.0  # Measured along the centreline.
STRETCH = 4.0  # Walls further along the lap than this belong to another stretch.
SAMPLE_STEP = 0.04  # Spacing of the wall samples to which distances are measured.


def with_straights(layout: Layout) -> Layout:
    """The layout with points added along its long chords."""
    lengths = polyline.norms(polyline.chords(layout.centre)) / layout.half_width
    pieces = np.where(lengths > LONG_CHORD, lengths / STRAIGHT_STEP, 1.0)
    left, right = polyline.subdivided(np.column_stack([layout.left, layout.right]), pieces).T
    walls = layout.walls and (
        polyline.subdivided(layout.walls[0], pieces),
        polyline.subdivided(layout.walls[1], pieces),
    )
    centre = polyline.subdivided(layout.centre, pieces)
    return replace(layout, centre=centre, left=left, right=right, walls=walls, places=())


class Wall:
    """One wall, with a vertex beside each centreline point.

    Attributes:
        vertices: (n, 2) closed polyline.
        folds: Centreline stations at which the wall folded over itself and was cut to a cusp.
    """

    def __init__(self, layout: Layout, side: float) -> None:
        self._stations = polyline.stations(layout.centre)
        self._half_width = layout.half_width
        self.vertices = self._beside(layout, side)
        self.folds = self._cut_folds(layout.centre, side)

        self._step = SAMPLE_STEP * self._half_width
        pieces = polyline.norms(polyline.chords(self.vertices)) / self._step
        samples = polyline.subdivided(self.vertices, pieces)
        first_sample = np.concatenate([[0], np.cumsum(np.maximum(np.ceil(pieces), 1))])
        lap, reach = self._stations[-1], STRETCH * self._half_width
        self._block = reach
        starts = np.arange(0.0, lap + reach, reach)
        laps, rest = np.divmod([starts - reach, starts + 2 * reach], lap)
        bounds = laps * len(samples) + np.interp(rest, self._stations, first_sample)
        self._trees = [
            cKDTree(samples[np.arange(int(low), int(high) + 1) % len(samples)])
            for low, high in bounds.T
        ]

    def distance(self, points: Array, stations: Array) -> Array:
        """A lower bound, tight to 0.1 %, on the distance to the wall near each station.

        Only the point's own stretch counts, so the other level of a crossing is no obstacle.
        """
        blocks = (stations % self._stations[-1] // self._block).astype(int)
        result = np.empty(len(points))
        edges = np.flatnonzero(np.diff(blocks, prepend=-1, append=-1))
        for start, end in pairwise(edges):
            result[start:end] = self._trees[blocks[start]].query(points[start:end])[0]
        return np.sqrt(np.maximum(result**2 - (self._step / 2) ** 2, 0.0))

    def _beside(self, layout: Layout, side: float) -> Array:
        if layout.walls is not None:
            return layout.walls[0 if side == LEFT else 1].copy()
        here, reach = self._stations[:-1], TANGENT_REACH * self._half_width
        ahead = polyline.interpolated(here + reach, self._stations, layout.centre)
        behind = polyline.interpolated(here - reach, self._stations, layout.centre)
        widths = layout.left if side == LEFT else layout.right
        return layout.centre + side * widths[:, None] * polyline.left_normals(ahead - behind)

    def _cut_folds(self, centre: Array, side: float) -> list[float]:
        """Cut the loops that a wall makes inside a corner tighter than its distance.

        A fold runs backwards somewhere and winds against its corner. The wall around an island
        or a flyover does neither.
        """
        count, lap = len(centre), self._stations[-1]
        backwards = polyline.dot(polyline.chords(self.vertices), polyline.chords(centre)) < 0
        reach = min(LONGEST_FOLD * self._half_width, lap / 2) / 2
        done = np.zeros(count, dtype=bool)
        folds = []
        for seed in np.flatnonzero(backwards):
            if done[seed]:
                continue
            laps, rest = np.divmod(self._stations[seed] + np.array([-reach, reach]), lap)
            low, high = laps.astype(int) * count + np.searchsorted(self._stations, rest)
            window = np.arange(low, high + 1) % count
            cut = _cut_fold(self.vertices[window], int(seed - low), side)
            if cut is not None:
                moved = window[np.any(cut != self.vertices[window], axis=1)]
                self.vertices[window] = cut
                done[moved] = True
                folds.append(float(self._stations[seed]))
        return folds


def _cut_fold(wall: Array, seed: int, side: float) -> Array | None:
    """An open piece of wall without the widest fold around segment `seed`, if there is one.

    The fold's vertices move onto the two segments that meet at the cusp, so the count stays.
    """
    steps = np.diff(wall, axis=0)
    before, after = (
        index.ravel() for index in np.meshgrid(np.arange(seed), np.arange(seed + 1, len(steps)))
    )
    gap, skew = wall[after] - wall[before], polyline.cross(steps[before], steps[after])
    with np.errstate(divide="ignore", invalid="ignore"):
        along_before = polyline.cross(gap, steps[after]) / skew
        along_after = polyline.cross(gap, steps[before]) / skew
    touching = 0.5 + 1e-9
    hits = np.flatnonzero(
        (abs(along_before - 0.5) <= touching) & (abs(along_after - 0.5) <= touching)
    )
    for hit in sorted(hits, key=lambda hit: before[hit] - after[hit]):
        first, last = before[hit], after[hit]
        cusp = wall[first] + along_before[hit] * steps[first]
        loop = wall[first + 1 : last + 1] - cusp
        if side * polyline.cross(loop[:-1], loop[1:]).sum() <= 0:
            middle = (first + last + 1) // 2
            cut = wall.copy()
            cut[first : middle + 1] = np.linspace(wall[first], cusp, middle - first + 1)
            cut[middle : last + 2] = np.linspace(cusp, wall[last + 1], last + 2 - middle)
            return cut
    return None
