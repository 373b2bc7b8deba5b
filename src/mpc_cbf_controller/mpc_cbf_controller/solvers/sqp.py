"""Sequential quadratic programming with exact second derivatives, run to convergence.

A full step is taken whenever it brings the optimality error to a new low, as it nearly always does
from a warm start. Otherwise the step is shortened until it lowers the cost plus an ℓ₁ penalty.
"""

import math
import time
from collections.abc import Sequence

import casadi as ca
import numpy as np

from mpc_cbf_controller.buffered import Buffered
from mpc_cbf_controller.plan import Status
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.solvers.interface import Iterate, Result, SolverOptions
from mpc_cbf_controller.solvers.linearisation import linearisations
from mpc_cbf_controller.solvers.quadratic import QuadraticSolver
from mpc_cbf_controller.solvers.riccati import StageKernels, stage_kernels
from mpc_cbf_controller.transcription import Programme

COLD_GAP, WARM_GAP, GAP_SHARE = 1e-1, 1e-2, 1e-3
"""Each quadratic programme starts with s·z no less than a share of the error, up to these."""
ACCURACY_SHARE, COARSEST = 1e-4, 1e-4
"""And it is solved to this share of the error, but at least this well."""
PROGRESS = 0.9
PENALTY_MARGIN = 1.5
SHORTEST_STEP = 0.01
HOPELESS_MULTIPLIER, HOPELESS_STEPS = 1e9, 4
"""This many steps in a row whose linearised constraints conflict mean an infeasible programme."""
DEBUG = False


