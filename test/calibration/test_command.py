"""`mpc-cbf calibrate`, from a bag and from a run."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from calibration.bags import drives, states, write_bag
from calibration.drives import TRACK, commonroad, drive
from PIL import Image
from pytest import approx

from mpc_cbf_controller.racing import Settings
from racing_tools.cli import main
from racing_tools.race import run_race
from vehicle_model import load_vehicle, save_vehicle
from vehicle_model.ros.course import CourseParameters
from vehicle_sim import Scenario
from vehicle_sim.scenario import PlantSettings

STOCK = load_vehicle("f1tenth")
COURSE = CourseParameters(track="switchback", vehicle="f1tenth")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_bag_of_the_commonroad_car_gives_its_grip_servo_delay_and_speed_loop(capsys):
    car = commonroad(grip=0.65, late=0.06)
    recording = drive(car, 25.0, lateral=4.0, servo=lambda angle: 1.12 * angle - 0.03)
    recording.y[600:] += 0.3  # The localiser jumps.
    recording.speed[900] = np.nan
    other = replace(recording, steering=0.0 * recording.steering)
    topics = {"/ego/state": states(TRACK, recording), "/drive": drives(recording)}
    write_bag(Path("bag"), COURSE, {"/opp_drive": drives(other), **topics})
    Path("cars").mkdir()
    for name in "cars/mine.yaml", "cars/mine_fit.png":
        Path(name).write_text("mine")
    words = ["calibrate", "bag", "--vehicle", "f1tenth", "--out", "cars/mine.yaml"]

    assert main(words) == 2
    assert "--force" in capsys.readouterr().err
    assert Path("cars/mine.yaml").read_text() == "mine"
    assert main([*words, "--force"]) == 0

    found = load_vehicle("cars/mine.yaml")
    assert found.peak_acceleration == approx(0.65 * STOCK.peak_acceleration, rel=0.1)
    assert found.steering_gain == approx(1.12, rel=0.05)
    assert found.steering_offset == approx(-0.03, abs=0.003)
    assert found.delay == approx(0.06 + 0.02, abs=0.01)
    assert (found.accelerating_gain, found.braking_gain) == approx((4.755, 19.02), rel=0.2)
    assert (found.max_speed, found.max_drive, found.max_braking) == (0.0, 0.0, 0.0)
    assert (found.mass, found.l_f, found.max_steering) == (STOCK.mass, STOCK.l_f, 0.4189)
    assert "The peak grip is inferred" in " ".join(capsys.readouterr().out.split())
    assert Path("cars/mine_fit.png").read_text() == "mine"
    assert Image.open("cars/mine_fit-2.png").size == (1280, 800)


def test_a_run_gives_its_plant_from_the_poses_and_the_commands_alone():
    save_vehicle(replace(STOCK, steering_gain=1.2), Path("raced.yaml"))
    plant = PlantSettings(delay=0.05, grip_scale=0.75, steering_scale=0.9)
    scenario = Scenario(track="switchback", vehicle="raced.yaml", duration=14.0, plant=plant)
    run_race(scenario, Settings(solver="sqp", target_speed=5.0, delay=0.05), Path("run"))
    Path("run/scenario.yaml").write_text("vehicle: inputs/vehicle/raced.yaml\n")
    header, *rows = (line.split(",") for line in Path("run/trace.csv").read_text().splitlines())
    recorded = [name in ("t", "car", "x", "y", "yaw", "v_x") for name in header]
    rows = [header, *(np.where(recorded, row, "0") for row in rows)]
    Path("run/trace.csv").write_text("".join(",".join(row) + "\n" for row in rows))

    assert main(["calibrate", "run"]) == 0

    found = load_vehicle("vehicle.yaml")
    assert found.peak_acceleration == approx(0.75 * STOCK.peak_acceleration, rel=0.1)
    assert found.steering_gain == approx(1.2 * 0.9, rel=0.03)
    assert found.delay == approx(0.05, abs=0.005)
    assert found.yaw_inertia == approx(STOCK.yaw_inertia, rel=0.2)
    assert found.accelerating_gain == 0.0


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder, short = tmp_path_factory.mktemp("inputs"), drive(commonroad(), 2.0)
    ego, sent = {"/ego/state": states(TRACK, short)}, drives(short)
    write_bag(folder / "short", COURSE, {**ego, "/vesc/drive": sent})
    write_bag(folder / "uncommanded", COURSE, ego)
    write_bag(folder / "trackless", None, {**ego, "/drive": sent})
    write_bag(folder / "two", COURSE, {**ego, "/mine": sent, "/yours": sent})
    (folder / "run").mkdir()
    (folder / "run/scenario.yaml").write_text("track: switchback\nvehicle: f1tenth\n")
    return folder


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("{}/missing", "no such run or bag"),
        ("{}", "no .mcap file"),
        ("{}/run/scenario.yaml", "give a run's folder"),
        ("{}/run", "trace.csv"),
        ("{}/run --namespace car", "--namespace is for a bag"),
        ("{}/short", "short: too little driving to fit: 1 s"),
        ("{}/short --vehicle missing.yaml", "no such vehicle"),
        ("{}/short --out .", "is a folder"),
        ("{}/uncommanded", "too little driving to fit: 0 s"),
        ("{}/uncommanded --drive-topic /drive", "the bag has none"),
        ("{}/trackless", "give the race's --scenario"),
        ("{0}/trackless --scenario {0}/run/scenario.yaml", "too little driving to fit: 1 s"),
        ("{}/two", "the bag has mine, yours"),
        ("{}/two --drive-topic /yours", "too little driving to fit: 1 s"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(words, cause, inputs, tmp_path, capsys):
    assert main(["calibrate", *(word.format(inputs) for word in words.split())]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
