"""The tactics at a walk: stand, turn back along the track, or back out."""

import math
from dataclasses import replace

import numpy as np

from mpc_cbf_controller.racing.safe.tactics.passing import SLOPES
from mpc_cbf_controller.racing.safe.tactics.tactic import SLOTS, Manoeuvre, Pass, Tactic
from mpc_cbf_controller.racing.safe.world.footprint import reach
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.prediction import REVERSE
from mpc_cbf_controller.racing.safe.world.road import Road
from mpc_cbf_controller.racing.settings import Settings


def stand(tactic: Tactic, reason: str) -> Tactic:
    """Keep the brakes on, within the corridor of ``tactic``."""
    reference = tactic.reference._replace(speed=np.zeros_like(tactic.reference.speed))
    return replace(tactic, manoeuvre=Manoeuvre.STOP, reason=reason, reference=reference)


def walk(road: Road, settings: Settings, world: World, tactic: Tactic, speed: float) -> Tactic:
    """Fill in a tactic that is `aligning`, at ``speed`` [m/s], from that of the clear road."""
    limits, ego, traffic = world.limits, world.ego.state, world.traffic
    times = settings.time_step * np.arange(settings.horizon + 1, dtype=np.float64)
    limit = np.maximum(speed + limits.standing_speed, abs(ego.v_x) - limits.braking * times)
    tactic = replace(
        tactic,
        corridor=tactic.corridor._replace(speed_limit=limit),
        reference=tactic.reference._replace(speed=np.full_like(times, speed)),
    )
    if not traffic:
        return tactic

    # Each car stands for all the ground that it covers until the plan ends and it has braked.
    margin, s = limits.margin(speed), traffic.forecast.s[:, 0]
    cars, _ = traffic.envelope.beside(np.full_like(times, ego.s), times)
    _, across = reach(limits.vehicle.length, limits.vehicle.width, ego.e_psi)
    rear, front = cars.rear[:, 0] - margin - ego.s, cars.front[:, 0] + margin - ego.s
    swept = front + limits.stopping_distance(traffic.forecast.speeds[:, 0], times[-1])
    right, left = cars.right.min(axis=1) - margin, cars.left.max(axis=1) + margin
    beside = np.maximum(right - ego.e_y, ego.e_y - left) - across
    backing = tactic.gear == REVERSE
    gaps = np.where(s < ego.s, -swept, np.inf) if backing else np.where(s > ego.s, rear, np.inf)

    in_the_way = gaps[beside < -margin].min(initial=np.inf)
    here = limits.stopping_distance(abs(ego.v_x), limits.reaction)
    room = np.maximum(in_the_way * world.nominal.stretch, here)
    stop_line = room if math.isfinite(in_the_way) else None
    passes = []
    for index in np.flatnonzero(beside >= -margin):
        side = 1 if 2.0 * ego.e_y > right[index] + left[index] else -1
        edge = (left[index] if side == 1 else -right[index]) + min(
            beside[index] - margin / 2.0, 0.0
        )
        edge_, rear_, front_ = (
            np.full_like(times, each) for each in (edge, rear[index], swept[index])
        )
        passes.append(Pass(side, edge_, 0.0, rear_, front_, slope=SLOPES[0]))
    corridor = tactic.corridor._replace(stop_line=stop_line, passes=tuple(passes[:SLOTS]))
    return replace(tactic, corridor=corridor)
