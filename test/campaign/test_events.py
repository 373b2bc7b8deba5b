"""`mpc-cbf campaign --events`: legal boxes, the grid, how an event is judged, and a campaign."""

import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from racing_common import InputError
from racing_tools.campaign.course import Course
from racing_tools.campaign.events.boxes import draw_boxes
from racing_tools.campaign.events.series import EVENTS, Events
from racing_tools.campaign.halls import HEADER, hall_file
from racing_tools.campaign.rivalry import PACES, Timing
from racing_tools.cli import main
from racing_tools.race import prepare, run_race
from racing_tools.records import Summary
from track_description import load_track
from vehicle_model import load_vehicle
from vehicle_sim import Simulation
from vehicle_sim.rectangles import rectangle_distance
from vehicle_sim.verdict import Retirement, Standing

CAR = load_vehicle("f1tenth")


def ring(folder, width, radius=5.0):
    angle = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    rows = [radius * np.cos(angle), radius * np.sin(angle), *np.full((2, 400), width / 2)]
    np.savetxt(folder / "ring.csv", np.column_stack(rows), "%.5f", ",", header=HEADER)
    return folder / "ring.csv"


@pytest.fixture(scope="module")
def hall(tmp_path_factory):
    path = tmp_path_factory.mktemp("hall") / "hall.csv"
    path.write_text(hall_file(2))
    return Course(str(path), "f1tenth", 5.0)


def marshal_of(course, seed, **options):
    timings = {pace: Timing(course, 10.0, pace, 2.5) for pace in (None, *PACES)}
    return Events(courses=(course,), **options).marshal(seed, course, timings, "a")


def gaps_to_walls(track, box):
    """By the referee's geometry, to each point of the walls."""
    pose = track.to_cartesian(box.s, box.e_y)
    walls = track.left_wall, track.right_wall
    return [rectangle_distance(pose, box.size, (*wall.T, 0.0), (0, 0)).min() for wall in walls]


@pytest.mark.parametrize("narrow", [False, True])
def test_boxes_are_under_half_a_metre_and_leave_that_gap(hall, tmp_path, narrow):
    track = load_track(ring(tmp_path, 1.0) if narrow else hall.track)
    lanes, sides = [], set()
    for seed in range(40):
        boxes = draw_boxes(np.random.default_rng(seed), track, CAR, float(seed))
        apart = np.diff([seed, *(box.s for box in boxes), seed + track.length])
        assert len(boxes) == 3 and apart.min() > 10 * CAR.length - 0.001
        for box in boxes:
            gaps = gaps_to_walls(track, box)
            assert max(box.size) < 0.5 and min(gaps) > 0
            lanes.append(max(gaps))
            sides.add(np.argmax(gaps))
    assert 0.5 <= min(lanes) < (0.52 if narrow else 0.7) and sides == {0, 1}


def test_a_track_with_no_room_for_a_legal_box_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"too narrow .* a gap of 0\.50 m"):
        draw_boxes(np.random.default_rng(0), load_track(ring(tmp_path, 0.65)), CAR, 0.0)


@pytest.mark.parametrize("drivers", [("gap", "twin"), ("gap", "twin", "centre")])
def test_starts_meet_each_rival_from_each_slot(drivers):
    events = Events(courses=(), drivers=drivers, paces=(0.5, 0.9))
    entries = [events.entry(seed) for seed in range(3 * 48)]
    assert Counter(entry.event for entry in entries) == dict.fromkeys(EVENTS, 48)
    met = Counter((entry.grid, *entry.rivals) for entry in entries if entry.event == "starts")
    assert len(met) == 4 * len(drivers) and len(set(met.values())) == 1
    assert {entry.grid for entry in entries if entry.event == "fours"} == {1, 2, 3, 4}


def test_the_ego_has_its_slot_on_a_staggered_grid_out_of_the_bends(hall):
    for seed in range(4):
        race = marshal_of(hall, seed, events=("fours",)).scenario
        cars = list(race.opponents)
        cars.insert(seed, race.ego)
        assert np.diff([car.s for car in cars]) == pytest.approx([-0.8] * 3, abs=0.01)
        assert not any(car.speed for car in cars)
        track = race.load_track()
        bends = abs(track.curvature(np.array([car.s for car in cars])))
        assert bends.mean() < abs(track.curvature(track.s)).mean()


