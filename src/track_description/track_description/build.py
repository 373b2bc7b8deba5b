"""Turn a layout into a track: walls, reference line, and the room on each side of it."""

from __future__ import annotations

from typing import NoReturn

import numpy as np
from scipy import ndimage

from racing_common import InputError
from track_description import polyline
from track_description.adjustments import describe_fit, describe_overlaps
from track_description.layout import Layout
from track_description.polyline import Array
from track_description.reference_line import evenly_spaced, fit_reference_line
from track_description.track import Track
from track_description.walls import LEFT, RIGHT, Wall, with_straights

MAX_TIGHTNESS = 0.75  # Curvature x e_y never exceeds this between right(s) and left(s).
CAP_SLOPE = 0.5  # Room given up for that returns at this many metres per metre of s.
TABLE_STEP = 0.05  # Half-widths.
LONGEST_SHORT_CUT = 2.0  # Half-widths by which the line may miss a point of the centreline.


def build_track(name: str, layout: Layout, path: str) -> Track:
    """The track of a layout that has passed `checked`. `path` is for messages."""
    layout = with_straights(layout)
    left_wall, right_wall = Wall(layout, LEFT), Wall(layout, RIGHT)
    knots = polyline.stations(layout.centre)
    nodes, stations = fit_reference_line(layout, left_wall, right_wall)
    count = int(np.ceil(polyline.stations(nodes)[-1] / (TABLE_STEP * layout.half_width)))
    points, stations = evenly_spaced(nodes, stations, knots[-1], count)

    # Curvature and heading come from the same turns, so the one integrates exactly to the other.
    turns, chords = polyline.turns(points), polyline.chords(points)
    length = float((polyline.norms(chords) / np.sinc(turns / (2 * np.pi))).sum())
    step = length / count
    curvature = turns / step
    first_heading = np.arctan2(chords[0, 1], chords[0, 0]) - turns[0] / 2
    heading = first_heading + np.append(0.0, np.cumsum((turns + np.roll(turns, -1)) / 2))

    full_width = np.interp(stations, knots, polyline.closed(layout.left + layout.right))
    rooms, given_up = [], np.zeros(count)
    for side, wall in ((LEFT, left_wall), (RIGHT, right_wall)):
        distance = wall.distance(points, stations)
        # What is left of each disc of free space half-way to the next grid point.
        distance = np.minimum(np.sqrt(np.maximum(distance**2 - step**2 / 4, 0.0)), full_width)
        rooms.append(np.minimum(distance, _frenet_cap(side * curvature, step, full_width.max())))
        given_up = np.maximum(given_up, distance - rooms[-1])

    s_of_station = (np.append(stations, knots[-1]), np.linspace(0.0, length, count + 1))
    x, y = np.ascontiguousarray(polyline.closed(points).T)
    track = Track(
        name,
        length,
        float((layout.left + layout.right).min()),
        layout.centre,
        left_wall.vertices,
        right_wall.vertices,
        np.interp(knots[:-1], *s_of_station),
        list(layout.notes),
        layout.specks,
        layout.unsaid_yaw,
        x,
        y,
        heading,
        polyline.closed(curvature),
        polyline.closed(rooms[0]),
        polyline.closed(rooms[1]),
    )
    _check_fit(track, layout.half_width, path)
    folds = np.interp(left_wall.folds + right_wall.folds, *s_of_station)
    track.adjustments.extend(describe_fit(track, folds, given_up))
    track.adjustments.extend(describe_overlaps(track, path))
    return track


def _check_fit(track: Track, half_width: float, path: str) -> None:
    def refuse(x: float, y: float, cause: str) -> NoReturn:
        raise InputError(f"{path}: near x = {x:.2f}, y = {y:.2f}: {cause}")

    s = track.s
    for pinch in s[~(np.minimum(track.left(s), track.right(s)) > 0)]:
        x, y, _ = track.to_cartesian(pinch)
        refuse(x, y, "no smooth line fits between the walls; check the points and widths there")
    beside = np.column_stack(track.to_cartesian(track.wall_s)[:2])
    short_cuts = polyline.norms(track.centreline - beside)
    if short_cuts.max() > LONGEST_SHORT_CUT * half_width:
        x, y = track.centreline[np.argmax(short_cuts)]
        refuse(x, y, "the two legs of a hairpin merge, with no wall between; narrow the track")


def _frenet_cap(curvature: Array, step: float, widest: float) -> Array:
    """The most room that keeps curvature x room <= MAX_TIGHTNESS, without sudden changes."""
    sharpest = ndimage.maximum_filter1d(curvature, 3, mode="wrap")
    cap = np.tile(MAX_TIGHTNESS / np.maximum(sharpest, MAX_TIGHTNESS / widest), 3)
    ramp = CAP_SLOPE * step * np.arange(len(cap))
    leaving = np.minimum.accumulate(cap - ramp) + ramp
    arriving = np.minimum.accumulate((cap + ramp)[::-1])[::-1] - ramp
    return np.asarray(np.minimum(leaving, arriving)[len(curvature) : 2 * len(curvature)])
