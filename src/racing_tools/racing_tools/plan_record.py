"""A `racing_msgs/Plan`, live or from a bag, as a line of plans.jsonl. Needs no ROS."""

import math
from typing import Any

import numpy as np

_COPIED = ("status", "gamma", "solve_ms", "step_ms", "late", "acceleration", "steering_angle")
_DRAWN_DECIMALS = 4


def plan_record(message: Any, t: float) -> dict[str, Any]:
    """The record of the step at the race's time `t` [s]."""
    return {
        "t": t,
        **{name: getattr(message, name) for name in _COPIED},
        "min_barrier": message.min_barrier if math.isfinite(message.min_barrier) else None,
        "prediction": _points(message.prediction),
        "outlines": [_points(outline) for outline in message.outlines],
    }


def _points(path: Any) -> list[list[float]]:
    return np.round(list(zip(path.s, path.e_y, strict=False)), _DRAWN_DECIMALS).tolist()
