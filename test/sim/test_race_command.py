"""`mpc-cbf race` and the folder that it leaves."""

import csv
import json
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest

from racing_tools import run_folder
from racing_tools.cli import main
from racing_tools.race import prepare, run_race
from vehicle_model import load_vehicle, save_vehicle
from vehicle_sim import Scenario, load_scenario

SHORT = """\
duration: 2.0
ego: {s: 19.0, speed: 0.6}
opponents: [{s: 0.3, e_y: 0.6, speed: 0.0}]
plant: {position_noise: 0.01}
controller: {compile: false}
"""


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "short.yaml").write_text(SHORT)


def read_trace(folder):
    with (folder / "trace.csv").open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_a_clean_race_fills_a_new_folder(tmp_path, capsys):
    assert main(["race", "short.yaml", "--set", "gamma=1"]) == 0
    (folder,) = (tmp_path / "runs").iterdir()
    assert {path.name for path in folder.iterdir()} == set(run_folder.CONTENTS) - {
        "inputs",
        "interventions.jsonl",
    }
    printed = capsys.readouterr()
    assert "Clean run" in printed.out and "opponent_1 on the right" in printed.out
    assert "m/s" in printed.err

    summary = json.loads((folder / "summary.json").read_text())
    expected = {"format_version": 1, "contacts": 0, "off_track": 0, "overtakes": 1, "steps": 20}
    assert {key: summary[key] for key in expected} == expected
    assert {"min_clearance", "laps", "fallback_steps", "late_steps"} <= set(summary)
    assert 0 < summary["step_ms"]["p50"] <= summary["step_ms"]["p99"] <= summary["step_ms"]["max"]

    trace = read_trace(folder)
    assert ",".join(trace[0]).startswith("t,car,x,y,yaw,s,e_y,v_x,accel,steer")
    assert [row["car"] for row in trace] == ["ego", "opponent_1"] * 101
    assert [float(row["t"]) for row in trace[::2]] == pytest.approx(np.arange(101) / 50)
    assert float(trace[-2]["s"]) > 20, "s does not wrap"

    header, *plans = map(json.loads, (folder / "plans.jsonl").read_text().splitlines())
    assert header == {"format_version": 1} and len(plans) == 20
    assert plans[0]["prediction"][0] == pytest.approx([19.0, 0.0], abs=0.05)
    assert load_scenario(folder / "scenario.yaml").controller["gamma"] == 1.0


@pytest.mark.slow
def test_what_was_assumed_of_the_track_is_shown_and_kept(tmp_path, capsys, pytestconfig):
    hall = pytestconfig.rootpath / "examples/hall/hall.yaml"
    (tmp_path / "map.yaml").write_text(
        f"track: {hall}\nduration: 0.1\ncontroller: {{compile: false, line: least_curvature}}"
    )
    main(["race", "map.yaml", "--out", "run"])
    notes = json.loads((tmp_path / "run/summary.json").read_text())["notes"]
    printed = "".join(capsys.readouterr())
    assert notes and all(note in printed for note in notes)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_trace(tmp_path):
    (tmp_path / "other.yaml").write_text(SHORT + "seed: 1")
    for name, path in (("a", "short.yaml"), ("b", "a/scenario.yaml"), ("c", "other.yaml")):
        run_race(*prepare(path), tmp_path / name)
    assert read_trace(tmp_path / "a") == read_trace(tmp_path / "b") != read_trace(tmp_path / "c")


@pytest.mark.slow
def test_the_controller_steps_at_its_rate():
    times = []
    result = run_race(
        *prepare("short.yaml", ["rate=30"]), on_step=lambda world, _: times.append(world.time)
    )
    assert times == pytest.approx(np.arange(60) / 30, abs=0.001)
    assert result.summary["time"] == 2.0
    assert result.simulation_time > 0 and result.controller_time > 0


@pytest.mark.slow
def test_contact_gives_status_1(tmp_path, capsys):
    (tmp_path / "hit.yaml").write_text(
        "duration: 0.5\nopponents: [{s: -0.5, speed: 3}]\ncontroller: {compile: false}"
    )
    assert main(["race", "hit.yaml"]) == 1
    assert "opponent_1 from behind" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["missing.yaml"], ["missing.yaml"]),
        (["bad.yaml"], ["bad.yaml: controller", "gamma", "at most 1"]),
        (["external.yaml"], ["opponent_1", "driver: external", "mpc-cbf launch"]),
        (["--set", "gamma=0"], ["--set", "gamma", "above 0"]),
        (["--set", "gamma=nan"], ["--set", "gamma"]),
        (["--set", "horizon=1.5"], ["--set", "horizon", "whole number"]),
        (["--set", "gama=0.5"], ["--set", "did you mean gamma"]),
        (["--set", "gamma"], ["--set", "NAME=VALUE"]),
        (["--set", "model=none.json"], ["--set", "none.json"]),
        (["short.yaml", "--out", "bad.yaml/run"], ["bad.yaml/run", "--out"]),
    ],
)
def test_bad_input_gives_status_2_and_no_folder(tmp_path, capsys, words, expected):
    (tmp_path / "bad.yaml").write_text("controller: {gamma: 1.5}")
    (tmp_path / "external.yaml").write_text("opponents: [{s: 5, driver: external}]")
    assert main(["race", *words]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert [word for word in expected if word not in message] == []
    assert not (tmp_path / "runs").exists()


def test_an_earlier_run_is_never_overwritten(tmp_path, capsys):
    (tmp_path / "old").mkdir()
    (tmp_path / "old/trace.csv").write_text("mine")
    assert main(["race", "short.yaml", "--out", "old"]) == 2
    assert "never overwritten" in capsys.readouterr().err
    assert [path.read_text() for path in (tmp_path / "old").iterdir()] == ["mine"]
    assert len({run_folder.create(None, Scenario()) for _ in range(3)}) == 3


def test_a_folder_opens_after_it_has_moved_and_its_files_are_gone(tmp_path):
    (tmp_path / "mine").mkdir()
    angle = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    rows = np.column_stack([5 * np.cos(angle), 5 * np.sin(angle), np.ones((100, 2))])
    np.savetxt("mine/ring.csv", rows, "%.5f", ",", header="x_m,y_m,w_tr_right_m,w_tr_left_m")
    save_vehicle(load_vehicle("f1tenth"), tmp_path / "mine/car.yaml")
    (tmp_path / "mine/model.json").write_text("{}")
    (tmp_path / "mine/race.yaml").write_text(
        "track: ring.csv\nvehicle: car.yaml\ncontroller: {model: model.json}"
    )
    run_folder.create(tmp_path / "run", *prepare("mine/race.yaml"))
    shutil.rmtree("mine")
    shutil.move("run", "moved")
    scenario, settings = prepare("moved/scenario.yaml")
    assert scenario.load_track().name == "ring"
    assert scenario.load_vehicle() == load_vehicle("f1tenth")
    assert settings.model == str(tmp_path / "moved/inputs/model/model.json")


@pytest.mark.slow
def test_ctrl_c_leaves_a_whole_run(tmp_path):
    (tmp_path / "long.yaml").write_text("duration: 5000\ncontroller: {compile: false}")
    command = [sys.executable, "-m", "racing_tools.cli", "race", "long.yaml", "--out", "run"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL) as race:
        try:
            assert any(b"m/s" in line for line in race.stderr)
            race.send_signal(signal.SIGINT)
            assert race.wait(timeout=120) == 130
        finally:
            race.kill()
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    assert float(read_trace(tmp_path / "run")[-1]["t"]) == summary["time"] < 5000
    assert (tmp_path / "run/report.html").exists()
