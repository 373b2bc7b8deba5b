"""A file opened for the format readers: parsed once, unless it is a map."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from typing import Annotated, Any, NamedTuple

import msgspec
import numpy as np

from racing_common import InputError
from racing_common.text import read_text
from racing_common.yaml_file import MAX_YAML_BYTES
from track_description.polyline import Array
from track_description.pose import Pose
from track_description.table import MAX_POINTS, Table, parse_table

SNIFFED = 1_000  # Characters in which JSON under a stray line is still reported as JSON.

_Number = Annotated[float, msgspec.Meta(gt=-1e300, lt=1e300)]
_IMAGE = re.compile(rb"P[25]\n|\x89PNG")
_MAP_KEY = re.compile(
    r"""(?:^|[{,]) *["']?(image|resolution|origin|negate|occupied_thresh|free_thresh)["']?\s*:""",
    re.MULTILINE,
)


def is_map(path: str | os.PathLike[str]) -> bool:
    """Whether this is a file, and the YAML of an occupancy map."""
    try:
        return os.path.isfile(path) and _is_map(read_text(path, MAX_YAML_BYTES))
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


def _is_map(text: str) -> bool:
    """One key is not enough: a table may have a title such as "origin: the pit wall"."""
    keys = set(_MAP_KEY.findall(text, 0, MAX_YAML_BYTES))
    return len(keys) > 2 or (len(keys) == 2 and "image" in keys)


class ReadingOptions(NamedTuple):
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
        table: The table; None for any other file.
    """

    def __init__(self, path: str | os.PathLike[str], options: ReadingOptions | None = None) -> None:
        self.path, self.options = str(path), options or ReadingOptions()
        self._json: bytes | None = None
        self.table: Table | None = None
        _refuse_image(self.path)
        text = read_text(path)
        self.is_map = _is_map(text)
        if self.is_map:
            return
        if re.match(r"\s*\{", text) or re.search(r'^ *\{\s*"', text[:SNIFFED], re.MULTILINE):
            self._json = text.encode()
            # Python writes these, though JSON lacks them. They may stand in a field that is unread.
            for word in (b"NaN", b"-Infinity", b"Infinity"):
                self._json = self._json.replace(word, b"null")
        else:
            self.table = parse_table(text, self.path)

    def error(self, cause: str) -> InputError:
        """An error that names this file."""
        return InputError(f"{self.path}: {cause}")

    def json_field(self, key: str, kind: Any) -> Any:
        """A top-level field as that type, or None if there is none. Nothing else is built."""
        if self._json is None:
            return None
        holder = msgspec.defstruct("File", [(key, kind, None)])
        try:
            return getattr(msgspec.json.decode(self._json, type=holder), key)
        except msgspec.ValidationError as error:
            cause, _, place = str(error).removesuffix("`").partition(" - at `$.")
            raise self.error(f"{place or key}: {cause}") from None
        except msgspec.DecodeError as error:
            byte = re.search(r"\(byte (\d+)\)", str(error))
            line = self._json.count(b"\n", 0, int(byte[1]) if byte else None) + 1
            raise self.error(f"line {line}: not valid JSON: {error}") from None
        except RecursionError:
            raise self.error("the JSON is nested too deeply to be a track") from None

    def json_numbers(self, key: str) -> Array | None:
        """A top-level list with a number for each point, or None if there is none."""
        if (raw := self.json_field(key, msgspec.Raw)) is None:
            return None
        if bytes(raw).count(b",") >= MAX_POINTS:
            raise self.error(f"{key}: more than the limit of {MAX_POINTS} points")
        return np.array(self.json_field(key, Annotated[list[_Number], msgspec.Meta(min_length=1)]))

    def waypoints(self, key: str, *fields: str) -> tuple[Array, tuple[str, ...]] | None:
        """Fields of the waypoint array message under `key`, and the place of each waypoint."""
        point = msgspec.defstruct("Point", [(field, _Number) for field in fields], gc=False)
        points = Annotated[list[point], msgspec.Meta(min_length=1, max_length=MAX_POINTS)]  # type: ignore[valid-type]
        message = self.json_field(key, msgspec.defstruct("Message", [("wpnts", points)]))
        if message is None:
            return None
        rows = np.array([msgspec.structs.astuple(each) for each in message.wpnts])
        return rows, tuple(f"{key}.wpnts[{index}]" for index in range(len(rows)))
