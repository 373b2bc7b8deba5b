"""Closed polylines: (n, 2) arrays whose last point joins the first."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def chords(points: Array) -> Array:
    """The vector from each point to the next."""
    return np.roll(points, -1, axis=0) - points


def norms(vectors: Array) -> Array:
    """The length of each vector."""
    return np.asarray(np.hypot(vectors[:, 0], vectors[:, 1]))


def cross(a: Array, b: Array) -> Array:
    """The z of a x b, row by row: positive where b points to the left of a."""
    return np.asarray(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])


def dot(a: Array, b: Array) -> Array:
    """The scalar product, row by row."""
    return np.asarray(a[:, 0] * b[:, 0] + a[:, 1] * b[:, 1])


def stations(points: Array) -> Array:
    """The distance along the line to each point, and back to the first: n + 1 values."""
    return np.concatenate([[0.0], np.cumsum(norms(chords(points)))])


def closed(values: Array) -> Array:
    """The values with the first repeated at the end, to match `stations`."""
    return np.concatenate([values, values[:1]])


def turns(points: Array) -> Array:
    """The change of direction at each point in radians, positive to the left."""
    leaving = chords(points)
    arriving = np.roll(leaving, 1, axis=0)
    return np.asarray(np.arctan2(cross(arriving, leaving), dot(arriving, leaving)))


def curvatures(points: Array) -> Array:
    """The turn at each point per metre of line around it."""
    lengths = norms(chords(points))
    return 2 * turns(points) / (lengths + np.roll(lengths, 1))


def left_normals(tangents: Array) -> Array:
    """Unit vectors a quarter turn to the left of the tangents."""
    return np.asarray(tangents[:, ::-1] * [-1.0, 1.0] / norms(tangents)[:, None])


def interpolated(at: Array, knots: Array, values: Array) -> Array:
    """Rows of `values`, given at the first n of n + 1 periodic `knots`, interpolated linearly."""
    at = knots[0] + (at - knots[0]) % (knots[-1] - knots[0])
    return np.column_stack([np.interp(at, knots, column) for column in closed(values).T])


def subdivided(values: Array, pieces: Array) -> Array:
    """Rows of `values`, with the step from row i to the next cut into ceil(pieces[i]) parts."""
    counts = np.maximum(np.ceil(pieces), 1).astype(int)
    row = np.repeat(np.arange(len(values)), counts)
    fraction = (np.arange(len(row)) - (np.cumsum(counts) - counts)[row]) / counts[row]
    return np.asarray(values[row] + fraction[:, None] * chords(values)[row])


def thinned(points: Array, spacing: float) -> NDArray[np.intp]:
    """Indices of points at least `spacing` apart as the crow flies, starting with the first."""
    corners, kept = points.tolist(), [0]
    for index, point in enumerate(corners):
        if math.dist(point, corners[kept[-1]]) >= spacing:
            kept.append(index)
    if len(kept) > 1 and math.dist(corners[0], corners[kept[-1]]) < spacing:
        kept.pop()
    return np.array(kept)
