"""One stage of an interior-point step on a quadratic programme, as straight-line code.

    minimise    Σ ½·dᵀ·(H + δ·I)·d + gᵀ·d           d = (dx, dw), with dx = 0 at the first stage
    subject to  dx_next = A·d + b                   multiplier λ_next
                c + C·d = s ≥ 0                     multiplier z ≥ 0

Newton's step towards s·z = t has Δz = (t - z·(c + C·d + C·Δd)) / (s + ε·z). That leaves a
linear-quadratic problem in Δd, whose cost to go is ½·Δxᵀ·P·Δx + pᵀ·Δx: a Riccati recursion.

The algebra is done on symbols, so only the entries that are not zero cost anything. The last stage
is one with no w and no next state.
"""

from typing import NamedTuple

import casadi as ca

from mpc_cbf_controller.solvers.packing import Packed, kernel

SOFTNESS = 1e-10
"""ε. It bounds the weight of an active row, and keeps the step finite where rows conflict."""


class StageKernels(NamedTuple):
    """The sweeps of a stage. Each takes its neighbour's first result as its first argument."""

    factorise: ca.Function
    """Backwards: (cost to go, model, point, (δ, share of b left)) → (cost to go, factors, law)."""
    correct: ca.Function
    """Backwards: (p, factors, the predictor's step, (σ·μ, α)) → (p, law)."""
    advance: ca.Function
    """Forwards: ((Δx, `Blocking`), factors, law) → ((Δx, `Blocking`), step)."""


class Blocking(NamedTuple):
    """What a step does to s and z, gathered over the stages so far."""

    ratio: ca.SX
    """The largest -Δs/s or -Δz/z."""
    s_z: ca.SX
    linear: ca.SX
    ds_dz: ca.SX
    """Σ (s + α·Δs)·(z + α·Δz), by powers of α."""


def stage_kernels(name: str, model: Packed, states: int) -> StageKernels:
    """For a ``model`` of (lower triangle of H, g, A, b, C, c). A point is (d, s, λ, z)."""
    triangle, g, A, b, C, c = model.matrices
    size, following = g.numel(), b.numel()
    point = [ca.SX.sym("point", n) for n in (size, c.numel(), states, c.numel())]
    d, s, costate, z = point
    damping, defect_share = ca.SX.sym("damping"), ca.SX.sym("share")
    P_next = ca.SX.sym("P", ca.Sparsity.lower(following))
    p_next, least_pivot = ca.SX.sym("p", following), ca.SX.sym("pivot")

    H = ca.tril2symm(triangle) + damping * ca.SX.eye(size)
    P, defect = ca.tril2symm(P_next), defect_share * b
    rows, scale = c + C @ d, 1.0 / (s + SOFTNESS * z)
    weight = z * scale
    M = ca.tril(H + C.T @ (ca.diag(weight) @ C) + A.T @ (P @ A))
    q = g + H @ d + C.T @ (weight * rows - z) + A.T @ (P @ defect)
    P, gains, pivots = _eliminate(M, states)
    common = Packed(A, defect, C, rows, scale, s, z, costate, q, P, gains, 1.0 / pivots)
    p, feedforward = _substitute(q + A.T @ p_next, gains, 1.0 / pivots)
    factorise = kernel(
        f"{name}_factorise",
        [
            ca.vertcat(*P_next.nonzeros(), p_next, least_pivot),
            model.symbol,
            ca.vertcat(*point),
            ca.vertcat(damping, defect_share),
        ],
        [
            ca.vertcat(
                *ca.project(P, ca.Sparsity.lower(states)).nonzeros(),
                p,
                ca.mmin(ca.vertcat(least_pivot, pivots)),
            ),
            common.values,
            ca.vertcat(p, feedforward, ca.SX(c.numel(), 1)),
        ],
    )
    return StageKernels(factorise, _correct(name, common), _advance(name, common))


def _correct(name: str, factors: Packed) -> ca.Function:
    """Mehrotra's corrector aims at t = σ·μ - α·Δs·Δz, with the predictor's α, Δs and Δz.

    Without the α, a predictor that was blocked early would throw the corrector far off.
    """
    A, _, C, _, scale, s, z, costate, q, _, gains, inverses = factors.matrices
    step = [ca.SX.sym("step", part.numel()) for part in (q, s, costate, z)]
    _, ds, _, dz = step
    p_next, centre, reach = ca.SX.sym("p", A.size1()), ca.SX.sym("centre"), ca.SX.sym("reach")
    target = centre - reach * (ds * dz)
    p, feedforward = _substitute(q - C.T @ (scale * target) + A.T @ p_next, gains, inverses)
    inputs = [p_next, factors.symbol, ca.vertcat(*step), ca.vertcat(centre, reach)]
    return kernel(f"{name}_correct", inputs, [p, ca.vertcat(p, feedforward, target)])


def _advance(name: str, factors: Packed) -> ca.Function:
    A, defect, C, rows, scale, s, z, costate, _, P, gains, inverses = factors.matrices
    law = [ca.SX.sym("law", part.numel()) for part in (costate, inverses, s)]
    p, feedforward, target = law
    dx = ca.SX.sym("dx", costate.numel())
    before = Blocking(*(ca.SX.sym(field) for field in Blocking._fields))
    step = dx
    for index in range(inverses.numel()):
        step = ca.vertcat(step, -feedforward[index] - gains[: step.numel(), index].T @ step)
    dz = scale * (target - z * (rows + C @ step))
    ds = (target - s * dz) / z - s
    after = Blocking(
        ratio=ca.mmax(ca.vertcat(before.ratio, -ds / s, -dz / z)),
        s_z=before.s_z + ca.dot(s, z),
        linear=before.linear + ca.sum1(target - s * z),
        ds_dz=before.ds_dz + ca.dot(ds, dz),
    )
    return kernel(
        f"{name}_advance",
        [ca.vertcat(dx, *before), factors.symbol, ca.vertcat(*law)],
        [
            ca.vertcat(A @ step + defect, *after),
            ca.vertcat(step, ds, ca.tril2symm(P) @ dx + p - costate, dz),
        ],
    )


def _eliminate(M: ca.SX, states: int) -> tuple[ca.SX, ca.SX, ca.SX]:
    """Eliminate w from a lower triangle: what is left, a column of gains for each, the pivots.

    It starts from the end, where the relaxations are: each touches few rows, so little fills in.
    """
    size = M.size1()
    gains, pivots = ca.SX(size, size - states), ca.SX(size - states, 1)
    for index in reversed(range(states, size)):
        pivot, row = M[index, index], M[index, :index]
        gain = row.T * (1.0 / pivot)
        gains[:index, index - states], pivots[index - states] = gain, pivot
        M = M[:index, :index] - ca.tril(gain @ row)
    return M, gains, pivots


def _substitute(q: ca.SX, gains: ca.SX, inverses: ca.SX) -> tuple[ca.SX, ca.SX]:
    """The same elimination on a gradient: p, and the feedforward term of each w."""
    feedforward = ca.SX(inverses.numel(), 1)
    for index in reversed(range(inverses.numel())):
        last = q.numel() - 1
        feedforward[index] = q[last] * inverses[index]
        q = q[:last, 0] - gains[:last, index] * q[last]
    return q, feedforward