class Sqp:
    """Its time grows linearly with the horizon, as every step is a Riccati recursion."""

    @staticmethod
    def kernels(programme: Programme) -> list[ca.Function]:
        """For a stage and then for the end: the linearisation, and the three sweeps."""
        functions = []
        for name, (function, model) in zip(
            ("stage", "end"), linearisations(programme), strict=True
        ):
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
        self._model, self._values, self._summary = self._linearise.outputs

        def layout(function: ca.Function) -> str:
            rows = function.size1_in(1) - states
            return "d" * function.size1_in(0) + "s" * rows + "l" * states + "z" * rows

        part = np.array(list(layout(stage) * horizon + layout(end)))
        self._d, self._s, self._z = (np.flatnonzero(part == letter) for letter in "dsz")
        self._dual = np.flatnonzero((part == "l") | (part == "z"))
        self._is_row = part[self._dual] == "z"
        self._rows = np.flatnonzero(self._is_row)
        self._staged = horizon * stage.size1_in(1)
        stages = [StageKernels(*sweeps)] * horizon + [StageKernels(*end_sweeps)]
        self._qp = QuadraticSolver(stages, len(self._s))

        first_bound = states + programme.inequality_size
        cold = np.zeros((horizon, stage.size1_in(1)))
        bounded = np.isfinite(programme.lower[: stage.size1_in(0)])
        prices = programme.prices[: len(bounded)][bounded]
        cold[:, first_bound : first_bound + len(prices)] = prices
        self._cold = cold, np.zeros(end.size1_in(1))

    def solve(self, state: Array, parameters: Array, start: Iterate) -> Result:
        """Solve with x_0 fixed to ``state``."""
        options, variables, multipliers = self._options, self._variables, self._multipliers
        deadline = time.perf_counter() + (options.time_limit or math.inf)
        self._parameters[:], variables[:] = parameters, start.variables
        variables[: len(state)] = state
        staged, last = start.multipliers or self._cold
        multipliers[: self._staged], multipliers[self._staged :] = staged.ravel(), last
        most_gap = WARM_GAP if start.multipliers else COLD_GAP
        self._qp.count = 0

        cost, error = self._evaluate()
        lowest, damping, conflicts, iterations = math.inf, 0.0, 0, 0
        penalty = np.zeros_like(multipliers)
        while (status := self._ending(cost, error, conflicts, iterations, deadline)) is None:
            iterations += 1
            solved = self._solve_model(error, min(GAP_SHARE * error, most_gap), damping)
            step, aim = self._qp.point[self._d], self._qp.point[self._dual]
            size = np.abs(aim)
            conflicts = conflicts + 1 if size.max() > HOPELESS_MULTIPLIER else 0
            if conflicts:
                aim = np.zeros_like(aim)
            penalty = np.maximum(size, (penalty + size) / 2.0)
            cost, error, length = self._search(step, aim, cost, lowest, penalty)
            if DEBUG:
                print(
                    iterations,
                    solved,
                    self._qp.count,
                    f"damp {self._qp.damping:.1e} len {length:.2g} step {abs(step).max():.1e} cost {cost:.8g} err {error:.1e} z {size.max():.1e}",
                )
            lowest, most_gap = min(lowest, error), WARM_GAP if solved else COLD_GAP
            damping = self._qp.damping / 10.0 if self._qp.damping > 1e-2 else 0.0
            if length < 0.1:
                damping = max(10.0 * self._qp.damping, 1.0)

        self.count = self._qp.count
        found = np.minimum(np.maximum(variables, self._programme.lower), self._programme.upper)
        found[: len(state)] = state
        staged, last = multipliers[: self._staged], multipliers[self._staged :]
        iterate = Iterate(found, (staged.reshape(self._programme.horizon, -1).copy(), last.copy()))
        return Result(status, iterate, cost, iterations)

    def _ending(
        self, cost: float, error: float, conflicts: int, iterations: int, deadline: float
    ) -> Status | None:
        if not math.isfinite(cost + error):
            return Status.FAILED
        if error <= self._options.tolerance:
            return Status.SOLVED
        if conflicts >= HOPELESS_STEPS:
            return Status.INFEASIBLE
        if iterations >= self._options.max_iterations or time.perf_counter() > deadline:
            return Status.OUT_OF_TIME
        return None

    def _evaluate(self) -> list[float]:
        """Linearise about the iterate, and return its cost and optimality error."""
        self._linearise.evaluate()
        return self._summary.tolist()

    def _solve_model(self, error: float, gap: float, damping: float) -> bool:
        """Start from the multipliers in hand, with each pair (s, z) lifted to s·z ≥ ``gap``."""
        qp = self._qp
        accuracy = max(min(ACCURACY_SHARE * error, COARSEST), self._options.tolerance / 10.0)
        gap = max(gap, accuracy / 10.0)
        z = self._multipliers[self._rows]
        s = np.maximum(self._values[self._rows], gap / np.maximum(z, math.sqrt(gap)))
        qp.model[:], qp.point[self._d], qp.point[self._dual] = self._model, 0.0, self._multipliers
        qp.point[self._s], qp.point[self._z] = s, np.maximum(z, gap / s)
        return qp.solve(error, accuracy, damping)

    def _search(
        self, step: Array, aim: Array, cost: float, lowest: float, penalty: Array
    ) -> tuple[float, float, float]:
        """Move along a step. Return the new cost and error, and the share of it that was taken."""
        origin, multipliers, values = (
            self._variables.copy(),
            self._multipliers.copy(),
            self._values.copy(),
        )
        self._variables += step
        self._multipliers[:] = aim
        reached, error = self._evaluate()
        if error < PROGRESS * lowest and math.isfinite(reached):
            return reached, error, 1.0

        def merit(cost: float, values: Array) -> float:
            broken = np.where(self._is_row, np.maximum(-values, 0.0), np.abs(values))
            return cost + PENALTY_MARGIN * float((penalty * broken).sum())

        before, length = merit(cost, values), 1.0
        before += 1e-9 * (1.0 + abs(before))
        while not merit(reached, self._values) <= before and length > SHORTEST_STEP:
            length /= 2.0
            self._variables[:] = origin + length * step
            self._multipliers[:] = multipliers + length * (aim - multipliers)
            reached, error = self._evaluate()
        return reached, error, length


def _whole_horizon(stage: ca.Function, end: ca.Function, horizon: int) -> ca.Function:
    """(variables, multipliers, parameters) → (model, values, (cost, error)).

    The values are in the order of the multipliers: for each stage, the defect into it and its c.
    """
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
    model, _, costs, errors = (ca.veccat(*pair) for pair in zip(staged, final, strict=True))
    defects, rows = staged[1][:states, :], staged[1][states:, :]
    entering = ca.vertcat(ca.horzcat(ca.MX.zeros(states), defects[:, :-1]), rows)
    values = ca.veccat(entering, defects[:, -1], final[1])
    summary = ca.vertcat(ca.sum1(costs), ca.mmax(errors))
    return ca.Function("linearise", [*symbols, parameters], [model, values, summary])
