"""IPOPT, the paper's solver."""

from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca

from mpc_cbf_controller.plan import Status
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.solvers.derivatives import Nlpsol, assemble, derivative_kernels
from mpc_cbf_controller.solvers.interface import Iterate, SolveResult, SolverOptions
from mpc_cbf_controller.transcription import Programme

TUNING = {
    # The last solution is nearly right: stay near it, and start with a weak barrier.
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-4,
    "warm_start_slack_bound_push": 1e-3,
    "warm_start_mult_bound_push": 1e-3,
    "mu_init": 1e-2,
    # IPOPT would scale the cost by its steepest slope, which is the price of a relaxation.
    "nlp_scaling_method": "none",
    # The linear systems are small, and well enough posed to need no refinement.
    "fast_step_computation": "yes",
}
WITH_NORMS = {"mu_strategy": "adaptive"}
"""The most slack in a limit on a norm is at its tip, where Newton's method crawls. IPOPT's usual
rule waits there for each barrier problem to converge, and this one does not."""
WITH_RELAXATION = {
    "mu_init": 1.0,
    "warm_start_bound_push": 1e-2,
    "warm_start_slack_bound_push": 3e-2,
    "warm_start_mult_bound_push": 30.0,
}
"""When a constraint has moved past the last solution, multipliers must grow to a relaxation's
price. From close to the bounds, that takes scores of tiny steps."""
_STATUSES = {
    "Solve_Succeeded": Status.SOLVED,
    "Infeasible_Problem_Detected": Status.INFEASIBLE,
    "Maximum_Iterations_Exceeded": Status.OUT_OF_TIME,
    "Maximum_WallTime_Exceeded": Status.OUT_OF_TIME,
    "User_Requested_Stop": Status.OUT_OF_TIME,
}


class Ipopt:
    """An interior-point method with exact second derivatives."""

    @staticmethod
    def kernels(programme: Programme) -> list[ca.Function]:
        """Values and derivatives."""
        return derivative_kernels(programme)

    def __init__(
        self,
        programme: Programme,
        options: SolverOptions,
        kernels: Sequence[ca.Function],
        expired: Callable[[], bool] | None = None,
    ) -> None:
        """``expired`` is asked at each iteration, for a deadline that differs between solves."""
        settings = {
            "print_level": 0,
            "sb": "yes",
            "option_file_name": "",
            "tol": options.tolerance,
            "max_iter": options.max_iterations,
            "acceptable_iter": 0,
            **TUNING,
            **(WITH_NORMS if programme.has_norms else {}),
            **(WITH_RELAXATION if programme.prices.any() else {}),
        }
        if options.time_limit is not None:
            settings["max_wall_time"] = options.time_limit
        whole = assemble(programme, kernels)
        point, weights = [whole.x, whole.p], [whole.lam_f, whole.lam_g]
        derivatives = {
            "no_nlp_grad": True,
            "grad_f": ca.Function("grad_f", point, [whole.f, whole.gradient]),
            "jac_g": ca.Function("jac_g", point, [whole.g, whole.jacobian]),
            "hess_lag": ca.Function("hess_lag", point + weights, [whole.hessian]),
        }
        if expired:
            derivatives["iteration_callback"] = self._stop = _Stop(expired)
        self._call = Nlpsol(programme, "ipopt", whole, {"ipopt": settings, **derivatives})

    def solve(self, state: Array, parameters: Array, start: Iterate) -> SolveResult:
        """Solve with x_0 fixed to ``state``."""
        iterate, cost, stats = self._call(state, parameters, start)
        status = _STATUSES.get(stats["return_status"], Status.FAILED)
        return SolveResult(status, iterate, cost, stats["iter_count"])


class _Stop(ca.Callback):
    """Ends the solve when a function says so. It is handed none of the iterate."""

    def __init__(self, expired: Callable[[], bool]) -> None:
        super().__init__()
        self._expired = expired
        self.construct("stop", {})

    def get_n_in(self) -> int:
        return int(ca.nlpsol_n_out())

    def get_sparsity_in(self, index: int) -> ca.Sparsity:
        return ca.Sparsity(0, 0)

    def eval(self, arguments: Any) -> list[float]:
        return [float(self._expired())]
