"""The regression, its data and its file."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mpc_cbf_controller.racing.identification import DriveLog, LinearModel, identify, resample
from mpc_cbf_controller.racing.model_file import load_model, model_text
from mpc_cbf_controller.racing.pid_lap import NominalCar, pid_lap
from racing_common import InputError
from racing_tools.paper.simulated_car import SimulatedCar
from track_description import load_track
from vehicle_model import Car, Command, State, load_vehicle
from vehicle_sim import Scenario

TRUTH = LinearModel(
    A=np.array(
        [
            [0.9, 0.0, 0.02, 0.0, 0.0, 0.0],
            [0.0, 0.3, 0.01, 0.0, 0.0, 0.0],
            [0.0, 0.2, 0.4, 0.0, 0.0, 0.0],
            [0.0, 0.0, 0.1, 0.9, 0.0, -0.1],
            [0.1, 0.0, 0.0, 0.0, 1.0, 0.03],
            [0.0, 0.1, 0.0, 0.06, 0.0, 0.95],
        ]
    ),
    B=np.array([[0.1, 0.0], [0.0, 0.2], [0.0, 2.0], [0.0, 0.1], [0.005, 0.0], [0.0, 0.01]]),
    time_step=0.1,
)


def logged(steps=300, steering=lambda state, noise: noise):
    states, inputs = [np.array(State(v_x=1.0, e_y=0.3))], []
    for push, turn in np.random.default_rng(1).normal(0.0, 0.2, (steps, 2)):
        inputs.append([1.0 + push, steering(State(*states[-1]), turn)])
        states.append(TRUTH.A @ states[-1] + TRUTH.B @ inputs[-1])
    return DriveLog(0.1, np.array(states[:-1]), np.array(inputs))


def test_a_linear_system_is_recovered_across_gaps():
    log = logged()
    log.inputs[100], log.states[101:] = np.nan, log.states[101:] + State(s=50.0)
    log.states[150] = np.nan
    found = identify(log)
    assert_allclose(found.model.A, TRUTH.A, atol=1e-9)
    assert_allclose(found.model.B, TRUTH.B, atol=1e-9)
    assert found.fitted_steps + found.held_out_steps == 299 - 3
    assert [error.steps for error in found.errors] == [1, 12]
    assert max(max(error.model) for error in found.errors) < 1e-9


def test_the_error_is_of_data_that_the_fit_never_saw():
    log = logged()
    log.states[230:] += np.outer(np.arange(70), State(s=0.01))
    found = identify(log)
    assert_allclose(found.model.A, TRUTH.A, atol=1e-9)
    assert [error.model.s for error in found.errors] == pytest.approx([0.01, 0.12], rel=0.1)


def test_a_car_that_reports_no_lateral_velocity_still_gives_a_model():
    log = logged()
    found = identify(replace(log, states=log.states * State(1, 0, 1, 1, 1, 1)))
    assert_allclose(found.model.B[2], TRUTH.B[2], atol=0.05)


@pytest.mark.parametrize(
    ("log", "cause"),
    [
        (logged(steps=50), "too little data to fit: 49 steps"),
        (DriveLog(0.1, np.zeros((500, 6)), logged(500).inputs), "0 steps.*in motion"),
        (logged(steering=lambda state, _: 0.1), "steering_angle is constant"),
        (logged(steering=lambda x, _: -0.6 * x.e_y - 0.9 * x.e_psi), "follows the state"),
        (replace(logged(), inputs=logged().inputs * [1, -1]), "gives less yaw_rate"),
        (replace(logged(), states=logged().states * State(1, 1, 1, 1, 1, -1)), "gives less e_y"),
        (
            replace(logged(), inputs=np.vstack([logged().inputs[:225], -logged().inputs[225:]])),
            "on held-out data",
        ),
    ],
    ids=["short", "parked", "straight", "no noise", "wrong sign", "mirrored", "changed"],
)
def test_poor_data_is_refused_with_its_cause(log, cause):
    with pytest.raises(InputError, match=cause):
        identify(log)


def test_resampling_averages_fast_commands_and_marks_silences():
    times = np.arange(0.0, 4.0, 0.02)
    cars = [Car("ego", t, State(v_x=1.0, s=t), 0.4, 0.2) for t in times if not 3.01 < t < 3.49]
    commands = [(t, Command(t, 0.0)) for t in times if not 1.01 < t < 1.99]
    log = resample(cars, commands, 0.1)
    first, (inputs,), last = log.windows(1)
    starts = State(*first.T).s
    expected = [*np.arange(0.0, 0.95, 0.1), *np.arange(2.0, 2.95, 0.1), 3.5, 3.6, 3.7, 3.8]
    assert_allclose(starts, expected, atol=1e-9)
    assert_allclose(State(*last.T).s, starts + 0.1, atol=1e-9)
    assert_allclose(Command(*inputs.T).acceleration, starts + 0.04, atol=1e-9)


def test_the_nominal_lap_agrees_with_the_simulators():
    track, vehicle = load_track("l_shape"), load_vehicle("paper")
    cars = NominalCar(track, vehicle, 0.6), SimulatedCar(Scenario())
    nominal, simulated = (pid_lap(car, track, vehicle, 0.6, 0.1) for car in cars)
    assert_allclose(nominal.states, simulated.states, atol=0.03)
    assert State(*nominal.states[-1]).s > track.length
    assert np.isfinite(nominal.inputs).all()


def test_a_lap_that_is_too_fast_says_so():
    track, vehicle = load_track("l_shape"), load_vehicle("paper")
    with pytest.raises(InputError, match="keeps leaving l_shape at 8 m/s"):
        pid_lap(NominalCar(track, vehicle, 8.0), track, vehicle, 8.0, 0.1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_model_file_reads_back_exactly(tmp_path, encoding):
    model = identify(logged()).model
    (tmp_path / "m.yaml").write_text(model_text(model, "a note\non two lines"), encoding)
    read = load_model(tmp_path / "m.yaml")
    assert np.array_equal(np.hstack([read.A, read.B]), np.hstack([model.A, model.B]))
    assert read.time_step == 0.1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format_version: 1", "format_version: 2", "format_version must be 1, not 2"),
        ("format_version: 1", "", "format_version is missing"),
        ("time_step: 0.1", "time_step: 0", "time_step must be"),
        ("time_step", "timestep", "did you mean time_step"),
        ("  s: [0.005, 0.0]\n", "", "B: s is missing"),
        ("[0.005, 0.0]", "[0,005, 0,0]", "B: s must be a list of 2 numbers"),
        ("[0.005, 0.0]", "[.nan, 0.0]", "B: s: each entry must be a number"),
        ("[0.005, 0.0]", "[fast, 0.0]", "not 'fast'"),
        ("1.0, 0.03]", "0.9, 0.03]", "A: the column of s"),
    ],
)
def test_a_broken_model_file_is_refused_with_its_cause(tmp_path, old, new, cause):
    (tmp_path / "m.yaml").write_text(model_text(TRUTH).replace(old, new))
    with pytest.raises(InputError, match=f"m.yaml: .*{cause}"):
        load_model(tmp_path / "m.yaml")
