"""The controller's discrete model against a fine integration of the equations of motion."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from vehicle_model import Command, State, load_vehicle
from vehicle_model.dynamics import derivative
from vehicle_model.prediction import SUBSTEPS, Response, predict


@pytest.mark.parametrize(
    ("car", "speed", "steering"),
    [
        ("paper", 0.0, 0.4),
        ("paper", 0.2, 0.3),
        ("paper", 1.2, 0.2),
        ("f1tenth", 0.5, 0.3),
        ("f1tenth", 3.0, 0.15),
        ("f1tenth", 8.0, 0.025),
    ],
)
def test_a_horizon_ends_within_two_percent_of_its_length(car, speed, steering):
    vehicle, curvature = load_vehicle(car), steering * 2.0
    predicted = exact = State(v_x=speed)
    for k in range(12):
        command = Command(0.5, steering * min((k + 1) / 3, 1.0))
        predicted = predict(vehicle, Response(), predicted, command, [curvature] * SUBSTEPS, 0.1)
        exact = solve_ivp(
            lambda _, x, u=command: derivative(vehicle, State(*x), u, curvature),
            (0.0, 0.1),
            exact,
            method="LSODA",
            rtol=1e-8,
        ).y[:, -1]
    exact = State(*exact)
    assert np.hypot(predicted.s - exact.s, predicted.e_y - exact.e_y) < 0.02 * exact.s
    assert predicted.v_x == pytest.approx(exact.v_x, rel=0.02)
