"""Which function of a problem is NaN or infinite along a plan, and at which step."""

from collections.abc import Iterator, Sequence

import casadi as ca
import numpy as np

from mpc_cbf_controller.plan import NotFinite
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.transcription import Programme

REACH = 1e-4
"""The share of its size by which each variable is moved, to look beside a point."""


class _Probe:
    """Some named values, with their first and second derivatives by the first argument."""

    def __init__(self, names: Sequence[str], arguments: list[ca.SX], values: ca.SX) -> None:
        slopes = ca.jacobian(values, arguments[0])
        curvatures = ca.jacobian(slopes, arguments[0]).reshape((len(names), slopes.size2() ** 2))
        self._names = names
        self._function = ca.Function("probe", arguments, [values, slopes, curvatures])

    def __call__(self, step: int, *arguments: Array) -> Iterator[NotFinite]:
        for order, result in enumerate(self._function.call(list(arguments))):
            values = result.full()
            for row, entry in np.argwhere(~np.isfinite(values)):
                yield NotFinite(self._names[row], step, order, float(values[row, entry]))


class NotFiniteSearch:
    """For one solve of a programme, with these ``parameters``."""

    def __init__(self, programme: Programme, parameters: Array) -> None:
        self._programme, labels = programme, programme.labels
        self._table = parameters[:-1].reshape(programme.horizon + 1, -1)
        self._gamma = parameters[-1]
        x, w, p, *later = programme.stage.sx_in()
        x_next, cost, rows = programme.stage(x, w, p, *later)
        arguments = [ca.vertcat(x, w), p, *later]
        self._barriers = _Probe(labels.barriers, [x, p], programme.barriers(x, p))
        names = ["dynamics"] * x.numel() + ["stage_cost"]
        self._model = _Probe(names, arguments, ca.vertcat(x_next, cost))
        self._limits = _Probe([label.name for label in labels.stage], arguments, rows)
        names = ["terminal_cost", *(label.name for label in labels.terminal)]
        self._end = _Probe(names, [x, p], ca.vertcat(*programme.terminal(x, p)))

    def along(self, variables: Array) -> NotFinite | None:
        """The earliest along the programme's variables, or None if everything is finite."""
        return next(self._in_order(variables), None)

    def beside(self, variables: Array) -> NotFinite | None:
        """The same just to either side: a solver stalls at the edge of a function's domain."""
        programme, measured = self._programme, slice(self._programme.state_size)
        # No two variables move alike, so the move crosses an edge whichever way that runs.
        move = REACH * (1.0 + abs(variables)) * (2.0 + np.cos(np.arange(len(variables))))
        for moved in variables + move, variables - move:
            point = np.clip(moved, programme.lower, programme.upper)
            point[measured] = variables[measured]
            if found := self.along(point):
                return found
        return None

    def _in_order(self, variables: Array) -> Iterator[NotFinite]:
        (stages, last), table = self._programme.split(variables), self._table
        size = len(last)
        for k, row in enumerate(stages):
            given = table[k], table[k + 1], self._gamma
            yield from self._barriers(k, row[:size], table[k])
            yield from self._model(k, row, *given)
            reached = self._programme.stage(row[:size], row[size:], *given)[0]
            yield from self._barriers(k + 1, reached, table[k + 1])
            # These also read the barriers between the samples, and beyond them.
            yield from self._limits(k, row, *given)
        yield from self._end(len(stages), last, table[-1])
