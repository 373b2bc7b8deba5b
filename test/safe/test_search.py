"""The way that tactics find among scripted cars, on a straight that is 2.2 m wide."""

from dataclasses import replace

import numpy as np
import pytest
from safe.rig import rig_with, steady

from mpc_cbf_controller.racing.safe.tactics.tactic import Manoeuvre
from mpc_cbf_controller.racing.safe.tactics.tactician import Tactician
from mpc_cbf_controller.racing.safe.world.encounter import Position
from vehicle_model.stopping.limits import NEVER

LANES = -0.88, -0.44, 0.0, 0.44, 0.88
EGO = {"s": 2.0, "v_x": 3.0}


@pytest.fixture
def rig():
    return rig_with(target_speed=3.0)


def barricade(s, but=()):
    return [steady(s, e_y) for e_y in LANES if e_y not in but]


def e_y_at(tactic, s):
    return tactic.corridor.route.at(np.array([s]))[0].item()


@pytest.mark.parametrize("gap", LANES[1:-1])
def test_it_finds_the_one_gap(rig, gap):
    tactic = rig.tactic(rig.world(*barricade(9.0, but=[gap]), **EGO))
    assert tactic.manoeuvre is Manoeuvre.PASS
    assert e_y_at(tactic, 9.0) == pytest.approx(gap, abs=0.1)


@pytest.mark.parametrize(
    ("cars", "expected"),
    [
        ([(8.0, 0.0)], True),
        ([(8.0, -0.8), (8.0, -0.27), (8.0, 0.27)], True),
        ([(8.0, 0.8), (8.3, 0.27), (8.6, -0.27)], True),
        ([(8.0, -0.85), (8.0, -0.45), (8.0, 0.45), (8.0, 0.85)], True),
        ([(8.0, -0.8), (8.0, -0.27), (8.0, 0.27), (8.0, 0.8)], False),
        ([(8.0, -0.27), (8.0, 0.27), (8.7, -0.8), (8.7, 0.8)], False),
        ([(8.0, -0.27), (8.0, 0.27), (13.0, -0.8), (13.0, 0.8)], True),
    ],
)
def test_a_gap_is_a_lane_past_the_whole_block(rig, cars, expected):
    corridor = rig.tactic(rig.world(*(steady(*car) for car in cars), s=5.0)).corridor
    assert (len(corridor.lanes) == len(cars)) == expected
    assert (corridor.stop_line.max() == NEVER) == expected


def test_with_no_gap_it_stops_short_and_says_why(rig):
    tactic = rig.tactic(rig.world(*barricade(7.0), **EGO))
    assert tactic.manoeuvre is Manoeuvre.FOLLOW
    assert tactic.reason == f"no room to pass {tactic.rival}"
    assert tactic.corridor.stop_line.max() < 5.0 - rig.vehicle.length


@pytest.mark.parametrize("e_y", [-0.4, 0.4])
def test_it_passes_on_the_side_with_room(rig, e_y):
    tactic = rig.tactic(rig.world(steady(5.0, e_y / 2, 1.0), steady(5.0, 2 * e_y, 1.0), **EGO))
    assert tactic.manoeuvre is Manoeuvre.PASS
    assert {lane.side for lane in tactic.corridor.lanes} == {-np.sign(e_y)}


def test_it_waits_at_a_door_that_opens(rig):
    cars = steady(6.0, 0.44, 0.5), *barricade(6.0, but=[0.44])
    assert rig.tactic(rig.world(*cars, **EGO)).corridor.stop_line.max() < 5.0
    later = rig.tactic(rig.world(*cars, now=8.0, s=4.0, e_y=0.44, v_x=1.0))
    assert later.manoeuvre is Manoeuvre.PASS
    assert e_y_at(later, 6.0) == pytest.approx(0.44, abs=0.1)


def test_it_does_not_pass_into_a_door_that_closes(rig):
    slower = steady(4.5, 0.0, 2.0)
    assert rig.tactic(rig.world(slower, **EGO)).manoeuvre is Manoeuvre.PASS
    # The two would be level at s = 9.5, where there is room for one.
    tactic = rig.tactic(rig.world(slower, *barricade(9.5, but=[0.0]), **EGO))
    assert tactic.corridor.stop_line.max() < NEVER
    assert e_y_at(tactic, 9.5) == pytest.approx(0.0, abs=0.1)


