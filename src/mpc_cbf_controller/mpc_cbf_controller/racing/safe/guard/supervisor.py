"""The last stage of a step: send the new plan if it passes the check, or else a way to a stop."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.decision import Decision, Mode
from mpc_cbf_controller.racing.estimates import Estimates
from mpc_cbf_controller.racing.safe.guard.check import Verdict, check
from mpc_cbf_controller.racing.safe.guard.path import PathMaker, StopPath
from mpc_cbf_controller.racing.safe.guard.stop import StopLaw
from mpc_cbf_controller.racing.safe.programme.planner import Proposal
from mpc_cbf_controller.racing.safe.tactics import sketch
from mpc_cbf_controller.racing.safe.tactics.tactic import Manoeuvre
from mpc_cbf_controller.racing.safe.world.calibration import Calibration
from mpc_cbf_controller.racing.safe.world.estimator import EgoEstimate
from mpc_cbf_controller.racing.safe.world.limits import COUNTED_ON, GRIP_RESERVE, Limits
from mpc_cbf_controller.racing.safe.world.nominal import Trajectory
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.prediction import FORWARD, REVERSE
from mpc_cbf_controller.racing.safe.world.road import Road
from mpc_cbf_controller.racing.settings import Settings
from mpc_cbf_controller.solvers.cache import Compile
from vehicle_model import Command


class Option(NamedTuple):
    """A path, simulated to its stop and checked."""

    path: StopPath
    new: bool
    """Whether it comes of this step's plan."""
    states: Array
    command: Command
    """The first."""
    verdict: Verdict


class Supervisor:
    """Holds the path that the car is on. Only `decide` puts a new one in its place."""

    def __init__(self, road: Road, limits: Limits, settings: Settings, compile: Compile) -> None:
        self._road, self._paths = road, PathMaker(road, settings)
        self._law = StopLaw(road.track, limits, self._paths, compile)
        self.reset()

    def reset(self) -> None:
        """Forget the path."""
        self._path: StopPath | None = None

    def decide(self, settings: Settings, world: World, proposal: Proposal) -> Decision:
        """The first option that passes the check. If none does, the one of least risk."""
        options = []
        for path, new in self._candidates(world, proposal):
            options.append(self._assess(world, path, new))
            if options[-1].verdict.risk == 0.0:
                break
        best = min(options, key=lambda option: option.verdict.risk)
        self._path, plan, reason = best.path, proposal.trajectory, _objection(proposal, best)
        if plan and best.new:
            prediction = np.array(plan.motion(world.ego.state.s)).T
        else:
            times = settings.time_step * np.arange(settings.horizon + 1)
            ticks = best.path.tick * np.arange(len(best.states))
            prediction = np.array([np.interp(times, ticks, each) for each in best.states.T]).T
        passed = Mode.RECOVERING if best.verdict.inside_margin else Mode.SOLVED
        backing = best.path.gear == REVERSE
        braking = best.command._replace(acceleration=-world.limits.acceleration)
        return Decision(
            command=braking if backing else best.command,
            status=Mode.FALLBACK if reason else passed,
            prediction=prediction,
            barriers=proposal.barriers if best.new else proposal.barriers[:1],
            gamma=1.0 if reason else proposal.gamma,
            solve_time=proposal.solve_time,
            iterations=proposal.iterations,
            reason=reason,
            outlines=proposal.outlines,
            forecasts=partial(sketch.forecasts, world),
            corridor=partial(sketch.corridor, world, proposal.tactic),
            manoeuvre=proposal.tactic.manoeuvre.value,
            manoeuvre_reason=proposal.tactic.reason,
            rival=proposal.tactic.rival,
            reverse_command=best.command if backing else None,
            estimates=_estimates(world.ego.calibration),
        )

    def stop(self, ego: EgoEstimate, limits: Limits) -> Command:
        """Brake at once, along the present path."""
        if self._path is None:
            return Command(-limits.acceleration, ego.steering)
        self._path = self._path.braking_after(ego.now)
        return self._law.follow(self._path, ego, limits)[1]

    def _candidates(self, world: World, proposal: Proposal) -> Iterator[tuple[StopPath, bool]]:
        """Paths, the most wanted first, each with whether it comes of the new plan."""
        ego, limits, paths, plan = world.ego, world.limits, self._paths, proposal.trajectory
        gear = REVERSE if ego.state.v_x < 0.0 else FORWARD
        walking = abs(ego.state.v_x) < 1.5 * limits.walking_speed
        if proposal.tactic.manoeuvre is Manoeuvre.STOP and walking:
            yield paths.arc(ego, limits, gear, None), True
        elif plan and proposal.solved and not _skids(world, plan):
            if proposal.tactic.manoeuvre not in (Manoeuvre.TURN, Manoeuvre.BACK_OUT):
                whole = paths.along(ego, limits, plan, proposal.tactic.route)
                yield whole, True
                yield (
                    whole.braking_after(max((whole.start + whole.end) / 2.0, ego.now + whole.tick)),
                    True,
                )
            if walking:
                first = Command(float(plan.accelerations[0]), float(plan.steering[0]))
                yield paths.arc(ego, limits, plan.gear, first), True
        if self._path is not None and self._path.steered:
            if self._path.ticks_until(ego.now) < len(self._path.accelerations):
                yield self._path, False
            yield self._path.braking_after(ego.now), False
        if gear == FORWARD:
            yield paths.lane(ego, limits), False
        if walking or gear == REVERSE:
            yield paths.arc(ego, limits, gear, None), False

    def _assess(self, world: World, path: StopPath, new: bool) -> Option:
        """Check two stops: after the whole path, and after one tick."""
        ego, limits = world.ego, world.limits
        states, command = self._law.follow(path, ego, limits)
        stops = [states]
        if len(path.accelerations) - path.ticks_until(ego.now) > 1:
            stops.append(self._law.follow(path.braking_after(ego.now + path.tick), ego, limits)[0])
        return Option(path, new, states, command, check(self._road, world, stops, path.tick))


def _skids(world: World, plan: Trajectory) -> bool:
    """Whether its first step turns harder than the tyres can, where no simulation holds."""
    x, limits = plan.motion(0.0), world.limits
    now, then = abs(x.v_x[:2] * x.yaw_rate[:2])
    peak = limits.vehicle.peak_acceleration * world.ego.calibration.response.grip
    return bool(then > max(now, peak, GRIP_RESERVE * limits.lateral / COUNTED_ON))


def _objection(proposal: Proposal, chosen: Option) -> str:
    """Why the command is not that of a new plan that passed. Empty if it is."""
    if chosen.new:
        return "no option passed the check: the plan fails it least" if chosen.verdict.risk else ""
    if proposal.solved:
        return "the plan failed its check"
    return f"the solve was {proposal.status.value}"


def _estimates(known: Calibration) -> Estimates:
    response, doubt = known.response, known.doubt
    return Estimates(
        *(known.delay, known.delay_doubt),
        *(response.steering_offset, doubt.steering_offset),
        *(response.grip, doubt.grip),
        known.braking_limit if math.isfinite(known.braking_limit) else 0.0,
    )
