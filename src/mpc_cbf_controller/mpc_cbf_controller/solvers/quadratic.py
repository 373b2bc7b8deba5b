"""Mehrotra's predictor-corrector method on a staged quadratic programme. See `riccati`."""

import math
from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from mpc_cbf_controller.solvers.riccati import Blocking, StageKernels
from racing_common.buffered import Buffered

MOST_ITERATIONS = 40
BOUNDARY_SHARE = (0.99, 0.99999)
"""A step goes this share of the way to s = 0 or z = 0: the more, the better the predictor did."""
CENTRE_FLOOR = 0.1
"""The products s·z aim no lower than this share of the accuracy that is asked for."""
LEAST_PIVOT = 1e-9
FIRST_DAMPING, DAMPING_GROWTH, MOST_DAMPING = 1e-2, 5.0, 1e12
"""A pivot that is not positive shows negative curvature: δ then grows, and the step is redone."""


class QuadraticSolver:
    """Its arrays hold one stage after another. The caller fills `model` and `point`."""

    def __init__(self, stages: Sequence[StageKernels], rows: int) -> None:
        """For a programme with ``rows`` inequalities in all."""
        self._iterate = Buffered(_iteration(stages, rows))
        self.model, self.point, self._settings = self._iterate.inputs
        self.damping = 0.0
        """The δ that made the last programme convex."""

    def solve(self, error: float, accuracy: float, damping: float) -> bool:
        """Move `point` until its ``error`` has shrunk to ``accuracy``. Return whether it did."""
        moved, report = self._iterate.outputs
        defect_share = 1.0
        for _ in range(MOST_ITERATIONS):
            self._settings[:] = damping, defect_share, CENTRE_FLOOR * accuracy
            self._iterate.evaluate()
            pivot, length, gap = report.tolist()
            if not pivot > LEAST_PIVOT or math.isnan(gap):
                self.damping = damping = max(DAMPING_GROWTH * damping, FIRST_DAMPING)
                if damping > MOST_DAMPING:
                    break
                continue
            np.copyto(self.point, moved)
            self.damping = damping
            defect_share *= 1.0 - length
            error *= 1.0 - length
            if max(error, gap) <= accuracy:
                return True
        return False


def _iteration(stages: Sequence[StageKernels], rows: int) -> ca.Function:
    """(model, point, (δ, share of b left, least σ·μ)) → (point, (pivot, length of the step, μ))."""
    model, models = _split("model", [stage.factorise.size1_in(1) for stage in stages])
    point, points = _split("point", [stage.factorise.size1_in(2) for stage in stages])
    settings = ca.MX.sym("settings", 3)
    shared, floor = settings[:2], settings[2]
    count, states = len(stages), stages[0].correct.size1_in(0)

    def backwards(functions: list[ca.Function], carried: ca.MX, *arguments: Any) -> Any:
        carried, results = _sweep(functions[::-1], carried, *(each[::-1] for each in arguments))
        return carried, *(each[::-1] for each in results)

    def forwards(laws: list[ca.MX]) -> tuple[ca.MX, list[ca.MX]]:
        start = ca.MX.zeros(states + len(Blocking._fields))
        blocking, (steps,) = _sweep([stage.advance for stage in stages], start, factors, laws)
        return blocking, steps

    factorise = [stage.factorise for stage in stages]
    cost_to_go, factors, laws = backwards(factorise, ca.MX(1.0), models, points, [shared] * count)
    centring, lengths = _step_rules(rows)
    predicted, steps = forwards(laws)
    centre, shrinkage = centring(predicted, floor)
    correct = [stage.correct for stage in stages]
    _, laws = backwards(correct, ca.MX(0, 1), factors, steps, [centre] * count)
    corrected, steps = forwards(laws)
    length, gap = lengths(corrected, shrinkage)
    results = [point + length * ca.vertcat(*steps), ca.vertcat(cost_to_go[-1], length, gap)]
    return ca.Function("iteration", [model, point, settings], results)


def _step_rules(rows: int) -> tuple[ca.Function, ca.Function]:
    """(σ·μ, α) from the predictor's `Blocking`, and the length of the step from the corrector's."""
    sums = Blocking(*(ca.SX.sym(field) for field in Blocking._fields))
    floor, given = ca.SX.sym("floor"), ca.SX.sym("shrinkage")

    def step(share: ca.SX | float) -> list[ca.SX]:
        length = share / ca.fmax(sums.ratio, share)
        return [length, (sums.s_z + length * (sums.linear + length * sums.ds_dz)) / max(rows, 1)]

    gap, (reach, reached) = sums.s_z / max(rows, 1), step(1.0)
    shrinkage = ca.fmin(reached / gap, 1.0)
    centre = ca.fmax(shrinkage**3 * gap, floor)
    least, most = BOUNDARY_SHARE
    share = ca.fmin(ca.fmax(1.0 - given, least), most)
    return (
        ca.Function("centring", [ca.vertcat(*sums), floor], [ca.vertcat(centre, reach), shrinkage]),
        ca.Function("lengths", [ca.vertcat(*sums), given], step(share)),
    )


def _sweep(functions: list[ca.Function], carried: ca.MX, *arguments: Any) -> tuple[ca.MX, Any]:
    """Call the functions in turn, each on the first result of the one before."""
    results = []
    for function, *own in zip(functions, *arguments, strict=True):
        carried, *others = function.call([carried, *own])
        results.append(others)
    return carried, list(zip(*results, strict=True))


def _split(name: str, sizes: list[int]) -> tuple[ca.MX, list[ca.MX]]:
    whole = ca.MX.sym(name, sum(sizes))
    return whole, ca.vertsplit(whole, np.cumsum([0, *sizes]).tolist())