def test_having_seen_a_lap_it_waits_for_the_place_where_the_car_leaves_room():
    rig = rig_with("l_shape", "paper", target_speed=1.0)
    lap, half = rig.track.length, 0.85

    def script(t):
        """It sweeps from wall to wall, but keeps right for 6 m of the lap."""
        s = 0.5 * t
        sweeping = np.clip(abs((s - 12.0 + lap / 2) % lap - lap / 2) - 3.0, 0.0, 1.0)
        return s, half * (sweeping * (1.0 + np.sin(2 * np.pi * 8 * s / lap)) - 1.0)

    now = (lap + 4.0) / 0.5
    tactic = rig.tactic(rig.world(script, now=now, seen=now, s=3.0, v_x=0.5))
    (lane,) = tactic.corridor.lanes
    assert (lane.side, lane.passes, tactic.manoeuvre) == (1, True, Manoeuvre.FOLLOW)
    assert 6.5 < lane.start < lane.end < 15.5
    assert tactic.reason.startswith("car_0 can be passed on the left in")


@pytest.mark.parametrize("seed", range(4))
def test_it_keeps_its_side_of_a_car_dead_ahead_in_noise(rig, seed):
    dice, tracker, sides = np.random.default_rng(seed), rig.tracker(), set()
    ego, tactician = {"e_y": 0.0, "e_psi": 0.0}, Tactician(rig.road, rig.line)
    for t in np.arange(0.0, 3.0, 0.1).tolist():
        along, across = dice.normal(0.0, 0.03, 2).tolist()
        tracker.observe([rig.car("car", t, v_x=1.0, s=8.0 + t + along, e_y=across)], rig.limits)
        world = rig.world(now=t, tracker=tracker, s=2.0 + 3.0 * t, v_x=3.0, **ego)
        tactic = tactician.choose(rig.settings, world, None)
        sides.add(np.sign(e_y_at(tactic, 11.0)))
        e_y, heading, _ = tactic.corridor.route.at(np.array([2.3 + 3.0 * t]))
        ego = {"e_y": e_y.item(), "e_psi": heading.item()}
    assert len(sides) == 1
    assert abs(ego["e_y"]) > rig.vehicle.width


def test_it_leaves_room_for_a_faster_car_alongside_and_keeps_its_speed(rig):
    tactic = rig.tactic(rig.world(steady(3.9, 0.0, 3.6), s=4.0, e_y=0.5, v_x=3.0))
    assert (tactic.manoeuvre, tactic.rival) == (Manoeuvre.YIELD, "car_0")
    assert e_y_at(tactic, 5.5) > rig.vehicle.width
    assert tactic.corridor.stop_line.min() > 5.0


def test_gamma_does_not_move_the_route(rig):
    world = rig.world(steady(5.0, 0.1, 1.0), **EGO)
    routes = [
        Tactician(rig.road, rig.line).choose(replace(rig.settings, gamma=gamma), world, None)
        for gamma in (0.05, 1.0)
    ]
    assert abs(routes[0].corridor.route.e_y).max() > 0.1
    np.testing.assert_equal(*(each.corridor.route for each in routes))


def test_a_way_is_searched_afresh_for_a_car_that_blocks_it(rig):
    tactician = Tactician(rig.road, rig.line)
    for gap in LANES[1], -LANES[1]:
        tactic = tactician.choose(rig.settings, rig.world(*barricade(9.0, but=[gap]), **EGO), None)
        assert e_y_at(tactic, 9.0) == pytest.approx(gap, abs=0.1)


@pytest.mark.parametrize(("gap", "too_close"), [(0.15, True), (1.2, False)])
def test_it_knows_when_it_stands_too_close_to_pull_out(rig, gap, too_close):
    tactic = rig.tactic(rig.world(steady(2.0 + rig.vehicle.length + gap), s=2.0))
    assert (tactic.too_close, not tactic.corridor.lanes) == (too_close, too_close)


def test_a_car_that_is_a_length_behind_in_a_hairpin_is_not_braked_for():
    rig = rig_with("switchback", target_speed=5.0)
    inwards = np.sign(rig.track.curvature(rig.bend))
    cutting_in = steady(rig.bend - 0.9, 0.7 * inwards, 5.0)
    world = rig.world(cutting_in, s=rig.bend + 0.4, e_y=0.1 * inwards, v_x=3.0)
    assert world.traffic.cars[0].position is Position.BEHIND
    assert rig.tactic(world).corridor.stop_line.min() == NEVER
    level = rig.world(cutting_in, s=rig.bend - 0.4, e_y=0.1 * inwards, v_x=3.0)
    assert level.traffic.cars[0].position is Position.ALONGSIDE


def test_a_slow_ego_does_not_take_the_car_ahead_for_one_that_is_stopping(rig):
    cars = [steady(5.6, e_y, 1.5) for e_y in (-0.7, 0.0, 0.7)]
    assert rig.tactic(rig.world(*cars, s=4.0, v_x=0.2)).corridor.stop_line[-1] > 2.0


