"""The third stage of a step: from a `Tactic` to a `Proposal`, by one solve of MPC-CBF."""

from dataclasses import dataclass, field

import numpy as np

from mpc_cbf_controller.mpc import Mpc
from mpc_cbf_controller.mpc_cbf import MpcCbf, MpcDc
from mpc_cbf_controller.plan import Status
from mpc_cbf_controller.problem import Array, Problem
from mpc_cbf_controller.racing.safe.programme.formulation import RELAXATION, racing_problem
from mpc_cbf_controller.racing.safe.programme.nominal import Trajectory, nominal
from mpc_cbf_controller.racing.safe.programme.parameters import Values, pack
from mpc_cbf_controller.racing.safe.tactics.tactic import Tactic
from mpc_cbf_controller.racing.safe.world.line import CurrentLine
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.settings import Settings
from mpc_cbf_controller.solvers import SolverOptions
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.road import Road


@dataclass(frozen=True)
class Proposal:
    """A plan that has not been checked."""

    tactic: Tactic
    gamma: float
    """In use at the first step."""
    status: Status = Status.SOLVED
    trajectory: Trajectory | None = None
    """None unless the solver converged, or only the clock kept it from that."""
    barriers: Array = field(default_factory=lambda: np.empty(0))
    """At each of k = 0…N, the least of those that a wall or a car stands behind [m]."""
    solve_time: float = 0.0
    """[s]"""
    iterations: int = 0


class Planner:
    """Holds the problem, which is built once, and the last plan."""

    def __init__(
        self,
        road: Road,
        line: CurrentLine,
        limits: Limits,
        settings: Settings,
        options: SolverOptions,
        problem: Problem | None = None,
    ) -> None:
        """A ``problem`` of the caller's is `racing_problem` with another cost."""
        method = MpcCbf if settings.method == "mpc_cbf" else MpcDc
        self.mpc: Mpc = method(
            problem or racing_problem(limits, settings), relaxation=RELAXATION, solver=options
        )
        self._road, self._line = road, line
        self._last: Trajectory | None = None

    def reset(self) -> None:
        """Forget the last plan."""
        self.mpc.reset()
        self._last = None

    def planned(self, settings: Settings) -> tuple[Array, Array] | None:
        """The times of the steps for which the last plan is, and its s."""
        last = self._last
        return last and (last.start + settings.times, last.motion.s)

    def solve(
        self, settings: Settings, world: World, tactic: Tactic, own: Values | None = None
    ) -> Proposal:
        """Plan from the ego's state, unless the tactic walks. ``own``: the caller's parameters."""
        if tactic.walk:
            self.reset()
            return Proposal(tactic, settings.barrier_gamma)
        if isinstance(self.mpc, MpcCbf):
            self.mpc.gamma = settings.gamma
        road, corridor, last = self._road, tactic.corridor, self._last
        start = nominal(road, settings, world, corridor, last)
        states, inputs = start.in_the_map(road)
        values, lent = pack(road, settings, world, corridor, start, states, self._line.haste)
        values |= own or {}
        inputs[:, 0] = (inputs[:, 0] - values["idling"]) / values["pedal_travel"]
        moved = last is not None and world.ego.now - last.start >= settings.time_step / 2.0
        plan = self.mpc.solve(states[0], values, guess=(states, inputs), shift=moved)

        # The next solve improves on this plan, even if it ran out of time or fails its check.
        usable = plan.status in (Status.SOLVED, Status.OUT_OF_TIME)
        usable = usable and bool(np.isfinite(plan.states).all())
        self._last = start.solved_as(road, plan.states) if usable else None
        barriers = plan.barriers.copy()
        barriers[:, 4:6] /= np.transpose([values["right_scale"], values["left_scale"]])
        barriers[:, :6] -= lent[[0, 0, 1, 1, 2, 3]].T
        in_use = [
            *[True] * 4,
            *(bool(values[each]) for each in ("right_lane", "left_lane", "following")),
        ]
        return Proposal(
            tactic=tactic,
            gamma=float(plan.gamma[0]),
            status=plan.status,
            # An unfinished plan is newer than the last one, and the guard checks it like any other.
            trajectory=self._last if plan.solved or plan.cut_short else None,
            barriers=barriers[:, in_use].min(axis=1),
            solve_time=plan.solve_time,
            iterations=plan.iterations,
        )
