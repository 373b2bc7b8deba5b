"""The forecasts, the corridor and the barriers as lines of (s, e_y), for drawing."""

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.corridor import Corridor
from mpc_cbf_controller.racing.safe.tactics.route import EGO
from mpc_cbf_controller.racing.safe.world.encounter import HERE
from mpc_cbf_controller.racing.safe.world.observer import World
from vehicle_model.stopping.road import SIDES, Road

SHARES = np.linspace(0.0, 1.0, 20)


def forecasts(world: World) -> list[Array]:
    """The band that each car is expected to sweep in half of the foresight, with its spread."""
    bands = []
    for car in world.traffic.cars:
        last = np.interp(world.limits.foresight / 2.0, car.times, car.nose)
        s = car.tail[HERE] + (last - car.tail[HERE]) * SHARES
        right, left = (np.interp(s, car.s, each) for each in car.flanks + car.spread)
        bands.append(_closed(s, -right, left))
    return bands


def passing_zones(world: World, corridor: Corridor) -> list[Array]:
    """The band that the ego means to sweep, with its margin, to the end of its last lane."""
    route, half = corridor.route, world.limits.vehicle.width / 2.0 + world.margins.at_rest
    if not corridor.lanes:
        return []
    last = int(route.s.searchsorted(max(lane.end for lane in corridor.lanes)))
    s = route.s[EGO : max(last, EGO) + 3]
    e_y = route.at(s)[0]
    return [_closed(s, e_y - half, e_y + half)]


def outlines(road: Road, world: World, corridor: Corridor, dt: float) -> list[Array]:
    """The lines that the centre of the ego must not cross now, at its speed."""
    ego, limits, route, lines = world.ego.state, world.limits, corridor.route, []
    body = limits.vehicle.width / 2.0 + world.margins.planned(ego.v_x)
    for lane in corridor.lanes:
        first, last, row = (
            lane.start - limits.standoff,
            lane.end + limits.standoff,
            int(lane.side < 0),
        )
        s = first + (last - first) * SHARES
        gaps, _ = corridor._replace(lanes=(lane,)).gaps(world, s, dt)
        edge = gaps[row] - lane.side * route.at(s)[0]
        lines.append(np.column_stack([s, -lane.side * np.minimum(edge - body, road.walls(s)[row])]))
    room = corridor.stop_line[0] - limits.stopping_distance(abs(ego.v_x), limits.reaction)
    if room < route.arc[-1]:
        s = np.interp([room], route.arc, route.s)
        lines.append(np.column_stack([[*s, *s], SIDES * road.walls(s)]))
    return lines


def _closed(s: Array, right: Array, left: Array) -> Array:
    return np.array([[*s, *s[::-1], s[0]], [*right, *left[::-1], right[0]]]).T
