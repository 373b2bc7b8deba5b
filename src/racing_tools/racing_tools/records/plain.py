"""Records, which are dataclasses, to and from the plain values of JSON."""

import json
import math
from typing import Any, TypeVar

import msgspec
import numpy as np
from numpy.typing import NDArray

Json = dict[str, Any]
"""A record as a file holds it."""
Line = NDArray[np.float64]
"""Rows of (s, e_y) [m]."""
Record = TypeVar("Record")


def to_text(record: Any) -> str:
    """A record as one line of JSON. A number that is not finite becomes null."""
    return msgspec.json.encode(record, enc_hook=lambda array: array.tolist()).decode()


def to_json(record: Any) -> Json:
    """A record as plain values."""
    return dict(json.loads(to_text(record)))


def from_json(record_type: type[Record], values: Any) -> Record:
    """Check plain values, and make a record. Keys that it does not know are passed over.

    Raises:
        ValueError: Naming the key that is missing or wrong.
    """
    try:
        return msgspec.convert(values, record_type, strict=False, dec_hook=_line)
    except msgspec.ValidationError as error:  # which is no ValueError in older versions
        raise ValueError(error) from None


def from_line(record_type: type[Record], values: Json) -> Record:
    """The same for a line of a log. Its nulls become NaN, but it must have its time `t`."""
    record: Any = from_json(
        record_type, {k: math.nan if v is None else v for k, v in values.items()}
    )
    if not math.isfinite(record.t):
        raise ValueError("t must be a number")
    return record


def check_version(values: Json, newest: int) -> None:
    """Raise a `ValueError` unless the `format_version` is from 1 to the `newest`."""
    if "format_version" not in values:
        raise ValueError("the key 'format_version' is missing")
    version, known = values["format_version"], range(1, newest + 1)
    if version not in known:
        newer = isinstance(version, int) and version > newest
        advice = ": a newer mpc-cbf wrote this run, so update this one" if newer else ""
        expected = " or ".join(map(str, known))
        raise ValueError(f"format_version is {version!r:.40}, not {expected}{advice}")


def _line(_: type, points: Any) -> Line:
    """The finite points of a line."""
    try:
        line = np.array(points, dtype=float).reshape(len(points), 2)
    except (ValueError, TypeError, OverflowError):
        raise ValueError(f"Expected [[s, e_y], ...], got {points!r:.40}") from None
    return np.asarray(line[np.isfinite(line).all(axis=1)])
