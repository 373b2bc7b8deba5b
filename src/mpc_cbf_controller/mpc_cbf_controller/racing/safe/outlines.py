"""The lines on which the barriers are zero, for drawing."""

from collections.abc import Mapping

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe import barriers
from mpc_cbf_controller.racing.safe.limits import Limits
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import State

POINTS = 24
WEDGE_LENGTH = 2.0
"""Of each drawn flank, in car lengths."""


def outlines(
    limits: Limits, settings: Settings, ego: State, parameters: Mapping[str, Array | float]
) -> list[Array]:
    """Rows of (s, e_y) that the centre of the ego must not cross now, at its speed."""
    now = {name: float(np.ravel(value)[0]) for name, value in parameters.items()}
    stopping = barriers.nose(limits, 0.0, ego.v_x, now["stretch"], settings.time_step)
    flank = WEDGE_LENGTH * limits.vehicle.length
    lines = []
    for slot in range(barriers.SLOTS):
        side, edge, rear, front, steep = (now[f"{n}_{slot}"] for n in barriers.SLOT_PARAMETERS)
        if side:
            along = np.linspace(rear - stopping - flank, front + flank, POINTS)
            wedge = barriers.wedge(limits, steep * (rear - stopping - along), along - front)
            across = side * (edge + barriers.half_width(limits, 0.0) - wedge)
            lines.append(np.column_stack([ego.s + along, across]))
    if now["following"]:
        line = ego.s + now["stop_line"] - stopping
        lines.append(np.array([[line, now["right_wall"]], [line, now["left_wall"]]]))
    return lines
