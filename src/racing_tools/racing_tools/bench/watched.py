"""A racing controller whose solver is timed, and whose problems are kept."""

import time
from typing import Any, NamedTuple, cast

import numpy as np

from mpc_cbf_controller.mpc import Mpc
from mpc_cbf_controller.plan import Plan
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.controller import SafeController
from mpc_cbf_controller.solvers import Iterate, SolveResult
from racing_tools.race import controller_for, settings_of
from vehicle_sim import Scenario


class Posed(NamedTuple):
    """The arguments of one `Mpc.solve`."""

    state: Array
    table: Array
    guess: tuple[Array, Array]
    shift: bool


class Watched:
    """``record`` keeps every problem in `posed`, which costs the step a little time."""

    def __init__(self, scenario: Scenario, record: bool = False) -> None:
        self.controller = cast(SafeController, controller_for(scenario, settings_of(scenario)))
        self.mpc: Mpc = self.controller.mpc
        self.posed: list[Posed] = []
        self.solver_time = 0.0
        """Processor time in the solver so far [s]."""
        self.result: SolveResult | None = None
        self._plan, self._solve = self.mpc.solve, self.mpc.solver.solve
        self.mpc.solver.solve = self._timed  # type: ignore[method-assign]
        if record:
            self.mpc.solve = self._recorded  # type: ignore[method-assign, assignment]

    def _timed(self, state: Array, parameters: Array, start: Iterate) -> SolveResult:
        began = time.thread_time()
        self.result = self._solve(state, parameters, start)
        self.solver_time += time.thread_time() - began
        return self.result

    def _recorded(self, state: Array, parameters: Any, *, guess: Any, shift: bool = True) -> Plan:
        table = self.mpc.problem.parameter_table(parameters)
        states, inputs = map(np.array, guess)
        self.posed.append(Posed(np.array(state), table, (states, inputs), shift))
        return self._plan(state, parameters, guess=guess, shift=shift)
