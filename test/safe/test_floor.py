"""The grip of each place, and the file that keeps it."""

import json
from dataclasses import replace

import numpy as np
import pytest

from mpc_cbf_controller.racing import Settings
from mpc_cbf_controller.racing.safe.world.practice import Practice
from racing_common import InputError
from track_description import load_track
from vehicle_model import load_vehicle
from vehicle_model.estimation.floor import FloorSurvey

TRACK, CAR = load_track("speedway"), load_vehicle("f1tenth")


def surveyed(*stretches):
    survey = FloorSurvey(TRACK.length, CAR.length)
    for start, end, grip in stretches:
        survey.add(start, end, grip, 1000.0)
    return survey


def test_a_slippery_place_counts_there_and_on_the_unknown_ground_beside_it():
    floor = surveyed((10.0, 20.0, 0.8), (20.6, 24.0, 0.52)).floor(0.8)
    s = np.array([15.0, 22.0, 26.0, 40.0])
    assert floor.at(s) == pytest.approx([1.0, 0.65, 0.65, 1.0])
    assert floor.at(s + TRACK.length) == pytest.approx(floor.at(s))


def test_no_place_is_taken_to_be_better_than_the_whole():
    assert (surveyed((10.0, 20.0, 1.0)).floor(0.6).at(TRACK.s) == 1.0).all()


def test_one_doubtful_step_slows_nothing_and_one_visit_shows_a_change():
    survey = surveyed((10.0, 20.0, 1.0))
    survey.add(30.0, 31.0, 0.6, 20.0)
    assert (survey.floor(1.0).at(TRACK.s) == 1.0).all()
    for _ in range(10):
        survey.add(10.0, 20.0, 1.0, 1000.0)
    survey.add(14.0, 16.0, 0.6, 1000.0)
    assert survey.floor(1.0).at(np.array([15.0])) < 0.8


@pytest.fixture
def saved(tmp_path):
    path, survey = tmp_path / "floor.json", surveyed()
    practice = Practice(TRACK, CAR, Settings(save_floor=str(path)), survey)
    survey.add(20.0, 24.0, 0.5, 1000.0)
    practice.pusher.earned[:5], practice.pusher.ceilings[3] = 0.75, 0.55
    practice.close()
    return path


def test_the_next_heat_goes_on_from_the_file_even_with_another_vehicle_file(saved):
    halved = replace(CAR, front=replace(CAR.front, D=CAR.front.D / 2))
    halved, survey = replace(halved, rear=replace(CAR.rear, D=CAR.rear.D / 2)), surveyed()
    practice = Practice(TRACK, halved, Settings(load_floor=str(saved)), survey)
    survey.add(20.0, 24.0, 2.0, 1000.0)
    practice.reset()
    assert survey.floor(2.0).at(np.array([22.0, 40.0])) == pytest.approx([0.5, 1.0], rel=1e-3)
    assert practice.pusher.earned[:6].tolist() == [0.75] * 5 + [0.0]
    assert practice.pusher.ceilings[2:5].tolist() == [1.0, 0.55, 1.0]


def test_it_is_saved_as_each_lap_ends(tmp_path):
    path = tmp_path / "floor.json"
    practice = Practice(TRACK, CAR, Settings(save_floor=str(path)), surveyed())
    for s in 1.0, TRACK.length / 2.0, TRACK.length - 1.0:
        practice.reached(s)
    assert not path.exists()
    practice.reached(TRACK.length + 0.5)
    practice._writer.shutdown()
    assert json.loads(path.read_text())["format_version"] == 1


def test_a_file_is_replaced_only_by_the_heat_that_goes_on_from_it(saved):
    before = saved.read_bytes()
    with pytest.raises(InputError, match="Give it as load_floor too"):
        Practice(TRACK, CAR, Settings(save_floor=str(saved)), surveyed())
    with pytest.raises(InputError, match="folder"):
        Practice(TRACK, CAR, Settings(save_floor=str(saved / "x")), surveyed())
    Practice(TRACK, CAR, Settings(save_floor=str(saved), load_floor=str(saved)), surveyed()).close()
    assert saved.read_bytes() == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "format_version must be 1"),
        ({"kind": None}, "not a floor file"),
        ({"grip": [1.0]}, "a number for each place"),
        ({"x": ["left"]}, "x must be a number"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(saved, change, message):
    saved.write_text(json.dumps(json.loads(saved.read_text()) | change))
    with pytest.raises(InputError, match=message):
        Practice(TRACK, CAR, Settings(load_floor=str(saved)), surveyed())


def test_the_file_of_the_other_direction_is_refused(saved):
    backwards = load_track("speedway", reverse=True)
    with pytest.raises(InputError, match="another track, start or direction"):
        Practice(backwards, CAR, Settings(load_floor=str(saved)), surveyed())
