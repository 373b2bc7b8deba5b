"""The bounds on a command that need no plan: the car's limits, `target_speed`, and its sight."""

import math

import numpy as np

from mpc_cbf_controller.racing.decision import Cause
from mpc_cbf_controller.racing.safe.tactics.route import Router
from mpc_cbf_controller.racing.safe.tactics.sight_line import sight_speed
from mpc_cbf_controller.racing.safe.world.line import CurrentLine
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import Command
from vehicle_model.prediction import FORWARD
from vehicle_model.stopping.road import Road


class Ceiling:
    """Remembers for a control period how fast the car may go for what it sees."""

    def __init__(self, road: Road, line: CurrentLine) -> None:
        self._road, self._line = road, line
        self.reset()

    def reset(self) -> None:
        """Look again at the next step."""
        self._looked_at, self._seen = -math.inf, math.inf

    def bounded(
        self, settings: Settings, world: World, nominal: Command, gear: int
    ) -> tuple[Command, Cause | None]:
        """The nearest command within the bounds, and which of them changed it."""
        limits, vehicle = world.limits, world.limits.vehicle
        most = vehicle.max_acceleration, vehicle.max_steering
        command = Command(*(min(max(x, -top), top) for x, top in zip(nominal, most, strict=True)))
        cause = None if command == nominal else Cause.LIMITS
        ceilings = [(settings.target_speed, Cause.SPEED)]
        if world.sight_range is not None and settings.blind_bends and gear == FORWARD:
            ceilings.append((self._sight_speed(settings, world, world.sight_range), Cause.SIGHT))
        ceiling, bound = min(ceilings)
        push = (ceiling - gear * world.ego.state.v_x) / limits.reaction
        push = max(push / world.ego.calibration.response.drive, -limits.braking)
        if command.acceleration > push:
            return command._replace(acceleration=float(push)), bound
        return command, cause

    def _sight_speed(self, settings: Settings, world: World, reach: float) -> float:
        """The limit at the place that the car will have reached when it can next brake [m/s]."""
        ego, limits = world.ego, world.limits
        if ego.now - self._looked_at >= 1.0 / settings.rate - 1e-6:
            top = max(ego.state.v_x, 0.0) + limits.speed_scale
            distance = 3.0 * (limits.stopping_distance(top, limits.reaction) + limits.standoff)
            route = Router(self._road, self._line, world, distance).line
            soon = np.interp([1.5 * limits.reaction * ego.state.v_x], route.arc, route.s)
            self._seen = float(sight_speed(self._road.track, route, world, reach, soon, top)[0])
            self._looked_at = ego.now
        return self._seen
