"""Boxes that leave a narrow gap in a hall's bend, for a car that differs from its file."""

from dataclasses import replace

import numpy as np
import pytest
from safe.races import f1tenth, race

from racing_tools.campaign.halls import hall_file
from vehicle_model import load_vehicle
from vehicle_model.stopping.road import Road
from vehicle_sim.scenario import Obstacle, Start

pytestmark = pytest.mark.slow

CAR = load_vehicle("f1tenth")
PLANT = ("delay", "position_noise", "mass_scale", "grip_scale", "steering_offset")


def event(folder, hall, seed, duration, start, boxes, plant, delay):
    """The summary, and the least room to a wall [m]."""
    path = folder / "hall.csv"
    path.write_text(hall_file(hall, CAR.length))
    faults = dict(zip(PLANT, plant, strict=True))
    start = Start(start, speed=0.0)
    scenario = f1tenth(str(path), duration, start, plant=faults, target_speed=5.0, delay=delay)
    obstacles = tuple(Obstacle(s=s, e_y=e_y, size=size) for s, e_y, *size in boxes)
    summary, x, _ = race(replace(scenario, seed=seed, obstacles=obstacles))
    road = Road(scenario.load_track(), CAR)
    return summary, np.min(road.clearance(*road.footprint(x)))


@pytest.mark.parametrize(
    ("hall", "seed", "start", "box", "plant", "delay"),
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
    tmp_path, hall, seed, start, box, plant, delay
):
    summary, room = event(tmp_path, hall, seed, 4.0, start, [box], plant, delay)
    assert len(summary["obstacle_passes"]) == 1
    assert room > 0.04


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
