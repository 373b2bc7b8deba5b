"""Boxes, as the controller, the lidar and the referee meet them."""

import numpy as np
import pytest

from vehicle_model import Command
from vehicle_sim import Scenario, Simulation, lidar
from vehicle_sim.scenario import Obstacle, PlantSettings, Start
from vehicle_sim.verdict import Contact


def race(*obstacles, speed=1.0, **rest):
    ego = Start(s=1.0, speed=speed)
    return Simulation(Scenario(track="speedway", ego=ego, obstacles=obstacles, **rest))


def coast(simulation, seconds):
    for _ in range(round(10 * seconds)):
        simulation.send(Command())
        simulation.advance(0.1)
    return simulation.referee.result()


def test_the_controller_gets_the_true_size_until_a_box_is_lifted():
    simulation = race(Obstacle(5.0, 0.3, (0.1, 0.9), until=1.0), Obstacle(x=9.0, y=-0.4))
    first, second = simulation.observe()[1]
    assert (first.name, first.length, first.width, first.state.e_y) == ("obstacle_1", 0.1, 0.9, 0.3)
    assert (second.state.s, second.state.e_y) == pytest.approx((9.0, -0.4), abs=1e-3)
    coast(simulation, 1.0)
    assert [car.name for car in simulation.observe()[1]] == ["obstacle_2"]


def test_a_box_is_touched_at_its_true_size_and_is_then_not_passed():
    verdict = coast(race(Obstacle(3.005, 0.55, (1.0, 1.0))), 4)
    assert verdict.contact_events == (Contact("obstacle_1", 1.31, False, "ego"),)
    assert not verdict.obstacle_passes and verdict.faults == ["contact"]


def test_passing_a_box_is_no_overtake_and_a_lifted_one_is_not_there():
    verdict = coast(race(Obstacle(2.0, 0.2, (0.1, 0.1)), Obstacle(4.0, until=2.0)), 4)
    assert [(each.car, each.side) for each in verdict.obstacle_passes] == [("obstacle_1", "right")]
    assert (verdict.overtakes, verdict.contacts) == (0, 0)
    assert verdict.min_clearance == pytest.approx(0.05, abs=1e-3)


def test_the_lidar_sees_a_box_until_it_is_lifted():
    box = Obstacle(4.0, 0.0, (0.3, 0.5), until=0.5)
    simulation = race(box, speed=0.0, plant=PlantSettings(lidar=True))
    sensor = simulation.sensing.lidar
    ranges, hit = sensor.scan(simulation.states(), simulation.boxes)
    angles = lidar.FIRST_ANGLE + lidar.ANGLE_STEP * np.flatnonzero(hit == 0)
    face = ranges[hit == 0] * np.exp(1j * angles)
    assert face.real.mean() == pytest.approx(3.0 - 0.15 - sensor.offset, abs=0.01)
    assert np.ptp(face.imag) == pytest.approx(0.5, abs=0.03)
    (seen,) = simulation.observe()[1]
    assert (seen.state.s, seen.state.e_y) == pytest.approx((4.0, 0.0), abs=0.2)
    coast(simulation, 2.0)
    assert simulation.observe()[1] == []
