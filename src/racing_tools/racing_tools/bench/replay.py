"""One recorded sequence of problems, put to every contender in turn, one problem at a time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from tqdm import tqdm

from mpc_cbf_controller.plan import Status
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.solvers import Iterate, Solver, SolverOptions
from mpc_cbf_controller.transcription import Programme
from racing_tools.bench.contenders import Answer, Ours, Theirs, guessed_variables
from racing_tools.bench.environments import MissingPeerError
from racing_tools.bench.watched import Posed, Watched
from racing_tools.race import run_race
from vehicle_sim import Scenario

REFERENCE = SolverOptions("ipopt", tolerance=1e-10, max_iterations=500, compile="wait")


def spread(seconds: Sequence[float]) -> dict[str, float]:
    """p50, p99 and max [ms]."""
    values = 1e3 * np.percentile(seconds, [50, 99, 100])
    return dict(zip(("p50", "p99", "max"), values.tolist(), strict=True))


def replay(
    scenario: Scenario, contenders: Mapping[str, Ours | Theirs], missing: dict[str, str]
) -> dict[str, dict[str, Any]]:
    """Figures for each contender. A peer that breaks down is noted in ``missing``."""
    watched = Watched(scenario, record=True)
    run_race(scenario, controller=watched.controller)
    gamma, programme = watched.controller.settings.gamma, watched.mpc.programme
    answers: dict[str, list[Answer]] = {name: [] for name in contenders if name not in missing}
    for turn, posed in enumerate(tqdm(watched.posed, "replaying", leave=False, disable=None)):
        # Each goes first in turn, so that none always inherits the same one's caches.
        for name in np.roll(list(answers), turn).tolist():
            try:
                answers[name].append(contenders[name].solve(posed, gamma))
            except MissingPeerError as error:
                missing[name] = str(error)
                del answers[name]
    judge = Judge(programme, watched.posed, gamma)
    return {name: judge.figures(given) for name, given in answers.items()}


class Judge:
    """Evaluates every contender's variables with the same functions, beside a tight solution."""

    def __init__(self, programme: Programme, problems: Sequence[Posed], gamma: float) -> None:
        self._programme, self._problems, self._gamma = programme, problems, gamma
        self._stages = programme.stage.map(programme.horizon)
        solver = Solver(programme, REFERENCE)
        self._best: list[float] = []
        multipliers = None
        for posed in tqdm(problems, "solving tightly", leave=False, disable=None):
            start = Iterate(guessed_variables(programme, posed), multipliers)
            result = solver.solve(posed.state, np.append(posed.table, gamma), start)
            solved = result.status is Status.SOLVED
            multipliers = result.iterate.shifted(programme).multipliers if solved else None
            self._best.append(self.assess(posed, result.iterate.variables)[0] if solved else np.nan)

    def assess(self, posed: Posed, variables: Array) -> tuple[float, float]:
        """The cost, which gains nothing from a broken bound, and the largest violation."""
        programme, size = self._programme, len(posed.state)
        lower, upper = (
            np.r_[posed.state, each[size:]] for each in (programme.lower, programme.upper)
        )
        inside = np.clip(variables, lower, upper)
        x, w = np.vsplit(inside[:-size].reshape(programme.horizon, -1).T, [size])
        table, last = posed.table.T, inside[-size:]
        results = self._stages(x, w, table[:, :-1], table[:, 1:], self._gamma)
        x_next, costs, rows = (each.full() for each in results)
        end_cost, end_rows = (each.full() for each in programme.terminal(last, table[:, -1]))
        defects = x_next - np.column_stack([x[:, 1:], last])
        broken = abs(variables - inside), abs(defects), -rows, -end_rows
        return float(costs.sum() + end_cost.sum()), max(each.max(initial=0.0) for each in broken)

    def figures(self, answers: Sequence[Answer]) -> dict[str, Any]:
        """Times are over all the problems, and accuracy is over those that were solved."""
        gaps, violations = [], []
        for posed, answer, best in zip(self._problems, answers, self._best, strict=True):
            if answer.solved:
                cost, violation = self.assess(posed, answer.variables)
                violations.append(float(violation))
                gaps += [abs(cost - best) / max(abs(best), 1.0)] if np.isfinite(best) else []
        inner = [answer.inner_seconds for answer in answers if answer.inner_seconds is not None]
        return {
            "problems": len(answers),
            "call_ms": spread([answer.seconds for answer in answers]),
            "solver_alone_ms": spread(inner)["p50"] if inner else None,
            "iterations": float(np.mean([answer.iterations for answer in answers])),
            "failures": len(answers) - len(violations),
            "cost_gap_p50": float(np.median(gaps)) if gaps else None,
            "cost_gap_max": max(gaps, default=None),
            "violation_max": max(violations, default=None),
        }
