"""IPOPT, the paper's solver."""

import casadi as ca
import numpy as np

from mpc_cbf_controller.buffered import Buffered
from mpc_cbf_controller.plan import Status
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.solvers.interface import Iterate, Result, SolverOptions
from mpc_cbf_controller.transcription import Programme

_STATUSES = {
    "Solve_Succeeded": Status.SOLVED,
    "Infeasible_Problem_Detected": Status.INFEASIBLE,
    "Maximum_Iterations_Exceeded": Status.OUT_OF_TIME,
    "Maximum_WallTime_Exceeded": Status.OUT_OF_TIME,
}


class Ipopt:
    """An interior-point method with exact second derivatives."""

    def __init__(self, programme: Programme, options: SolverOptions) -> None:
        settings = {
            "print_level": 0,
            "sb": "yes",
            "tol": options.tolerance,
            "max_iter": options.max_iterations,
            "acceptable_iter": 0,
            "warm_start_init_point": "yes",
            "warm_start_bound_push": 1e-6,
            "warm_start_slack_bound_push": 1e-6,
            "warm_start_mult_bound_push": 1e-6,
            "mu_init": 1e-4,
            "nlp_scaling_method": "none",
            "fast_step_computation": "yes",
        }
        if options.time_limit is not None:
            settings["max_wall_time"] = options.time_limit
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
        self._call = Buffered(
            ca.nlpsol("mpc", "ipopt", programme.expressions(), {"ipopt": settings, **quiet})
        )
        self._lower, self._upper = programme.lower.copy(), programme.upper.copy()
        self._ceiling = np.where(programme.equality, 0.0, np.inf)

    def solve(self, state: Array, parameters: Array, start: Iterate) -> Result:
        """Solve with x_0 fixed to ``state``."""
        self._lower[: len(state)] = self._upper[: len(state)] = state
        bounds = self._lower, self._upper, 0.0, self._ceiling
        variables, cost, _, of_bounds, of_constraints, _ = self._call(
            start.variables, parameters, *bounds, *(start.multipliers or (0.0, 0.0))
        )
        stats = self._call.buffer.stats()
        status = _STATUSES.get(stats["return_status"], Status.FAILED)
        iterate = Iterate(variables, (of_bounds, of_constraints))
        return Result(status, iterate, float(cost[0]), stats["iter_count"])
