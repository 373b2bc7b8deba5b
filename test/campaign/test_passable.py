"""The rule for "could be passed", on the paper's track (2 m wide) and car (0.4 m × 0.2 m)."""

import pytest

from racing_tools.campaign.traffic.pace import ClearPace
from racing_tools.campaign.traffic.passable import passable
from vehicle_sim import Scenario
from vehicle_sim.scenario import Brake, Opponent, Start, Weave


def could_pass(*cars, duration=30.0, start=0.0):
    """The numbers of the cars that an ego with a pace of 1 m/s could pass."""
    scenario = Scenario(duration=duration, ego=Start(s=start, speed=1.0), opponents=cars)
    lap = scenario.load_track().length
    return sorted(int(name[-1]) for name in passable(scenario, ClearPace(lap, [0.0, lap])))


def row(s, offsets, speed=0.2):
    return [Opponent(s=s, e_y=e_y, speed=speed) for e_y in offsets]


@pytest.mark.parametrize(("duration", "expected"), [(11.5, []), (11.8, [1])])
def test_a_car_must_be_cleared_with_the_allowance_to_spare(duration, expected):
    # Two seconds late, the ego is 0.8 m ahead when t - 2 = 3 + 0.5·t + 0.8, at 11.6 s.
    assert could_pass(Opponent(s=3.0, speed=0.5), duration=duration) == expected


def test_a_car_that_is_too_fast_counts_once_it_brakes():
    assert could_pass(Opponent(s=8.0, speed=0.8)) == []
    assert could_pass(Opponent(s=8.0, speed=0.8, brake=Brake(10.0, 1.0))) == [1]


def test_a_car_just_over_the_seam_is_near():
    assert could_pass(Opponent(s=1.0, speed=0.2), start=18.0, duration=8.0) == [1]


@pytest.mark.parametrize(("amplitude", "expected"), [(0.48, [1]), (0.52, []), (-0.52, [])])
def test_the_lane_lies_beside_the_whole_weave(amplitude, expected):
    assert could_pass(Opponent(s=3.0, weave=Weave(amplitude, 100.0))) == expected


@pytest.mark.parametrize(("middle", "expected"), [(0.0, []), (0.08, [1, 2, 3])])
def test_cars_abreast_need_a_lane_of_two_widths(middle, expected):
    assert could_pass(*row(4.0, [-0.55, middle, 0.55])) == expected


def test_the_same_cars_in_single_file_leave_room():
    cars = [Opponent(s=4.0 + 2 * i, e_y=e_y) for i, e_y in enumerate([-0.55, 0.0, 0.55])]
    assert could_pass(*cars) == [1, 2, 3]


def test_a_blockage_hides_the_cars_beyond_it_but_not_those_before():
    before, beyond = Opponent(s=2.0, speed=0.0), Opponent(s=8.0, speed=0.0)
    assert could_pass(before, beyond, *row(5.0, [-0.55, 0.0, 0.55], speed=0.0)) == [1]


def test_a_blockage_that_opens_is_waited_for():
    cars = *row(2.0, [-0.55, 0.55], speed=0.0), Opponent(s=2.0, speed=0.1)
    assert could_pass(*cars, duration=12.0) == []
    assert could_pass(*cars, duration=30.0) == [1, 2, 3]
