"""Sequential quadratic programming with exact second derivatives, run to convergence.

A full step is taken whenever it brings the optimality error to a new low, as it nearly always does
from a warm start. Otherwise it is halved until it lowers the violation, or lowers the cost with
the violation inside a funnel that narrows as the solve goes on. Unlike a penalty, that lets long
steps follow a curved constraint.
"""

import math
import time
from collections.abc import Sequence

import casadi as ca
import numpy as np

from mpc_cbf_controller.plan import Status
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.solvers.interface import Iterate, SolveResult, SolverOptions
from mpc_cbf_controller.solvers.linearisation import (
    IterateQuality,
    cold_multipliers,
    linearisations,
)
from mpc_cbf_controller.solvers.quadratic import QuadraticSolver
from mpc_cbf_controller.solvers.riccati import StageKernels, stage_kernels
from mpc_cbf_controller.transcription import Programme
from racing_common.buffered import Buffered

COLD_GAP, WARM_GAP, GAP_SHARE = 1e-1, 1e-2, 1e-3
"""Each quadratic programme starts with s·z no less than a share of the error, up to these."""
ACCURACY_SHARE, COARSEST = 1e-3, 1e-2
"""And it is solved to this share of the error, but at least this well."""
PROGRESS = 0.9
"""A new low is this share of the last."""
FUNNEL_WIDTH, FUNNEL_SHARE = 1.0, 0.5
"""The least violation that is allowed at first, and the share of its margin that a step keeps."""
COST_ROUNDING = 1e-9
"""A cost that rises by less than this share has not risen."""
SHORT_STEP, SHORTEST_STEP = 0.1, 0.01
CAUTIOUS_DAMPING, DAMPING_FACTOR = 1.0, 10.0
"""After a short step, δ rises by this factor, to at least this. After others it falls by it."""
HOPELESS_MULTIPLIER, HOPELESS_STEPS = 1e9, 4
"""It gives up after this many steps in a row whose linearised constraints conflict.

That does not show that the programme's own constraints do, so the status is not `INFEASIBLE`.
"""


