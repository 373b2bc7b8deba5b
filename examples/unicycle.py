"""A unicycle drives to a goal between two moving discs. Run: ./run python examples/unicycle.py"""

import casadi as ca
import numpy as np

from mpc_cbf_controller import MpcCbf, Problem

DT, N, GOAL, RADIUS = 0.1, 20, 5.0, 0.6  # The goal is at (GOAL, 0). RADIUS includes the robot's.

problem = Problem(
    states=["x", "y", "heading"],
    inputs=["speed", "turn_rate"],
    parameters=["y_1", "y_2"],
    horizon=N,
    dynamics=lambda x, u, p: (
        x.x + DT * u.speed * ca.cos(x.heading),
        x.y + DT * u.speed * ca.sin(x.heading),
        x.heading + DT * u.turn_rate,
    ),
    stage_cost=lambda x, u, p: (x.x - GOAL) ** 2 + x.y**2 + u.speed**2 + 0.1 * u.turn_rate**2,
    terminal_cost=lambda x, p: 10 * ((x.x - GOAL) ** 2 + x.y**2),
    input_bounds={"speed": (-0.5, 1.0), "turn_rate": (-2.0, 2.0)},
    barriers=[
        lambda x, p: (x.x - 1.5) ** 2 + (x.y - p.y_1) ** 2 - RADIUS**2,
        lambda x, p: (x.x - 3.5) ** 2 + (x.y - p.y_2) ** 2 - RADIUS**2,
    ],
)
controller = MpcCbf(problem, gamma=0.2)

path = [np.zeros(3)]
for step in range(120):
    times = DT * (step + np.arange(N + 1))  # The discs cross the way, one up and one down.
    plan = controller.solve(path[-1], {"y_1": -0.8 + 0.4 * times, "y_2": 1.4 - 0.3 * times})
    if not plan.solved:
        raise SystemExit(f"step {step}: {plan.status.value}")
    path.append(plan.states[1])  # A real robot applies plan.first_input and measures its state.

print("Ended at x = {:.2f} m, y = {:.2f} m, heading {:.2f} rad".format(*path[-1]))
