"""What a user states: a system, its costs, its limits and its barriers."""

from collections import namedtuple
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

from track_description.errors import InputError
from track_description.fields import refuse_unknown

Array = NDArray[np.float64]
Bounds = Mapping[str, tuple[float, float]]
Values = Mapping[str, ArrayLike] | ArrayLike
StateFunction = Callable[[Any, Any], Any]
StageFunction = Callable[[Any, Any, Any], Any]


@dataclass(frozen=True)
class Barrier:
    """A function h(x, p), safe where h ≥ 0. It may return several values.

    With a ``gamma`` of its own, it ignores the controller's γ and takes no part in optimal decay.
    """

    function: StateFunction
    gamma: float | None = None


@dataclass(frozen=True)
class Relaxation:
    """Prices at which barriers and constraints give way. Bounds and the terminal set never do.

    They are linear, hence exact: if they are high enough, nothing gives way while it can hold.
    """

    decay: float = 1e3
    """Of raising γ to 1 for one step (optimal decay). This never gives up h ≥ 0."""
    constraint: float = 1e4
    """Of breaking `Problem.constraints` by one unit for one step."""
    barrier: float = 1e5
    """Of breaking a barrier's condition by one unit for one step."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A discrete-time optimal control problem.

    Its functions take named tuples of CasADi symbols: the state ``x``, the input ``u`` and the
    parameters ``p`` of that step. They return an expression or a sequence of expressions.
    """

    states: Sequence[str]
    inputs: Sequence[str]
    horizon: int
    dynamics: StageFunction
    """f(x, u, p): the next state."""
    stage_cost: StageFunction
    """q(x, u, p), for k = 0…N-1."""
    terminal_cost: StateFunction = lambda x, p: 0.0
    barriers: Sequence[Barrier | StateFunction] = ()
    parameters: Sequence[str] = ()
    """Values given at each solve, which may vary along the horizon."""
    input_bounds: Bounds = field(default_factory=dict)
    state_bounds: Bounds = field(default_factory=dict)
    """For k = 1…N-1. The state at k = 0 is measured, and that at N has bounds of its own."""
    terminal_bounds: Bounds = field(default_factory=dict)
    constraints: StageFunction = lambda x, u, p: ()
    """g(x, u, p) ≥ 0, for k = 0…N-1."""
    terminal_set: StateFunction = lambda x, p: ()
    """g(x, p) ≥ 0, at k = N."""

    def __post_init__(self) -> None:
        if not isinstance(self.horizon, int | np.integer) or self.horizon < 1:
            raise InputError(f"horizon must be a whole number at least 1, not {self.horizon!r}")
        limits(self.inputs, self.input_bounds, "input_bounds")
        limits(self.states, self.state_bounds, "state_bounds")
        limits(self.states, self.terminal_bounds, "terminal_bounds")

    @property
    def all_barriers(self) -> list[Barrier]:
        """The barriers, with each bare function made a `Barrier`."""
        return [each if isinstance(each, Barrier) else Barrier(each) for each in self.barriers]

    def state_vector(self, state: Values) -> Array:
        """A state, given by name or in order, as a checked array."""
        vector = np.asarray(_in_order(state, self.states, "state"), dtype=float).ravel()
        if len(vector) != len(self.states) or not np.isfinite(vector).all():
            raise InputError(f"state must be finite {', '.join(self.states)}, not {vector}")
        return vector

    def parameter_table(self, parameters: Values | None) -> Array:
        """Parameters as N+1 rows. By name, each is one number or one for each of k = 0…N."""
        given = _in_order({} if parameters is None else parameters, self.parameters, "parameters")
        table = np.empty((self.horizon + 1, len(self.parameters)))
        try:
            if parameters is None or isinstance(parameters, Mapping):
                for index, values in enumerate(given):
                    table[:, index] = values
            else:
                table[:] = given
        except ValueError as error:
            raise InputError(
                f"each parameter needs 1 or {self.horizon + 1} numbers (k = 0…N): {error}"
            ) from error
        if not np.isfinite(table).all():
            name = self.parameters[int(np.isfinite(table).all(axis=0).argmin())]
            raise InputError(f"parameter {name} must be finite")
        return table


def named(names: Sequence[str], vector: ca.SX) -> Any:
    """The elements of a symbolic vector as a named tuple."""
    elements = [vector[index] for index in range(len(names))]
    return namedtuple("Named", names)(*elements)  # type: ignore[misc, call-arg]


def column(value: Any) -> ca.SX:
    """An expression, or a sequence of them, as one symbolic column."""
    return ca.SX(ca.vertcat(*value) if isinstance(value, Sequence) else value)


def limits(names: Sequence[str], bounds: Bounds, where: str = "bounds") -> tuple[Array, Array]:
    """Lower and upper bounds in the order of ``names``, infinite where none is given."""
    refuse_unknown(bounds, list(names), where)
    for name, (low, high) in bounds.items():
        if not low <= high:
            raise InputError(f"{where}: {name} needs lower ≤ upper, not ({low}, {high})")
    lower, upper = np.array([bounds.get(name, (-np.inf, np.inf)) for name in names], float).T
    return lower, upper


def _in_order(values: Values, names: Sequence[str], where: str) -> Any:
    if not isinstance(values, Mapping):
        return values
    refuse_unknown(values, list(names), where)
    if missing := [name for name in names if name not in values]:
        raise InputError(f"{where}: no value for {', '.join(missing)}")
    return [values[name] for name in names]
