"""The paper's first example: a point mass that avoids a disc on its way to the origin."""

from collections import namedtuple
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from mpc_cbf_controller import DclfDcbf, MpcCbf, MpcDc, Problem, Status
from mpc_cbf_controller.problem import Array

MPC_CBF, MPC_DC, DCLF_DCBF = "MPC-CBF", "MPC-DC", "DCLF-DCBF"
Point = namedtuple("Point", ["x", "y", "v_x", "v_y"])
Push = namedtuple("Push", ["a_x", "a_y"])
TIME_STEP = 0.2
"""[s]"""
START = (-5.0, -5.0, 0.0, 0.0)
CENTRE, RADIUS = (-2.0, -2.25), 1.5
"""Of the obstacle [m]."""
STATE_LIMIT, INPUT_LIMIT = 5.0, 1.0
Q, R, P = 10.0, 1.0, 100.0
"""Each times the identity."""
TABLE_STEPS, PANEL_STEPS = 101, 151
"""20 s for Table I and 30 s for panels (a) to (c), as in the authors' release."""
GOAL_RADIUS = 0.05
"""Within this of the origin, the goal counts as reached [m]."""
TURN_OFFSET = 0.05
"""This far off the straight line from start to goal, the turn counts as begun [m]."""


def barrier(x: Any, y: Any) -> Any:
    """h: the squared distance from the obstacle's centre, less its squared radius [m²]."""
    centre_x, centre_y = CENTRE
    return (x - centre_x) ** 2 + (y - centre_y) ** 2 - RADIUS**2


def _dynamics(x: Any, u: Any, _: Any) -> tuple[Any, ...]:
    """The exact zero-order hold."""
    dt = TIME_STEP
    return (
        x.x + dt * x.v_x + dt**2 / 2 * u.a_x,
        x.y + dt * x.v_y + dt**2 / 2 * u.a_y,
        x.v_x + dt * u.a_x,
        x.v_y + dt * u.a_y,
    )


def _squared(vector: Any) -> Any:
    return sum(element**2 for element in vector)


def problem(horizon: int) -> Problem:
    """The problem that all three controllers solve."""
    return Problem(
        states=Point._fields,
        inputs=Push._fields,
        horizon=horizon,
        dynamics=_dynamics,
        stage_cost=lambda x, u, _: Q * _squared(x) + R * _squared(u),
        terminal_cost=lambda x, _: P * _squared(x),
        barriers=[lambda x, _: barrier(x.x, x.y)],
        state_bounds=dict.fromkeys(Point._fields, (-STATE_LIMIT, STATE_LIMIT)),
        input_bounds=dict.fromkeys(Push._fields, (-INPUT_LIMIT, INPUT_LIMIT)),
    )


@dataclass(frozen=True)
class Trial:
    """A controller, and the number of steps that it is given."""

    controller: str
    horizon: int = 1
    gamma: float | None = None
    steps: int = TABLE_STEPS

    @property
    def label(self) -> str:
        """For a legend."""
        horizon = [] if self.controller == DCLF_DCBF else [f"N = {self.horizon}"]
        gamma = [] if self.gamma is None else [f"γ = {self.gamma:g}"]
        return ", ".join([self.controller, *horizon, *gamma])

    def build(self) -> MpcCbf | MpcDc | DclfDcbf:
        """A new controller."""
        if self.gamma is None:
            return MpcDc(problem(self.horizon))
        if self.controller == DCLF_DCBF:
            return DclfDcbf(problem(self.horizon), self.gamma)
        return MpcCbf(problem(self.horizon), self.gamma)


@dataclass(frozen=True)
class LoopOutcome:
    """A closed loop. It ends at the first solve that fails, whose status it takes."""

    status: Status
    states: Array
    inputs: Array
    solve_times: Array
    """[s]"""

    @property
    def positions(self) -> Array:
        """Rows of (x, y) [m]."""
        return np.hsplit(self.states, 2)[0]

    @property
    def h(self) -> Array:
        """The barrier at each step [m²]."""
        return np.asarray(barrier(*self.positions.T))

    @property
    def min_dist(self) -> float:
        """Table I's measure, √h at its smallest: the length of a tangent to the disc [m]."""
        return float(np.sqrt(max(self.h.min(), 0.0)))

    @property
    def true_gap(self) -> float:
        """The smallest distance to the disc, at the steps [m]."""
        return float(np.hypot(self.min_dist, RADIUS) - RADIUS)

    @property
    def cost(self) -> float:
        """Σ uᵀu·dt."""
        return float(np.sum(self.inputs**2) * TIME_STEP)

    @property
    def distances(self) -> Array:
        """To the goal, at each step [m]."""
        return np.asarray(np.linalg.norm(self.positions, axis=1))

    @property
    def arrival(self) -> float | None:
        """The time from which the goal is held, if it is [s]."""
        steps = int(np.flatnonzero(self.distances > GOAL_RADIUS)[-1]) + 1
        return steps * TIME_STEP if steps < len(self.states) else None

    def distance_from(self, other: "LoopOutcome") -> float:
        """The largest distance between the positions of two runs at the same step [m]."""
        steps = min(len(self.states), len(other.states))
        return float(np.linalg.norm(self.positions[:steps] - other.positions[:steps], axis=1).max())

    @property
    def turn_distance(self) -> float:
        """How far from the start the path leaves the diagonal by `TURN_OFFSET` [m]."""
        x, y = (self.positions - self.positions[0]).T
        along, across = (x + y) / np.sqrt(2), abs(x - y) / np.sqrt(2)
        after = int(np.argmax(across > TURN_OFFSET))
        around = slice(after - 1, after + 1)
        return float(np.interp(TURN_OFFSET, across[around], along[around])) if after else np.inf


@cache
def run(trial: Trial) -> LoopOutcome:
    """Close the loop from the paper's start."""
    controller = trial.build()
    states, inputs, times = [np.array(START)], [], []
    for _ in range(trial.steps):
        plan = controller.solve(states[-1])
        if not plan.solved:
            break
        states.append(np.array(_dynamics(Point(*states[-1]), Push(*plan.first_input), None)))
        inputs.append(plan.first_input)
        times.append(plan.solve_time)
    return LoopOutcome(plan.status, np.array(states), np.array(inputs), np.array(times))
