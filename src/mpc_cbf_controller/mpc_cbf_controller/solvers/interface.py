"""What every solver takes and returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import casadi as ca
import numpy as np

from mpc_cbf_controller.plan import Status
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.transcription import Programme
from racing_common.compiled import Compile
from racing_common.fields import Spec

_HAND_OVER = Spec("hand_over", "", "See below.", choices=("when_needed", "ready", "never"))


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
    hand_over: Literal["when_needed", "ready", "never"] = "when_needed"
    """Whether IPOPT gets a solve that another solver gives up on, and when it is built for that.

    "when_needed" builds it then, if the time limit allows. "ready" builds it at the start.
    """

    def __post_init__(self) -> None:
        _HAND_OVER.checked(self.hand_over, "solver")


@dataclass(frozen=True)
class Iterate:
    """Variables, with the multipliers if they are known."""

    variables: Array
    multipliers: tuple[Array, Array] | None = None
    """A row for each stage, and those of the end. Their order is the solver's own affair."""

    @staticmethod
    def cold(programme: Programme, state: Array) -> "Iterate":
        """That state at every step, and no input."""
        variables = np.zeros(len(programme.lower))
        stages, last = programme.split(variables)
        stages[:, : len(state)] = last[:] = state
        return Iterate(variables)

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
class SolveResult:
    """The end of one solve."""

    status: Status
    iterate: Iterate
    cost: float
    iterations: int
    handed_over: bool = False

    def cut_short(self, options: SolverOptions) -> bool:
        """Whether the clock ended it."""
        return self.status is Status.OUT_OF_TIME and self.iterations < options.max_iterations


class Method(Protocol):
    """Solves one programme many times, always from the iterate that it is given."""

    @staticmethod
    def kernels(programme: Programme) -> list[ca.Function]:
        """The functions that are worth compiling. None of them depends on the horizon."""

    def __init__(
        self, programme: Programme, options: SolverOptions, kernels: Sequence[ca.Function]
    ) -> None:
        """Build on those functions, or on their compiled twins."""

    def solve(self, state: Array, parameters: Array, start: Iterate) -> SolveResult:
        """Solve with x_0 fixed to ``state``."""
