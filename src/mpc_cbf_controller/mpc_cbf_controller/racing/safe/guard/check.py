"""The check that a backup passes before its first command is sent. It trusts no solver.

It takes the simulated way to a stop, and sweeps the ego's true rectangle along it, against the
walls and against the reachable set of each car.
"""

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.encounter import HERE, Encounter, Position
from mpc_cbf_controller.racing.safe.world.observer import World
from vehicle_model.stopping.check import Check, SweptStop, check_stop
from vehicle_model.stopping.road import Road


def check(road: Road, world: World, stop: Array, tick: float) -> Check:
    """Check rows of the state, a tick apart, from the ego's to rest."""

    def gaps(sweep: SweptStop) -> Array:
        cars = [_gaps(world, car, sweep) for car in world.traffic.cars]
        return np.array([*cars, world.traffic.unseen - sweep.s.max(axis=(0, 1))])

    return check_stop(road, world, stop, tick, gaps)


def _gaps(world: World, car: Encounter, sweep: SweptStop) -> Array:
    """From the ego's footprint to where the car could be, at each time [m]."""
    times, x, s, e_y = sweep
    backing = x.v_x.min() < 0.0
    if car.position is Position.BEHIND and not backing:
        return np.full(len(times), np.inf)
    # Each pair of slices bounds one piece of the ego.
    rear, front = s[:, :-1].min(axis=0), s[:, 1:].max(axis=0)
    rear, front = np.minimum(rear, s[:, 1:].min(axis=0)), np.maximum(front, s[:, :-1].max(axis=0))
    tail, nose = car.rearmost(times), car.foremost(times)
    places = np.clip(s, tail, nose)
    right, left = (np.interp(places, car.s, flank) for flank in car.flanks)
    beside = np.array([(e_y - left).min(axis=0), (-right - e_y).min(axis=0)])
    beside = np.minimum(beside[:, :-1], beside[:, 1:]).max(axis=0)

    exposure = car.exposure(x.v_x[0] - car.speeds[HERE], tail[0] - front[:, 0].max())
    beside -= car.swerve(np.minimum(times, exposure))
    # Close behind a car, an overlap that stays as it is leads into the car.
    if car.position is Position.AHEAD and tail[0] - front[:, 0].max() < world.margins.at_rest:
        beside = np.where(beside < 0.0, -np.inf, beside)
    gaps = np.maximum(np.maximum(tail - front, rear - nose), beside).min(axis=0)
    # A car that the ego has left behind must keep clear itself, unless the ego backs up.
    left_behind = np.logical_or.accumulate(rear.min(axis=0) > nose) & (not backing)
    return np.where(left_behind, np.inf, gaps)
