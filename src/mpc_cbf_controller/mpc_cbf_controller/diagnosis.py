"""Why a programme has no solution: the first step at which a limit cannot hold, and which.

A solver's last iterate does not show that, as it may as well break the dynamics. Here the dynamics
and the input bounds always hold. The other limits are added a step at a time, and the newest may be
broken at a price, until one has to be. Like every solve, this finds a local answer.
"""

from typing import NamedTuple

import casadi as ca
import numpy as np

from mpc_cbf_controller.labels import Label
from mpc_cbf_controller.not_finite import NotFiniteSearch
from mpc_cbf_controller.plan import Cause, Conflict, Status
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.solvers import Iterate, SolveResult
from mpc_cbf_controller.solvers.derivatives import ALLOWANCE, QUIET, assemble, derivative_kernels
from mpc_cbf_controller.transcription import Programme

PULL = 1e-7
"""The price of moving an input across its range, which gives each programme one solution."""
WIDEST = 1e3
"""The range of an input that has no bounds."""
LEAST_MULTIPLIER = 1e-4
"""A limit that costs the broken one less than this, for a unit or a range, is not in its way."""
_IPOPT = {"print_level": 0, "sb": "yes", "option_file_name": "", "max_iter": 300, "tol": 1e-10}


class _Row(NamedTuple):
    step: int
    label: Label
    value: ca.MX


def cause(programme: Programme, parameters: Array, start: Iterate, result: SolveResult) -> Cause:
    """Why a solve from ``start`` had this result: a conflict, or a function that is not finite."""

    def conflict(status: Status) -> Conflict | None:
        found = step_by_step(programme, parameters, start) if result.status is status else None
        return found if isinstance(found, Conflict) else None

    if found := conflict(Status.INFEASIBLE):
        return found
    search, ended = NotFiniteSearch(programme, parameters), result.iterate.variables
    point = ended if np.isfinite(ended).all() else start.variables
    return search.along(point) or conflict(Status.FAILED) or search.beside(point)


def step_by_step(
    programme: Programme, parameters: Array, start: Iterate
) -> Conflict | Iterate | None:
    """The first conflict, or else a point at which every limit holds. None if a solve fails."""
    whole = assemble(programme, derivative_kernels(programme))
    rows, point = _rows(programme, whole.x, whole.g), start.variables
    if not rows:
        return None
    size, count = programme.state_size, len(point)
    steps, slack = np.array([row.step for row in rows]), ca.MX.sym("slack", len(rows))
    is_state = np.arange(count) % (size + programme.control_size) < size
    lower = np.where(is_state, -np.inf, programme.lower)
    upper = np.where(is_state, np.inf, programme.upper)
    span = np.where(np.isfinite(upper - lower) & (upper > lower), upper - lower, WIDEST)
    lower[:size] = upper[:size] = point[:size]
    defects = whole.g[np.flatnonzero(programme.equality).tolist()]
    elastic = {
        "x": ca.vertcat(whole.x, slack),
        "p": whole.p,
        "f": ca.sum1(slack) + PULL * ca.sumsqr((whole.x - point) * (~is_state / span)),
        "g": ca.vertcat(ca.vertcat(*(row.value for row in rows)) + slack, defects),
    }
    solve = ca.nlpsol("diagnosis", "ipopt", elastic, {**QUIET, "ipopt": _IPOPT})

    point, level = np.r_[point, np.zeros(len(rows))], np.zeros(defects.numel())
    for step in np.unique(steps).tolist():
        found = solve(
            x0=point,
            p=parameters,
            lbx=np.r_[lower, np.zeros(len(rows))],
            ubx=np.r_[upper, np.where(steps == step, np.inf, 0.0)],
            lbg=np.r_[np.where(steps <= step, -ALLOWANCE, -np.inf), level],
            ubg=np.r_[np.full(len(rows), np.inf), level],
        )
        if not solve.stats()["success"]:
            return None
        point, of_bounds, of_rows = (found[key].full().ravel() for key in ("x", "lam_x", "lam_g"))
        worst = int(point[count:].argmax())
        if (shortfall := float(point[count + worst])) > ALLOWANCE:
            label, binding = rows[worst].label, abs(of_rows[: len(rows)]) > LEAST_MULTIPLIER
            pressed = programme.split(abs(of_bounds[:count]) * span)[0][:, size:].max(axis=0)
            names = [rows[index].label.name for index in np.flatnonzero(binding)]
            bounds = zip(programme.labels.inputs, pressed, strict=False)
            names += [name for name, multiplier in bounds if multiplier > LEAST_MULTIPLIER]
            against = tuple(name for name in dict.fromkeys(names) if name != label.name)
            return Conflict(label.name, step, shortfall, against, label.out_of_reach(step))
    return Iterate(point[:count])


def _rows(programme: Programme, variables: ca.MX, constraints: ca.MX) -> list[_Row]:
    """Every inequality, and every finite bound of a state, as a value that must not be negative."""
    labels, horizon, size = programme.labels, programme.horizon, programme.state_size
    values = iter(ca.vertsplit(constraints[np.flatnonzero(~np.array(programme.equality)).tolist()]))
    rows = [_Row(k, label, next(values)) for k in range(horizon) for label in labels.stage]
    rows += [_Row(horizon, label, next(values)) for label in labels.terminal]
    for k in range(1, horizon + 1):
        sides = labels.last_states if k == horizon else (labels.states,) * 2
        for sign, bounds, side in zip(
            (1, -1), (programme.lower, programme.upper), sides, strict=True
        ):
            for index, label in enumerate(side, start=k * (size + programme.control_size)):
                if np.isfinite(bounds[index]):
                    rows.append(_Row(k, label, sign * (variables[index] - bounds[index])))
    return rows
