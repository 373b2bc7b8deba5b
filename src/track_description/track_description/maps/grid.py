"""An occupancy map, as nav2_map_server reads it: a YAML file and an image."""

from __future__ import annotations

import math
import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from racing_common import InputError
from racing_common.fields import as_switch, describe, setting, updated
from racing_common.yaml_file import read_yaml
from track_description.maps.unexplored import unexplored
from track_description.polyline import Array
from track_description.pose import Pose, checked_pose
from track_description.wording import SAY_ORIGIN_YAW

MAX_IMAGE_BYTES = 64 * 2**20
MAX_PIXELS = 20_000_000
LEAST_YAW = 1e-6  # rad. Less is rounding.
IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF")  # PPM is Pillow's name for PGM too.

_NAN = re.compile(r"[-+]?\.?nan(\(ind\))?", re.IGNORECASE)

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class OccupancyGrid:
    """Pixels as [row, column], with row 0 at the bottom. What is neither is unexplored.

    Attributes:
        free: Where the lidar saw through.
        occupied: Where it saw something.
        resolution: The side of a pixel, in metres.
        origin: x and y of the lower left corner of pixel [0, 0].
        notes: What was assumed in reading it, as sentences.
        yaw: By which the rows are turned from the x axis, about `origin`.
        unsaid_yaw: The file's yaw, if it was ignored for want of the user's word.
    """

    free: Mask
    occupied: Mask
    resolution: float
    origin: tuple[float, float]
    notes: tuple[str, ...] = ()
    yaw: float = 0.0
    unsaid_yaw: float = 0.0

    def to_metres(self, pixels: Array) -> Array:
        """Rows of (column, row), which may be fractions, as x and y."""
        return np.asarray(pixels @ self._axes * self.resolution + self.origin)

    def to_pixels(self, points: Array) -> Array:
        """The inverse of `to_metres`."""
        return np.asarray((points - self.origin) @ self._axes.T / self.resolution)

    @property
    def _axes(self) -> Array:
        """The directions in which columns and rows count up, as rows."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return np.array([[cos, sin], [-sin, cos]])


class NoCircuitError(InputError):
    """A map has no one circuit. `loops` holds the middle of each loop that it has, as x, y."""

    def __init__(self, message: str, loops: Sequence[Array] = ()) -> None:
        super().__init__(message)
        self.loops = loops


@dataclass(frozen=True)
class _Keys:
    resolution: float = setting(0.05, "The side of a pixel.", unit="m", low=1e-4, high=1e2)
    occupied_thresh: float = setting(0.65, "Above this, a pixel is occupied.", low=0.0, high=1.0)
    free_thresh: float = setting(0.196, "Below this, it is free.", low=0.0, high=1.0)
    mode: str = setting("trinary", "How greys are read.", choices=("trinary", "scale", "raw"))


def load_grid(path: str | os.PathLike[str], *, origin_yaw: bool | None = None) -> OccupancyGrid:
    """The grid of a map_server YAML file. Keys that a team has added are ignored.

    The yaw of its origin turns it only if `origin_yaw` is true.

    Raises:
        InputError: If either file is missing, broken or beyond the limits.
    """
    values = read_yaml(path)
    for key in ("image", "resolution", "origin"):
        if values.get(key) is None:
            raise InputError(f"{path}: {key} is missing; a map needs image, resolution and origin")
    given = {spec.name: values[spec.name] for spec in describe(_Keys) if spec.name in values}
    if isinstance(given.get("mode"), str):
        given["mode"] = given["mode"].lower()
    keys = updated(_Keys(), {key: _unquoted(value) for key, value in given.items()}, str(path))
    notes = [
        f"The map gives no {key}: took {getattr(keys, key):g}."
        for key in ("occupied_thresh", "free_thresh")
        if key not in given
    ]
    (x, y, yaw), on_yaw = _origin(values["origin"], origin_yaw, f"{path}: origin")
    notes += on_yaw
    negate = as_switch(_unquoted(values.get("negate", 0)))
    if negate not in (0, 1):
        raise InputError(f"{path}: negate must be 0 or 1, not {negate!r:.60}")

    image = image_path(path, values["image"])
    if image != Path(path).parent / str(values["image"]):
        notes.append(f"Took the image {image.name} from beside the map's file.")
    level, opaque = _decoded(image, f"{path}: image {image}")
    shade = np.arange(3 * 255 + 1) / 3
    if keys.mode == "raw":
        occupancy = np.where(shade > 100, np.nan, shade / 100)
    else:
        shade = 255 - shade if negate else shade
        occupancy = 1 - shade / 255
    occupied = opaque & (occupancy > keys.occupied_thresh)[level]
    free = opaque & ~occupied & (occupancy < keys.free_thresh)[level]
    if (unseen := unexplored(np.round(shade).astype(np.uint8)[level], free)).any():
        notes.append(
            f"Took the grey of unexplored space for not free, though a free_thresh of "
            f"{keys.free_thresh:g} takes it in."
        )
    return OccupancyGrid(
        (free & ~unseen)[::-1],
        occupied[::-1],
        keys.resolution,
        (x, y),
        tuple(notes),
        yaw=yaw if origin_yaw else 0.0,
        unsaid_yaw=yaw if origin_yaw is None else 0.0,
    )


def _origin(origin: object, origin_yaw: bool | None, where: str) -> tuple[Pose, list[str]]:
    """The origin's pose, and a note on what becomes of its yaw."""
    notes = []
    if isinstance(origin, list):
        origin = [*map(_unquoted, origin)]
        # Some map savers take the yaw from a quaternion of zeros.
        if len(origin) == 3 and _NAN.fullmatch(str(origin[2])):
            origin[2] = 0.0
            notes.append("The yaw of the map's origin is NaN: took it for none.")
    x, y, yaw = checked_pose(origin, where)
    if abs(math.remainder(yaw, math.tau)) < LEAST_YAW:
        yaw = 0.0
    elif origin_yaw:
        notes.append(f"Turned the map by the yaw of its origin, {yaw:g} rad.")
    else:
        advice = f" {SAY_ORIGIN_YAW}." if origin_yaw is None else ""
        notes.append(f"Ignored the yaw of the map's origin, {yaw:g} rad.{advice}")
    return (x, y, yaw), notes


