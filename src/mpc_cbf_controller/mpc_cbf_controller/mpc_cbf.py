"""The paper's controller, MPC-CBF, and the one that it is compared with, MPC-DC.

    minimise    p(x_N) + Σ q(x_k, u_k)
    subject to  x_{k+1} = f(x_k, u_k),   x_k ∈ X,   u_k ∈ U        k = 0…N-1
                x_0 = the measured state,   x_N ∈ X_f
                h(x_{k+1}) ≥ (1 - γ)·h(x_k)                         k = 0…N-1   (MPC-CBF)
            or  h(x_k) ≥ 0                                          k = 0…N-1   (MPC-DC)

The two differ in the last line alone. `Mpc` holds the rest.
"""

import casadi as ca

from mpc_cbf_controller.mpc import Mpc
from mpc_cbf_controller.problem import GAMMA, Problem, Relaxation
from mpc_cbf_controller.solvers import SolverOptions

BOUNDARY_TOLERANCE = 1e-6
"""A state that rides h = 0 is there only to within the solver's tolerance."""


class MpcCbf(Mpc):
    """MPC-CBF. Built once; ``gamma`` may be assigned between solves.

    With a ``relaxation`` the condition is h(x_{k+1}) ≥ ω_k·(1 - γ)·h(x_k), with a price on ω_k < 1:
    the optimal decay of Zeng, Li and Sreenath (CDC 2021).
    """

    def __init__(
        self,
        problem: Problem,
        gamma: float = GAMMA.default,
        *,
        relaxation: Relaxation | None = None,
        solver: str | SolverOptions = "ipopt",
    ) -> None:
        self.gamma = gamma
        super().__init__(problem, relaxation=relaxation, solver=solver)

    @staticmethod
    def condition(h: ca.SX, h_next: ca.SX, gamma: ca.SX) -> ca.SX:
        """Δh + γ·h ≥ 0."""
        return h_next - (1.0 - gamma) * h

    @property
    def gamma(self) -> float:
        """The share of h that one step may use up: 0 < γ ≤ 1."""
        return self._gamma

    @gamma.setter
    def gamma(self, value: float) -> None:
        self._gamma = GAMMA.checked(value)


class MpcDc(Mpc):
    """MPC with distance constraints. It reacts only once the horizon reaches an obstacle."""

    @staticmethod
    def condition(h: ca.SX, h_next: ca.SX, gamma: ca.SX) -> ca.SX:
        """h ≥ 0."""
        return h + BOUNDARY_TOLERANCE
