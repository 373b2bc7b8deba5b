"""The edges and the stop line that the barriers get, and what the user is shown of them."""

import numpy as np
import pytest
from safe.rig import rig_with, steady

from mpc_cbf_controller.racing.safe.programme.parameters import pack
from mpc_cbf_controller.racing.safe.tactics import sketch
from vehicle_model.stopping.limits import NEVER

ROW = -0.88, -0.44, 0.0, 0.44, 0.88


@pytest.fixture
def rig():
    return rig_with(target_speed=3.0)


def test_the_edge_is_the_cars_flank_beside_it_and_closes_no_faster_than_gamma_allows(rig):
    world = rig.world(steady(9.0, -0.2), s=2.0, v_x=3.0)
    corridor = rig.tactic(world).corridor
    s = np.arange(3.0, 9.01, 0.3)
    (right, left), _ = corridor.gaps(world, s, 0.1)
    assert corridor.route.at(s)[0, -1] - right[-1] == pytest.approx(-0.045, abs=0.01)
    h = right - rig.vehicle.width / 2 - rig.margins.least(3.0)
    assert (h[1:] >= (1.0 - rig.settings.gamma) * h[:-1]).all()
    assert left.min() > 1.1


def test_behind_a_block_it_leaves_room_to_pull_out(rig):
    line = rig.tactic(rig.world(*(steady(8.0, e_y) for e_y in ROW), s=2.0)).corridor.stop_line
    assert line == pytest.approx(6.0 - rig.vehicle.length - rig.limits.standoff, abs=0.02)


def test_a_moving_block_takes_its_stop_line_with_it(rig):
    cars = (steady(6.0, e_y, 2.0) for e_y in ROW)
    line = rig.tactic(rig.world(*cars, s=2.0, v_x=2.0)).corridor.stop_line
    assert np.diff(line) == pytest.approx(0.2, abs=0.02)


def test_the_line_is_lifted_once_the_car_could_not_stop_before_the_lane(rig):
    corridor = rig.tactic(rig.world(steady(6.0, speed=1.0), s=2.0, v_x=3.0)).corridor
    (lane,) = corridor.lanes
    lifted = lane.car.stop(0.1 * np.arange(-1, 20)) >= lane.start
    assert 0 < lifted.sum() < len(lifted)
    assert ((corridor.stop_line == NEVER) == lifted).all()


def test_the_sketch_shows_the_forecast_the_zone_and_the_barrier(rig):
    world = rig.world(steady(9.0, -0.2, 1.0), s=2.0, v_x=3.0)
    corridor = rig.tactic(world).corridor
    (band,), (zone,) = sketch.forecasts(world), sketch.passing_zones(world, corridor)
    assert (band[:, 0].min(), band[:, 1].mean()) == pytest.approx((8.7, -0.2), abs=0.05)
    assert zone[:, 0].max() > corridor.lanes[0].end > 12.0
    edge, *_ = sketch.outlines(rig.road, world, corridor, 0.1)
    assert edge[:, 1].max() > -0.2 + rig.vehicle.width


@pytest.mark.parametrize(("speed", "tangent"), [(0.0, True), (1.0, False)])
def test_only_beside_a_car_that_stands_may_the_ego_use_the_corner_of_its_lane(rig, speed, tangent):
    world = rig.world(steady(6.0, speed=speed), s=2.0, v_x=3.0)
    corridor = rig.tactic(world).corridor
    (lane,) = corridor.lanes
    plan = rig.straight_on(world).trajectory
    s = np.full_like(plan.motion.s, lane.end)
    e_y, course, _ = corridor.route.at(s)
    plan = plan._replace(motion=plan.motion._replace(s=s, e_y=e_y, e_psi=course))
    values, _ = pack(rig.road, rig.settings, world, corridor, plan, plan.in_the_map(rig.road)[0], 0)
    angle = values["right_edge_angle" if lane.side > 0 else "left_edge_angle"][0]
    assert (abs(angle) < 0.01) == tangent
