"""The column titles that track files use, and their units."""

from __future__ import annotations

import re
from typing import NamedTuple

from racing_common import InputError

LENGTHS = {"": 1.0, "m": 1.0, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "ft": 0.3048}
SPEEDS = {"": 1.0, "mps": 1.0, "m/s": 1.0, "kmh": 1 / 3.6, "km/h": 1 / 3.6, "mph": 0.44704}

_SIDE = (
    *("w_tr_{}", "{}", "w_{}", "d_{}", "width_{}", "{}_width"),
    *("dist_{}", "{}_dist", "distance_{}", "{}_distance"),
)

# Standard name: the titles that mean it, and the units that may follow them.
_Titles = dict[str, tuple[tuple[str, ...], dict[str, float]]]
TITLES: _Titles = {
    "x": (("x", "x_ref", "pos_x"), LENGTHS),
    "y": (("y", "y_ref", "pos_y"), LENGTHS),
    "left": (tuple(title.format("left") for title in _SIDE), LENGTHS),
    "right": (tuple(title.format("right") for title in _SIDE), LENGTHS),
    "width": (("width", "track_width"), LENGTHS),
    "speed": (("vx", "v_x", "v", "speed", "velocity"), SPEEDS),
    "length": (("length",), LENGTHS),
    "radius": (("radius",), LENGTHS),
}
# The walls' lateral offsets. They count only as a pair: "Nr." alone numbers the rows.
OFFSET_TITLES: _Titles = {"left": (("n_l",), LENGTHS), "right": (("n_r",), LENGTHS)}


class Column(NamedTuple):
    """Where a quantity stands in a row, and the factor that turns it into SI units."""

    position: int
    to_si: float


def _letters(title: str) -> str:
    """A title without case, spaces, brackets or underscores: 'X [m]' and 'x_m' are the same."""
    return re.sub(r"[^\w/]|_", "", title.casefold())


def _meanings(table: _Titles) -> dict[str, tuple[str, float]]:
    return {
        _letters(title + mark + unit): (name, factor)
        for name, (titles, units) in table.items()
        for title in titles
        for unit, factor in units.items()
        for mark in ("", "/")
    }


_MEANINGS, _OFFSETS = _meanings(TITLES), _meanings(OFFSET_TITLES)


def is_offset(title: str) -> bool:
    """Whether a title is one of `OFFSET_TITLES`."""
    return _letters(title) in _OFFSETS


def recognise(titles: list[str], where: str) -> dict[str, Column]:
    """The known columns among `titles`, by standard name."""
    columns: dict[str, Column] = {}
    meanings = [_MEANINGS.get(_letters(title)) for title in titles]
    offsets = [_OFFSETS.get(_letters(title)) for title in titles]
    named, offered = ({found[0] for found in each if found} for each in (meanings, offsets))
    if offered == {"left", "right"} and not offered & named:
        meanings = [meaning or offset for meaning, offset in zip(meanings, offsets, strict=True)]
    for position, (title, meaning) in enumerate(zip(titles, meanings, strict=True)):
        if meaning:
            name, factor = meaning
            if name in columns:
                first = titles[columns[name].position]
                raise InputError(f"{where}: the columns {first!r} and {title!r} both give {name}")
            columns[name] = Column(position, factor)
    return columns
