"""`mpc-cbf campaign --duels`: its halls, its draw, and a short campaign."""

import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import shapely

from racing_tools.campaign.course import Course
from racing_tools.campaign.duels import Duels
from racing_tools.campaign.halls import hall_file
from racing_tools.campaign.rivalry import Timing
from racing_tools.cli import main
from racing_tools.race import prepare, run_race


def test_every_hall_is_a_narrow_loop_whose_lanes_do_not_meet():
    for number in range(60):
        rows = np.loadtxt(hall_file(number).splitlines()[1:], delimiter=",")
        width, ring = rows[:, 2] + rows[:, 3], shapely.LinearRing(rows[:, :2])
        assert 1.4 <= width.min() < width.max() <= 2.0 and 20 < ring.length < 120
        assert ring.buffer(1.1).area == pytest.approx(2.2 * ring.length, rel=0.01)


def test_seeds_share_out_the_drivers_the_paces_and_the_courses():
    duels = Duels(courses=tuple(Course(name, "f1tenth", 5.0) for name in "abcde"))
    seeds = range(1000, 1500)
    assert set(Counter(map(duels.pairing, seeds)).values()) == {20}
    assert len({(duels.course_of(seed), duels.pairing(seed)[0]) for seed in seeds}) == 25


def test_an_imperfect_car_drives_the_same_duel_and_its_controller_is_told_nothing():
    course = Course("speedway", "f1tenth", 5.0)
    duels, faults = Duels(courses=(course,), drivers=("centre",)), []
    for seed in range(40):
        plain, worn = (
            kind.marshal(seed, course, {None: Timing(course, 20.0)}, "").scenario
            for kind in (duels, replace(duels, imperfect=True))
        )
        assert replace(worn, plant=plain.plant) == plain
        car, late = worn.plant, worn.plant.delay - worn.controller["delay"]
        faults.append([late, car.steering_offset, car.mass_scale - 1, car.grip_scale - 1])
    shares = np.abs(faults).max(axis=0) / [0.15, 0.06, 0.2, 0.2]
    assert shares == pytest.approx([0.9] * 4, abs=0.101)


@pytest.mark.slow
def test_duels_end_after_a_pass_resume_and_save_their_failures(tmp_path, capsys):
    course = ["--only", "--track", "l_shape", "--speeds", "3", "--duration", "12"]
    rivals = ["--drivers", "centre", "--paces", "0.4", "1.1"]
    words = ["campaign", "--duels", *course, *rivals, "--set", "solver=sqp", "--jobs", "1"]
    assert main([*words, "--out", str(tmp_path), "--races", "1"]) == 0
    assert main([*words, "--out", str(tmp_path), "--races", "2"]) == 0
    assert "1 of 2 races are already done" in capsys.readouterr().err
    won, lost = map(json.loads, (tmp_path / "results.jsonl").read_text().splitlines())
    assert won["passed"] and won["time_behind"] + 2 < won["steps"] / 10 < 12
    assert not lost["passed"] and lost["time_behind"] == 12
    assert len((tmp_path / "paces.jsonl").read_text().splitlines()) == 1
    (failure,) = tmp_path.glob("failures/*/*.yaml")
    assert run_race(*prepare(failure)).summary["min_clearance"] == lost["min_clearance"]
    assert main([*words, "--out", str(tmp_path), "--halls", "3"]) == 2
    assert not (tmp_path / "halls").exists()


@pytest.mark.slow
def test_duels_on_scans_are_scored_and_resume(tmp_path):
    course = ["--only", "--track", "l_shape", "--speeds", "3", "--duration", "2", "--races", "1"]
    words = ["campaign", "--duels", *course, "--drivers", "centre", "--set", "solver=sqp"]
    words += ["--jobs", "1", "--out", str(tmp_path)]
    for _ in range(2):
        assert main([*words, "--lidar", "--position-noise", "0.03"]) == 0
    (line,) = (tmp_path / "results.jsonl").read_text().splitlines()
    score = json.loads(line)["perception"]
    assert score["detected"] > 0.9 * score["in_view"] > 10
    assert "Detected" in (tmp_path / "table.md").read_text()
    assert main(words) == 2
    assert main([*words, "--lidar", "--position-noise", "0.03", "--imperfect"]) == 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--paces 0.5", "--paces needs --duels"),
        ("--lidar", "--lidar needs --duels"),
        ("--imperfect", "--imperfect needs --duels"),
        ("--duels --position-noise -1", "--position-noise"),
        ("--duels --paces 70", "at most 2"),
        ("--duels --halls -1", "from 0 up"),
        ("--duels --only", "--only needs --track"),
        ("--duels --vehicle paper", "--speeds"),
    ],
)
def test_bad_input_gives_status_2_and_no_folder(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    assert main(["campaign", *words.split()]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
