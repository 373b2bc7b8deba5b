"""The programme in do-mpc: a discrete model with time-varying parameters, solved by IPOPT."""

from typing import Any

import casadi as ca
import do_mpc
import numpy as np

from .protocol import Statement, serve


class DoMpc:
    """It carries its own multipliers from one step to the next, and stores no history."""

    def __init__(self, statement: Statement) -> None:
        stage, given = statement.stage, statement.stage.numel_in(2)
        model = do_mpc.model.Model("discrete", "SX")
        x = model.set_variable("_x", "x", (stage.numel_in(0), 1))
        w = model.set_variable("_u", "w", (stage.numel_in(1), 1))
        row = model.set_variable("_tvp", "row", (2 * given + 1, 1))
        x_next, cost, inequalities = stage(x, w, row[:given], row[given:-1], row[-1])
        terminal_cost, terminal_set = statement.terminal(x, row[:given])
        if terminal_set.numel():
            raise NotImplementedError("do-mpc has no terminal set")
        model.set_rhs("x", x_next)
        for name, value in ("stage", cost), ("end", terminal_cost), ("broken", -inequalities):
            model.set_expression(name, value)
        model.setup()

        self._mpc = mpc = do_mpc.controller.MPC(model)
        settings = mpc.settings
        settings.n_horizon, settings.t_step, settings.use_terminal_bounds = (
            statement.horizon,
            1.0,
            True,
        )
        settings.store_lagr_multiplier, settings.store_solver_stats = False, []
        settings.supress_ipopt_output()
        settings.nlpsol_opts["ipopt.tol"] = statement.tolerance
        settings.nlpsol_opts["ipopt.max_iter"] = statement.max_iterations
        mpc.set_objective(lterm=model.aux["stage"], mterm=model.aux["end"])
        mpc.set_rterm(w=np.zeros(w.numel()))
        mpc.set_nl_cons("inequalities", model.aux["broken"], ub=0.0)
        states, width = x.numel(), x.numel() + w.numel()
        for side, limits in ("lower", statement.lower), ("upper", statement.upper):
            mpc.bounds[side, "_x", "x"] = limits[:states]
            mpc.bounds[side, "_u", "w"] = limits[states:width]
            mpc.terminal_bounds[side, "x"] = limits[-states:]
        self._table = mpc.get_tvp_template()
        mpc.set_tvp_fun(lambda _: self._table)
        mpc.setup()
        mpc.set_initial_guess()

        places = [
            mpc.opt_x.f[key]
            for k in range(statement.horizon)
            for key in (("_x", k, 0, -1), ("_u", k, 0))
        ]
        self._order = np.concatenate([*places, mpc.opt_x.f["_x", statement.horizon, 0, -1]])

    def start_from(self, stages: Any, last: Any) -> None:
        """Replace the variables of its last solution."""
        variables = self._mpc.opt_x_num.cat.full().ravel()
        variables[self._order] = np.append(stages, last)
        self._mpc.opt_x_num.master = ca.DM(variables)
        self._mpc.reset_history()

    def solve(self, state: Any, table: Any) -> Any:
        """One `make_step`."""
        self._table.master = ca.DM(table.ravel())
        return self._mpc.make_step(state)

    def outcome(self) -> dict[str, Any]:
        """What IPOPT reported."""
        stats = self._mpc.solver_stats
        return {
            "solved": stats["success"],
            "iterations": stats["iter_count"],
            "variables": self._mpc.opt_x_num.cat.full().ravel()[self._order].tolist(),
        }


if __name__ == "__main__":
    serve(DoMpc)
