"""`mpc-cbf campaign`: a seeded slice, and other ways of running the same races."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

from racing_tools.campaign import controllers
from racing_tools.campaign.contenders import parse_contenders
from racing_tools.campaign.course import Course
from racing_tools.campaign.runner import race_seed
from racing_tools.campaign.traffic.pace import ClearPace
from racing_tools.campaign.traffic.races import ClearLap, TrafficRaces
from racing_tools.cli import main
from racing_tools.race import prepare, run_race

COMMAND = [sys.executable, "-m", "racing_tools.cli"]
RING_HEADER = "x_m,y_m,w_tr_right_m,w_tr_left_m"


def results(folder):
    """The outcomes without their timings, which alone may differ between runs."""
    lines = map(json.loads, (folder / "results.jsonl").read_text().splitlines())
    return sorted(({**line, "step_ms": None} for line in lines), key=lambda line: line["seed"])


def short_race(seed, label, overrides, speed=1.2):
    course = Course("l_shape", "paper", speed, duration=2.0)
    timings = {None: ClearLap(course, ClearPace(19.23, [0.0, 16.0]))}
    return race_seed(TrafficRaces(courses=(course,)), seed, course, timings, label, overrides)[0]


def write_ring(path, radius):
    angle = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    rows = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), np.ones((100, 2))])
    np.savetxt(path, rows, "%.5f", ",", header=RING_HEADER)


def on_ring(folder, *words):
    """The arguments for a campaign of short races, on the track file in the folder above."""
    track = ["--only", "--track", str(folder.parent / "ring.csv"), "--speeds", "3"]
    return ["campaign", *track, "--duration", "5", "--out", str(folder), *words]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ring") / "finished"
    write_ring(folder.parent / "ring.csv", 4.0)
    assert main(on_ring(folder, "--races", "2", "--jobs", "2")) in (0, 1)
    return folder


@pytest.fixture
def killed(finished, tmp_path):
    """The same folder, as if the campaign had been killed while it wrote down its last race."""
    folder = shutil.copytree(finished, finished.parent / tmp_path.name)
    (folder / "results.jsonl").write_text((folder / "results.jsonl").read_text()[:-30])
    return folder


@pytest.mark.slow
def test_a_seeded_slice_touches_nothing_and_passes_what_it_could(tmp_path, capsys):
    # These seeds are each built-in track at its highest target speed.
    words = "--seeds", "20:24", "--duration", "12", "--set", "solver=sqp"
    assert main(["campaign", *words, "--out", str(tmp_path)]) == 0
    races = results(tmp_path)
    assert [race["seed"] for race in races] == [20, 21, 22, 23]
    assert not any(race["contacts"] or race["off_track"] or race["error"] for race in races)
    passed = [car in race["passed"] for race in races for car in race["passable"]]
    assert len(passed) >= 6 and passed.count(False) <= 1
    printed = capsys.readouterr()
    assert "4/4" in printed.err
    assert (tmp_path / "table.md").read_text() in printed.out


@pytest.mark.slow
def test_the_pace_on_a_track_file_is_measured(finished):
    pace = ClearPace(**json.loads((finished / "paces.jsonl").read_text())["pace"])
    assert pace.length == pytest.approx(8 * np.pi, rel=0.01)
    assert pace.mean == pytest.approx(3.0, rel=0.1)


@pytest.mark.slow
def test_a_campaign_resumes_with_only_the_missing_race(finished, killed, capsys):
    kept = (killed / "results.jsonl").read_text().splitlines()[0]
    main(on_ring(killed, "--races", "2", "--jobs", "1"))
    assert "1 of 2 races are already done" in capsys.readouterr().err
    assert (killed / "results.jsonl").read_text().splitlines()[0] == kept
    assert results(killed) == results(finished)


@pytest.mark.slow
def test_a_campaign_is_not_resumed_on_another_track(killed, capsys):
    write_ring(killed.parent / "ring.csv", 5.0)
    try:
        assert main(on_ring(killed, "--races", "2")) == 2
    finally:
        write_ring(killed.parent / "ring.csv", 4.0)
    assert "other tracks" in capsys.readouterr().err


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_result(finished, killed):
    distributed = pytest.importorskip("distributed", reason="Dask is not installed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=killed.parent,
    ) as cluster:
        main(on_ring(killed, "--races", "2", "--scheduler", cluster.scheduler_address))
        with distributed.Client(cluster) as client:
            built = client.submit(lambda: len(controllers._controllers)).result()
    assert built == 1, "the race ran on the cluster"
    assert results(killed) == results(finished)


@pytest.mark.slow
def test_ctrl_c_keeps_what_is_done_and_says_how_to_resume(killed):
    command = [*COMMAND, *on_ring(killed, "--races", "1000", "--jobs", "2")]
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(command, **options) as campaign:
        try:
            deadline = time.monotonic() + 300
            while (killed / "results.jsonl").read_text().count("\n") < 2:
                assert campaign.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
            os.killpg(campaign.pid, signal.SIGINT)
            said = campaign.communicate(timeout=120)[1]
        finally:
            campaign.kill()
    assert campaign.returncode == 130
    assert f"--out {killed}" in said and "Traceback" not in said and "Warning" not in said
    assert 2 <= len(results(killed)) < 1000
    assert not any(race["error"] for race in results(killed))


@pytest.mark.slow
def test_a_failure_is_saved_as_a_scenario_that_repeats_it(killed, capsys):
    # With hardly any γ, the car cannot reach cars that it could have passed.
    hobbled = "gamma=0.001"
    main(on_ring(killed, "--seeds", "12:13", "--compare", "safe", hobbled, "--jobs", "1"))
    rows = capsys.readouterr().out.splitlines()
    assert rows[2].startswith("| safe ") and rows[3].startswith(f"| {hobbled} ")
    (outcome,) = (race for race in results(killed) if race["settings"] == hobbled)
    path = killed / "failures" / hobbled / "seed_12.yaml"
    assert "not passed: " in path.read_text().splitlines()[0]
    summary = run_race(*prepare(path)).summary
    assert summary["min_clearance"] == outcome["min_clearance"]
    assert summary["overtakes"] == len(outcome["passed"]) < len(outcome["passable"])


@pytest.mark.slow
def test_a_reused_controller_races_like_a_new_one(monkeypatch):
    monkeypatch.setattr(controllers, "_controllers", {})
    first = short_race(1, "safe", {})
    short_race(2, "gamma=1", {"gamma": 1.0}, speed=0.9)
    again = short_race(1, "safe", {})
    assert len(controllers._controllers) == 1 and first.steps == 20
    assert replace(again, step_ms=None) == replace(first, step_ms=None)


def test_a_controller_that_raises_is_a_failure_of_that_race(monkeypatch):
    monkeypatch.setattr(controllers, "_controllers", {})
    monkeypatch.setattr(controllers, "controller_for", lambda *_: 1 / 0)
    outcome = short_race(1, "safe", {})
    assert outcome.unsafe and "ZeroDivisionError: division by zero" in outcome.faults
    assert "Errors" in TrafficRaces(courses=()).table({"safe": [outcome]})


def test_contenders_are_named_joined_and_swept():
    found = parse_contenders(["mpc-dc", "paper,gamma=1"], ["gamma=0.1,0.2"], ["horizon=8"])
    assert found == {
        "horizon=8,mpc-dc": {"horizon": 8, "method": "mpc_dc"},
        "horizon=8,paper,gamma=1": {"horizon": 8, "preset": "paper", "gamma": 1.0},
        "horizon=8,gamma=0.1": {"horizon": 8, "gamma": 0.1},
        "horizon=8,gamma=0.2": {"horizon": 8, "gamma": 0.2},
    }


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("--races 0", "--races"),
        ("--seeds 5", "START:STOP"),
        ("--seeds 5:5", "START:STOP"),
        ("--duration 0", "--duration"),
        ("--jobs 0", "--jobs"),
        ("--compare fast", "safe, paper, mpc-dc"),
        ("--sweep gamma", "--sweep"),
        ("--sweep gamma=0.5,2", "at most 1"),
        ("--set target_speed=3", "--speeds"),
        ("--speeds 0", "--speeds"),
        ("--track nowhere.csv", "nowhere.csv"),
        ("--vehicle bus.yaml --speeds 1", "bus.yaml"),
        ("--only", "--track"),
    ],
)
def test_bad_input_gives_status_2_and_no_folder(tmp_path, monkeypatch, capsys, words, expected):
    monkeypatch.chdir(tmp_path)
    assert main(["campaign", *words.split()]) == 2
    assert expected in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path, monkeypatch, capsys):
    pytest.importorskip("distributed", reason="Dask is not installed")
    monkeypatch.setattr("racing_tools.campaign.pool.CONNECT_TIMEOUT", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert main(["campaign", "--scheduler", address, "--out", str(tmp_path / "out")]) == 2
    assert f"--scheduler {address}" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
