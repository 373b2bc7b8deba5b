"""The last stage of a step: send a command only if a backup from it passes the check.

This is the gatekeeper, or backup-set, method. A backup drives a plan for a while, and then brakes.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.decision import Decision, Mode
from mpc_cbf_controller.racing.estimates import Estimates
from mpc_cbf_controller.racing.safe.guard.check import check
from mpc_cbf_controller.racing.safe.guard.path import PlanPaths
from mpc_cbf_controller.racing.safe.programme.planner import Proposal
from mpc_cbf_controller.racing.safe.tactics import sketch
from mpc_cbf_controller.racing.safe.tactics.tactic import Manoeuvre
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.settings import Settings
from racing_common.compiled import Compile
from vehicle_model import Command
from vehicle_model.estimation.calibration import Calibration
from vehicle_model.prediction import FORWARD, REVERSE
from vehicle_model.stopping.check import Check
from vehicle_model.stopping.law import StopLaw
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.path import StopPath
from vehicle_model.stopping.road import Road


class Backup(NamedTuple):
    """A path, simulated to its stop and checked."""

    path: StopPath
    new: bool
    """Whether it comes of this step's plan."""
    states: Array
    command: Command
    """The first."""
    check: Check

    def prediction(self, settings: Settings) -> Array:
        """Its states at the times of a plan's steps."""
        ticks = self.path.tick * np.arange(len(self.states))
        return np.array([np.interp(settings.times, ticks, each) for each in self.states.T]).T


class Supervisor:
    """Holds the last plan that passed, and the backup that it passed with."""

    def __init__(self, road: Road, limits: Limits, settings: Settings, compile: Compile) -> None:
        self._road, self._paths = road, PlanPaths(road, settings)
        self.law = StopLaw(road.track, limits, self._paths, compile)
        self.reset()

    def reset(self) -> None:
        """Forget the paths."""
        self._plan: StopPath | None = None
        self.backup: StopPath | None = None

    def adopt(self, backup: StopPath) -> None:
        """Take the backup of a command that came from no plan."""
        self._plan, self.backup = None, backup

    def best_of(self, world: World, candidates: Iterable[tuple[StopPath, bool]]) -> Backup:
        """The first backup that passes the check. If none does, the one of least risk."""
        backups = []
        for path, new in candidates:
            states, command = self.law.follow(path, world.ego, world.limits)
            checked = check(self._road, world, states, path.tick)
            backups.append(Backup(path, new, states, command, checked))
            if not checked.risk:
                break
        return min(backups, key=lambda backup: backup.check.risk)

    def decide(self, settings: Settings, world: World, proposal: Proposal) -> Decision:
        """Send the plan's first command if a backup from it passes, and otherwise fall back."""
        tactic, plan, ego = proposal.tactic, proposal.trajectory, world.ego
        whole = plan and self._paths.along(world, plan, tactic.corridor.route)
        best = self.best_of(world, self._candidates(world, proposal, whole))
        self.backup, reason = best.path, _objection(proposal, best)
        if best.new:
            self._plan = whole if best.path.steered else None

        prediction = np.array(plan.motion).T if plan and best.new else best.prediction(settings)
        passed = Mode.RECOVERING if best.check.inside_margin else Mode.SOLVED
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
            outlines=partial(
                sketch.outlines, self._road, world, tactic.corridor, settings.time_step
            ),
            forecasts=partial(sketch.forecasts, world),
            corridor=partial(sketch.passing_zones, world, tactic.corridor),
            manoeuvre=tactic.manoeuvre.value,
            manoeuvre_reason=tactic.reason,
            rival=tactic.rival,
            reverse_command=best.command if backing else None,
            estimates=estimates_of(ego.calibration),
        )

    def stop(self, world: World) -> Command:
        """Brake at once, along the last backup."""
        ego, self._plan = world.ego, None
        if self.backup is None:
            return ego.command._replace(acceleration=-world.limits.acceleration)
        self.backup = self.backup.braking_after(ego.now)
        return self.law.follow(self.backup, ego, world.limits)[1]

    def _candidates(
        self, world: World, proposal: Proposal, whole: StopPath | None
    ) -> Iterator[tuple[StopPath, bool]]:
        """Paths, the most wanted first, each with whether it comes of the new plan."""
        ego, paths, tactic = world.ego, self._paths, proposal.tactic
        gear, soon = REVERSE if ego.state.v_x < 0.0 else FORWARD, ego.now + paths.tick
        walking = abs(ego.state.v_x) < 1.5 * world.limits.walking_speed
        if tactic.manoeuvre is Manoeuvre.STOP and walking:
            yield paths.arc(world, gear, None), True
        elif tactic.walk:
            yield from ((paths.arc(world, tactic.gear, each), True) for each in tactic.walk)
        elif whole:
            yield whole.braking_after(soon), True
            for share in 0.25, 0.5, 1.0:  # These finish a pass, or pull away from a wall.
                yield whole.braking_after(max(whole.start + share * whole.duration, soon)), True
            if world.traffic.cars:
                swerves = paths.swerves(world, whole.braking_after(soon))
                yield from ((each, True) for each in swerves)
            # Beside a wall, the tail may have room only for a gentler turn than was planned.
            for share in (0.5, 0.25) if walking else ():
                first = Command(whole.accelerations[0], share * (whole.steering or 0.0))
                yield paths.arc(world, FORWARD, first), True

        # One failed solve is no reason to brake.
        if self._plan and soon < self._plan.start + self._plan.duration / 4.0:
            yield self._plan.braking_after(soon), False
        if self.backup and self.backup.steered:
            braking = self.backup.braking_after(ego.now)
            if len(braking.accelerations) < len(self.backup.accelerations):
                yield self.backup, False
            yield braking, False
            if world.traffic.cars:
                yield from ((each, False) for each in paths.swerves(world, braking))
        if gear == FORWARD:
            yield paths.lane(world), False
        if walking or gear == REVERSE:
            yield paths.arc(world, gear, None), False


def _objection(proposal: Proposal, chosen: Backup) -> str:
    """Why the command is not that of a new plan that passed. Empty if it is."""
    if chosen.new:
        return "no backup passed the check: the plan fails it least" if chosen.check.risk else ""
    if proposal.trajectory or proposal.tactic.walk:
        return "the plan failed its check"
    return f"the solve was {proposal.status.value}"


def estimates_of(known: Calibration) -> Estimates:
    """What has been learnt of the car, as a decision tells it."""
    response, doubt = known.response, known.doubt
    return Estimates(
        *(known.delay, known.delay_doubt),
        *(response.steering_offset, doubt.steering_offset),
        *(response.grip, doubt.grip),
        known.braking_limit if np.isfinite(known.braking_limit) else 0.0,
    )
