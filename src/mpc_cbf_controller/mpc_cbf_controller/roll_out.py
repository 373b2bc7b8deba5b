"""Running a programme's model under given inputs, to see whether every limit holds."""

import casadi as ca
import numpy as np

from mpc_cbf_controller.problem import Problem
from mpc_cbf_controller.transcription import Programme, barrier_values


def roll_out(programme: Programme, problem: Problem) -> ca.Function:
    """(x_0, inputs, parameters, γ) → (states, barriers, margins, violation). Nothing is relaxed.

    The margins are every inequality and finite bound, as values that must not be negative. The
    violation is the sum of those that are, and is not finite if a margin or a state is not.
    """
    horizon, size = programme.horizon, programme.state_size
    start, inputs = ca.SX.sym("x", size), ca.SX.sym("u", len(problem.inputs), horizon)
    table, gamma = ca.SX.sym("p", programme.stage.size1_in(2), horizon + 1), ca.SX.sym("gamma")
    unrelaxed = ca.SX.zeros(programme.control_size - len(problem.inputs))
    states, variables, rows = [start], [], []
    for k in range(horizon):
        w = ca.vertcat(inputs[:, k], unrelaxed)
        x, _, inequalities = programme.stage(states[-1], w, table[:, k], table[:, k + 1], gamma)
        states.append(x)
        variables += [w, x]
        rows.append(inequalities)
    rows.append(programme.terminal(states[-1], table[:, -1])[1])
    for sign, bounds in (1.0, programme.lower[size:]), (-1.0, programme.upper[size:]):
        each = zip(ca.vertsplit(ca.vertcat(*variables)), bounds.tolist(), strict=True)
        rows += [sign * (value - bound) for value, bound in each if np.isfinite(bound)]
    margins, path = ca.vertcat(*rows), ca.horzcat(*states)
    barriers = barrier_values(problem)(path, table[: len(problem.parameters), :])
    # A maximum skips what is not a number, but a sum does not.
    violation = ca.sum1(ca.fabs(margins) - margins) / 2.0 / (ca.sumsqr(path) < np.inf)
    results = [ca.densify(each) for each in (path, barriers, margins, violation)]
    return ca.Function("roll_out", [start, inputs, table, gamma], results, {"cse": True})
