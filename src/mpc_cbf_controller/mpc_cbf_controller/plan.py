"""What a solve returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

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

    plan: "Plan | None" = None

    def __str__(self) -> str:
        """The cause is looked for only here, so catching the error takes no time."""
        cause = self.plan and self.plan.cause
        return super().__str__() + (f": {cause}" if cause else "")


@dataclass(frozen=True)
class Conflict:
    """The first limit of a problem that cannot hold, given all those of the steps before."""

    constraint: str
    """As the problem has it, such as `barriers[0]` or `state_bounds['speed']`."""
    step: int
    """k. A barrier's condition at k is the one that leads from x_k."""
    shortfall: float
    """The least by which it is broken, in its own units."""
    against: tuple[str, ...] = ()
    """The other limits that stand in its way."""
    note: str = ""
    """Says so if it does not depend on the input at this step."""

    def __str__(self) -> str:
        against = f", given {' and '.join(self.against)}" if self.against else ""
        short = f"{self.constraint} is short by {self.shortfall:.3g} at step {self.step}{against}."
        return f"{short} {self.note}".strip()


@dataclass(frozen=True)
class NotFinite:
    """A function of the problem that is NaN or infinite where the solver needs it."""

    function: str
    """As the problem has it, such as `dynamics` or `barriers[0]`."""
    step: int
    order: int
    """0 for the function's value, and 1 or 2 for a derivative."""
    value: float

    def __str__(self) -> str:
        subject = ("", "the derivative of ", "the second derivative of ")[self.order]
        kind = "NaN" if math.isnan(self.value) else "infinite"
        return f"{subject}{self.function} is not finite at step {self.step}: it is {kind}."


Cause = Conflict | NotFinite | None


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
    handed_over: bool = False
    """Whether the chosen solver gave up, and this is IPOPT's answer."""
    cut_short: bool = False
    """Whether only the clock ended the solve. The next one goes on from here."""
    diagnose: Callable[[], Cause] | None = field(default=None, repr=False, compare=False)
    """Finds the `cause`."""

    @property
    def solved(self) -> bool:
        """Whether the plan may be used."""
        return self.status is Status.SOLVED

    @property
    def first_input(self) -> Array:
        """The input to apply now. A failed solve has none."""
        if not self.solved:
            error = UnsolvedError(f"the solve ended as {self.status.value}, so it has no input")
            error.plan = self
            raise error
        return self.inputs[0]

    @cached_property
    def cause(self) -> Cause:
        """Why the plan is not solved, if that is found. The first use takes up to N+1 solves."""
        return self.diagnose() if self.diagnose else None

    @property
    def conflict(self) -> Conflict | None:
        """What cannot hold, if the plan is infeasible."""
        return self.cause if isinstance(self.cause, Conflict) else None

    @property
    def reason(self) -> str:
        """Why the plan is not solved, in words. Empty if it is."""
        if self.solved:
            return ""
        ending = f"the solve ended as {self.status.value}"
        return f"{ending}: {self.cause}" if self.cause else ending
