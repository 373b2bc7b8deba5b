"""A programme's inequalities and bounds, under the names that they have in the `Problem`."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np

from mpc_cbf_controller.problem import Barrier, Problem, limits
from mpc_cbf_controller.relative_degree import Mask, holds, steps_to_reach


class Label(NamedTuple):
    """Of one inequality or bound."""

    name: str
    delay: int | None
    """The first step at which it depends on an input, if there is one."""
    of_barrier: bool = False

    def out_of_reach(self, step: int) -> str:
        """Why no input has any effect on it at this step. Empty if one has."""
        if self.delay is None:
            return "It does not depend on the input at any step."
        if step >= self.delay:
            return ""
        cure = ' A relative degree above 1 calls for Barrier(h, order="auto").'
        why = f"It does not depend on the input before step {self.delay}: the state decides it."
        return why + cure * (self.of_barrier and self.delay > 0)


class Labels(NamedTuple):
    """In the programme's order."""

    stage: Sequence[Label] = ()
    terminal: Sequence[Label] = ()
    inputs: Sequence[str] = ()
    states: Sequence[Label] = ()
    last_states: Sequence[Sequence[Label]] = ()
    """Of the lower and of the upper bounds at k = N."""
    barriers: Sequence[str] = ()
    """Of the values of h."""


def warn_if_out_of_reach(labels: Labels, horizon: int) -> None:
    """Of each barrier that the input takes longer than the horizon to reach."""
    for name, delay, of_barrier in dict.fromkeys(labels.stage):
        if of_barrier and delay and delay >= horizon:
            warnings.warn(
                f"no input has any effect on {name} within the horizon: it needs a horizon of at"
                f' least {delay + 1}, or Barrier(h, order="auto")',
                stacklevel=4,
            )


def barrier_name(index: int, barrier: Barrier) -> str:
    """Its place in the problem, and its function's name if that has one."""
    own = getattr(barrier.function, "__name__", "")
    return f"barriers[{index}]" + (f" ({own})" if own.isidentifier() else "")


def value_names(name: str, count: int) -> list[str]:
    """For the values that one function returns."""
    return [name] if count == 1 else [f"value {index} of {name}" for index in range(count)]


def label(
    problem: Problem, stage: ca.Function, terminal: ca.Function, barrier_rows: Sequence[str]
) -> Labels:
    """``barrier_rows`` names the stage's last inequalities. Those before are the constraints."""
    inputs = slice(len(problem.inputs))
    model = holds(stage, 0, 0), holds(stage, 0, 1)[:, inputs]

    def of_states(names: Sequence[str], rows: Mask) -> list[Label]:
        return list(map(Label, names, steps_to_reach(rows, *model)))

    def of_bounds(fields: Sequence[str]) -> list[Label]:
        names = [f"{each}[{name!r}]" for each, name in zip(fields, problem.states, strict=True)]
        return of_states(names, np.eye(len(names), dtype=bool))

    constraints = stage.size1_out(2) - len(barrier_rows)
    rows = of_states([*value_names("constraints", constraints), *barrier_rows], holds(stage, 2, 0))
    direct = holds(stage, 2, 1)[:, inputs]
    own_ends = limits(problem.states, problem.terminal_bounds)
    return Labels(
        stage=[
            Label(row.name, 0 if direct[index].any() else row.delay, index >= constraints)
            for index, row in enumerate(rows)
        ],
        terminal=of_states(
            value_names("terminal_set", terminal.size1_out(1)), holds(terminal, 1, 0)
        ),
        inputs=[f"input_bounds[{name!r}]" for name in problem.inputs],
        states=of_bounds(["state_bounds"] * len(problem.states)),
        last_states=[
            of_bounds(np.where(own == used, "terminal_bounds", "state_bounds").tolist())
            for own, used in zip(own_ends, problem.last_bounds(), strict=True)
        ],
    )
