"""Tell the user where the track in use differs from the file, and where it meets itself."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from racing_common import InputError
from track_description import polyline
from track_description.polyline import Array
from track_description.track import Track
from track_description.wording import PLACES_LISTED

MOST_OVERLAP = 0.5  # Share of the lap. A file with more than that holds several laps.
OVERLAP = 0.9  # Stretches overlap when nearer than this share of the room that both claim.

# Lengths, in track widths.
NOTICEABLE = 0.01
SAME_PLACE = 2.5
PROBE_STEP = 0.25


def describe_fit(track: Track, folds: Array, given_up: Array) -> list[str]:
    """Sentences on the line's moves, the s of each fold cut, and the room given up at each s."""
    width = _width(track)
    sentences = []
    x, y = track.centreline.T
    s, e_y, _ = track.to_frenet(x, y, 0.0, near=track.wall_s)
    moved = abs(e_y) > NOTICEABLE * width
    if moved.any():
        sentences.append(
            f"Moved the reference line off the centreline by up to {abs(e_y).max():.2f} m, for "
            f"noise or tight corners, {_places(track, s[moved])}."
        )
    if len(folds):
        sentences.append(
            f"Cut the loop from a wall that folds over itself, {_places(track, folds)}."
        )
    capped = given_up > NOTICEABLE * width
    if capped.any():
        sentences.append(
            f"Kept the car up to {given_up.max():.2f} m from the inner wall, where Frenet "
            f"coordinates would not hold, {_places(track, track.s[capped])}."
        )
    return sentences


def describe_overlaps(track: Track, path: str) -> list[str]:
    """A sentence on where two stretches share ground.

    Raises:
        InputError: If most of the lap does.
    """
    width = _width(track)
    s = np.arange(0.0, track.length, PROBE_STEP * width)
    left, right = track.left(s), track.right(s)
    middles = np.column_stack(track.to_cartesian(s, (left - right) / 2)[:2])
    radii = OVERLAP * (left + right) / 2
    a, b = cKDTree(middles).query_pairs(2 * radii.max(), output_type="ndarray").T
    touching = polyline.norms(middles[a] - middles[b]) < radii[a] + radii[b]
    apart = abs(track.ahead(s[a], s[b])) > SAME_PLACE * np.maximum(radii[a] + radii[b], width)
    shared = np.union1d(a[touching & apart], b[touching & apart])
    if len(shared) > MOST_OVERLAP * len(s):
        raise InputError(
            f"{path}: {len(shared) / len(s):.0%} of the road lies on top of another part of it. "
            "The file must hold one lap, and the width must fit it"
        )
    if not len(shared):
        return []
    return [
        f"The track crosses or overlaps itself, {_places(track, s[shared])}. Each stretch keeps "
        "its own walls, as on a bridge."
    ]


def _width(track: Track) -> float:
    return float(np.median(polyline.norms(track.left_wall - track.right_wall)))


def _places(track: Track, s: Array) -> str:
    """'at s = 12 to 15, 40 m', with neighbouring values run together."""
    width = _width(track)
    s = np.sort(s % track.length)
    digits = 0 if width > 1 else 1
    runs = np.split(s, np.flatnonzero(np.diff(s) > SAME_PLACE * width) + 1)
    ends = [dict.fromkeys(f"{end:.{digits}f}" for end in (run[0], run[-1])) for run in runs]
    more = f" and {len(runs) - PLACES_LISTED} more places" if len(runs) > PLACES_LISTED else ""
    return f"at s = {', '.join(' to '.join(pair) for pair in ends[:PLACES_LISTED])} m{more}"
