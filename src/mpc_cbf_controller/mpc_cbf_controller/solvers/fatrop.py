"""Fatrop: IPOPT's method, with a Riccati recursion in place of a general linear solver."""

import math
import statistics
import time
from collections import deque
from collections.abc import Sequence

import casadi as ca

from mpc_cbf_controller.plan import Status
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.solvers.derivatives import Expressions, Nlpsol, assemble, derivative_kernels
from mpc_cbf_controller.solvers.interface import Iterate, SolveResult, SolverOptions
from mpc_cbf_controller.transcription import Programme
from racing_common.buffered import Buffered

TUNING = {"mu_init": 0.1, "bound_push": 1e-6}
LIMIT_SHARES = (1.0, 1 / 2, 1 / 4, 1 / 8, 1 / 16)
"""Of `max_iterations`: the limits that a solve may get when its time is limited."""
PACES_KEPT = 5
HUGE = 1e20
"""A value or a derivative of this size counts as infinite, as a bound does for IPOPT."""


class Fatrop:
    """CasADi hands it no multipliers, so only the variables are warm started.

    It has no limit on time and cannot be interrupted. So there is a solver for each of several
    limits on iterations, and the highest one that fits the time at the recent pace is used.
    """

    @staticmethod
    def kernels(programme: Programme) -> list[ca.Function]:
        """Values and derivatives."""
        return derivative_kernels(programme)

    def __init__(
        self, programme: Programme, options: SolverOptions, kernels: Sequence[ca.Function]
    ) -> None:
        self._time_limit = options.time_limit or math.inf
        self._paces = deque([0.0], maxlen=PACES_KEPT)
        horizon, states = programme.horizon, programme.state_size
        exact = assemble(programme, kernels)
        whole = _kept_finite(exact)
        settings = {
            "structure_detection": "manual",
            "N": horizon,
            "nx": [states] * (horizon + 1),
            "nu": [programme.control_size] * horizon + [0],
            "ng": [programme.inequality_size] * horizon + [programme.terminal.size1_out(1)],
            "equality": programme.equality,
            "cache": _derivatives(whole),
        }
        self._calls = {}
        for share in LIMIT_SHARES if options.time_limit else LIMIT_SHARES[:1]:
            limit = math.ceil(share * options.max_iterations)
            own = {"print_level": 0, "tolerance": options.tolerance, "max_iter": limit, **TUNING}
            self._calls[limit] = Nlpsol(programme, "fatrop", whole, {**settings, "fatrop": own})
        size = ca.sumsqr(ca.vertcat(exact.f, exact.g, exact.gradient)) + ca.sumsqr(exact.jacobian)
        self._size = Buffered(ca.Function("size", [exact.x, exact.p], [size]))

    def solve(self, state: Array, parameters: Array, start: Iterate) -> SolveResult:
        """Solve with x_0 fixed to ``state``."""
        pace, began = statistics.median(self._paces), time.perf_counter()
        fitting = (limit for limit in self._calls if limit * pace <= self._time_limit)
        limit = max(fitting, default=min(self._calls))
        try:
            iterate, cost, stats = self._calls[limit](state, parameters, start)
        except RuntimeError:  # One of its own assertions, at a point far out.
            return SolveResult(Status.FAILED, start, math.nan, 0)
        iterations = stats["iter_count"]
        self._paces.append((time.perf_counter() - began) / max(iterations, 1))
        if not self._size(iterate.variables, parameters)[0][0] < HUGE**2:
            return SolveResult(Status.FAILED, iterate, math.nan, iterations)
        unsolved = Status.OUT_OF_TIME if iterations >= limit else Status.FAILED
        return SolveResult(
            Status.SOLVED if stats["success"] else unsolved, iterate, cost, iterations
        )


def _kept_finite(whole: Expressions) -> Expressions:
    """Fatrop never returns once it has met a NaN, so it is shown none.

    Such a value becomes so bad that the step to it is shortened, and such a derivative is zero.
    """

    def or_zero(matrix: ca.MX) -> ca.MX:
        entries = matrix.nz[:]
        return ca.MX(matrix.sparsity(), ca.if_else(ca.fabs(entries) < HUGE, entries, 0.0))

    return whole._replace(
        f=ca.fmax(ca.fmin(whole.f, HUGE), -HUGE),
        g=ca.fmin(ca.fmax(whole.g, -HUGE), HUGE),
        gradient=or_zero(whole.gradient),
        jacobian=or_zero(whole.jacobian),
        slope=or_zero(whole.slope),
        hessian=or_zero(whole.hessian),
    )


def _derivatives(whole: Expressions) -> dict[str, ca.Function]:
    """The functions that CasADi would otherwise derive, under its names for them."""
    point = {"x": whole.x, "p": whole.p}
    weighted = {**point, "lam_f": whole.lam_f, "lam_g": whole.lam_g}
    hessian = ca.triu2symm(whole.hessian)
    signatures = {
        "nlp_grad_f": (point, {"grad_f_x": whole.gradient}),
        "nlp_jac_g": (point, {"g": whole.g, "jac_g_x": whole.jacobian}),
        "nlp_hess_l": (weighted, {"grad_gamma_x": whole.slope, "hess_gamma_x_x": hessian}),
        "nlp_grad": (
            weighted,
            {
                "f": whole.f,
                "g": whole.g,
                "grad_gamma_x": whole.slope,
                "grad_gamma_p": ca.MX(whole.p.numel(), 1),
            },
        ),
    }
    return {
        name: ca.Function(name, {**inputs, **outputs}, list(inputs), list(outputs))
        for name, (inputs, outputs) in signatures.items()
    }
