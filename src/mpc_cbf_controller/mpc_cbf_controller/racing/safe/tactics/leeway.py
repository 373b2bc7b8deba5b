"""Pulling away from a wall. A car that stands inside its margin, or has squeezed in there to pass,
cannot get out at once: it has to roll, and its tail first swings the wrong way. So it is lent the
room that it has, and gives that back as it leaves."""

import numpy as np

from mpc_cbf_controller.racing.safe.tactics.tactic import Tactic
from mpc_cbf_controller.racing.safe.world.footprint import corners
from mpc_cbf_controller.racing.safe.world.limits import COUNTED_ON
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.road import Road
from vehicle_model import State


def leeway(
    road: Road, world: World, tactic: Tactic, before: tuple[float, float]
) -> tuple[float, float]:
    """To the right and to the left [m]. While the car moves, only a pass adds to ``before``."""
    ego, limits, corridor = world.ego.state, world.limits, tactic.corridor
    standing = abs(ego.v_x) < limits.standing_speed
    if not (standing or np.greater(before, corridor.leeway).any()):
        return corridor.leeway
    radius = 0.0 if tactic.aligning else limits.turning_radius
    reach = np.max(corners(limits.vehicle, ego.e_psi, radius), axis=1)
    inside = reach + np.array([corridor.right[0] - ego.e_y, ego.e_y - corridor.left[0]])
    gaps = road.clearance(State(*np.array([ego]).T))[:, 0]
    # The barrier takes the wall as straight. The inside of a bend curves away from the tail.
    bend, half = road.bend(ego.s), limits.vehicle.length / 2.0
    curving = np.array([bend.right, bend.left]) * half**2 / 2.0 / bend.stretch(ego.e_y, ego.e_y)
    # The check lets the tail swing into half of the gap.
    swing = COUNTED_ON / 2.0 * gaps.clip(0.0, limits.margin_at_rest) + curving
    needed = np.maximum(inside + swing, 0.0)
    lent = needed if standing else np.minimum(needed, before)
    right, left = np.maximum(lent, corridor.leeway).tolist()
    return right, left