def image_path(path: str | os.PathLike[str], image: object) -> Path:
    """Where a map's image is. Its key is often a path on the computer that saved it."""
    folder, name = Path(path).parent, re.split(r"[/\\]", str(image))[-1]
    for candidate in (folder / str(image), folder / name):
        if os.path.isfile(candidate):
            return candidate
    raise InputError(
        f"{path}: image: there is no file {image!r:.200}. Put it beside this one, or, if it was "
        "renamed, give its new name here"
    )


def _unquoted(value: Any) -> Any:
    """The map server reads a number in quotes as that number."""
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


def _decoded(path: Path, where: str) -> tuple[NDArray[np.uint16], Mask]:
    """The sum of each pixel's three colours, each from 0 to 255, and whether it is opaque."""
    from PIL import Image

    too_large = f"{where}: more than the limit of {MAX_PIXELS} pixels; crop it, or scale it down"
    try:
        if path.stat().st_size > MAX_IMAGE_BYTES:
            raise InputError(f"{where}: larger than the limit of {MAX_IMAGE_BYTES / 2**20:g} MiB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(path, formats=IMAGE_FORMATS)
        with image:
            if image.width * image.height > MAX_PIXELS:
                raise InputError(too_large)
            everywhere = np.ones((image.height, image.width), dtype=bool)
            if image.mode.startswith("I"):
                return 3 * (np.asarray(image).astype(np.uint16) >> 8), everywhere
            if image.mode == "L" and "transparency" not in image.info:
                return 3 * np.asarray(image, dtype=np.uint16), everywhere
            colours = image if image.mode == "RGBA" else image.convert("RGBA")
            level = np.zeros(everywhere.shape, dtype=np.uint16)
            for channel in "RGB":
                level += np.asarray(colours.getchannel(channel))
            return level, np.asarray(colours.getchannel("A")) == 255
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(too_large) from None
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"{where}: not a readable PGM or PNG: {error}") from None
