"""Exact distances between rectangles in the plane, and their contact with line segments.

This is all the geometry that the referee has. It owes nothing to the controller's barriers. Points
are complex numbers x + iy, so that a rotation is a product.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Pose = tuple[ArrayLike, ArrayLike, ArrayLike]
"""x (m), y (m) and yaw (rad) of a rectangle's centre: floats, or arrays that broadcast."""

Size = tuple[float, float]
"""Length and width (m)."""

_CORNER_X = np.array([0.5, 0.5, -0.5, -0.5])
_CORNER_Y = np.array([0.5j, -0.5j, -0.5j, 0.5j])


def rectangle_distance(a: Pose, a_size: Size, b: Pose, b_size: Size) -> NDArray[np.float64]:
    """Return the distance (m) between two rectangles, which is 0 where they touch or overlap.

    Two rectangles are apart exactly when a side of one has all corners of the other beyond it, and
    then a corner of one is among the closest points.
    """
    a_centre, a_axis = _frame(a)
    b_centre, b_axis = _frame(b)
    offset, turn = b_centre - a_centre, b_axis / a_axis
    b_apart, b_distance = _seen_from(a_size, offset / a_axis, turn, b_size)
    a_apart, a_distance = _seen_from(b_size, -offset / b_axis, turn.conjugate(), a_size)
    return np.where(a_apart | b_apart, np.minimum(a_distance, b_distance), 0.0)


def touches_segments(
    pose: Pose, size: Size, starts: NDArray[np.complex128], ends: NDArray[np.complex128]
) -> NDArray[np.bool_]:
    """Return whether each rectangle meets each segment; the last axis is the segments'.

    They meet unless they are apart along a side of the rectangle or along the segment's normal.
    """
    centre, axis = _frame(pose)
    middle = ((starts + ends) / 2 - centre[..., None]) / axis[..., None]
    half = (ends - starts) / 2 / axis[..., None]
    reach_x, reach_y = abs(half.real), abs(half.imag)
    half_length, half_width = size[0] / 2, size[1] / 2
    meets: NDArray[np.bool_] = (
        (abs(middle.real) <= half_length + reach_x)
        & (abs(middle.imag) <= half_width + reach_y)
        & (abs((middle * half.conjugate()).imag) <= half_length * reach_y + half_width * reach_x)
    )
    return meets


def _frame(pose: Pose) -> tuple[Any, Any]:
    """Return a pose as its centre and the unit vector along its length."""
    x, y, yaw = pose
    return np.asarray(x + 1j * np.asarray(y)), np.asarray(np.exp(1j * np.asarray(yaw)))


def _seen_from(box: Size, centre: Any, axis: Any, size: Size) -> tuple[Any, Any]:
    """Compare a rectangle with an upright `box` at the origin.

    Returns whether a side of the box separates them, and the distance to the nearest corner.
    """
    cos, sin = abs(axis.real), abs(axis.imag)
    apart = (2 * abs(centre.real) > box[0] + size[0] * cos + size[1] * sin) | (
        2 * abs(centre.imag) > box[1] + size[0] * sin + size[1] * cos
    )
    corners = centre[..., None] + axis[..., None] * (size[0] * _CORNER_X + size[1] * _CORNER_Y)
    beyond_x = np.maximum(abs(corners.real) - box[0] / 2, 0.0)
    beyond_y = np.maximum(abs(corners.imag) - box[1] / 2, 0.0)
    return apart, np.hypot(beyond_x, beyond_y).min(axis=-1)
