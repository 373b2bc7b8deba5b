"""Fit the line that s runs along: the centreline, moved only where it is noisy or too tight.

Frenet coordinates break down where curvature x e_y reaches 1. With lengths in half-widths, the
line minimises the integral over the lap of

    offset² + (l³ dκ/ds)² + (a [|κ| d_inner - TIGHTNESS]₊)² + (b [d_least - d]₊)²

where offset is the distance from the centreline, l a smoothing length that grows with the local
noise, and d the distance to a wall. Each Gauss-Newton step moves the points by n along their
normals, which changes κ by n'' + κ² n.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage, sparse
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import spsolve

from track_description import polyline
from track_description.layout import Layout
from track_description.polyline import Array
from track_description.walls import LEFT, RIGHT, Wall

TIGHTNESS = 0.72  # Curvature x inner distance beyond which the line gives way.
TIGHTNESS_WEIGHT = 4.0  # a
KEPT_ROOM = 0.5  # d_least, as a share of the file's distance to that wall.
KEPT_ROOM_WEIGHT = 20.0  # b

# Lengths, in half-widths.
NODE_STEP = 0.1
BLEND = 0.08  # A step in curvature is spread over a Gaussian this wide.
RESTORING_BLUR = 0.45
FIRST_GUESS_BLUR = 0.4
LEAST_SMOOTHING, CORNER_SMOOTHING, MOST_SMOOTHING = 0.05, 0.3, 1.5  # l
CORNER_REACH = 2.5  # How far from a tight corner its smoothing applies.
NOISE_STEP = 0.25  # Noise is measured between points at least this far apart.
CURVATURE_NOISE = 0.02  # What may be left of it, per half-width.
LONGEST_MOVE = 0.15  # In one step.
SETTLED = 1e-3

NOISE_WINDOW = 21  # Points. A median over them sees noise, but not the ends of corners.
RESTORING_PASSES = 2
MAX_STEPS = 20


def fit_reference_line(layout: Layout, left: Wall, right: Wall) -> tuple[Array, Array]:
    """Evenly spaced points of the line, and the centreline station beside each."""
    unit, origin = layout.half_width, layout.centre[0]
    centre = (layout.centre - origin) / unit
    knots = polyline.stations(centre)
    lap = knots[-1]
    grid = np.linspace(0.0, lap, int(np.ceil(lap / NODE_STEP)) + 1)
    target = _blended(centre, knots, grid)
    widths = np.column_stack([layout.left, layout.right]) / unit
    smoothing = _smoothing_lengths(centre, target(grid[:-1]), widths, grid)

    points, stations = _blurred(target(grid[:-1]), FIRST_GUESS_BLUR / grid[1]), grid[:-1]
    for _ in range(MAX_STEPS):
        points, stations = evenly_spaced(points, stations, lap, len(points))
        normals = polyline.left_normals(np.roll(points, -1, axis=0) - np.roll(points, 1, axis=0))
        offsets = polyline.dot(points - target(stations), normals)
        nominal = polyline.interpolated(stations, knots, widths)
        room = nominal - offsets[:, None] * [LEFT, RIGHT]
        # Elsewhere the walls take no part in the cost, and the nominal distance will do.
        matters = (abs(polyline.curvatures(points)) * nominal.sum(axis=1) > TIGHTNESS) | (
            abs(offsets) > KEPT_ROOM / 2 * nominal.min(axis=1)
        )
        for column, wall in enumerate((left, right)):
            distance = wall.distance(origin + unit * points[matters], unit * stations[matters])
            room[matters, column] = np.minimum(distance / unit, nominal[matters].sum(axis=1))
        move = _step(points, offsets, room, nominal, np.interp(stations, grid[:-1], smoothing))
        largest = abs(move).max()
        points = points + (move * LONGEST_MOVE / max(largest, LONGEST_MOVE))[:, None] * normals
        if largest < SETTLED:
            break
    return origin + unit * points, unit * stations


def evenly_spaced(points: Array, stations: Array, lap: float, count: int) -> tuple[Array, Array]:
    """`count` points at equal steps along a smooth curve through `points`, with their stations."""
    half_turns = (polyline.turns(points) + np.roll(polyline.turns(points), -1)) / 4
    arcs = polyline.norms(polyline.chords(points)) / np.sinc(half_turns / np.pi)
    knots = np.concatenate([[0.0], np.cumsum(arcs)])
    at = np.linspace(0.0, knots[-1], count, endpoint=False)
    curve = CubicSpline(knots, polyline.closed(points), bc_type="periodic")
    return curve(at), np.interp(at, knots, np.append(stations, lap))


def _blurred(points: Array, sigma: float) -> Array:
    return np.asarray(ndimage.gaussian_filter1d(points, sigma, axis=0, mode="wrap", truncate=6))


def _blended(centre: Array, knots: Array, grid: Array) -> CubicSpline:
    """The centreline as a function of station, without steps in its curvature.

    A blur alone would shrink every bend, so what it removed is blurred more widely and put back.
    """
    points = CubicSpline(knots, polyline.closed(centre), bc_type="periodic")(grid[:-1])
    restored = _blurred(points, BLEND / grid[1])
    for _ in range(RESTORING_PASSES):
        restored += _blurred(points - restored, RESTORING_BLUR / grid[1])
    return CubicSpline(grid, polyline.closed(restored), bc_type="periodic")


def _smoothing_lengths(centre: Array, nodes: Array, widths: Array, grid: Array) -> Array:
    """l at each node: enough to quieten the noise there, and to round tight corners evenly."""
    knots = polyline.stations(centre)
    kept = polyline.thinned(centre, NOISE_STEP)
    spacing = ndimage.uniform_filter1d(
        polyline.norms(polyline.chords(centre[kept])), 3, mode="wrap"
    )
    # White noise of deviation σ has fourth differences of median size 0.67 √70 σ.
    wiggle = abs(ndimage.convolve1d(polyline.curvatures(centre[kept]), [1, -2, 1], mode="wrap"))
    noise = ndimage.median_filter(wiggle * spacing**2, NOISE_WINDOW, mode="wrap") / (0.67 * 70**0.5)
    # Smoothing over l leaves curvature noise of about σ √spacing / (4 l^2.5).
    needed = (noise * np.sqrt(spacing) / (4 * CURVATURE_NOISE)) ** (1 / 2.5)
    lengths = np.interp(grid[:-1], knots[kept], needed)

    left, right = polyline.interpolated(grid[:-1], knots, widths).T
    curvature = polyline.curvatures(nodes)
    tight = np.maximum(curvature * left, -curvature * right) > TIGHTNESS
    reach = int(CORNER_REACH / grid[1])
    near_corner = ndimage.maximum_filter1d(tight * CORNER_SMOOTHING, 2 * reach + 1, mode="wrap")
    lengths = np.clip(np.maximum(lengths, near_corner), LEAST_SMOOTHING, MOST_SMOOTHING)
    return _blurred(lengths, reach / 4)


def _step(points: Array, offsets: Array, room: Array, nominal: Array, smoothing: Array) -> Array:
    """The move along each normal that minimises the linearised cost."""
    count = len(points)
    step = polyline.stations(points)[-1] / count
    curvature = polyline.curvatures(points)
    forward = sparse.diags([-1.0, 1.0, 1.0], [0, 1, 1 - count], (count, count), "csr") / step
    bend = sparse.diags(curvature**2) - forward.T @ forward
    ripple = sparse.diags(smoothing**3) @ forward

    inner = np.where(curvature > 0, room[:, 0], room[:, 1])
    side = np.sign(curvature)
    excess = abs(curvature) * inner - TIGHTNESS
    tighten = (sparse.diags(side * inner) @ bend - sparse.diags(curvature)).tocsr()
    shortage = KEPT_ROOM * nominal - room
    identity = sparse.identity(count, format="csr")
    limits = sparse.vstack(
        [TIGHTNESS_WEIGHT * tighten, KEPT_ROOM_WEIGHT * identity, -KEPT_ROOM_WEIGHT * identity],
        format="csr",
    )
    overshoot = np.concatenate([TIGHTNESS_WEIGHT * excess, KEPT_ROOM_WEIGHT * shortage.T.ravel()])

    smooth = ripple @ bend
    hessian = identity + smooth.T @ smooth
    gradient = offsets + smooth.T @ (ripple @ curvature)
    active = overshoot > 0
    rows = limits[active]
    move = -spsolve(
        (hessian + rows.T @ rows).tocsc(), gradient + rows.T @ overshoot[active], "NATURAL"
    )
    # The limits that this move would break are not in its model: go only as far as pays.
    shares = np.linspace(0.1, 1.0, 10)
    change, curving = limits @ move, move @ (hessian @ move)
    costs = [
        share * (2 * gradient @ move + share * curving)
        + np.square(np.maximum(overshoot + share * change, 0)).sum()
        for share in shares
    ]
    return np.asarray(move * shares[np.argmin(costs)])
