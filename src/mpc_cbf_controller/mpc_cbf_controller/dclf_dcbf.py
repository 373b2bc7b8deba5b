"""DCLF-DCBF (Agrawal and Sreenath, 2017): the paper's baseline that looks one step ahead.

    minimise    q(x, u) + l·δ²
    subject to  V(x⁺) ≤ (1 - α)·V(x) + δ
                h(x⁺) ≥ (1 - γ)·h(x)
                x⁺ = f(x, u),   u ∈ U,   x⁺ ∈ X ∩ X_f

V is the problem's terminal cost, as in the paper's comparison. As x is given, a stage cost
xᵀQx + uᵀRu acts as the paper's uᵀHu with H = R.

The best δ is max(0, V(x⁺) - (1 - α)·V(x)). Putting that into the cost leaves MPC-CBF with N = 1
and another terminal cost, which is how it is solved here.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import casadi as ca
import numpy as np

from mpc_cbf_controller.mpc_cbf import MpcCbf
from mpc_cbf_controller.plan import NotFinite, Plan, Status
from mpc_cbf_controller.problem import GAMMA, Problem, Values, column, named
from mpc_cbf_controller.solvers import SolverOptions
from mpc_cbf_controller.wrapping import extended
from racing_common import InputError
from racing_common.fields import Spec

ALPHA = Spec("alpha", 1.0, "The share of V that one step should remove.", above=0.0, high=1.0)
SLACK_WEIGHT = Spec("slack_weight", 1e3, "l, the price of δ².", above=0.0)


class DclfDcbf:
    """DCLF-DCBF for a `Problem`, over one step. ``gamma`` may be assigned.

    Its ``problem`` has a horizon of 1, so a parameter is one number, or two: now and next.
    """

    def __init__(
        self,
        problem: Problem,
        gamma: float = GAMMA.default,
        *,
        alpha: float = ALPHA.default,
        slack_weight: float = SLACK_WEIGHT.default,
        solver: str | SolverOptions = "ipopt",
    ) -> None:
        self.problem = replace(problem, horizon=1)
        self._ceiling = _ceiling_function(problem, ALPHA.checked(alpha))
        one_step = _without_slack(self.problem, SLACK_WEIGHT.checked(slack_weight))
        self._mpc = MpcCbf(one_step, gamma, solver=solver)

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

    def solve(self, state: Values, parameters: Values | None = None) -> Plan:
        """Plan one step from a state."""
        measured = self.problem.state_vector(state)
        table = self.problem.parameter_table(parameters)
        ceiling = float(self._ceiling(measured, table[0]))
        finite = math.isfinite(ceiling)
        ceilings = np.full(len(table), ceiling if finite else 0.0)
        plan = self._mpc.solve(measured, np.column_stack([table, ceilings]))
        if finite:
            return plan
        cause = partial(NotFinite, "terminal_cost", step=0, order=0, value=ceiling)
        return replace(plan, status=Status.FAILED, diagnose=cause)


def _ceiling_function(problem: Problem, alpha: float) -> ca.Function:
    """(x, p) → (1 - α)·V(x)."""
    x, p = ca.SX.sym("x", len(problem.states)), ca.SX.sym("p", len(problem.parameters))
    lyapunov = column(problem.terminal_cost(named(problem.states, x), named(problem.parameters, p)))
    if not ca.depends_on(lyapunov, x):
        raise InputError("DCLF-DCBF needs a terminal_cost that depends on the state: that is its V")
    return ca.Function("ceiling", [x, p], [(1.0 - alpha) * lyapunov])


def _without_slack(problem: Problem, slack_weight: float) -> Problem:
    """The problem with l·δ² as its terminal cost. Its last parameter is (1 - α)·V(x)."""
    wider = extended(problem, 1)

    def slack_cost(x: Any, p: Any) -> ca.SX:
        excess = column(wider.terminal_cost(x, p)) - p[-1]
        # A maximum skips what is not a number, but a sum does not.
        return slack_weight * ((excess + ca.fabs(excess)) / 2.0) ** 2

    return replace(wider, terminal_cost=slack_cost)
