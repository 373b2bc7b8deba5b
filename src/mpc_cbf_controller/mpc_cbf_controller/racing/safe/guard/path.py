"""A plan as a way to a stop: its own path, and beyond it the route to brake on."""

import math

import numpy as np

from mpc_cbf_controller.racing.safe.programme.nominal import Trajectory
from mpc_cbf_controller.racing.safe.tactics.route import Route
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model.stopping.path import Columns, PathMaker, StopPath, slip
from vehicle_model.stopping.road import Road


class PlanPaths(PathMaker):
    """Also makes the paths that begin with a plan."""

    def __init__(self, road: Road, settings: Settings) -> None:
        super().__init__(road, settings)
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
        bends, floor = self._road.track.curvature(grid), ego.floor.at(grid)
        table = np.array(Columns(bends, bend, e_y, course - vehicle.l_r * bend, floor)).T
        # At rest, the steering says where the car will turn.
        wheels = plan.steering + ego.calibration.response.steering_offset
        slow = limits.standing_speed
        curvature = (x.yaw_rate + slow * np.tan(wheels) / vehicle.wheelbase) / (abs(x.v_x) + slow)
        heading = x.e_psi - slip(
            vehicle, ego.calibration.response.on(ego.floor.at(s)), x.v_x, curvature
        )
        planned = grid[: grid.searchsorted(s[-1])]
        for column, values in zip(table.T[1:4], (curvature, x.e_y, heading), strict=True):
            column[: len(planned)] = np.interp(planned, s, values)
        return self._path(
            ego, plan.accelerations[1:][self._steps], float(plan.steering[1]), grid, table
        )
