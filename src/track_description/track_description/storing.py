"""A track as files: a copy of its own, or a centreline file for other programs."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
import yaml
from scipy import ndimage

from racing_common.yaml_file import read_yaml
from track_description.maps.grid import image_path
from track_description.track import Track
from track_description.track_file import TrackFile, is_map
from track_description.unnamed import WIDTHS_HEADER, only_steady

EXPORT_STRIDE = 2  # Of the track's grid, which has 40 points to a width.
DECIMALS = 5
EARLIER_FREE_THRESH = 0.196  # Just under the occupancy of the unexplored grey.


def track_files(path: str | os.PathLike[str]) -> list[Path]:
    """The track's own file, and then its image if it is a map."""
    image = read_yaml(path).get("image") if is_map(path) else None
    return [Path(path)] if image is None else [Path(path), image_path(path, image)]


def portable_copy(path: str | os.PathLike[str]) -> dict[str, bytes]:
    """The content of `track_files` by name. Side by side in any folder, they are the same track."""
    files = track_files(path)
    contents = {file.name: file.read_bytes() for file in files}
    for image in files[1:]:
        if (values := read_yaml(path))["image"] != image.name:
            text = yaml.safe_dump({**values, "image": image.name}, sort_keys=False)
            contents[files[0].name] = text.encode()
    return contents


def migrated(path: str | os.PathLike[str]) -> bytes:
    """The content of a track that was stored before `track_drop_specks` was, as it was meant then.

    In its place, and with its specks dropped, it gives the track to which the stored s and e_y
    refer. No grey from the unexplored one down was free then, and steady columns were widths.
    """
    if is_map(path):
        values = read_yaml(path)
        values["free_thresh"] = min(float(values.get("free_thresh", 1.0)), EARLIER_FREE_THRESH)
        return yaml.safe_dump(values, sort_keys=False).encode()
    table = TrackFile(path).table
    if table and table.is_unnamed(4) and only_steady(table):
        rows = [",".join(map(repr, row)) for row in table.numbered(0, 1, 2, 3).tolist()]
        return "\n".join([WIDTHS_HEADER, *rows, ""]).encode()
    return Path(path).read_bytes()


def centreline_file(track: Track) -> str:
    """The reference line and the usable room beside it, in the format of f1tenth_racetracks."""
    s = track.s
    # A wall is straight from row to row, so each row takes the least room on the way to the next.
    rooms = ndimage.minimum_filter1d([track.right(s), track.left(s)], 3, mode="wrap")
    rows = np.vstack([*track.to_cartesian(s)[:2], rooms]).T[::EXPORT_STRIDE]
    lines = [", ".join(f"{value:.{DECIMALS}f}" for value in row) for row in rows]
    return "\n".join(["# x_m, y_m, w_tr_right_m, w_tr_left_m", *lines, ""])