class Sqp:
    """Its time grows linearly with the horizon, as every step is a Riccati recursion."""

    @staticmethod
    def kernels(programme: Programme) -> list[ca.Function]:
        """For a stage and then for the end: the linearisation, and the three sweeps."""
        functions = []
        for name, function, model in linearisations(programme):
            functions += [function, *stage_kernels(name, model, programme.state_size)]
        return functions

    def __init__(
        self, programme: Programme, options: SolverOptions, kernels: Sequence[ca.Function]
    ) -> None:
        self._programme, self._options = programme, options
        half, horizon, states = len(kernels) // 2, programme.horizon, programme.state_size
        (stage, *sweeps), (end, *end_sweeps) = kernels[:half], kernels[half:]
        self._linearise = Buffered(_whole_horizon(stage, end, horizon))
        self._variables, self._multipliers, self._parameters = self._linearise.inputs
        self._model, self._rows, self._summary = self._linearise.outputs

        # A point of the quadratic programme is (d, s, λ, z) for one stage after another.
        def layout(function: ca.Function) -> str:
            rows = function.size1_in(1) - states
            return "d" * function.size1_in(0) + "s" * rows + "λ" * states + "z" * rows

        part = np.array(list(layout(stage) * horizon + layout(end)))
        self._d, self._s, self._z = (np.flatnonzero(part == letter) for letter in "dsz")
        self._dual = np.flatnonzero((part == "λ") | (part == "z"))
        self._staged = horizon * stage.size1_in(1)
        stages = [StageKernels(*sweeps)] * horizon + [StageKernels(*end_sweeps)]
        self._qp = QuadraticSolver(stages, len(self._s))
        self._cold = np.tile(cold_multipliers(programme), (horizon, 1)), np.zeros(end.size1_in(1))

    def solve(self, state: Array, parameters: Array, start: Iterate) -> SolveResult:
        """Solve with x_0 fixed to ``state``."""
        options, variables, multipliers = self._options, self._variables, self._multipliers
        deadline = time.perf_counter() + (options.time_limit or math.inf)
        self._parameters[:], variables[:] = parameters, start.variables
        variables[: len(state)] = state
        staged, last = start.multipliers or self._cold
        multipliers[: self._staged], multipliers[self._staged :] = staged.ravel(), last
        most_gap = WARM_GAP if start.multipliers else COLD_GAP

        now = self._evaluate()
        lowest, funnel = math.inf, max(FUNNEL_WIDTH, now.violation)
        damping, conflicts, iterations = 0.0, 0, 0
        while (status := self._ending(now, conflicts, iterations, deadline)) is None:
            iterations += 1
            solved = self._solve_model(now.error, min(GAP_SHARE * now.error, most_gap), damping)
            step, aim = self._qp.point[self._d], self._qp.point[self._dual]
            conflicts = conflicts + 1 if aim.max() > HOPELESS_MULTIPLIER else 0
            if conflicts:
                aim[:] = 0.0
            before, (now, length) = now, self._search(step, aim, now, lowest, funnel)
            if now.cost >= before.cost and now.violation < funnel:
                funnel = now.violation + FUNNEL_SHARE * (funnel - now.violation)
            lowest, most_gap = min(lowest, now.error), WARM_GAP if solved else COLD_GAP
            if length < SHORT_STEP:
                damping = max(DAMPING_FACTOR * self._qp.damping, CAUTIOUS_DAMPING)
            else:
                damping = self._qp.damping / DAMPING_FACTOR

        found = np.minimum(np.maximum(variables, self._programme.lower), self._programme.upper)
        found[: len(state)] = state
        staged, last = multipliers[: self._staged], multipliers[self._staged :]
        iterate = Iterate(found, (staged.reshape(self._programme.horizon, -1).copy(), last.copy()))
        return SolveResult(status, iterate, now.cost, iterations)

    def _ending(
        self, now: IterateQuality, conflicts: int, iterations: int, deadline: float
    ) -> Status | None:
        if not math.isfinite(sum(now)):
            return Status.FAILED
        if now.error <= self._options.tolerance:
            return Status.SOLVED
        if conflicts >= HOPELESS_STEPS:
            return Status.FAILED
        if iterations >= self._options.max_iterations or time.perf_counter() > deadline:
            return Status.OUT_OF_TIME
        return None

    def _evaluate(self) -> IterateQuality:
        """Linearise about the iterate."""
        self._linearise.evaluate()
        return IterateQuality(*self._summary.tolist())

    def _solve_model(self, error: float, gap: float, damping: float) -> bool:
        """Start from the multipliers in hand, with each pair (s, z) lifted to s·z ≥ ``gap``."""
        qp = self._qp
        accuracy = max(min(ACCURACY_SHARE * error, COARSEST), self._options.tolerance / 10.0)
        gap = max(gap, accuracy / 10.0)
        qp.model[:], qp.point[self._d], qp.point[self._dual] = self._model, 0.0, self._multipliers
        z = qp.point[self._z]
        s = np.maximum(self._rows, gap / np.maximum(z, math.sqrt(gap)))
        qp.point[self._s], qp.point[self._z] = s, np.maximum(z, gap / s)
        return qp.solve(error, accuracy, damping)

    def _search(
        self, step: Array, aim: Array, before: IterateQuality, lowest: float, funnel: float
    ) -> tuple[IterateQuality, float]:
        """Move along a step. Return where that ends, and the share of it that was taken."""
        variables, multipliers = self._variables.copy(), self._multipliers.copy()
        self._variables += step
        self._multipliers[:] = aim
        cheaper, length = before.cost + COST_ROUNDING * (1.0 + abs(before.cost)), 1.0
        while True:
            now = self._evaluate()
            acceptable = math.isfinite(sum(now)) and (
                now.error < PROGRESS * lowest
                or now.violation < (1.0 - (1.0 - PROGRESS) * length) * before.violation
                or (now.cost < cheaper and now.violation <= funnel)
            )
            if acceptable or length < SHORTEST_STEP:
                return now, length
            length /= 2.0
            self._variables[:] = variables + length * step
            self._multipliers[:] = multipliers + length * (aim - multipliers)


def _whole_horizon(stage: ca.Function, end: ca.Function, horizon: int) -> ca.Function:
    """(variables, multipliers, parameters) → (model, c, `IterateQuality`)."""
    states, given = end.size1_in(0), stage.size1_in(4)
    symbols, own, following, last = [], [], [], []
    for index in (0, 1):
        width, ending = stage.size1_in(index), end.size1_in(index)
        symbols.append(ca.MX.sym("iterate", horizon * width + ending))
        staged, final = ca.vertsplit(symbols[-1], [0, horizon * width, symbols[-1].numel()])
        own.append(ca.reshape(staged, width, horizon))
        following.append(ca.horzcat(own[-1][:states, 1:], final[:states]))
        last.append(final)
    parameters = ca.MX.sym("parameters", (horizon + 1) * given + 1)
    p, gamma = ca.reshape(parameters[:-1, 0], given, horizon + 1), parameters[-1]
    free = ca.DM([0.0] + [1.0] * (horizon - 1)).T
    staged = stage.map(horizon)(*own, *following, p[:, :-1], p[:, 1:], gamma, free)
    final = end(*last, ca.MX(0, 1), ca.MX(0, 1), p[:, -1], p[:, -1], gamma, 1.0)
    model, rows, costs, violations, errors = map(ca.veccat, staged, final)
    summary = ca.vertcat(ca.sum1(costs), ca.sum1(violations), ca.mmax(errors), ca.sumsqr(model))
    return ca.Function("linearise", [*symbols, parameters], [model, rows, summary])
