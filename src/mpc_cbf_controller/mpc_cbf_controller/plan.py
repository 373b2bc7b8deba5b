"""What a solve returns."""

from dataclasses import dataclass
from enum import Enum

from mpc_cbf_controller.problem import Array


class Status(str, Enum):
    """How a solve ended."""

    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    OUT_OF_TIME = "out_of_time"
    """The limit on time or on iterations was reached."""
    FAILED = "failed"


class UnsolvedError(RuntimeError):
    """The input of a plan that was not solved was asked for."""


@dataclass(frozen=True)
class Plan:
    """An open-loop plan. Unless it is `solved`, its arrays are the solver's last iterate."""

    status: Status
    states: Array
    """N+1 rows, in the order of `Problem.states`."""
    inputs: Array
    """N rows, in the order of `Problem.inputs`."""
    barriers: Array
    """N+1 rows, with a column for each value of each barrier."""
    gamma: Array
    """The γ in use at each of the N steps: the one asked for, unless optimal decay raised it."""
    cost: float
    iterations: int
    solve_time: float
    """[s]"""

    @property
    def solved(self) -> bool:
        """Whether the plan may be used."""
        return self.status is Status.SOLVED

    @property
    def first_input(self) -> Array:
        """The input to apply now. A failed solve has none."""
        if not self.solved:
            raise UnsolvedError(f"the solve ended as {self.status.value}, so it has no input")
        return self.inputs[0]
