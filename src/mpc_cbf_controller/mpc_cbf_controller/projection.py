"""The one-step filter's short cut: project the nominal input onto the linearised limits.

Each projection is a small dense quadratic programme, for DAQP's active-set method. Where the limits
are affine in the input, one is exact. Otherwise they are linearised again about the answer until it
stops moving, at which point it meets the optimality conditions of the true programme.
"""

import casadi as ca
import numpy as np

from mpc_cbf_controller.problem import Array, Problem, limits
from racing_common.buffered import Buffered

MOST_PROJECTIONS = 20
_DAQP = {"error_on_fail": False, "daqp": {"primal_tol": 1e-12}}


class Projection:
    """For a `roll_out` of one step, and the weights of the inputs."""

    def __init__(
        self, roll_out: ca.Function, problem: Problem, weights: list[float], tolerance: float
    ) -> None:
        symbols = roll_out.sx_in()
        margins = roll_out(*symbols)[2]
        slopes = ca.densify(ca.jacobian(margins, symbols[1]))
        linearise = ca.Function("linearise", symbols, [margins, slopes], {"cse": True})
        curved = ca.depends_on(slopes, symbols[1])

        x, nominal, table, gamma = arguments = roll_out.mx_in()
        about, hessian = ca.MX.sym("about", len(weights)), ca.diag(ca.DM(weights))
        margins, slopes = linearise(x, about, table, gamma)
        # DAQP raises an error at a NaN. It is given none, and its answer is then not used.
        finite = ca.sumsqr(margins) + ca.sumsqr(slopes) < np.inf
        margins, slopes = (ca.if_else(finite, each, 0.0) for each in (margins, slopes))
        shapes = {"h": hessian.sparsity(), "a": slopes.sparsity()}
        change = ca.conic("nearest", "daqp", shapes, _DAQP)(
            h=hessian, a=slopes, lba=slopes @ (about - nominal) - margins, uba=np.inf
        )["x"]
        lower, upper = limits(problem.inputs, problem.input_bounds)
        u = ca.fmin(ca.fmax(nominal + change, lower), upper)
        states, barriers, _, violation = roll_out(x, u, table, gamma)
        unsettled = ca.norm_1(u - about) / (1.0 + ca.norm_1(u)) if curved else 0.0
        cost = ca.bilin(hessian, change, change)
        report = ca.vertcat((violation + unsettled) / (finite * (cost < np.inf)), cost)
        results = [states, u, barriers, report]
        self._project = Buffered(ca.Function("project", [*arguments, about], results))
        self._tolerance, self._most = tolerance, MOST_PROJECTIONS if curved else 1

    def solve(self, arguments: list[Array]) -> tuple[Array, Array, Array, float, int] | None:
        """From those of the roll-out: states, inputs, barriers, cost and iterations, or None."""
        *own, about = self._project.inputs
        for array, value in zip(own, arguments, strict=True):
            array[...] = value
        about[:] = arguments[1]
        states, u, barriers, report = self._project.outputs
        for iteration in range(1, self._most + 1):
            self._project.evaluate()
            error, cost = report.tolist()
            if error <= self._tolerance:
                return states.copy(), u[None].copy(), barriers.copy(), cost, iteration
            about[:] = u
        return None
