"""Load a track by name or from a file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from racing_common import InputError
from track_description import polyline
from track_description.build import build_track
from track_description.built_in import BUILT_IN_TRACKS, LAYOUTS
from track_description.checks import check_positive, check_size, checked
from track_description.formats import read_layout
from track_description.layout import Layout
from track_description.mending import mended
from track_description.pose import checked_pose, started
from track_description.track import Track
from track_description.track_file import ReadingOptions, TrackFile


def load_track(
    name_or_path: str | os.PathLike[str],
    *,
    scale: float = 1.0,
    width: float | None = None,
    start: Sequence[float] | None = None,
    reverse: bool = False,
    origin_yaw: bool | None = None,
    drop_specks: bool = False,
) -> Track:
    """A built-in track, or the one in a file of any known format.

    Args:
        name_or_path: One of `BUILT_IN_TRACKS`, or a path. A `Path` object is always a file.
        scale: Multiplies every length in the file, its widths included.
        width: The full width in metres, not scaled. A file without widths needs it. It replaces
            those of any other file, but only narrows a map.
        start: A pose (x, y, yaw) on the track, after scaling. It gives s = 0 and the direction,
            and picks one of a map's loops.
        reverse: Drive the other way than the file, or `start`, gives.
        origin_yaw: Whether the yaw of a map's origin turns the map. If this is not said, it does
            not, and the track keeps it as `unsaid_yaw`.
        drop_specks: Take the specks on a map's road for noise, not for obstacles.

    Raises:
        InputError: If the file is missing, broken, ambiguous or beyond the limits.
    """
    path = os.fspath(name_or_path)
    check_positive(scale, "scale", path)
    if width is not None:
        check_positive(width, "width", path)
    pose = None if start is None else checked_pose(start, f"{path}: the start")

    if name_or_path in BUILT_IN_TRACKS:
        layout = LAYOUTS[path]()
    elif os.path.exists(path):
        unscaled = pose and (pose[0] / scale, pose[1] / scale, pose[2])
        options = ReadingOptions(width and width / scale, unscaled, origin_yaw, drop_specks)
        layout = read_layout(TrackFile(path, options))
    else:
        raise InputError(
            f"{path}: no such file, and not a built-in track ({', '.join(BUILT_IN_TRACKS)})"
        )
    layout = layout.scaled(scale)
    if width is not None:
        layout = _with_width(layout, width)
    try:
        if layout.traced:
            check_size(polyline.stations(layout.centre)[-1], layout.half_width, path)
        else:
            layout = checked(layout if layout.walls else mended(layout), path)
        if pose is not None:
            layout = started(layout, pose, path)
        return build_track(Path(path).stem, layout.reversed() if reverse else layout, path)
    except InputError as error:
        if layout.doubt and (width is None or layout.traced):
            raise InputError(f"{error}. {layout.doubt}") from None
        raise


def _with_width(layout: Layout, width: float) -> Layout:
    if layout.traced:
        left, right = np.minimum([layout.left, layout.right], width / 2)
        note = f"Narrowed the map's road to at most the {width:g} m given."
        return replace(layout, left=left, right=right, walls=None, notes=(*layout.notes, note))
    if np.allclose([layout.left, layout.right], width / 2):
        return layout
    half = np.full(len(layout.centre), width / 2)
    note = f"Replaced the track's own widths with the {width:g} m given."
    return replace(layout, left=half, right=half, walls=None, notes=(*layout.notes, note))
