"""The least change to a command, by MPC-CBF over the horizon.

The model, the constraints, the barriers and the choice of a side are those of the `safe` preset.
The cost is the distance from the nominal command, which fades along the horizon, since nobody knows
what the planner will ask for next. A little of the racing cost shapes the rest of the plan.
"""

from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from mpc_cbf_controller.problem import Barrier, Problem
from mpc_cbf_controller.racing.safe.programme.formulation import acceleration, racing_problem
from mpc_cbf_controller.racing.safe.programme.planner import Planner, Proposal
from mpc_cbf_controller.racing.safe.tactics.tactic import Manoeuvre
from mpc_cbf_controller.racing.safe.tactics.tactician import Tactician
from mpc_cbf_controller.racing.safe.world.line import CurrentLine
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.settings import NO_CEILING, Settings
from mpc_cbf_controller.solvers import SolverOptions
from track_description import Track
from vehicle_model import Command, Vehicle
from vehicle_model.state import Scalar
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.road import Road

FIDELITY = 100.0
"""The cost of changing a command by the car's limit, in the first step."""
RACING_SHARE = 0.2
"""Of the racing cost."""
FOLLOWING_SHARE = 0.01
"""Of its pull towards the line, behind a car or a box: there, braking is change enough."""
FADING = 3.0
"""`FIDELITY` falls to 1/e in this many of the car's time scales."""
INTENT = 1.0
"""A planner is taken to want the speed that its acceleration gives in this many time scales."""
OVERRULING = 10.0
"""To be faster than the planner asks costs so many times more than to be slower."""
PARAMETERS = ("nominal_acceleration", "nominal_steering", "fidelity", "steering_share")


class PlannersLine(CurrentLine):
    """The line of least curvature, at the speed that the other planner seems to want."""

    def __init__(self, track: Track, vehicle: Vehicle, settings: Settings) -> None:
        self.wanted_speed = NO_CEILING
        """[m/s]"""
        flat_out = replace(settings, target_speed=NO_CEILING, line="least_curvature")
        super().__init__(track, vehicle, flat_out)

    @property
    def cruising_speed(self) -> float:
        """What to aim for on a straight [m/s]."""
        return self.wanted_speed


class Corrector:
    """Tactics and the programme, which run only while a command cannot pass."""

    def __init__(
        self,
        road: Road,
        line: PlannersLine,
        limits: Limits,
        settings: Settings,
        options: SolverOptions,
    ) -> None:
        self._line, self._tactician = line, Tactician(road, line)
        problem = filter_problem(limits, settings)
        self._planner = Planner(road, line, limits, settings, options, problem)
        self.mpc = self._planner.mpc

    def reset(self) -> None:
        """Forget the last plan and the choices."""
        self._tactician.reset()
        self._planner.reset()

    def propose(self, settings: Settings, world: World, nominal: Command) -> Proposal:
        """A plan that begins as near to the ``nominal`` command as the barriers allow."""
        limits, speed = world.limits, max(world.ego.state.v_x, 0.0)
        gain = max(nominal.acceleration, 0.0) * INTENT * limits.time_scale
        self._line.wanted_speed = min(speed + gain, settings.target_speed)
        settings = replace(settings, target_speed=self._line.wanted_speed)
        tactic = self._tactician.choose(settings, world, self._planner.planned(settings))
        if tactic.manoeuvre is Manoeuvre.FOLLOW:
            settings = replace(settings, lateral_weight=FOLLOWING_SHARE * settings.lateral_weight)
        values = {
            "nominal_acceleration": min(nominal.acceleration, limits.acceleration),
            "nominal_steering": nominal.steering_angle,
            "fidelity": FIDELITY * np.exp(-settings.times / (FADING * limits.time_scale)),
            # Steering does little to a slow car. A plan must not stand in order to keep it.
            "steering_share": speed**2 / (speed**2 + limits.speed_scale**2),
        }
        return self._planner.solve(settings, world, tactic, values)


def filter_problem(limits: Limits, settings: Settings) -> Problem:
    """The racing problem with another cost. γ holds for the walls too."""
    racing, vehicle = racing_problem(limits, settings), limits.vehicle

    def stage_cost(x: Any, u: Any, p: Any) -> Scalar:
        pedal = (acceleration(u, p) - p.nominal_acceleration) / vehicle.max_acceleration
        wheel = (x.steering_angle + u.steering_change - p.nominal_steering) / vehicle.max_steering
        change = pedal**2 + OVERRULING * ca.fmax(pedal, 0.0) ** 2 + p.steering_share * wheel**2
        return p.fidelity * change + RACING_SHARE * racing.stage_cost(x, u, p)

    walls, *cars = racing.barriers
    assert isinstance(walls, Barrier)
    return replace(
        racing,
        parameters=(*racing.parameters, *PARAMETERS),
        stage_cost=stage_cost,
        terminal_cost=lambda x, p: RACING_SHARE * racing.terminal_cost(x, p),
        barriers=[Barrier(walls.function), *cars],
    )
