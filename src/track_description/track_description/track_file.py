"""A file opened for the format readers: parsed once, unless it is a map."""

from __future__ import annotations

import json
import os
import re
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from racing_common import InputError
from racing_common.text import read_pieces
from track_description.json_limits import bounded_json
from track_description.polyline import Array
from track_description.pose import Pose
from track_description.table import MAX_POINTS, Table, parse_table

LARGEST_NUMBER = 1e300
SNIFFED = 1_000  # Characters in which JSON under a stray line is still reported as JSON.

_IMAGE = re.compile(rb"P[25]\n|\x89PNG")
_MAP_KEY = re.compile(
    r"""(?:^|[{,]) *["']?(image|resolution|origin|negate|occupied_thresh|free_thresh)["']?\s*:""",
    re.MULTILINE,
)


def is_map(path: str | os.PathLike[str]) -> bool:
    """Whether this is a file, and the YAML of an occupancy map."""
    try:
        return os.path.isfile(path) and _is_map(next(read_pieces(path)))
    except InputError:
        return False


def _refuse_image(path: str) -> None:
    with suppress(OSError):  # Reading it as text names the cause.
        if os.path.isfile(path):
            with open(path, "rb") as file:
                is_image = _IMAGE.match(file.read(4))
            if is_image:
                raise InputError(
                    f"{path}: this is an image. For a map, give the YAML file that was saved with "
                    "it, which has its resolution and origin"
                )


def _is_map(top: str) -> bool:
    """One key is not enough: a table may have a title such as "origin: the pit wall"."""
    keys = set(_MAP_KEY.findall(top))
    return len(keys) > 2 or (len(keys) == 2 and "image" in keys)


class Options(NamedTuple):
    """What the user said about a file, as for `load_track`, but in the file's own units."""

    width: float | None = None
    start: Pose | None = None
    origin_yaw: bool | None = None
    drop_specks: bool = False


class TrackFile:
    """The content decides how a file is read, never its suffix.

    Attributes:
        path: For messages.
        options: What the user said about it.
        is_map: Whether it is the YAML of an occupancy map.
        json: The top-level object of a JSON file; empty for any other.
        table: The table; None for any other file.
    """

    def __init__(self, path: str | os.PathLike[str], options: Options | None = None) -> None:
        self.path, self.options = str(path), options or Options()
        self.json: dict[str, Any] = {}
        self.table: Table | None = None
        _refuse_image(self.path)
        pieces = read_pieces(path)
        top = next(pieces)
        text = chain([top], pieces)
        self.is_map = _is_map(top)
        if self.is_map:
            return
        if re.match(r"\s*\{", top) or re.search(r'^ *\{\s*"', top[:SNIFFED], re.MULTILINE):
            self.json = self._parse_json(bounded_json(text, self.path))
        else:
            self.table = parse_table(text, self.path)

    def error(self, cause: str) -> InputError:
        """An error that names this file."""
        return InputError(f"{self.path}: {cause}")

    def json_list(self, *keys: str) -> list[Any]:
        """The list under a chain of keys."""
        value: Any = self.json
        for key in keys:
            value = value.get(key) if isinstance(value, dict) else None
        if not isinstance(value, list) or not value:
            raise self.error(f"{'.'.join(keys)}: expected a list with an entry for each point")
        if len(value) > MAX_POINTS:
            raise self.error(f"{'.'.join(keys)}: more than the limit of {MAX_POINTS} points")
        return value

    def json_numbers(self, values: list[Any], place: str) -> Array:
        """The values as an array. `place` names one of them, with {} for its index."""
        for index, value in enumerate(values):
            if type(value) not in (int, float) or not abs(value) < LARGEST_NUMBER:
                found = "is missing" if value is None else f"{value!r:.40} is not a finite number"
                raise self.error(f"{place.format(index)}: the value {found}")
        return np.array(values, dtype=float)

    def waypoints(self, key: str, *fields: str) -> tuple[Array, tuple[str, ...]]:
        """Fields of the waypoint array message under `key`, and the place of each waypoint."""
        points = [p if isinstance(p, dict) else {} for p in self.json_list(key, "wpnts")]
        columns = [
            self.json_numbers([point.get(field) for point in points], f"{key}.wpnts[{{}}].{field}")
            for field in fields
        ]
        return np.column_stack(columns), tuple(f"{key}.wpnts[{i}]" for i in range(len(points)))

    def _parse_json(self, text: str) -> dict[str, Any]:
        def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
            mapping: dict[str, Any] = {}
            for key, value in pairs:
                if key in mapping:
                    raise ValueError(f"the key {key!r:.60} appears twice in one object")
                mapping[key] = value
            return mapping

        try:
            return dict(json.loads(text, object_pairs_hook=without_repeats))
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise self.error(f"{place}: not valid JSON: {error.msg}") from None
        except ValueError as error:
            raise self.error(str(error)) from None