def test_it_takes_the_wide_side_of_a_car_even_from_the_narrow_one(rig):
    (lane,) = rig.tactic(rig.world(steady(8.0, 0.4, 0.5), e_y=0.6, **EGO)).corridor.lanes
    assert lane.side == -1


@pytest.mark.parametrize(("behind", "kept"), [(0.75, True), (2.0, False)])
def test_it_keeps_off_the_path_of_a_car_that_it_has_only_just_passed(rig, behind, kept):
    world = rig.world(steady(5.0 - behind, 0.0, 2.0), s=5.0, e_y=0.55, v_x=2.1)
    assert [lane.side for lane in rig.tactic(world).corridor.lanes] == [1] * kept


def test_it_leaves_a_car_that_slides_to_and_fro_all_the_ground_that_it_sweeps(rig):
    (car,) = rig.world(lambda t: (8.0, 0.3 * np.sin(1.5 * t), 0.0), now=1.0, **EGO).traffic.cars
    right, left = (np.interp(8.0, car.s, each) for each in car.flanks + car.spread)
    assert min(right, left) > 0.3 + rig.vehicle.width / 2.0


def test_a_block_beyond_a_squeeze_still_leaves_it_a_way():
    rig = rig_with(target_speed=7.0)
    squeezing = closing_in(2.7, 0.3, 0.8, 4.0)
    tactic = rig.tactic(rig.world(squeezing, *barricade(5.5), s=3.0, e_y=0.8, v_x=7.0))
    assert tactic.corridor.stop_line[0] < 2.5


def closing_in(s, e_y, rate, speed):
    """A car that has held its lane, and began to move sideways 0.3 s ago."""
    return lambda t: (s + speed * t, e_y + rate * max(t, -0.3))


@pytest.mark.parametrize(("rate", "begins"), [(0.0, True), (0.6, False)])
def test_it_begins_no_pass_on_the_side_that_a_car_is_making_for(rate, begins):
    rig = rig_with(target_speed=8.0)
    world = rig.world(closing_in(5.0, -0.2, rate, 4.0), s=2.0, e_y=0.3, v_x=5.0)
    (lane,) = rig.tactic(world).corridor.lanes
    assert (lane.side == 1 and lane.start < 6.0) == begins


@pytest.mark.parametrize(("gap", "speed", "goes_on"), [(-0.3, 7.0, True), (0.5, 4.2, False)])
def test_squeezed_alongside_it_ends_the_overlap_the_quicker_way(gap, speed, goes_on):
    rig = rig_with(target_speed=7.0 if goes_on else speed)
    world = rig.world(closing_in(3.0 + gap, 0.3, 0.8, 4.0), s=3.0, e_y=0.8, v_x=speed)
    corridor = rig.tactic(world).corridor
    (lane,) = corridor.lanes
    assert (lane.side, lane.passes) == (1, goes_on)
    # Either way, it keeps off the car until then, and off the wall.
    assert lane.end > 3.0 + (1.0 if goes_on else rig.limits.stopping_distance(speed, 0.0))
    assert np.interp(lane.end, corridor.route.s, lane.edge) < 1.1 - rig.vehicle.width


def test_wedged_twice_on_one_side_of_a_car_it_backs_out_for_the_other(rig):
    tactician, times = Tactician(rig.road, rig.line), rig.settings.times
    sides = {Manoeuvre.PASS: [], Manoeuvre.BACK_OUT: []}
    for now in np.arange(0.0, 4.5, 0.1).tolist():
        world = rig.world(steady(8.0), now=now, seen=0.2, s=5.0, e_y=-0.5)
        tactic = tactician.choose(rig.settings, world, (now + times, np.full_like(times, 5.0)))
        sides.get(tactic.manoeuvre, []).append(tactic.corridor.lanes[0].side)
    assert set(sides[Manoeuvre.PASS]) == set(sides[Manoeuvre.BACK_OUT][:8]) == {-1}
    assert sides[Manoeuvre.BACK_OUT][-1] == 1


@pytest.mark.parametrize("before", [1.0, 2.0, 3.0])
def test_it_does_not_turn_in_on_a_car_that_is_drawing_level_whatever_that_costs(before):
    rig = rig_with("switchback", target_speed=8.0)
    s, inwards = rig.bend - before, np.sign(rig.track.curvature(rig.bend))
    world = rig.world(steady(s - 0.9, 0.0, 3.5), s=s, e_y=-0.7 * inwards, v_x=3.0)
    assert world.traffic.cars[0].position is Position.BEHIND
    assert [lane.side for lane in rig.tactic(world).corridor.lanes] == [-inwards]
