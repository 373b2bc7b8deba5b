"""Numbers as the page's data holds them, which `unpack` in data.js undoes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

TIME_UNIT = 1e-3  # s
ANGLE_UNIT = 1e-3  # rad
VALUE_UNIT = 1e-4
LARGEST_VALUE = 1e9


def packed(values: NDArray[Any], unit: float) -> dict[str, Any]:
    """Return values as steps of whole units, which compress well. Null stands for no value."""
    known = np.isfinite(values)
    whole = np.rint(np.clip(values[known], -LARGEST_VALUE, LARGEST_VALUE) / unit).astype(np.int64)
    steps = np.full(len(values), None)
    steps[known] = np.diff(whole, prepend=0).tolist()
    return {"unit": unit, "steps": steps.tolist()}


def packed_line(points: NDArray[np.float64], unit: float) -> dict[str, Any]:
    """The same for rows of (x, y)."""
    x, y = points.T
    return {"x": packed(x, unit), "y": packed(y, unit)}


def or_null(value: float) -> float | None:
    """JSON has no number for a time that never comes, nor for a value that is unknown."""
    return value if math.isfinite(value) else None
