"""A map's free space as triangles, whose corners are corners of the pixels that block it.

In a Delaunay triangulation of those corners, every triangle is wholly free or wholly blocked. So a
road made of free triangles takes in no blocked pixel, however thin or broken its walls are.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import Delaunay

from racing_common import InputError
from track_description.maps.grid import Mask, OccupancyGrid
from track_description.polyline import Array

Indices = NDArray[np.intp]

MAX_CORNERS = 500_000
SPECK_PIXELS, SPECK_AREA = 4, 0.011  # A speck is one pixel, or within both of these (m²),
SPECK_REACH = 3  # with more than this many free pixels between it and anything else.
HALO = 2  # Pixels of grey that may lie between a wall and the free space.
JITTER = 1e-3  # Pixels. On an exact grid many corners share a circle, which slows Qhull.


@dataclass(frozen=True, eq=False)
class Mesh:
    """Lengths are in pixels.

    Attributes:
        corners: Rows of (column, row).
        seen: Whether each corner is at something occupied, not only at unexplored space.
        on_edge: Whether it is on the edge of the image.
        triangles: Three corners each, anticlockwise.
        neighbours: The free triangle opposite each of those corners, or -1.
        specks: For each speck, the middles of its pixels. They count as free here.
    """

    corners: Array
    seen: Mask
    on_edge: Mask
    triangles: Indices
    neighbours: Indices
    specks: list[Array]

    def side(self, triangle: Indices, opposite: Indices) -> tuple[Indices, Indices]:
        """The left and right corner that one passes in leaving a triangle by that side."""
        return self.triangles[triangle, opposite - 1], self.triangles[triangle, opposite - 2]


def triangulate(grid: OccupancyGrid, path: str) -> Mesh:
    """The mesh of the grid without its specks. Beyond the image, everything is blocked."""
    blocked = np.pad(~grid.free, 1, constant_values=True)
    if np.count_nonzero(_outline(blocked)) > MAX_CORNERS:
        raise InputError(
            f"{path}: the outline of the free space is longer than the limit of {MAX_CORNERS} "
            "pixels; crop the image to the circuit"
        )
    specks = _clear_specks(blocked, np.clip(SPECK_AREA / grid.resolution**2, 1, SPECK_PIXELS))
    rows, columns = np.nonzero(_outline(blocked))
    corners = np.column_stack([columns, rows]).astype(float)
    near_occupied = ndimage.maximum_filter(np.pad(grid.occupied, 1), 2 * HALO + 1)
    seen = _at_corners(near_occupied)[rows, columns] > 0
    on_edge = (rows % grid.free.shape[0] == 0) | (columns % grid.free.shape[1] == 0)
    if len(corners) < 4:
        nothing = np.empty((0, 3), dtype=np.intp)
        return Mesh(corners, seen, on_edge, nothing, nothing, specks)

    mesh = _delaunay(corners)
    column, row = (corners[mesh.simplices].mean(axis=1) + 1).astype(int).T
    free = ~blocked[row, column]
    neighbours = np.where(free[:, None] & free[mesh.neighbors], mesh.neighbors, -1)
    return Mesh(corners, seen, on_edge, mesh.simplices, neighbours, specks)


def open_mesh(corners: Array) -> Mesh:
    """The mesh between points in the open, where every triangle is free."""
    mesh, everywhere = _delaunay(corners), np.ones(len(corners), dtype=bool)
    return Mesh(corners, everywhere, ~everywhere, mesh.simplices, mesh.neighbors, [])


def _delaunay(corners: Array) -> Delaunay:
    return Delaunay(corners + np.random.default_rng(0).uniform(-JITTER, JITTER, corners.shape))


def _outline(blocked: Mask) -> Mask:
    """The corners that a car could touch. Where three blocked pixels meet, it cannot."""
    count = _at_corners(blocked)
    return np.asarray((count == 1) | (count == 2))


def _at_corners(pixels: Mask) -> NDArray[np.uint8]:
    """How many of the four pixels are set, at each corner inside the array."""
    ones = pixels.view(np.uint8)
    return np.asarray(ones[1:, 1:] + ones[1:, :-1] + ones[:-1, 1:] + ones[:-1, :-1])


def _clear_specks(blocked: Mask, most_pixels: float) -> list[Array]:
    """Free them in place, and return where they were. A dotted wall is one thing, and stays."""
    things, _ = ndimage.label(ndimage.maximum_filter(blocked, SPECK_REACH + 1), np.ones((3, 3)))
    rims = blocked & ndimage.maximum_filter(~blocked, 3)
    owners = things[rims]
    small = np.zeros_like(blocked)
    small[rims] = (np.bincount(owners) <= most_pixels)[owners]
    blocked &= ~small
    order = np.argsort(things[small], kind="stable")
    _, firsts = np.unique(things[small][order], return_index=True)
    return np.split(np.argwhere(small)[order, ::-1] - 0.5, firsts)[1:]
