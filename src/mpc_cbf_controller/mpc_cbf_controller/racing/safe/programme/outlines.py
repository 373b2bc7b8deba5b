"""The lines on which the barriers are zero, for drawing."""

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.programme import barriers
from mpc_cbf_controller.racing.safe.tactics.sketch import SHARES
from mpc_cbf_controller.racing.safe.tactics.tactic import Tactic
from mpc_cbf_controller.racing.safe.world.footprint import half_width
from mpc_cbf_controller.racing.safe.world.observer import World


def outlines(world: World, tactic: Tactic) -> list[Array]:
    """Rows of (s, e_y) that the centre of the ego must not cross now, at its speed."""
    ego, limits, stretch = world.ego.state, world.limits, world.nominal.stretch[0]
    stopping = limits.stopping_distance(abs(ego.v_x), limits.reaction)
    flank = limits.standoff
    corridor, lines = tactic.corridor, []
    for car in corridor.passes:
        now = car._replace(edge=car.edge[0], rear=car.rear[0], front=car.front[0])
        along = now.rear - flank + (now.front - now.rear + 2.0 * flank) * SHARES
        wedge = barriers.wedge(limits.vehicle, along, now)
        across = car.side * (now.edge + half_width(limits.vehicle, 0.0, 0.0) - wedge)
        lines.append(np.column_stack([ego.s + along, across]))
    if corridor.stop_line is not None:
        line = ego.s + tactic.gear * (corridor.stop_line[0] - stopping) / stretch
        lines.append(np.array([[line, corridor.right[0]], [line, corridor.left[0]]]))
    return lines
