"""A small nonlinear problem with every kind of constraint."""

import casadi as ca
import numpy as np

from mpc_cbf_controller import MpcCbf, Problem, Relaxation
from mpc_cbf_controller.solvers import SolverOptions

START = (0.0, 0.1, 0.0)
STEP = 0.2


def unicycle(**changes):
    """It drives to (4, 0), round a disc at x = `disc`."""
    stated = {
        "states": ["x", "y", "yaw"],
        "inputs": ["speed", "turn"],
        "parameters": ["disc"],
        "horizon": 10,
        "dynamics": lambda x, u, p: (
            x.x + STEP * u.speed * ca.cos(x.yaw),
            x.y + STEP * u.speed * ca.sin(x.yaw),
            x.yaw + STEP * u.turn,
        ),
        "stage_cost": lambda x, u, p: (x.x - 4) ** 2 + x.y**2 + u.speed**2 + u.turn**2,
        "terminal_cost": lambda x, p: (x.x - 4) ** 2 + x.y**2,
        "barriers": [lambda x, p: (x.x - p.disc) ** 2 + (x.y + 0.6) ** 2 - 0.8],
        "constraints": lambda x, u, p: 1.3 - u.speed**2 - u.turn**2,
        "terminal_set": lambda x, p: 0.25 - x.yaw**2,
        "input_bounds": {"speed": (0.0, 1.0), "turn": (-1.0, 1.0)},
        "state_bounds": {"y": (-1.0, 0.7)},
    }
    return Problem(**{**stated, **changes})


def controller(name, problem=None, relaxed=True, **options):
    relaxation = Relaxation() if relaxed else None
    solver = SolverOptions(name, **{"tolerance": 1e-7, **options})
    return MpcCbf(problem or unicycle(), 0.3, relaxation=relaxation, solver=solver)


def drive(mpc, steps=12):
    """The plans of a closed loop."""
    state, plans = START, []
    for _ in range(steps):
        plans.append(mpc.solve(state, {"disc": 1.5}))
        assert plans[-1].solved
        state = plans[-1].states[1]
    return plans


def inputs(plans):
    return np.array([plan.inputs for plan in plans])
