"""The law that follows a path to rest."""

import numpy as np
import pytest
from safe.rig import rig_with

from vehicle_model import Command, State
from vehicle_model.estimation.commands import Sent
from vehicle_model.estimation.estimator import Estimator
from vehicle_model.stopping.tuning import CAR_TUNING


def followed(rig, path, world):
    rows, command = rig.law.follow(path, world.ego, world.limits)
    return State(*rows.T), command


@pytest.mark.parametrize("speed", [0.3, 2.0, 6.0])
def test_on_a_straight_it_stops_where_its_braking_says(rig, speed):
    world = rig.world(s=2.0, e_y=0.3, v_x=speed)
    x, command = followed(rig, rig.paths.lane(world), world)
    distance = speed**2 / (2 * CAR_TUNING.counted_on * rig.limits.acceleration)
    assert x.v_x[-1] < 1e-3
    assert x.s[-1] - 2.0 == pytest.approx(distance, abs=0.01)
    assert x.e_y == pytest.approx(0.3, abs=0.005)
    assert command.acceleration == -rig.limits.acceleration


def test_it_drives_the_plan_and_then_brakes(rig):
    world = rig.world(s=2.0, v_x=2.0)
    x, command = followed(rig, rig.path(world, acceleration=1.0), world)
    assert command.acceleration == 1.0
    assert (x.v_x.argmax(), x.v_x.max()) == (rig.settings.steps, pytest.approx(4.0, abs=0.01))
    assert x.v_x[-1] < 1e-3


def test_a_path_that_is_cut_short_brakes_from_then(rig):
    world = rig.world(s=2.0, v_x=2.0)
    x, _ = followed(rig, rig.path(world, acceleration=1.0).braking_after(0.3), world)
    assert x.v_x.max() == pytest.approx(2.3, abs=0.01)


def test_a_car_that_rolls_straight_out_of_the_inside_of_a_bend_is_predicted_not_to_turn():
    rig = rig_with("l_shape", "paper", delay=0.3)
    bends = rig.track.curvature(rig.track.s)
    end = np.argmin(np.diff(bends))
    pose = {"s": float(rig.track.s[end]) - 0.45, "e_y": 0.5 / bends.max(), "v_x": 3.0}
    world = rig.world(**pose)
    stopped, _ = followed(rig, rig.paths.arc(world, 1, None), world)
    estimator = Estimator(rig.track, rig.vehicle, rig.settings, "never")
    estimator.note(-1.0, Sent(-1.0, Command()))
    estimator.observe(rig.car("ego", **pose))
    predicted = estimator.estimate(rig.settings, 0.0).state
    states = State(**pose), predicted, State(*np.array(stopped)[:, 2])
    start, *later = (rig.track.to_cartesian(x.s, x.e_y, x.e_psi)[2] for x in states)
    assert later == pytest.approx([start, start], abs=0.06)


def test_it_holds_its_lane_in_a_bend(rig):
    curvature = rig.track.curvature(rig.bend)
    world = rig.world(s=rig.bend, v_x=3.0, yaw_rate=3.0 * curvature)
    x, command = followed(rig, rig.paths.lane(world), world)
    assert abs(x.e_y).max() < 0.1
    assert np.sign(command.steering_angle) == np.sign(curvature)


def test_it_steers_back_to_the_path(rig):
    path = rig.path(rig.world(s=2.0, v_x=3.0))
    x, command = followed(rig, path, rig.world(now=0.1, s=2.3, v_x=3.0, e_y=0.2))
    assert command.steering_angle < 0.0
    assert abs(x.e_y[-1]) < 0.05


def test_a_path_holds_across_the_lap_seam(rig):
    path = rig.path(rig.world(s=rig.track.length - 0.1, v_x=3.0))
    on, wrapped = (
        followed(rig, path, rig.world(s=s, v_x=3.0))[0] for s in (rig.track.length + 0.2, 0.2)
    )
    assert wrapped.e_y == pytest.approx(on.e_y, abs=1e-6)
