"""Where the ego is expected to go: the last plan, moved on to the present.

The corridor is looked up along it, and the solver starts from it.
"""

import math
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.corridor import Corridor
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import State
from vehicle_model.stopping.road import SIDES, Road


class Trajectory(NamedTuple):
    """The ego's motion over a horizon of N steps."""

    start: float
    """The time of the control step that it is for [s]."""
    motion: State
    """Arrays over k = 0…N. Its s runs on from the ego's."""
    steering: Array
    """The angle that is held up to each k [rad]."""
    accelerations: Array
    """The same, so the first is the last command's [m/s²]."""

    def in_the_map(self, road: Road) -> tuple[Array, Array]:
        """The programme's states, and its inputs with accelerations in place of the pedal."""
        x = self.motion
        points, tangents = road.frame(x.s, x.e_y)
        turns = np.angle(tangents[1:] / tangents[:-1])
        yaw = np.angle(tangents[0]) + np.append(0.0, turns.cumsum()) + x.e_psi
        pose = yaw, points.real, points.imag
        states = np.array([*x[:3], *pose, self.steering, self.accelerations]).T
        return states, np.array([self.accelerations[1:], np.diff(self.steering)]).T

    def solved_as(self, road: Road, states: Array) -> "Trajectory":
        """The trajectory that the programme's ``states`` describe, which lie near this one."""
        v_x, v_y, yaw_rate, yaw, x, y, steering, accelerations = states.T
        s, e_y = road.project(x + 1j * y, self.motion.s)
        e_psi = np.angle(np.exp(1j * yaw) / road.frame(s, e_y)[1])
        motion = State(v_x, v_y, yaw_rate, e_psi, s, e_y)
        return Trajectory(self.start, motion, steering, accelerations)


def nominal(
    road: Road, settings: Settings, world: World, corridor: Corridor, last: Trajectory | None
) -> Trajectory:
    """The ``last`` plan moved on to the ego's time, or else the route as fast as is allowed."""
    ego, horizon, dt = world.ego, settings.steps, settings.time_step
    age = (ego.now - last.start) / dt if last else math.inf
    if last and age < horizon / 2.0:
        rows = np.array([*last.motion, last.steering, last.accelerations])
        position = np.arange(horizon + 1) + age
        index = np.minimum(position.astype(int), horizon - 1)
        share = np.tile(np.minimum(position - index, 1.0), (len(rows), 1))
        share[_S] = position - index  # Beyond the end s goes on growing, and the rest is held.
        rows = rows[:, index] + share * (rows[:, index + 1] - rows[:, index])
        rows[_S] += road.track.length * round((ego.state.s - rows[_S, 0]) / road.track.length)
        if not _still_holds(road, world, corridor, State(*rows[:-2])):
            rows = _along_route(settings, world, corridor)
    else:
        rows = _along_route(settings, world, corridor)
    rows[:, 0] = *ego.state, ego.command.steering_angle, ego.command.acceleration
    rows[0] = np.maximum(rows[0], 0.0)
    # Brakes that hold a standing car are no acceleration to ease off from.
    rows[-1, 0] = max(rows[-1, 0], -rows[0, 0] / dt)
    return Trajectory(ego.now, State(*rows[:-2]), rows[-2], rows[-1])


_S = State._fields.index("s")


def _still_holds(road: Road, world: World, corridor: Corridor, x: State) -> bool:
    """Whether a plan is near enough to the corridor for the next one to start from it."""
    limits = world.limits
    at_rest = corridor.route.distance(x.s) + limits.stopping_distance(x.v_x, 0.0)
    overrun = at_rest - np.maximum(corridor.stop_line, at_rest[0])
    on_road = (SIDES * x.e_y < road.walls(x.s)).all()
    return bool(on_road and overrun.max() < 2.0 * limits.vehicle.length)


def _along_route(settings: Settings, world: World, corridor: Corridor) -> Array:
    route, limits, dt = corridor.route, world.limits, settings.time_step
    arcs, speeds = [0.0], [max(world.ego.state.v_x, 0.0)]
    allowed = np.minimum(route.limit, corridor.speed_limit)
    for line in corridor.stop_line[1:].tolist():
        arc = arcs[-1] + speeds[-1] * dt
        stopping = limits.stopping_speed(max(line - arc, 0.0), limits.reaction)
        wanted = min(float(np.interp(arc, route.arc, allowed)), stopping)
        speeds.append(
            speeds[-1] + min(max(wanted - speeds[-1], -limits.braking * dt), limits.braking * dt)
        )
        arcs.append(arcs[-1] + (speeds[-2] + speeds[-1]) * dt / 2.0)
    s, v_x = np.interp(arcs, route.arc, route.s), np.array(speeds)
    e_y, course, curvature = route.at(s)
    steering = np.arctan(limits.vehicle.wheelbase * curvature)
    pushes = np.append(0.0, np.diff(v_x) / dt)
    return np.array([v_x, 0.0 * v_x, v_x * curvature, course, s, e_y, steering, pushes])
