"""A programme and its derivatives as `casadi.nlpsol` takes them, made from those of one stage.

Left to itself, CasADi differentiates the whole horizon, and the code to compile grows with it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.solvers.interface import Iterate
from mpc_cbf_controller.transcription import Programme
from racing_common.buffered import Buffered

QUIET = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
ALLOWANCE = 3e-7
"""How far an inequality may be broken at the first step. It shrinks to nothing at the last.

A plan that brakes fully to ride a barrier leaves the next programme one feasible point, which an
interior-point method cannot find. With this, the plan is strictly inside once it has moved on.
"""


def derivative_kernels(programme: Programme) -> list[ca.Function]:
    """For a stage and then for the end: values, cost gradient, Jacobian and Hessian.

    Each takes ((x, w), p, p_next, γ). The constraints are (-f, the inequalities).
    """
    x, w, p, p_next, gamma = programme.stage.sx_in()
    f, stage_cost, rows = programme.stage(x, w, p, p_next, gamma)
    kinds = {
        "stage": (ca.vertcat(x, w), stage_cost, ca.vertcat(-f, rows)),
        "end": (x, *programme.terminal(x, p)),
    }
    functions = []
    for kind, (v, cost, g) in kinds.items():
        inputs, g = [v, p, p_next, gamma], ca.densify(g)
        weights = [ca.SX.sym("of_cost"), ca.SX.sym("of_constraints", g.numel())]
        hessian, slope = ca.hessian(weights[0] * cost + ca.dot(weights[1], g), v)
        for name, extra, outputs in (
            ("values", [], [ca.densify(cost), g]),
            ("gradient", [], [ca.densify(ca.gradient(cost, v))]),
            ("jacobian", [], [ca.jacobian(g, v)]),
            ("hessian", weights, [ca.densify(slope), ca.triu(hessian)]),
        ):
            functions.append(ca.Function(f"{kind}_{name}", inputs + extra, outputs, {"cse": True}))
    return functions


class Expressions(NamedTuple):
    """The whole horizon, in the order of `transcription`."""

    x: ca.MX
    p: ca.MX
    lam_f: ca.MX
    lam_g: ca.MX
    f: ca.MX
    g: ca.MX
    gradient: ca.MX
    jacobian: ca.MX
    slope: ca.MX
    """The gradient of the Lagrangian."""
    hessian: ca.MX
    """Its upper triangle."""


def assemble(programme: Programme, kernels: Sequence[ca.Function]) -> Expressions:
    """Map the `derivative_kernels` over the horizon."""
    horizon, states, given = programme.horizon, programme.state_size, programme.stage.size1_in(2)
    width, height = states + programme.control_size, states + programme.inequality_size
    x, lam_g = ca.MX.sym("x", len(programme.lower)), ca.MX.sym("lam", len(programme.equality))
    p, lam_f = ca.MX.sym("p", (horizon + 1) * given + 1), ca.MX.sym("lam_f")
    table = ca.reshape(p[:-1, 0], given, horizon + 1)

    def split(vector: ca.MX, size: int) -> tuple[ca.MX, ca.MX]:
        staged, last = ca.vertsplit(vector, [0, horizon * size, vector.numel()])
        return ca.reshape(staged, size, horizon), last

    (v, x_end), (weights, end_weights) = split(x, width), split(lam_g, height)
    staged, final = [], []
    for stage, end in zip(kernels[: len(kernels) // 2], kernels[len(kernels) // 2 :], strict=True):
        arguments = [v, table[:, :-1], table[:, 1:], p[-1], lam_f, weights]
        staged += stage.map(horizon).call(arguments[: stage.n_in()])
        arguments = [x_end, table[:, -1], table[:, -1], p[-1], lam_f, end_weights]
        final += end.call(arguments[: end.n_in()])
    cost, g, gradient, jacobian, slope, hessian = zip(staged, final, strict=True)

    def diagonal(blocks: ca.MX, last: ca.MX) -> ca.MX:
        return ca.diagcat(*ca.horzsplit(blocks, width), last)

    steps, entries = np.divmod(np.arange(horizon * states), states)
    where = (steps * height + entries).tolist(), ((steps + 1) * width + entries).tolist()
    picks_next = ca.DM(ca.Sparsity.triplet(lam_g.numel(), x.numel(), *where), 1.0)
    # CasADi leaves out what is always zero, such as the slope of a missing terminal cost. Solvers
    # take vectors to be dense, and would read whatever was in memory there.
    return Expressions(
        *(x, p, lam_f, lam_g),
        f=ca.densify(ca.sum1(ca.veccat(*cost))),
        g=ca.densify(ca.veccat(*g) + picks_next @ x),
        gradient=ca.densify(ca.veccat(*gradient)),
        jacobian=diagonal(*jacobian) + picks_next,
        slope=ca.densify(ca.veccat(*slope) + picks_next.T @ lam_g),
        hessian=diagonal(*hessian),
    )


class Nlpsol:
    """One of CasADi's solvers, called with an `Iterate`."""

    def __init__(
        self, programme: Programme, plugin: str, whole: Expressions, options: dict[str, Any]
    ) -> None:
        problem = {"x": whole.x, "p": whole.p, "f": whole.f, "g": whole.g}
        self._programme = programme
        self._call = Buffered(ca.nlpsol("mpc", plugin, problem, {**QUIET, **options}))
        _, _, lower, upper, floor, ceiling, _, _ = self._call.inputs
        lower[:], upper[:] = programme.lower, programme.upper
        ceiling[:] = np.where(programme.equality, 0.0, np.inf)
        stage = np.arange(len(floor)) // (programme.state_size + programme.inequality_size)
        remaining = np.maximum(1.0 - stage / programme.horizon, 0.0)
        floor[:] = np.where(programme.equality, 0.0, -ALLOWANCE * remaining)

    def __call__(
        self, state: Array, parameters: Array, start: Iterate
    ) -> tuple[Iterate, float, dict[str, Any]]:
        """The iterate that it ends at, its cost, and the solver's statistics."""
        programme, horizon = self._programme, self._programme.horizon
        guess, given, lower, upper, _, _, of_bounds, of_rows = self._call.inputs
        states, width = len(state), len(state) + programme.control_size
        guess[:], given[:] = start.variables, parameters
        lower[:states] = upper[:states] = state
        if start.multipliers is None:
            of_bounds[:], of_rows[:] = -programme.prices, 0.0
        else:
            staged, last = start.multipliers
            np.concatenate([staged[:, :width].ravel(), last[:states]], out=of_bounds)
            np.concatenate([staged[:, width:].ravel(), last[states:]], out=of_rows)
        self._call.evaluate()

        variables, cost, _, of_bounds, of_rows, _ = self._call.outputs
        of_bounds[:states] = 0.0
        end = horizon * (states + programme.inequality_size)
        staged = np.hstack(
            [part.reshape(horizon, -1) for part in (of_bounds[:-states], of_rows[:end])]
        )
        last = np.concatenate([of_bounds[-states:], of_rows[end:]])
        found = np.clip(variables, lower, upper)
        # These solvers relax every bound a little, which a high price would turn into a gain.
        priced = float(cost[0] + (programme.prices * (found - variables)).sum())
        return Iterate(found, (staged, last)), priced, self._call.buffer.stats()
