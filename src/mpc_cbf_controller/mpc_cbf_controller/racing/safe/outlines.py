"""The lines on which the barriers are zero, for drawing."""

from collections.abc import Mapping

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe import barriers
from mpc_cbf_controller.racing.safe.limits import Limits

POINTS = 24
WEDGE_LENGTH = 2.0
"""Of each drawn flank, in car lengths."""


def outlines(
    limits: Limits, dt: float, s: float, v_x: float, parameters: Mapping[str, Array | float]
) -> list[Array]:
    """Rows of (s, e_y) that the centre of an ego at this speed must not cross now."""
    now = {name: float(np.ravel(value)[0]) for name, value in parameters.items()}
    stopping = barriers.nose(limits, 0.0, v_x, now["stretch"], dt)
    flank = WEDGE_LENGTH * limits.vehicle.length
    lines = []
    for slot in range(barriers.SLOTS):
        side, edge, rear, front, steep = (now[f"{n}_{slot}"] for n in barriers.SLOT_PARAMETERS)
        if side:
            along = np.linspace(rear - stopping - flank, front + flank, POINTS)
            wedge = barriers.wedge(limits, steep * (rear - stopping - along), along - front)
            across = side * (edge + barriers.half_width(limits, 0.0) - wedge)
            lines.append(np.column_stack([s + along, across]))
    if now["following"]:
        line = s + now["stop_line"] - stopping
        lines.append(np.array([[line, now["right_wall"]], [line, now["left_wall"]]]))
    return lines
