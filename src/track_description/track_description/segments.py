"""Tracks made of straights and circular arcs."""

from __future__ import annotations

import numpy as np

from track_description import polyline
from track_description.layout import Layout
from track_description.polyline import Array

SAMPLE_STEP = 0.05  # Half-widths. Walls drawn this finely are within 0.1 % of the true arcs.


def poses_along(segments: Array, s: Array) -> tuple[Array, Array]:
    """Points and headings at distances `s` along rows of (length, signed radius).

    The road starts at the origin along +x. A positive radius turns left, and 0 is a straight.
    """
    lengths, radii = segments.T
    curvatures = np.divide(1.0, radii, out=np.zeros(len(radii)), where=radii != 0)
    starts = np.cumsum(lengths) - lengths
    headings = np.cumsum(lengths * curvatures) - lengths * curvatures

    def travel(index: np.ndarray, distance: Array) -> Array:
        turn = curvatures[index] * distance
        chord, direction = distance * np.sinc(turn / (2 * np.pi)), headings[index] + turn / 2
        return np.column_stack([chord * np.cos(direction), chord * np.sin(direction)])

    whole = travel(np.arange(len(lengths)), lengths)
    index = np.searchsorted(starts, s, side="right") - 1
    points = (np.cumsum(whole, axis=0) - whole)[index] + travel(index, s - starts[index])
    return points, headings[index] + curvatures[index] * (s - starts[index])


def segment_layout(segments: Array, width: float) -> Layout:
    """The layout of segments that end where they began. A rounding gap is spread over the lap."""
    lap = segments[:, 0].sum()
    s = np.linspace(0.0, lap, int(np.ceil(lap / (SAMPLE_STEP * width / 2))), endpoint=False)
    centre, heading = poses_along(segments, s)
    centre -= np.outer(s / lap, poses_along(segments, np.array([lap]))[0])
    across = width / 2 * polyline.left_normals(np.column_stack([np.cos(heading), np.sin(heading)]))
    half = np.full(len(s), width / 2)
    return Layout(centre, half, half, walls=(centre + across, centre - across))
