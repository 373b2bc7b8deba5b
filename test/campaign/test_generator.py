"""The races that seeds stand for, drawn here for a car that holds its target speed exactly."""

import numpy as np
import pytest

from racing_tools.campaign.course import list_courses
from racing_tools.campaign.traffic.generator import generate
from racing_tools.campaign.traffic.pace import ClearPace
from racing_tools.campaign.traffic.passable import passable
from racing_tools.campaign.traffic.races import TrafficRaces
from track_description import BUILT_IN_TRACKS
from vehicle_sim import load_scenario, save_scenario
from vehicle_sim.opponents import Opponents


@pytest.fixture(scope="module")
def paces():
    lengths = {each: each.scenario().load_track().length for each in list_courses(BUILT_IN_TRACKS)}
    return {each: ClearPace(lap, [0.0, lap / each.target_speed]) for each, lap in lengths.items()}


@pytest.fixture(scope="module")
def races(paces):
    draw = [TrafficRaces(courses=tuple(paces)).course_of(seed) for seed in range(150)]
    return [
        (generate(seed, each, paces[each], True), paces[each]) for seed, each in enumerate(draw)
    ]


def spans(values, low, high):
    """Whether the values stay in a range, and come within a tenth of it of both ends."""
    slack = (high - low) / 10
    return low - 1e-9 <= min(values) < low + slack and high - slack < max(values) <= high + 1e-9


@pytest.mark.slow
def test_a_seed_is_always_the_same_race_and_can_be_saved(paces, races, tmp_path):
    for seed, (scenario, pace) in enumerate(races[:10]):
        assert (
            generate(seed, TrafficRaces(courses=tuple(paces)).course_of(seed), pace, True)
            == scenario
        )
        save_scenario(scenario, tmp_path / "race.yaml")
        assert load_scenario(tmp_path / "race.yaml") == scenario


@pytest.mark.slow
def test_the_draws_fill_their_ranges(races):
    scenarios = [scenario for scenario, _ in races]
    cars = [car for scenario in scenarios for car in scenario.opponents]
    assert {scenario.track for scenario in scenarios} == set(BUILT_IN_TRACKS)
    assert {len(scenario.opponents) for scenario in scenarios} == {1, 2, 3, 4, 5, 6}
    assert spans([each.duration for each in scenarios], 20, 30)
    assert spans([each.controller["delay"] for each in scenarios], 0, 0.15)
    hidden = [each.plant.delay - each.controller["delay"] for each in scenarios]
    assert -0.15 <= min(hidden) < -0.09 and 0.14 < max(hidden) <= 0.15
    assert min(each.plant.delay for each in scenarios) >= 0
    assert spans([each.plant.steering_offset for each in scenarios], -0.06, 0.06)
    assert spans([each.plant.position_noise for each in scenarios], 0, 0.02)
    assert spans([each.plant.mass_scale for each in scenarios], 0.8, 1.2)
    assert spans([each.plant.grip_scale for each in scenarios], 0.8, 1.2)
    assert spans([car.speed / pace.mean for each, pace in races for car in each.opponents], 0, 0.8)
    on_l_shape = [
        car.e_y for each in scenarios if each.track == "l_shape" for car in each.opponents
    ]
    assert spans(on_l_shape, -0.9, 0.9)
    assert 0.2 < np.mean([car.brake is not None for car in cars]) < 0.4
    assert 0.2 < np.mean([car.weave is not None for car in cars]) < 0.4


@pytest.mark.slow
def test_cars_stay_between_the_walls_and_the_ego_can_stop_behind_each(races):
    for scenario, _ in races:
        track, vehicle, ego = scenario.load_track(), scenario.load_vehicle(), scenario.ego
        cars = Opponents(track, scenario.opponents).at(np.arange(0, scenario.duration, 0.1))
        assert np.all(cars.e_y + vehicle.width / 2 < track.left(cars.s))
        assert np.all(cars.e_y - vehicle.width / 2 > -track.right(cars.s))
        braking = min(vehicle.max_acceleration, 3.0) / scenario.plant.mass_scale
        stop = ego.speed * (scenario.plant.delay + 0.1) + ego.speed**2 / (2 * braking)
        assert np.all(cars.s[0] - ego.s > stop + vehicle.length)


@pytest.mark.slow
def test_most_cars_could_be_passed_but_not_all(races):
    cars = sum(len(scenario.opponents) for scenario, _ in races)
    assert 0.7 < sum(len(passable(*race)) for race in races) / cars < 0.98


def test_a_pace_carries_over_the_seam():
    pace = ClearPace(10.0, [0.0, 5.0, 7.5])
    assert (pace.mean, pace.speed(2.0), pace.speed(-2.0)) == (10 / 7.5, 1.0, 2.0)
    assert pace.reached(18.0, np.array([0.0, 1.0, 3.0, 8.5])) == pytest.approx([18, 20, 22, 30])
