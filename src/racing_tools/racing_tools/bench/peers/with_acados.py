"""The programme in acados: a converged SQP on HPIPM, with generated and compiled functions."""

import time
from typing import Any

import casadi as ca
import numpy as np
from acados.acados_template import AcadosOcp, AcadosOcpSolver

from .protocol import Statement, serve

NO_LIMIT = 1e4
"""This version has no one-sided constraints, and HPIPM is slowed by a far greater bound."""
TUNING = {
    "qp_solver": "PARTIAL_CONDENSING_HPIPM",
    "hessian_approx": "EXACT",
    "hpipm_mode": "SPEED",
    "qp_solver_warm_start": 1,
    "qp_solver_ric_alg": 0,
}
"""The fastest tried: defaults, Gauss-Newton, regularisation and condensing were all slower."""


class Acados:
    """It keeps its own multipliers from one step to the next, unless it failed."""

    def __init__(self, statement: Statement) -> None:
        stage, given = statement.stage, statement.stage.numel_in(2)
        self._horizon, self._status, self._inner = statement.horizon, 0, 0.0
        states, controls = stage.numel_in(0), stage.numel_in(1)
        ocp = AcadosOcp()
        model, limits, options = ocp.model, ocp.constraints, ocp.solver_options
        model.name = "race"
        model.x, model.u = ca.SX.sym("x", states), ca.SX.sym("w", controls)
        model.p = row = ca.SX.sym("row", 2 * given + 1)
        model.disc_dyn_expr, model.cost_expr_ext_cost, model.con_h_expr = stage(
            model.x, model.u, row[:given], row[given:-1], row[-1]
        )
        model.cost_expr_ext_cost_e, terminal_set = statement.terminal(model.x, row[:given])
        ocp.cost.cost_type = ocp.cost.cost_type_e = "EXTERNAL"
        ocp.parameter_values = np.zeros(row.numel())

        rows = model.con_h_expr.numel()
        limits.x0, limits.lh, limits.uh = np.zeros(states), np.zeros(rows), np.full(rows, NO_LIMIT)
        if rows := terminal_set.numel():
            model.con_h_expr_e = terminal_set
            limits.lh_e, limits.uh_e = np.zeros(rows), np.full(rows, NO_LIMIT)
        parts = {
            "x": slice(states),
            "u": slice(states, states + controls),
            "x_e": slice(-states, None),
        }
        for name, part in parts.items():
            lower, upper = statement.lower[part], statement.upper[part]
            bounded = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
            setattr(limits, f"idxb{name}", bounded)
            setattr(limits, f"lb{name}", np.maximum(lower[bounded], -NO_LIMIT))
            setattr(limits, f"ub{name}", np.minimum(upper[bounded], NO_LIMIT))

        # acados multiplies each stage's cost by the length of a step, so that is made 1.
        ocp.dims.N, options.tf = statement.horizon, float(statement.horizon)
        options.integrator_type, options.nlp_solver_type = "DISCRETE", "SQP"
        options.tol, options.nlp_solver_max_iter = statement.tolerance, statement.max_iterations
        for name, value in TUNING.items():
            setattr(options, name, value)
        self._solver = AcadosOcpSolver(ocp, verbose=False)

    def start_from(self, stages: Any, last: Any) -> None:
        """Replace the variables of its last solution."""
        if self._status:
            self._solver.reset()
        for k, row in enumerate(stages):
            self._solver.set(k, "x", row[: len(last)])
            self._solver.set(k, "u", row[len(last) :])
        self._solver.set(self._horizon, "x", last)

    def solve(self, state: Any, table: Any) -> Any:
        """Set the state and the parameters, solve, and read the input."""
        solver = self._solver
        solver.set(0, "lbx", state)
        solver.set(0, "ubx", state)
        for k, row in enumerate(table):
            solver.set(k, "p", row)
        began = time.thread_time()
        self._status = solver.solve()
        self._inner = time.thread_time() - began
        return solver.get(0, "u")

    def outcome(self) -> dict[str, Any]:
        """With the time in its C code alone, which is what a program in C would see."""
        solver = self._solver
        parts = [solver.get(k, name) for k in range(self._horizon) for name in ("x", "u")]
        return {
            "solved": self._status == 0,
            "iterations": int(np.ravel(solver.get_stats("sqp_iter"))[0]),
            "variables": np.concatenate([*parts, solver.get(self._horizon, "x")]).tolist(),
            "inner_seconds": self._inner,
        }


if __name__ == "__main__":
    serve(Acados)
