"""The quadratic model of a programme about an iterate, and how far that is from a solution.

The Lagrangian of a stage is  cost + λ_nextᵀ·(f - x_next) - zᵀ·c,  where c ≥ 0 holds the stage's
inequalities and then its finite bounds.
"""

from typing import NamedTuple

import casadi as ca
import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.solvers.packing import Packed, kernel
from mpc_cbf_controller.transcription import Programme

ROUNDING = 1e-12
"""A row this near to zero counts as active, however large its multiplier."""


class IterateQuality(NamedTuple):
    """How good an iterate is."""

    cost: float
    violation: float
    """The sum of the amounts by which constraints are broken."""
    error: float
    """The largest residual of the optimality conditions."""
    size: float
    """The sum of the squares in the model. Unlike a maximum, it shows if one is not finite."""


class Linearisation(NamedTuple):
    """One kind of stage."""

    name: str
    function: ca.Function
    """(v, (λ, z), x_next, λ_next, p, p_next, γ, x is free) → (model, c, cost, violation, error)."""
    model: Packed


def linearisations(programme: Programme) -> tuple[Linearisation, Linearisation]:
    """Those of a stage and of the end of the horizon."""
    x, w, p, p_next, gamma = programme.stage.sx_in()
    states, width = x.numel(), x.numel() + w.numel()
    given = [p, p_next, gamma]
    bounds = programme.lower[:width], programme.upper[:width]
    stage = _linearise("stage", x, w, given, bounds, *programme.stage(x, w, *given))
    bounds, nothing = (programme.lower[-states:], programme.upper[-states:]), ca.SX(0, 1)
    return stage, _linearise("end", x, nothing, given, bounds, nothing, *programme.terminal(x, p))


def cold_multipliers(programme: Programme) -> Array:
    """A stage's (λ, z) at a cold start: zero, but for each relaxation's price at its bound."""
    width = programme.state_size + programme.control_size
    below, above = np.isfinite(programme.lower[:width]), np.isfinite(programme.upper[:width])
    unbounded = np.zeros(programme.state_size + programme.inequality_size)
    return np.concatenate([unbounded, programme.prices[:width][below], np.zeros(above.sum())])


def _linearise(
    name: str,
    x: ca.SX,
    w: ca.SX,
    given: list[ca.SX],
    bounds: tuple[Array, Array],
    f: ca.SX,
    cost: ca.SX,
    inequalities: ca.SX,
) -> Linearisation:
    v, free = ca.vertcat(x, w), ca.SX.sym("free")
    mask = ca.vertcat(ca.repmat(free, x.numel()), ca.SX.ones(w.numel()))
    rows = [inequalities]
    for sign, limits in zip((1.0, -1.0), bounds, strict=True):
        # The measured state may be outside its bounds, so there they become 1 ≥ 0.
        for index in np.flatnonzero(np.isfinite(limits)).tolist():
            rows.append(mask[index] * (sign * (v[index] - limits[index])) + (1.0 - mask[index]))
    c = ca.densify(ca.vertcat(*rows))
    costate, z = ca.SX.sym("costate", x.numel()), ca.SX.sym("z", c.numel())
    x_next, costate_next = ca.SX.sym("x_next", f.numel()), ca.SX.sym("costate_next", f.numel())

    b, g = ca.densify(f - x_next), ca.gradient(cost, v)
    jacobian = ca.jacobian(ca.vertcat(b, c), v, {"allow_reverse": False})
    A, C = jacobian[: b.numel(), :], jacobian[b.numel() :, :]
    H, slope = ca.hessian(cost + ca.dot(costate_next, b) - ca.dot(z, c), v)
    stationarity = mask * (slope - ca.vertcat(costate, ca.SX(w.numel(), 1)))
    slackness = z * (ca.fabs(c) - ROUNDING)
    error = ca.mmax(ca.vertcat(ca.fabs(stationarity), ca.fabs(b), -c, slackness))
    # A maximum skips what is not a number, but a sum does not.
    violation = ca.sum1(ca.vertcat(ca.fabs(b), (ca.fabs(c) - c) / 2.0))

    model = Packed(ca.tril(H), g, A, b, C, c)
    inputs = [v, ca.vertcat(costate, z), x_next, costate_next, *given, free]
    outputs = [model.values, c, cost, violation, error]
    return Linearisation(name, kernel(f"{name}_linearise", inputs, outputs), model)
