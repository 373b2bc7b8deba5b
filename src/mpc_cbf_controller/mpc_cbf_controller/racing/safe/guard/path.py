"""A way to a stop, as a table over s: a plan's path, and beyond it the route to brake on."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.programme.nominal import Trajectory
from mpc_cbf_controller.racing.safe.tactics.route import Route
from mpc_cbf_controller.racing.safe.world.estimator import EgoEstimate
from mpc_cbf_controller.racing.safe.world.limits import Limits
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.prediction import FORWARD, SUBSTEPS, Response
from mpc_cbf_controller.racing.safe.world.road import Road
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import Command, Vehicle
from vehicle_model.state import Scalar

TAIL_SAMPLES = 48
TAIL_LENGTH = 1.5
"""Of the table beyond the plan, in stopping distances."""
TYRE_SOFTENING = 0.85
"""The tyres' stiffness in a hard corner, as a share of that at zero slip."""


class Columns(NamedTuple):
    """The columns of a path's table."""

    track_curvature: Scalar
    """[1/m]"""
    curvature: Scalar
    """The car's own: its yaw rate over its speed [1/m]."""
    e_y: Scalar
    """[m]"""
    heading: Scalar
    """e_psi, less the `slip` [rad]."""


class StopPath(NamedTuple):
    """Drive for a number of ticks, and then brake."""

    start: float
    """The time of the first tick [s]."""
    tick: float
    """[s]"""
    accelerations: Array
    """One for each tick."""
    steering: float | None
    """The command of the first tick, if that is a plan's and not the stop law's [rad]."""
    origin: float
    spacing: float
    table: Array
    """Rows of `Columns`, from the s of ``origin`` at that spacing."""
    gear: int = FORWARD
    steered: bool = True
    """If false, the steering is held and only the table's track curvature counts."""

    @property
    def duration(self) -> float:
        """Until braking begins [s]."""
        return len(self.accelerations) * self.tick

    def ticks_until(self, time: float) -> int:
        """The number of accelerations that are over at ``time``."""
        return max(round((time - self.start) / self.tick), 0)

    def braking_after(self, time: float) -> "StopPath":
        """The same path, with braking from ``time``."""
        return self._replace(accelerations=self.accelerations[: self.ticks_until(time)])


def slip(vehicle: Vehicle, response: Response, speed: Scalar, curvature: Scalar) -> Scalar:
    """The angle by which the body points into a steady corner, as its tyres slip [rad]."""
    return speed**2 * curvature / (TYRE_SOFTENING * response.stiffness * vehicle.lateral_damping)


class PathMaker:
    """Makes the paths of one controller, whose tables all have the same size."""

    def __init__(self, road: Road, settings: Settings) -> None:
        self._road = road
        self.samples = 2 * SUBSTEPS * settings.steps + TAIL_SAMPLES
        self._fractions = np.linspace(0.0, 1.0, self.samples)
        periods = max(math.floor(settings.time_step * settings.rate + 1e-9), 1)
        self.tick = periods / settings.rate
        """A whole number of control periods, so that a stop begins when a command can [s]."""
        ticks = max(math.floor(settings.steps * settings.time_step / self.tick + 1e-9), 1)
        self._steps = np.floor(np.arange(ticks) * self.tick / settings.time_step + 1e-9).astype(int)

    def along(self, world: World, plan: Trajectory, route: Route) -> StopPath:
        """Follow a plan in forward gear, and brake along the route beyond it."""
        ego, limits, x, vehicle = world.ego, world.limits, plan.motion, world.limits.vehicle
        s = np.maximum.accumulate(x.s)
        grid = self._grid(limits, s[0], s[-1], x.v_x[-1])
        e_y, course, bend = route.at(grid)
        # The plan's distance from the route is closed as the car brakes.
        e_y += (x.e_y[-1] - np.interp(s[-1], grid, e_y)) * (grid[-1] - grid) / (grid[-1] - s[-1])
        table = np.array(
            Columns(self._road.track.curvature(grid), bend, e_y, course - vehicle.l_r * bend)
        ).T
        # At rest, the steering says where the car will turn.
        wheels = plan.steering + ego.calibration.response.steering_offset
        slow = limits.standing_speed
        curvature = (x.yaw_rate + slow * np.tan(wheels) / vehicle.wheelbase) / (abs(x.v_x) + slow)
        heading = x.e_psi - slip(vehicle, ego.calibration.response, x.v_x, curvature)
        planned = grid[: grid.searchsorted(s[-1])]
        for column, values in zip(table.T[1:], (curvature, x.e_y, heading), strict=True):
            column[: len(planned)] = np.interp(planned, s, values)
        return self._path(
            ego, plan.accelerations[1:][self._steps], float(plan.steering[1]), grid, table
        )

    def swerves(self, world: World, path: StopPath) -> Iterator[StopPath]:
        """The same path a car's width to each side, as far as the walls allow."""
        grid, columns = path.origin + path.spacing * np.arange(self.samples), Columns(*path.table.T)
        if world.traffic.cars:
            for side in 1.0, -1.0:
                e_y = self._inside(world, grid, columns.e_y + side * world.limits.vehicle.width)
                e_y = side * np.maximum(side * e_y, side * columns.e_y)
                yield path._replace(table=np.array(columns._replace(e_y=e_y)).T)

    def lane(self, world: World) -> StopPath:
        """Brake at once, and hold the present offset as far as the walls allow."""
        ego, x, vehicle = world.ego, world.ego.state, world.limits.vehicle
        grid = self._grid(world.limits, x.s, x.s, x.v_x)
        lane = self._inside(world, grid + vehicle.length, x.e_y)
        bend = self._road.curvature(grid)
        curvature = bend / self._road.stretch(grid, lane)
        table = np.array(Columns(bend, curvature, lane, -vehicle.l_r * curvature)).T
        return self._path(ego, np.empty(0), None, grid, table)

    def arc(self, world: World, gear: int, command: Command | None) -> StopPath:
        """At a walk and at any heading: one tick of any command, and then brake on that arc."""
        ego, limits = world.ego, world.limits
        speed = abs(ego.state.v_x) + limits.acceleration * self.tick
        span = TAIL_LENGTH * limits.stopping_distance(speed, self.tick)
        grid = ego.state.s + span * (2.0 * self._fractions - 1.0)
        table = np.zeros((self.samples, len(Columns._fields)))
        table[:, 0] = self._road.track.curvature(grid)
        accelerations = np.array([command.acceleration] if command else [])
        path = self._path(
            ego, accelerations, command.steering_angle if command else None, grid, table
        )
        return path._replace(gear=gear, steered=False)

    def _inside(self, world: World, s: Array, e_y: Array | float) -> Array:
        """The nearest offsets that keep the margin from the walls."""
        right, left = self._road.room(s)
        body = world.limits.vehicle.width / 2.0 + world.margins.planned(world.ego.state.v_x)
        body = np.minimum(body, (left + right) / 2.0)
        return np.clip(e_y, body - right, left - body)

    def _grid(self, limits: Limits, start: float, end: float, speed: float) -> Array:
        """From ``start``, to well beyond a stop from ``speed`` that begins at ``end``."""
        tail = TAIL_LENGTH * limits.stopping_distance(abs(speed), self.tick) + limits.vehicle.length
        return start + (end - start + tail) * self._fractions

    def _path(
        self,
        ego: EgoEstimate,
        accelerations: Array,
        steering: float | None,
        grid: Array,
        table: Array,
    ) -> StopPath:
        return StopPath(
            ego.now, self.tick, accelerations, steering, grid[0], grid[1] - grid[0], table
        )
