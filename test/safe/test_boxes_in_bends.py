"""Boxes that leave a narrow gap in a hall's bend, for a car that differs from its file."""

from dataclasses import replace

import numpy as np
import pytest
from safe.races import f1tenth, hall, imperfect, race

from vehicle_model import load_vehicle
from vehicle_model.stopping.road import Road
from vehicle_sim.scenario import Obstacle, Start

pytestmark = pytest.mark.slow

CAR = load_vehicle("f1tenth")


def event(folder, number, seed, duration, start, boxes, plant, delay):
    """The summary, and the least room to a wall [m]."""
    track = hall(folder, number)
    faults = imperfect(*plant)
    start = Start(start, speed=0.0)
    scenario = f1tenth(track, duration, start, plant=faults, target_speed=5.0, delay=delay)
    obstacles = tuple(Obstacle(s=s, e_y=e_y, size=size) for s, e_y, *size in boxes)
    summary, x, _ = race(replace(scenario, seed=seed, obstacles=obstacles))
    road = Road(scenario.load_track(), CAR)
    return summary, np.min(road.clearance(*road.footprint(x)))


@pytest.mark.parametrize(
    ("number", "seed", "start", "box", "plant", "delay"),
    [
        (
            101,
            3001695,
            22.128,
            (31.22, -0.045, 0.297, 0.478),
            (0.113, 0.004, 1.022, 0.819, 0.023),
            0.003,
        ),
        (
            102,
            3003726,
            38.424,
            (44.614, -0.115, 0.434, 0.452),
            (0.144, 0.01, 0.859, 1.066, 0.035),
            0.015,
        ),
    ],
)
def test_it_counts_on_no_quicker_change_of_direction_than_the_wheels_can_make(
    tmp_path, number, seed, start, box, plant, delay
):
    summary, room = event(tmp_path, number, seed, 4.0, start, [box], plant, delay)
    assert len(summary["obstacle_passes"]) == 1
    assert room > 0.04


@pytest.mark.parametrize(
    ("number", "seed", "start", "boxes", "plant", "delay"),
    [
        (
            103,
            6005154,
            34.182,
            [
                (41.229, -0.426, 0.346, 0.382),
                (49.332, 0.504, 0.465, 0.382),
                (56.824, 0.097, 0.482, 0.274),
            ],
            (0.145, 0.008, 0.822, 0.977, 0.026),
            0.045,
        ),
        (
            105,
            6004665,
            25.019,
            [
                (32.898, -0.155, 0.425, 0.297),
                (43.026, 0.214, 0.229, 0.394),
                (53.22, -0.344, 0.484, 0.47),
            ],
            (0.105, 0.009, 0.849, 0.821, 0.054),
            0.03,
        ),
    ],
)
def test_a_car_that_is_still_being_learnt_is_not_mistaken_for_a_slippery_floor(
    tmp_path, number, seed, start, boxes, plant, delay
):
    assert event(tmp_path, number, seed, 5.5, start, boxes, plant, delay)[1] > 0.08


def test_it_keeps_to_the_other_side_of_a_box_that_has_wedged_it_twice(tmp_path):
    boxes = (
        (22.005, 0.483, 0.495, 0.313),
        (30.401, -0.13, 0.487, 0.346),
        (36.409, -0.157, 0.457, 0.48),
    )
    plant = 0.112, 0.009, 0.806, 0.942, 0.004
    summary, _ = event(tmp_path, 100, 6005100, 19.0, 12.822, boxes, plant, 0.007)
    assert len(summary["obstacle_passes"]) >= 3 and not summary["stuck"]


def test_it_backs_along_the_outer_wall_far_enough_to_take_the_other_side(tmp_path):
    boxes = (
        (15.894, -0.337, 0.218, 0.327),
        (23.312, -0.108, 0.357, 0.23),
        (30.554, -0.106, 0.436, 0.49),
    )
    plant = 0.123, 0.007, 1.192, 1.078, 0.003
    summary, room = event(tmp_path, 100, 3001296, 19.0, 9.763, boxes, plant, 0.013)
    assert (len(summary["obstacle_passes"]), summary["stuck"]) == (3, 0)
    assert room > 0.025


def test_it_does_not_stop_at_the_mouth_of_a_narrow_gap_in_a_chicane(tmp_path):
    boxes = (36.589, 0.232, 0.497, 0.314), (47.347, 0.007, 0.479, 0.474)
    plant = 0.028, 0.006, 1.122, 0.839, 0.058
    summary, room = event(tmp_path, 105, 7503321, 7.0, 28.825, boxes, plant, 0.003)
    assert len(summary["obstacle_passes"]) == 2
    assert room > 0.06
