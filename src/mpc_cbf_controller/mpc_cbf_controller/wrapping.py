"""Problems made from a user's, by putting a wrapper round each of its functions."""

from collections import namedtuple
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any

from mpc_cbf_controller.continuous import Continuous
from mpc_cbf_controller.problem import Barrier, Problem

Arguments = Sequence[Sequence[str]]
"""The names in each argument of a function."""


def wrapped(problem: Problem, wrap: Callable[[str, Any, Arguments], Any]) -> Problem:
    """The problem with ``wrap(field, function, arguments)`` in the place of each function."""
    of_state = problem.states, problem.parameters
    of_stage = problem.states, problem.inputs, problem.parameters

    def new(field: str, old: Any, arguments: Arguments) -> Any:
        if isinstance(old, Barrier | Continuous):
            return replace(old, function=wrap(field, old.function, arguments))
        return wrap(field, old, arguments)

    fields = {
        **dict.fromkeys(("dynamics", "stage_cost", "constraints"), of_stage),
        **dict.fromkeys(("terminal_cost", "terminal_set"), of_state),
    }
    return replace(
        problem,
        barriers=[new("barriers", each, of_state) for each in problem.all_barriers],
        **{field: new(field, getattr(problem, field), fields[field]) for field in fields},
    )


def extended(problem: Problem, count: int) -> Problem:
    """The problem with ``count`` more parameters at the end, which its functions never see.

    They serve a controller that is MPC-CBF with a cost of its own.
    """
    own: Any = namedtuple("Named", problem.parameters)  # type: ignore[misc]

    def blind(field: str, function: Any, arguments: Arguments) -> Any:
        return wraps(function)(lambda *given: function(*given[:-1], own(*given[-1][:-count])))

    names = [*problem.parameters, *_unused_names(problem.parameters, count)]
    return replace(wrapped(problem, blind), parameters=names)


def _unused_names(taken: Sequence[str], count: int) -> list[str]:
    longest = max(taken, key=len, default="p")
    return [f"{longest}_{index}" for index in range(count)]
