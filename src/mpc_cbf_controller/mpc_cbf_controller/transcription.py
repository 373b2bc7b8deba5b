"""From a `Problem` to a nonlinear programme, by multiple shooting.

Variables:   x_0, w_0, x_1, w_1, …, x_N, where w_k is the input and then any relaxations.
Constraints: for each k, x_{k+1} - f(x_k, u_k) = 0 and then that stage's inequalities (≥ 0).
Parameters:  p_0, …, p_N, γ. For a high-order barrier, each p_k also holds those just after it.

A stage's inequalities depend on x_k and w_k alone, since h(x_{k+1}) is written h(f(x_k, u_k)).
Solvers that exploit the structure rely on that.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import casadi as ca
import numpy as np

from mpc_cbf_controller.between_samples import coefficients
from mpc_cbf_controller.high_order import HighOrder
from mpc_cbf_controller.labels import Labels, barrier_name, label, value_names
from mpc_cbf_controller.norms import holds_a_norm, with_rounded_norms
from mpc_cbf_controller.problem import Array, Problem, Relaxation, column, limits, named
from racing_common import InputError

Condition = Callable[[ca.SX, ca.SX, ca.SX], ca.SX]


@dataclass(frozen=True)
class Programme:
    """The nonlinear programme, stage by stage."""

    horizon: int
    stage: ca.Function
    """(x, w, p, p_next, γ) → (x_next, cost, inequalities)."""
    terminal: ca.Function
    """(x, p) → (cost, inequalities)."""
    barriers: ca.Function
    """(x, p) → h."""
    lower: Array
    upper: Array
    """Bounds of the variables. Those of x_0 are set to the measured state at each solve."""
    prices: Array
    """Of each variable that is a relaxation: its bound's multiplier while nothing gives way."""
    preview: int = 0
    """How many later steps' parameters each p holds."""
    labels: Labels = field(default_factory=Labels)
    has_norms: bool = False
    """Whether it holds a norm, whose tip is then rounded."""

    @cached_property
    def state_size(self) -> int:
        """Length of x."""
        return int(self.stage.size1_in(0))

    @cached_property
    def control_size(self) -> int:
        """Length of w."""
        return int(self.stage.size1_in(1))

    @cached_property
    def inequality_size(self) -> int:
        """Number of inequalities in a stage."""
        return int(self.stage.size1_out(2))

    @property
    def equality(self) -> list[bool]:
        """For each constraint, whether it is an equality."""
        stage = [True] * self.state_size + [False] * self.inequality_size
        return stage * self.horizon + [False] * int(self.terminal.size1_out(1))

    def split(self, variables: Array) -> tuple[Array, Array]:
        """Views of the rows (x_k, w_k), and of x_N."""
        size = self.state_size
        return variables[:-size].reshape(self.horizon, -1), variables[-size:]


def transcribe(problem: Problem, condition: Condition, relaxation: Relaxation | None) -> Programme:
    """Build the programme. ``condition(h, h_next, γ) ≥ 0`` is imposed on every barrier.

    With a relaxation, w is (u, 1 - ω, the constraints' slack, a slack for each barrier).
    """
    exact = _transcribed(problem, condition, relaxation)
    if not any(map(holds_a_norm, (exact.stage, exact.terminal, exact.barriers))):
        return exact
    return replace(_transcribed(with_rounded_norms(problem), condition, relaxation), has_norms=True)


