"""The receding-horizon loop that MPC-CBF and MPC-DC share: built once, then warm started."""

import time
from abc import ABC, abstractmethod
from functools import partial

import casadi as ca
import numpy as np

from mpc_cbf_controller.diagnosis import cause
from mpc_cbf_controller.high_order import with_preview
from mpc_cbf_controller.labels import warn_if_out_of_reach
from mpc_cbf_controller.plan import Plan, Status
from mpc_cbf_controller.problem import Array, Problem, Relaxation, Values
from mpc_cbf_controller.solvers import Iterate, Solver, SolverOptions
from mpc_cbf_controller.symmetry import TieBreaker
from mpc_cbf_controller.transcription import barrier_values, relaxed_gamma, transcribe
from racing_common import InputError
from racing_common.buffered import Buffered


class Mpc(ABC):
    """A controller. A subclass supplies the condition that it puts on a barrier."""

    _gamma = 1.0

    def __init__(
        self,
        problem: Problem,
        *,
        relaxation: Relaxation | None = None,
        solver: str | SolverOptions = "ipopt",
    ) -> None:
        self.problem = problem
        self.programme = transcribe(problem, self.condition, relaxation)
        options = SolverOptions(solver) if isinstance(solver, str) else solver
        self.solver = Solver(self.programme, options)
        self._tie_breaker = TieBreaker(self.programme, self.solver, len(problem.inputs))
        self._barriers = Buffered(barrier_values(problem))
        self._relaxed = relaxation is not None
        self._last: Iterate | None = None
        warn_if_out_of_reach(self.programme.labels, problem.horizon)

    @staticmethod
    @abstractmethod
    def condition(h: ca.SX, h_next: ca.SX, gamma: ca.SX) -> ca.SX:
        """An expression that must not be negative at any step."""

    def reset(self) -> None:
        """Forget the last plan: the next solve starts cold."""
        self._last = None

    def solve(
        self,
        state: Values,
        parameters: Values | None = None,
        *,
        guess: tuple[Array, Array] | None = None,
        shift: bool = True,
    ) -> Plan:
        """Plan from a state.

        The solver starts from the last plan, if that was solved or only ran out of time, moved on
        by a step if ``shift`` is true.
        A ``guess`` of N+1 states and N inputs takes the place of that plan's. Without one, a
        tie between the two sides of an obstacle is broken, the same way each time.
        """
        began = time.perf_counter()
        measured = self.problem.state_vector(state)
        table = self.problem.parameter_table(parameters)
        start = self._start(measured, guess, shift)
        given = np.concatenate([with_preview(table, self.programme.preview).ravel(), [self._gamma]])
        result = (self._tie_breaker if guess is None else self.solver).solve(measured, given, start)
        # A solve that the clock cut short goes on next time, or a slow computer never starts.
        cut_short = result.cut_short(self.solver.options)
        usable = result.status is Status.SOLVED or cut_short
        self._last = result.iterate if usable else None

        stages, last = self.programme.split(result.iterate.variables)
        size, end = len(last), len(last) + len(self.problem.inputs)
        states = np.concatenate([stages[:, :size], last[None]])
        decay = stages[:, end] if self._relaxed else np.zeros(len(stages))
        (barriers,) = self._barriers(states, table)
        diagnose = None if usable else partial(cause, self.programme, given, start, result)
        return Plan(
            status=result.status,
            states=states,
            inputs=stages[:, size:end].copy(),
            barriers=barriers,
            gamma=relaxed_gamma(self._gamma, decay),
            cost=result.cost,
            iterations=result.iterations,
            solve_time=time.perf_counter() - began,
            handed_over=result.handed_over,
            cut_short=cut_short,
            diagnose=diagnose,
        )

    def _start(self, measured: Array, guess: tuple[Array, Array] | None, shift: bool) -> Iterate:
        size = len(measured)
        if self._last is None:
            start = Iterate.cold(self.programme, measured)
        else:
            start = self._last.shifted(self.programme) if shift else self._last.copy()
        stages, last = self.programme.split(start.variables)
        if guess is not None:
            states, inputs = guess
            horizon = self.problem.horizon
            wanted = (horizon + 1, size), (horizon, len(self.problem.inputs))
            if (shapes := (np.shape(states), np.shape(inputs))) != wanted:
                raise InputError(
                    f"guess must be states and inputs of shapes {wanted}, not {shapes}"
                )
            stages[:, :size], last[:] = states[:-1], states[-1]
            stages[:, size : size + len(self.problem.inputs)] = inputs
        stages[0, :size] = measured
        return start
