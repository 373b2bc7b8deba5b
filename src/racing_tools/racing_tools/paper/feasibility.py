"""Figures 2 and 3, which the paper only sketches, computed for the double integrator.

The barrier depends on position alone, so the sets are taken in the plane:

    R_k      the square around p + k·dt·v with the half-side u_max·(k·dt)²/2
    C        h ≥ 0
    S_cbf,k  h ≥ (1 - γ)·h(x_{k-1}), with x_{k-1} from the optimal plan

Where there is no plan, S_cbf,k is the largest that any plan could have: h ≥ (1 - γ)ᵏ·h(x_0).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, Rectangle

from mpc_cbf_controller import MpcCbf, Status
from mpc_cbf_controller.problem import Array
from racing_tools.paper.double_integrator import (
    CENTRE,
    INPUT_LIMIT,
    RADIUS,
    TIME_STEP,
    Point,
    barrier,
    problem,
)

STATE = Point(x=-4.2, y=-4.2, v_x=0.6, v_y=0.6)
"""On its way to the obstacle. No state bound is within its reach."""
HORIZON = 8
GAMMAS = (0.05, 0.15, 0.4, 1.0)
DRAWN_STEPS = (1, 4, 8)
GRID = 201
"""Points along a side of R_k. They include its corners, where the convex h is largest."""
ALLOWED, REACHABLE, LEVEL, OBSTACLE = "gold", "black", "tab:blue", "tab:red"


@dataclass(frozen=True)
class Overlap:
    """R_k against the two safe sets."""

    gamma: float
    status: Status
    """Of MPC-CBF from `STATE`, with this γ."""
    k: int
    level: float
    """S_cbf,k is h ≥ level [m²]."""
    share_in_s_cbf: float
    """Of the area of R_k. At 0 the problem is infeasible, and at 1 the constraint is inactive."""
    share_in_c: float
    planned: tuple[float, float] | None
    """The plan's position at k [m]."""


def reachable(k: int) -> tuple[Array, Array]:
    """The x and the y of a grid over R_k [m]."""
    time = k * TIME_STEP
    side = np.linspace(-1.0, 1.0, GRID) * INPUT_LIMIT * time**2 / 2
    x, y = np.meshgrid(STATE.x + time * STATE.v_x + side, STATE.y + time * STATE.v_y + side)
    return x, y


@cache
def overlaps(gamma: float) -> list[Overlap]:
    """For k = 1…N."""
    plan = MpcCbf(problem(HORIZON), gamma).solve(STATE)
    before, found = barrier(STATE.x, STATE.y), []
    for k in range(1, HORIZON + 1):
        level, h, point = (1.0 - gamma) * before, barrier(*reachable(k)), Point(*plan.states[k])
        planned = (float(point.x), float(point.y)) if plan.solved else None
        shares = float(np.mean(h >= level)), float(np.mean(h >= 0.0))
        found.append(Overlap(gamma, plan.status, k, level, *shares, planned))
        before = barrier(*planned) if planned else level
    return found


def draw() -> Figure:
    """A column for each γ, and a row for each of some k, at a scale of its own."""
    figure = Figure(figsize=(13, 10.5), constrained_layout=True)
    rows = figure.subplots(len(DRAWN_STEPS), len(GAMMAS), sharex="row", sharey="row")
    for row, k in zip(rows, DRAWN_STEPS, strict=True):
        for axes, gamma in zip(row, GAMMAS, strict=True):
            _draw_overlap(axes, overlaps(gamma)[k - 1])
        row[0].set_ylabel(f"k = {k}\ny [m]")
    for axes in rows[-1]:
        axes.set_xlabel("x [m]")
    keys = {
        "$R_k$": Patch(facecolor="none", edgecolor=REACHABLE),
        r"$R_k \cap S_{cbf,k}$": Patch(color=ALLOWED),
        r"edge of $S_{cbf,k}$": Line2D([], [], color=LEVEL, linestyle="--"),
        "outside $C$": Patch(facecolor="mistyrose", edgecolor=OBSTACLE),
        "planned $x_k$": Line2D([], [], color=REACHABLE, marker="o", linestyle=""),
    }
    rows[0][-1].legend(keys.values(), keys.keys(), loc="upper right", fontsize="small")
    figure.suptitle(f"Feasibility from the state {tuple(STATE)}, with N = {HORIZON}")
    return figure


def _draw_overlap(axes: Axes, overlap: Overlap) -> None:
    x, y = reachable(overlap.k)
    side, h = np.ptp(x), barrier(x, y)
    if overlap.share_in_s_cbf:
        axes.contourf(x, y, h, levels=[overlap.level, h.max() + 1.0], colors=[ALLOWED])
    edge = np.sqrt(RADIUS**2 + overlap.level)
    axes.add_patch(Circle(CENTRE, RADIUS, facecolor="mistyrose", edgecolor=OBSTACLE))
    axes.add_patch(Circle(CENTRE, edge, fill=False, edgecolor=LEVEL, linestyle="--", linewidth=1.5))
    axes.add_patch(Rectangle((x.min(), y.min()), side, side, fill=False, edgecolor=REACHABLE))
    if overlap.planned:
        axes.plot(*overlap.planned, "o", color=REACHABLE, markersize=5)
    reach = side * (0.5 + 2.0 / overlap.k)
    axes.set(xlim=x.mean() + np.array([-reach, reach]), ylim=y.mean() + np.array([-reach, reach]))
    axes.set_aspect("equal")
    axes.set_title(
        f"γ = {overlap.gamma:g}: {overlap.status.value}\n"
        f"{overlap.share_in_s_cbf:.0%} of $R_k$ in $S_{{cbf,k}}$, {overlap.share_in_c:.0%} in $C$",
        fontsize="medium",
    )