def test_a_rows_own_acceleration_does_not_slow_its_rivals(hall):
    race = marshal_of(hall, 1, events=("starts",), drivers=("centre",), paces=(0.9,)).scenario
    weak = replace(race, controller={**race.controller, "max_acceleration": 0.1})
    reached = []
    for scenario in (race, weak):
        simulation = Simulation(scenario)
        simulation.advance(0.5)
        reached.append(simulation.states()[1].v_x)
    assert reached[0] == reached[1] > 1.0


def test_an_event_is_the_same_alone_on_the_lidar_and_with_an_imperfect_car(hall):
    for index, event in enumerate(EVENTS):
        plain = marshal_of(hall, 3 * 5 + index).scenario
        other = marshal_of(hall, 5, events=(event,), lidar=True, imperfect=True).scenario
        assert other.plant.lidar and other.plant.steering_offset
        assert replace(other, plant=plain.plant) == plain


@pytest.mark.parametrize(
    ("order", "retired", "found", "place"),
    [
        ("1 ego 2 3", "", {}, 2),
        ("3 1 2 ego", "", {}, 4),
        ("ego 2 3 1", "1", {}, 2),
        ("ego 1 2 3", "3", {}, 1),
        ("ego 1 2 3", "", {"contacts": 1}, 1),
        ("ego 1 2 3", "", {"contacts": 1, "contacts_caused": 1}, 4),
        ("ego 1 2 3", "", {"stuck": 1}, 4),
        ("ego 1 2 3", "", {"off_track": 1}, 4),
    ],
)
def test_no_place_is_won_by_a_fault_or_from_a_retired_rival(hall, order, retired, found, place):
    names = [car if car == "ego" else f"opponent_{car}" for car in order.split()]
    marshal = marshal_of(hall, 2, events=("fours",))
    verdict = replace(
        Simulation(replace(marshal.scenario, opponents=())).referee.result(),
        standings=tuple(Standing(name, 1.0, (), 0) for name in names),
        retirements=tuple(Retirement(f"opponent_{car}", 1.0, "") for car in retired),
        **found,
    )
    marshal.held_paces = [None] * 3
    result = marshal.result(Summary.of(verdict, []))
    assert (result.grid, result.place, result.rival_off_track) == (3, place, bool(retired))


@pytest.mark.slow
def test_events_are_raced_resumed_and_their_failures_repeat(tmp_path, capsys):
    track = ring(tmp_path, 2.4, radius=2.5).rename(tmp_path / "my|hall.csv")
    out = tmp_path / "out"
    words = ["campaign", "--events", "--only", "--track", str(track), "--speeds", "3"]
    words += ["--drivers", "centre", "--paces", "0.8", "--set", "solver=sqp"]
    words += ["--jobs", "1", "--out", str(out)]
    main([*words, "--races", "3"])
    assert r"| my\|hall |" in capsys.readouterr().out
    assert main([*words, "--races", "1", "--compare", "safe", "max_acceleration=0.01"]) == 1
    assert "1 of 2 races are already done" in capsys.readouterr().err
    boxes, start, four, crawl = map(json.loads, (out / "results.jsonl").read_text().splitlines())
    assert boxes["boxes_passed"] == boxes["boxes"] == 1 and boxes["time"] < 8
    assert (start["grid"], start["place"], start["time"]) == (1, 1, pytest.approx(4.1))
    assert [car["held_pace"] for car in four["rivals"]] == pytest.approx([0.8] * 3, abs=0.02)
    assert four["place"] == 1
    assert four["time"] == pytest.approx(2 * 2 * np.pi * 2.5 / 3, rel=0.25)
    assert (crawl["stuck"], crawl["boxes_passed"]) == (1, 0) and crawl["time_standing"] > 4
    (failure,) = out.glob("failures/*/*.yaml")
    again = run_race(*prepare(failure)).summary
    for key in ("stuck", "time", "time_standing", "min_clearance"):
        assert again[key] == crawl[key]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--events boxes --paces 0.5", "--events boxes has none"),
        ("--events --halls", "nowhere to race"),
        ("--events --only", "--only needs --track"),
        ("--events --track nowhere.yaml", "nowhere.yaml"),
    ],
)
def test_bad_input_gives_status_2_and_no_folder(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    assert main(["campaign", *words.split()]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
