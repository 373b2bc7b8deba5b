"""What every solver takes and returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import casadi as ca
import numpy as np

from mpc_cbf_controller.plan import Status
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.solvers.cache import Compile
from mpc_cbf_controller.transcription import Programme


@dataclass(frozen=True)
class SolverOptions:
    """A solver, and how hard it tries."""

    name: str = "ipopt"
    tolerance: float = 1e-8
    max_iterations: int = 300
    time_limit: float | None = None
    """[s]. A solve that is limited in time is not reproducible."""
    compile: Compile = "never"
    """Whether to compile the problem's functions, and whether to wait for the compiler."""


@dataclass(frozen=True)
class Iterate:
    """Variables, with the multipliers if they are known."""

    variables: Array
    multipliers: tuple[Array, Array] | None = None
    """A row for each stage, and those of the end. Their order is the solver's own affair."""

    def copy(self) -> "Iterate":
        """An iterate whose variables may be changed."""
        return Iterate(self.variables.copy(), self.multipliers)

    def shifted(self, programme: Programme) -> "Iterate":
        """The iterate one step later, with its last stage repeated."""
        width = programme.state_size + programme.control_size
        variables = np.concatenate([self.variables[width:], self.variables[-width:]])
        if self.multipliers is None:
            return Iterate(variables)
        staged, last = self.multipliers
        return Iterate(variables, (np.concatenate([staged[1:], staged[-1:]]), last))


@dataclass(frozen=True)
class Result:
    """The end of one solve."""

    status: Status
    iterate: Iterate
    cost: float
    iterations: int


class Method(Protocol):
    """Solves one programme many times, always from the iterate that it is given."""

    @staticmethod
    def kernels(programme: Programme) -> list[ca.Function]:
        """The functions that are worth compiling. None of them depends on the horizon."""

    def __init__(
        self, programme: Programme, options: SolverOptions, kernels: Sequence[ca.Function]
    ) -> None:
        """Build on those functions, or on their compiled twins."""

    def solve(self, state: Array, parameters: Array, start: Iterate) -> Result:
        """Solve with x_0 fixed to ``state``."""
