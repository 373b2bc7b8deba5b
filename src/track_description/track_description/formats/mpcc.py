"""The JSON of alexliniger/MPCC: a centreline and both walls, point for point."""

from __future__ import annotations

import numpy as np

from track_description import polyline
from track_description.layout import Layout
from track_description.track_file import TrackFile

DESCRIPTION = "JSON with the arrays X, Y, X_i, Y_i, X_o, Y_o"

KEYS = ("X", "Y", "X_i", "Y_i", "X_o", "Y_o")


def read(file: TrackFile) -> Layout | None:
    """The inner wall may be on either side: the geometry says which."""
    found = {key: file.json_numbers(key) for key in KEYS}
    arrays = [array for array in found.values() if array is not None]
    if not arrays:
        return None
    for key in (key for key in KEYS if found[key] is None):
        raise file.error(f"{key} is missing: expected a list with an entry for each point")
    for key, array in zip(KEYS, arrays, strict=True):
        if len(array) != len(arrays[0]):
            raise file.error(f"{key} has {len(array)} values, but X has {len(arrays[0])}")
    centre, left, right = np.hsplit(np.column_stack(arrays), 3)
    if np.median(polyline.cross(polyline.chords(centre), left - centre)) < 0:
        left, right = right, left
    for index in np.flatnonzero(polyline.dot(left - centre, right - centre) > 0):
        raise file.error(f"point {index}: the centre is not between the two walls")
    return Layout(
        centre,
        polyline.norms(left - centre),
        polyline.norms(right - centre),
        walls=(left, right),
        places=tuple(f"point {index}" for index in range(len(centre))),
    )
