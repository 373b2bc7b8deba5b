"""What every solver takes and returns."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from mpc_cbf_controller.plan import Status
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.transcription import Programme


@dataclass(frozen=True)
class SolverOptions:
    """A solver, and how hard it tries."""

    name: str = "ipopt"
    tolerance: float = 1e-8
    max_iterations: int = 300
    time_limit: float | None = None
    """[s]. A solve that is limited in time is not reproducible."""
    compile: Literal["never", "wait", "background"] = "never"
    """Whether to compile the problem's functions, and whether to wait for the compiler."""


@dataclass(frozen=True)
class Iterate:
    """Variables, with the multipliers of their bounds and of the constraints if they are known."""

    variables: Array
    multipliers: tuple[Array, Array] | None = None

    def copy(self) -> "Iterate":
        """An iterate whose variables may be changed."""
        return Iterate(self.variables.copy(), self.multipliers)

    def shifted(self, programme: Programme) -> "Iterate":
        """The iterate one step later, with its last stage repeated."""
        width = programme.state_size + programme.control_size
        variables = np.concatenate([self.variables[width:], self.variables[-width:]])
        if self.multipliers is None:
            return Iterate(variables)
        bounds, constraints = self.multipliers
        rows = programme.state_size + programme.inequality_size
        end = rows * programme.horizon
        bounds = np.concatenate([bounds[width:], bounds[-width:]])
        constraints = np.concatenate([constraints[rows:end], constraints[end - rows :]])
        return Iterate(variables, (bounds, constraints))


@dataclass(frozen=True)
class Result:
    """The end of one solve."""

    status: Status
    iterate: Iterate
    cost: float
    iterations: int


class Solver(Protocol):
    """Solves one programme many times."""

    def solve(self, state: Array, parameters: Array, start: Iterate) -> Result:
        """Solve with x_0 fixed to ``state``."""
