"""Table I: MPC-CBF beside MPC-DC on the double integrator."""

import csv
import io
from typing import NamedTuple

from mpc_cbf_controller import Status
from racing_tools.paper.double_integrator import MPC_CBF, MPC_DC, Trial, run

TOLERANCE = 0.002
"""Within this, a value matches the published one."""
COLUMNS = (
    "controller",
    "status",
    "horizon",
    "gamma",
    "mean_s",
    "std_s",
    "min_dist",
    "cost",
    "true_gap",
)


class Published(NamedTuple):
    """A row as the paper prints it. It serves for comparison only."""

    mean_s: float
    min_dist: float
    cost: float


PUBLISHED: dict[Trial, Published | None] = {
    Trial(MPC_CBF, 5, 0.1): Published(0.028, 1.483, 7.620),
    Trial(MPC_CBF, 5, 0.2): Published(0.028, 0.791, 7.464),
    Trial(MPC_CBF, 5, 0.3): Published(0.028, 0.441, 8.314),
    Trial(MPC_CBF, 5, 0.4): Published(0.028, 0.288, 8.292),
    Trial(MPC_CBF, 5, 0.5): Published(0.028, 0.110, 8.813),
    Trial(MPC_DC, 5): None,
    Trial(MPC_DC, 7): Published(0.033, 0.000, 9.102),
    Trial(MPC_DC, 15): Published(0.048, 0.000, 8.537),
    Trial(MPC_DC, 30): Published(0.062, 0.000, 8.528),
}
"""None stands for infeasible."""


def matches(trial: Trial) -> bool:
    """Whether a row's status, min_dist and cost are the published ones."""
    ours, theirs = run(trial), PUBLISHED[trial]
    if theirs is None:
        return ours.status is Status.INFEASIBLE
    errors = ours.min_dist - theirs.min_dist, ours.cost - theirs.cost
    return ours.status is Status.SOLVED and max(map(abs, errors)) <= TOLERANCE


def as_csv() -> str:
    """The computed table. A row that was not solved has no figures."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for trial in PUBLISHED:
        ours = run(trial)
        times = ours.solve_times
        cells = [trial.controller, ours.status.value, trial.horizon, trial.gamma]
        if ours.status is Status.SOLVED:
            figures = times.mean(), times.std(), ours.min_dist, ours.cost, ours.true_gap
            cells += [f"{figure:.6f}" for figure in figures]
        writer.writerow(cells + [""] * (len(COLUMNS) - len(cells)))
    return text.getvalue()


def beside_published() -> str:
    """The table for a terminal, with the paper's values in brackets."""
    layout = "{:<11}{:<11}{:>3}{:>5}{:>19}{:>16}{:>16}{:>10}  {}"
    heads = "controller", "status", "N", "γ", "solve [ms]", "min dist", "cost", "true gap", "match"
    lines = ["Table I, with the published values in brackets", layout.format(*heads)]
    for trial, theirs in PUBLISHED.items():
        ours, figures = run(trial), ["", "", "", ""]
        if ours.status is Status.SOLVED and theirs:
            times = 1e3 * ours.solve_times
            figures = [
                f"{times.mean():.1f} ± {times.std():.1f} ({1e3 * theirs.mean_s:.0f})",
                f"{ours.min_dist:.3f} ({theirs.min_dist:.3f})",
                f"{ours.cost:.3f} ({theirs.cost:.3f})",
                f"{ours.true_gap:.3f}",
            ]
        start = trial.controller, ours.status.value, trial.horizon, trial.gamma or ""
        lines.append(layout.format(*start, *figures, "yes" if matches(trial) else "NO"))
    return "\n".join(lines)
