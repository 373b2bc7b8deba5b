"""The room beside one car, and when the ego would lead it, on a straight that is 2.2 m wide."""

import numpy as np
import pytest
from safe.rig import rig_with, steady

from mpc_cbf_controller.racing.safe.tactics.lane import Opening
from mpc_cbf_controller.racing.safe.tactics.timing import engaged, finishes, meeting
from mpc_cbf_controller.racing.safe.tactics.way import Way


@pytest.fixture
def rig():
    return rig_with(target_speed=3.0)


def scene(rig, script, **ego):
    world = rig.world(script, seen=8.0, **{"s": 1.0, "v_x": 3.0, **ego})
    router = rig.router(world)
    return world, router, Way.clear(rig.road, world, router.line), world.traffic.cars[0]


def opening(rig, script, side=1):
    world, _, way, car = scene(rig, script)
    return Opening(world, way.route, way.room, car, side), way.route


@pytest.mark.parametrize(("gap", "fits"), [(0.38, False), (0.45, True), (0.9, True)])
def test_a_lane_needs_the_cars_width_and_half_of_the_margin_each_side(rig, gap, fits):
    beside, route = opening(rig, steady(6.0, 1.1 - gap - rig.vehicle.width / 2))
    assert (route.s[beside.closure(5.5) - 1] > 7.0) == fits


def test_a_lane_closes_where_the_cars_path_meets_the_wall(rig):
    beside, route = opening(rig, lambda t: (6.0 + t, 0.1 + 0.6 * np.tanh(max(t + 0.5, 0.0))))
    assert 5.5 < route.s[beside.closure(4.0)] < 8.0


def test_the_narrower_a_lane_beside_a_moving_car_the_slower_it_is_entered(rig):
    narrow, wide = (
        opening(rig, steady(6.0, e_y, 1.0))[0].cap(6.0, 9.0).min() for e_y in (0.42, 0.0)
    )
    assert 1.0 < narrow < 3.0 < wide


def test_room_is_left_for_the_swerve_of_a_moving_car_and_none_for_a_parked_one(rig):
    def edge(speed):
        beside, route = opening(rig, steady(6.0, -0.3, speed))
        return np.interp(5.0, route.s, beside.edge(np.full_like(route.s, np.inf)))

    assert edge(0.0) == pytest.approx(-0.3 + rig.vehicle.width / 2, abs=0.01)
    assert edge(1.0) > edge(0.0) + 0.05


def test_a_way_beside_a_car_clears_it_and_keeps_the_lane(rig):
    world, router, way, car = scene(rig, steady(6.0, 0.1))
    beside = way.beside(router, world, Opening(world, way.route, way.room, car, -1), 5.7, 6.3)
    assert beside.route.at(np.array([6.0]))[0] < 0.1 - rig.vehicle.width - rig.margins.least(0.0)
    assert [(lane.side, lane.passes) for lane in beside.passing(6.3).lanes] == [(-1, True)]


def test_a_slower_car_is_met_at_its_stopping_point_and_a_faster_one_never(rig):
    world, _, way, car = scene(rig, steady(7.0, speed=1.0))
    # The ego needs about 2 m, and closes 2 m/s on a tail that is 5.7 m ahead.
    assert meeting(world, way.route, car) == pytest.approx(6.76 + 1.7, abs=0.3)
    world, _, way, car = scene(rig, steady(4.0, speed=3.5))
    assert meeting(world, way.route, car) is None


@pytest.mark.parametrize(("gap", "expected"), [(2.0, False), (1.4, True), (0.2, True)])
def test_it_is_engaged_once_it_cannot_stop_behind_the_car(rig, gap, expected):
    world, _, way, car = scene(rig, steady(1.0 + gap, 0.6, 1.0))
    assert engaged(world, way.route, car) == expected


def test_it_leads_where_the_difference_in_speed_says_and_later_if_it_must_wait(rig):
    world, _, way, car = scene(rig, steady(4.0, speed=1.0))
    free, waited = way.route.s[finishes(world, way.route, car, np.array([4.0, 8.0]), 4.0, 1.0)]
    # It must gain 3 m, a length, its lead and the car's surge.
    assert free == pytest.approx(1.0 + 3.0 * 3.76 / 2.0, abs=0.3)
    assert 8.0 < waited < 11.0


def test_what_lies_beyond_a_parked_car_does_not_close_the_lane_beside_it(rig):
    world, _, way, car = scene(rig, steady(6.0, 0.0))
    room = np.where(way.route.s > 6.7, 0.1, way.room)
    assert Opening(world, way.route, room, car, 1).closure(5.5) == len(way.route.s)
    room = np.where(way.route.s > 6.2, 0.1, way.room)
    assert Opening(world, way.route, room, car, 1).closure(5.5) < len(way.route.s)
