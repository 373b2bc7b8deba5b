"""How much of its tyres' grip a car uses, from its motion alone."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid

Array = NDArray[np.float64]

WINDOW = 0.2
"""Accelerations are means over this time, or a sensor's noise would pass for grip in use (s)."""


def acceleration(t: Array, v_x: Array, v_y: Array, yaw_rate: Array) -> Array:
    """Return the size of the acceleration of a car's centre (m/s²), along and across together."""
    velocity = v_x + 1j * v_y
    # In the turning frame of the car, a = dv/dt + iωv. This is its integral.
    gained = velocity + cumulative_trapezoid(1j * yaw_rate * velocity, t, initial=0)
    before, after = (np.clip(t + side * WINDOW / 2, t[0], t[-1]) for side in (-1, 1))
    change = np.interp(after, t, gained) - np.interp(before, t, gained)
    return np.asarray(abs(change) / np.maximum(after - before, np.finfo(float).tiny))
