"""`mpc-cbf identify`, from the simulator and from a bag."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from calibration.bags import COMMAND, STATE, write_bag

from mpc_cbf_controller.racing import Settings
from mpc_cbf_controller.racing.identification import identify
from mpc_cbf_controller.racing.model_file import load_model
from mpc_cbf_controller.racing.pid_lap import NominalCar, pid_lap
from racing_tools.cli import main
from racing_tools.race import controller_for, run_race
from track_description import load_track
from vehicle_model import load_vehicle
from vehicle_model.ros.course import CourseParameters
from vehicle_sim import Scenario
from vehicle_sim.scenario import PlantSettings


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def record(states, inputs, course=None):
    ego = [(step / 10, "ego", 0.4, 0.2, *state) for step, state in enumerate(states)]
    sent = [(step / 10, *command) for step, command in enumerate(inputs)]
    write_bag(Path("bag"), course, {"/ego/state": (STATE, ego), "/command": (COMMAND, sent)})


@pytest.mark.slow
def test_the_saved_model_is_of_the_plant_and_drives_a_lap(tmp_path, capsys):
    (tmp_path / "heavy.yaml").write_text("plant: {mass_scale: 1.25}\n")
    assert main(["identify", "heavy.yaml", "--set", "target_speed=1.2"]) == 0
    assert "held-out" in capsys.readouterr().out
    assert load_model("model.yaml").B[0, 0] == pytest.approx(0.1 / 1.25, rel=0.1)
    settings = Settings(preset="paper", model="model.yaml", target_speed=1.2, compile=False)
    summary = run_race(Scenario(duration=19.0), settings).summary
    assert summary["laps"] > 1
    assert summary["off_track"] == 0


def test_a_bag_gives_the_model_of_its_lap():
    track, vehicle = load_track("l_shape"), load_vehicle("paper")
    log = pid_lap(NominalCar(track, vehicle, 0.6), track, vehicle, 0.6, 0.1)
    record(log.states, log.inputs)
    assert main(["identify", "bag", "--out", "models/car.yaml"]) == 0
    read, expected = load_model("models/car.yaml"), identify(log).model
    np.testing.assert_allclose(read.A, expected.A, atol=1e-6)
    np.testing.assert_allclose(read.B, expected.B, atol=1e-6)


def test_a_bag_of_a_smooth_race_at_several_speeds_gives_the_model_of_its_car(capsys):
    scenario = Scenario(duration=20.0, plant=PlantSettings(steering_scale=0.8))
    controller = controller_for(scenario, Settings(preset="paper", solver="sqp", compile=False))
    states, inputs = [], []

    def on_step(simulation, decision):
        states.append(simulation.states()[0])
        inputs.append(decision.command)
        speed = (0.6, 0.7, 0.5, 0.6)[len(states) // 51]
        controller.settings = replace(controller.settings, target_speed=speed)

    run_race(scenario, controller=controller, on_step=on_step)
    record(states, inputs, CourseParameters())
    assert main(["identify", "bag"]) == 0
    assert "calibrated" in capsys.readouterr().out
    expected = controller.model.B * [1.0, 0.8]
    np.testing.assert_allclose(load_model("model.yaml").B, expected, rtol=0.1, atol=0.005)


def test_a_bag_of_a_parked_car_is_refused(tmp_path, capsys):
    record(np.zeros((200, 6)), np.zeros((200, 2)))
    assert main(["identify", "bag"]) == 2
    assert "bag: too little data to fit: 0 steps" in capsys.readouterr().err
    assert not (tmp_path / "model.yaml").exists()


def test_it_overwrites_only_when_asked(tmp_path, capsys):
    (tmp_path / "model.yaml").write_text("mine")
    assert main(["identify"]) == 2
    assert "--force" in capsys.readouterr().err
    assert (tmp_path / "model.yaml").read_text() == "mine"
    assert main(["identify", "--force"]) == 0
    assert load_model("model.yaml").time_step == 0.1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("missing.yaml", "no such file"),
        (".", "no .mcap file"),
        ("--out .", "is a folder"),
        ("--set gamma=0.2", "allowed: target_speed, time_step"),
        ("--set target_speed=0", "above 0"),
        ("--set target_speed=50", "give a lower speed"),
        ("--namespace car", "is for a bag"),
    ],
)
def test_bad_input(words, cause, tmp_path, capsys):
    assert main(["identify", *words.split()]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
