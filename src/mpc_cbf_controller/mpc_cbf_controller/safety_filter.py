"""A safety filter: the input nearest to a nominal one that keeps the barriers.

    minimise    Σ_i w_i·(u_0 - u_nominal)_i²
    subject to  everything that MPC-CBF is subject to, for k = 0…N-1

With N = 1 this is the discrete form of the CBF-QP (Ames and others, 2017). With a longer horizon it
is a predictive filter (Wabersich and Zeilinger, 2021): the later inputs are free, and only show
that there is a safe way on.
"""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from mpc_cbf_controller.high_order import with_preview
from mpc_cbf_controller.mpc_cbf import MpcCbf
from mpc_cbf_controller.plan import Plan, Status
from mpc_cbf_controller.problem import GAMMA, Array, Problem, Relaxation, Values, column, named
from mpc_cbf_controller.projection import Projection
from mpc_cbf_controller.roll_out import roll_out
from mpc_cbf_controller.solvers import SolverOptions
from mpc_cbf_controller.wrapping import extended
from racing_common import InputError
from racing_common.buffered import Buffered
from racing_common.fields import Spec, refuse_unknown

LATER_WEIGHT = 1e-6
"""Of the later inputs beside the first: just enough to make the solution unique."""


class SafetyFilter:
    """A filter over the horizon of a `Problem` that has no costs. ``gamma`` may be assigned.

    ``weights`` holds w for some inputs, by name. The others have 1.
    """

    def __init__(
        self,
        problem: Problem,
        gamma: float = GAMMA.default,
        *,
        weights: Mapping[str, float] | None = None,
        relaxation: Relaxation | None = None,
        solver: str | SolverOptions = "ipopt",
    ) -> None:
        _refuse_costs(problem)
        self.problem = problem
        factors = _checked(weights or {}, problem)
        nearest = _nearest(problem, factors)
        self._mpc = MpcCbf(nearest, gamma, relaxation=relaxation, solver=solver)
        self._table = np.full((problem.horizon + 1, len(nearest.parameters)), LATER_WEIGHT)
        self._table[0, -1] = 1.0
        self._trial = Buffered(roll_out(self._mpc.programme, nearest))
        self._projection = None
        if problem.horizon == 1 and relaxation is None:
            tolerance = self._mpc.solver.options.tolerance
            self._projection = Projection(self._trial.function, problem, factors, tolerance)

    @property
    def gamma(self) -> float:
        """The share of h that one step may use up: 0 < γ ≤ 1."""
        return self._mpc.gamma

    @gamma.setter
    def gamma(self, value: float) -> None:
        self._mpc.gamma = value

    def reset(self) -> None:
        """Forget the last plan: the next solve starts cold."""
        self._mpc.reset()

    def solve(self, state: Values, nominal: Values, parameters: Values | None = None) -> Plan:
        """The plan's `first_input` is the filtered input: ``nominal`` itself, if that is safe."""
        began, problem, table = time.perf_counter(), self.problem, self._table
        measured, wanted = problem.state_vector(state), problem.input_vector(nominal, "nominal")
        own, given = len(problem.parameters), self._trial.inputs
        table[:, :own], table[:, own:-1] = problem.parameter_table(parameters), wanted
        given[0][:], given[1][:], given[3][:] = measured, wanted, self.gamma
        given[2][:] = with_preview(table, self._mpc.programme.preview)

        violation = self._violation()
        if violation == 0.0:
            return self._plan(began, *self._tried(), 0.0, 0)
        if (
            self._projection
            and math.isfinite(violation)
            and (near := self._projection.solve(given))
        ):
            return self._plan(began, *near)

        plan = self._mpc.solve(measured, table)
        if plan.solved and problem.horizon > 1:
            # A solver stops a little short of an input that is safe only if others follow it.
            given[1][1:] = plan.inputs[1:]
            if self._violation() == 0.0:
                states, inputs, barriers = self._tried()
                plan = replace(plan, states=states, inputs=inputs, barriers=barriers, cost=0.0)
        return replace(plan, solve_time=time.perf_counter() - began)

    def _violation(self) -> float:
        """Of the inputs that are on trial."""
        self._trial.evaluate()
        return self._trial.outputs[-1].item()

    def _tried(self) -> tuple[Array, Array, Array]:
        """The states, inputs and barriers of the last trial."""
        states, barriers, *_ = self._trial.outputs
        inputs = self._trial.inputs[1].reshape(self.problem.horizon, -1)
        return states.copy(), inputs.copy(), barriers.copy()

    def _plan(
        self, began: float, states: Array, inputs: Array, h: Array, cost: float, iterations: int
    ) -> Plan:
        """One that was found without the solver, whose last plan is then out of date."""
        self._mpc.reset()
        gamma, elapsed = np.array([self.gamma] * len(inputs)), time.perf_counter() - began
        return Plan(Status.SOLVED, states, inputs, h, gamma, cost, iterations, elapsed)


def _refuse_costs(problem: Problem) -> None:
    names = problem.states, problem.inputs, problem.parameters
    x, u, p = (named(each, ca.SX.sym("any", len(each))) for each in names)
    costs = {
        "stage_cost": problem.stage_cost(x, u, p),
        "terminal_cost": problem.terminal_cost(x, p),
    }
    for name, cost in costs.items():
        if not column(cost).is_constant():
            raise InputError(
                f"a safety filter minimises the change of the input, and cannot honour {name}:"
                " give it problem.without_costs()"
            )


def _checked(weights: Mapping[str, float], problem: Problem) -> list[float]:
    refuse_unknown(weights, list(problem.inputs), "weights")
    specs = (Spec(name, 1.0, "A weight.", above=0.0) for name in problem.inputs)
    return [spec.checked(weights.get(spec.name, spec.default), "weights") for spec in specs]


def _nearest(problem: Problem, weights: list[float]) -> Problem:
    """The problem with the filter's cost. Its last parameters are u_nominal and a step's weight."""

    def change(x: Any, u: Any, p: Any) -> ca.SX:
        *nominal, weight = p[len(problem.parameters) :]
        return weight * ca.dot(ca.DM(weights), (column(u) - column(nominal)) ** 2)

    return replace(extended(problem, len(problem.inputs) + 1), stage_cost=change)
