"""Specks on the road: posts, cables and stray echoes, a few pixels each.

They have no say in which loop is the circuit. Once that is chosen they are obstacles like any
other, and each joins the wall on its narrower side.
"""

from __future__ import annotations

import numpy as np
from shapely.geometry import Point, Polygon
from shapely.prepared import prep

from track_description import polyline
from track_description.layout import Layout
from track_description.maps.loops import Loop, find_loops
from track_description.maps.mesh import open_mesh
from track_description.polyline import Array

PIXEL_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [-0.5, 0.5], [0.5, 0.5]])
PIXEL_REACH = 0.5**0.5  # From the middle of a pixel to its corners.


def on_road(specks: list[Array], road: Layout) -> list[Array]:
    """The specks that have a pixel on the road. Each is the middles of its pixels."""
    if not specks:
        return []
    inner, outer = _inner_and_outer(road)
    inside, beyond = prep(outer.buffer(PIXEL_REACH)), prep(inner.buffer(-PIXEL_REACH))
    return [
        speck
        for speck in specks
        if any(inside.contains(pixel) and not beyond.contains(pixel) for pixel in map(Point, speck))
    ]


def loop_past(specks: list[Array], road: Layout) -> Loop | None:
    """The widest way round the road between its specks, if there is one."""
    # With a corner at every pixel of the walls, no gate leads through them.
    walls = [
        polyline.subdivided(wall, polyline.norms(polyline.chords(wall)))
        for wall in road.walls or ()
    ]
    corners = (np.vstack(specks)[:, None] + PIXEL_CORNERS).reshape(-1, 2)
    mesh = open_mesh(np.unique(np.vstack([*walls, corners]), axis=0))
    infield = Point(_inner_and_outer(road)[0].exterior.coords[0])
    return next((loop for loop in find_loops(mesh) if Polygon(loop.middle).contains(infield)), None)


def _inner_and_outer(road: Layout) -> list[Polygon]:
    return sorted(map(Polygon, road.walls or ()), key=lambda wall: wall.area)
