"""Leaving a plane of symmetry, such as the line from a robot through an obstacle to its goal.

On that plane no slope points to either side, so a solver that starts on it stays on it. It then
never converges, or converges to a saddle: the plan that stops in front of the obstacle. The tip
of a norm is such a place too: at rest, no slope says which way to go to gain speed.
"""

from collections.abc import Iterator
from functools import cached_property

import casadi as ca
import numpy as np

from mpc_cbf_controller.diagnosis import step_by_step
from mpc_cbf_controller.plan import Status
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.solvers import Iterate, Solver, SolveResult
from mpc_cbf_controller.transcription import Programme

FLATNESS = 1e-6
"""Inputs that vary less than this along some direction, beside their size, do not vary along it."""
ACTIVE = 1e-4
"""An inequality that is this near to zero is taken to hold a plan back."""
NUDGE = 0.05
"""The share of its range by which an input is moved. An unbounded one has a range of 1."""
LEAST_NUDGE = 5e-3
"""The same for a move that only feels for a slope. It is enough to leave a norm's rounded tip."""
LEAST_GAIN = 1e-6
"""A second plan replaces the first only if it is cheaper by this share."""
_GOLDEN_ANGLE = np.pi * (3.0 - np.sqrt(5.0))
"""No two of its multiples have the same cosine, so no two inputs get the same nudge."""


class TieBreaker:
    """Solves again from another start, if a solve fails or may have ended at a saddle."""

    def __init__(self, programme: Programme, solver: Solver, inputs: int) -> None:
        self._programme, self._solver = programme, solver
        self._inputs = slice(programme.state_size, programme.state_size + inputs)

    def solve(self, state: Array, parameters: Array, start: Iterate) -> SolveResult:
        """As `Solver.solve`. The first result stands unless a later one is better."""

        def from_beside(iterate: Iterate) -> SolveResult:
            return self._solver.solve(state, parameters, self._nudged(iterate, parameters))

        hurried = self._solver.options.time_limit is not None
        if hurried and self._may_be_symmetric(start):
            return from_beside(start)
        first = self._solver.solve(state, parameters, start)
        if hurried:
            return first
        if first.status is not Status.SOLVED:
            others = self._other_starts(state, parameters, start, first.status)
            results = (self._solver.solve(state, parameters, other) for other in others)
            return next((each for each in results if each.status is Status.SOLVED), first)
        if self._may_be_symmetric(first.iterate) and (
            self._held_back(first.iterate, parameters) or self._on_a_peak(first.iterate, parameters)
        ):
            second = from_beside(first.iterate)
            gain = (first.cost - second.cost) / (1.0 + abs(first.cost))
            return second if second.status is Status.SOLVED and gain > LEAST_GAIN else first
        return first

    def _other_starts(
        self, state: Array, parameters: Array, start: Iterate, status: Status
    ) -> Iterator[Iterate]:
        """After a failure. The last serves where every start so far led through an obstacle."""
        yield self._nudged(start, parameters)
        cold = Iterate.cold(self._programme, state)
        if (start.variables != cold.variables).any():
            yield cold
            yield self._nudged(cold, parameters)
        if status is not Status.OUT_OF_TIME:
            found = step_by_step(self._programme, parameters, start)
            if isinstance(found, Iterate):
                yield found

    def _may_be_symmetric(self, iterate: Iterate) -> bool:
        """The inputs of a plan that is its own mirror image lie in one plane."""
        inputs = self._programme.split(iterate.variables)[0][:, self._inputs]
        if not np.isfinite(inputs).all():
            return False
        spread = np.linalg.svd(inputs - inputs[0], compute_uv=False)
        return bool(spread[-1] <= FLATNESS * (1.0 + abs(inputs).max()))

    def _held_back(self, iterate: Iterate, parameters: Array) -> bool:
        return min(self._evaluated(iterate, parameters)[1], default=np.inf) < ACTIVE

    def _on_a_peak(self, iterate: Iterate, parameters: Array) -> bool:
        """Whether the least move lowers the cost, as it does from the tip of a norm that pays."""
        if not self._programme.has_norms:
            return False
        beside = self._nudged(iterate, parameters, LEAST_NUDGE)
        return self._evaluated(beside, parameters)[0] < self._evaluated(iterate, parameters)[0]

    def _evaluated(self, iterate: Iterate, parameters: Array) -> tuple[float, list[float]]:
        """The cost, and the inequalities of the stages."""
        stages, last = self._programme.split(iterate.variables)
        x, w = np.vsplit(stages.T, [len(last)])
        p = parameters[:-1].reshape(len(stages) + 1, -1).T
        _, costs, rows = self._stages(x, w, p[:, :-1], p[:, 1:], parameters[-1])
        return float(ca.sum2(costs) + self._programme.terminal(last, p[:, -1])[0]), rows.elements()

    @cached_property
    def _stages(self) -> ca.Function:
        return self._programme.stage.map(self._programme.horizon)

    def _nudged(self, start: Iterate, parameters: Array, share: float = NUDGE) -> Iterate:
        """Each input moved by an amount of its own, and the states moved to match."""
        programme, own, beside = self._programme, self._inputs, start.copy()
        lower, upper = programme.lower[own], programme.upper[own]
        span = np.where(np.isfinite(upper - lower), upper - lower, 1.0)
        nudge = share * span * np.cos(1.0 + _GOLDEN_ANGLE * np.arange(len(span)))

        (stages, last), (before, _) = map(programme.split, (beside.variables, start.variables))
        inside = (lower <= stages[:, own] + nudge) & (stages[:, own] + nudge <= upper)
        stages[:, own] += np.where(inside, nudge, -nudge)
        size, table = len(last), parameters[:-1].reshape(len(stages) + 1, -1)
        for k, following in enumerate([*stages[1:, :size], last]):
            moved, unmoved = (
                programme.stage(row[:size], row[size:], table[k], table[k + 1], parameters[-1])[0]
                for row in (stages[k], before[k])
            )
            following += np.nan_to_num((moved - unmoved).elements(), posinf=0.0, neginf=0.0)
        return beside