def _transcribed(
    problem: Problem, condition: Condition, relaxation: Relaxation | None
) -> Programme:
    barriers = problem.all_barriers
    x, u = ca.SX.sym("x", len(problem.states)), ca.SX.sym("u", len(problem.inputs))
    p, p_next = (ca.SX.sym(name, len(problem.parameters)) for name in ("p", "p_next"))
    gamma = ca.SX.sym("gamma")
    state, given = named(problem.states, x), named(problem.parameters, p)
    arguments = state, named(problem.inputs, u), given

    x_next = column(problem.dynamics(*arguments))
    if x_next.shape != x.shape:
        raise InputError(f"dynamics must return {x.numel()} states, not {x_next.numel()}")
    following = named(problem.states, x_next), named(problem.parameters, p_next)
    cost = _scalar(problem.stage_cost(*arguments), "stage_cost")

    w, (w_lower, w_upper) = u, limits(problem.inputs, problem.input_bounds)
    decay, constraint_slack, *barrier_slacks = [0.0] * (2 + len(barriers))
    prices: list[float] = []
    if relaxation is not None:
        prices = [relaxation.decay, relaxation.constraint] + [relaxation.barrier] * len(barriers)
        extra = ca.SX.sym("relaxation", len(prices))
        decay, constraint_slack, *barrier_slacks = ca.vertsplit(extra)
        cost += ca.dot(ca.DM(prices), extra)
        w = ca.vertcat(u, extra)
        w_lower = np.concatenate([w_lower, np.zeros(len(prices))])
        w_upper = np.concatenate([w_upper, [1.0], np.full(len(prices) - 1, np.inf)])

    names = [barrier_name(index, barrier) for index, barrier in enumerate(barriers)]
    high = _high_orders(problem, names, condition)
    order = max((order for each in high.values() for order in each.orders), default=1)
    later = [ca.SX.sym("p_later", p.numel()) for _ in range(order - 1)]

    rows, row_names = [column(problem.constraints(*arguments)) + constraint_slack], []
    heights, height_names = [], []
    for name, barrier, slack in zip(names, barriers, barrier_slacks, strict=True):
        h, h_next = column(barrier.function(state, given)), column(barrier.function(*following))
        rate = relaxed_gamma(gamma, decay) if barrier.gamma is None else barrier.gamma
        values = value_names(name, h.numel())
        heights.append(h)
        height_names += values
        if name in high:
            for index, now, then in high[name].pairs(x, x_next, [p, p_next, *later], rate):
                rows.append(condition(now, then, rate) + slack)
                row_names.append(values[index])
        else:
            rows.append(condition(h, h_next, rate) + slack)
            row_names += values
        if barrier.between_samples:
            along = coefficients(problem, barrier, x, u, p, p_next)
            rows.append(ca.vec(along) + slack)
            row_names += [f"{each} between samples" for each in values] * along.size2()

    options = {"cse": True}
    preview = len(later) if ca.depends_on(ca.vertcat(*rows), ca.vertcat(ca.SX(0, 1), *later)) else 0
    p = ca.vertcat(p, ca.SX.sym("unused", preview * p.numel()))
    p_next = ca.vertcat(p_next, *later[:preview])
    stage = ca.Function(
        "stage", [x, w, p, p_next, gamma], [x_next, cost, ca.vertcat(*rows)], options
    )
    ending = [
        _scalar(problem.terminal_cost(state, given), "terminal_cost"),
        column(problem.terminal_set(state, given)),
    ]
    terminal = ca.Function("terminal", [x, p], ending, options)
    h = ca.Function("barriers", [x, p], [ca.vertcat(ca.SX(0, 1), *heights)])

    x_lower, x_upper = limits(problem.states, problem.state_bounds)
    end_lower, end_upper = problem.last_bounds()
    lower = np.concatenate([np.tile(np.r_[x_lower, w_lower], problem.horizon), end_lower])
    upper = np.concatenate([np.tile(np.r_[x_upper, w_upper], problem.horizon), end_upper])
    priced = np.tile(np.r_[np.zeros(x.numel() + u.numel()), prices], problem.horizon)
    priced = np.r_[priced, np.zeros(x.numel())]
    labels = label(problem, stage, terminal, row_names)._replace(barriers=height_names)
    return Programme(problem.horizon, stage, terminal, h, lower, upper, priced, preview, labels)


def _high_orders(problem: Problem, names: list[str], condition: Condition) -> dict[str, HighOrder]:
    """The barriers that are not of the first order, by name."""
    h, h_next, gamma = ca.vertsplit(ca.SX.sym("any", 3))
    found = {}
    for name, barrier in zip(names, problem.all_barriers, strict=True):
        if barrier.order != 1:
            if not ca.depends_on(condition(h, h_next, gamma), gamma):
                raise InputError(f"{name}: a controller that has no γ cannot honour its order")
            found[name] = HighOrder(problem, barrier, name)
    return found


def _scalar(value: ca.SX, name: str) -> ca.SX:
    cost = column(value)
    if cost.numel() != 1:
        raise InputError(f"{name} must return one value, not {cost.numel()}")
    return cost


def relaxed_gamma(gamma: ca.SX | float, decay: ca.SX | Array) -> ca.SX | Array:
    """The γ in use, 1 - ω·(1 - γ), where ``decay`` is 1 - ω."""
    return gamma + decay * (1.0 - gamma)


def barrier_values(problem: Problem) -> ca.Function:
    """(states, parameters) → h, each with a column for every step."""
    x, p = ca.SX.sym("x", len(problem.states)), ca.SX.sym("p", len(problem.parameters))
    arguments = named(problem.states, x), named(problem.parameters, p)
    h = column([column(barrier.function(*arguments)) for barrier in problem.all_barriers])
    return ca.Function("h", [x, p], [ca.densify(h)], {"cse": True}).map(problem.horizon + 1)
