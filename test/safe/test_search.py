"""The way that tactics find among scripted cars, on a straight that is 2.2 m wide."""

from dataclasses import replace

import numpy as np
import pytest
from safe.rig import rig_with, steady

from mpc_cbf_controller.racing.safe.programme.parameters import pack
from mpc_cbf_controller.racing.safe.tactics.tactic import Manoeuvre

LANES = -0.88, -0.44, 0.0, 0.44, 0.88
EGO = {"s": 2.0, "v_x": 3.0}


@pytest.fixture
def rig():
    return rig_with(target_speed=3.0)


def barricade(s, but=()):
    return [steady(s, e_y) for e_y in LANES if e_y not in but]


def e_y_at(tactic, s):
    return tactic.route.at(np.array([s]))[0].item()


@pytest.mark.parametrize("gap", LANES[1:-1])
def test_it_finds_the_one_gap(rig, gap):
    tactic = rig.tactic(rig.world(*barricade(9.0, but=[gap]), **EGO))
    assert tactic.manoeuvre is Manoeuvre.PASS
    assert e_y_at(tactic, 9.0) == pytest.approx(gap, abs=0.1)


def test_with_no_gap_it_stops_short_and_says_why(rig):
    tactic = rig.tactic(rig.world(*barricade(7.0), **EGO))
    assert (tactic.manoeuvre, tactic.reason) == (
        Manoeuvre.FOLLOW,
        f"no room to pass {tactic.rival}",
    )
    assert tactic.corridor.stop_line.max() < 5.0 - rig.vehicle.length
    assert tactic.reference.speed[-1] < 1.0


@pytest.mark.parametrize("e_y", [-0.4, 0.4])
def test_it_passes_on_the_side_with_room(rig, e_y):
    tactic = rig.tactic(rig.world(steady(5.0, e_y / 2, 1.0), steady(5.0, 2 * e_y, 1.0), **EGO))
    assert tactic.manoeuvre is Manoeuvre.PASS
    assert {car.side for car in tactic.corridor.passes} == {-np.sign(e_y)}


def test_it_waits_at_a_door_that_opens(rig):
    cars = steady(6.0, 0.44, 0.5), *barricade(6.0, but=[0.44])
    tactic = rig.tactic(rig.world(*cars, **EGO))
    assert e_y_at(tactic, 6.0) == pytest.approx(0.44, abs=0.1)
    assert (tactic.manoeuvre, tactic.rival) == (Manoeuvre.FOLLOW, "car_0")
    assert tactic.reference.speed[-1] < 2.0
    later = rig.tactic(rig.world(*cars, now=8.0, s=4.0, e_y=0.44, v_x=1.0))
    assert later.manoeuvre is Manoeuvre.PASS


def test_it_does_not_pass_into_a_door_that_closes(rig):
    slower = steady(4.5, 0.0, 2.0)
    assert rig.tactic(rig.world(slower, **EGO)).manoeuvre is Manoeuvre.PASS
    # The two would be level at s = 9.5, where there is room for one.
    tactic = rig.tactic(rig.world(slower, *barricade(9.5, but=[0.0]), **EGO))
    assert (tactic.manoeuvre, tactic.rival) == (Manoeuvre.FOLLOW, "car_0")
    assert e_y_at(tactic, 9.5) == pytest.approx(0.0, abs=0.1)


def test_a_side_that_is_far_off_has_no_barrier_yet(rig):
    door = steady(7.0, -0.55), steady(7.0, 0.55)
    tactic = rig.tactic(rig.world(steady(4.0, 0.0, 1.6), *door, s=2.6, v_x=1.6))
    assert tactic.rival == "car_0"
    assert tactic.reason.startswith("a gap opens")
    assert tactic.corridor.stop_line is not None
    assert [car.rear[0] > 3.0 for car in tactic.corridor.passes] == [True] * len(door)


def test_a_plan_is_asked_for_no_less_speed_than_the_brakes_can_reach(rig):
    world = rig.world(*barricade(5.0), s=2.0, v_x=5.0)
    tactic = rig.tactic(world)
    asked = pack(rig.settings, world, tactic)["speed"]
    assert tactic.reference.speed[0] < 4.0
    assert asked[:3] == pytest.approx([4.5, 4.0, 3.5])


@pytest.mark.parametrize("seed", range(4))
def test_it_keeps_its_side_of_a_car_dead_ahead_in_noise(rig, seed):
    dice, tracker, sides = np.random.default_rng(seed), rig.tracker(), set()
    ego = {"e_y": 0.0, "e_psi": 0.0}
    rig.racecraft.reset()
    for t in np.arange(0.0, 3.0, 0.1).tolist():
        along, across = dice.normal(0.0, 0.03, 2).tolist()
        car = rig.car("car", t, v_x=1.0, s=8.0 + t + along, e_y=across)
        tracker.observe([car], rig.settings, rig.limits)
        world = rig.world(now=t, tracker=tracker, s=2.0 + 3.0 * t, v_x=3.0, **ego)
        tactic = rig.racecraft.tactic(rig.settings, world, world.traffic)
        sides.add(np.sign(e_y_at(tactic, 11.0)))
        e_y, heading, _ = tactic.route.at(np.array([2.3 + 3.0 * t]))
        ego = {"e_y": e_y.item(), "e_psi": heading.item()}
    assert len(sides) == 1
    assert abs(ego["e_y"]) > rig.vehicle.width


def test_it_leaves_room_for_a_faster_car_alongside(rig):
    tactic = rig.tactic(rig.world(steady(3.9, 0.0, 3.6), s=4.0, e_y=0.5, v_x=3.0))
    assert (tactic.manoeuvre, tactic.rival) == (Manoeuvre.YIELD, "car_0")
    assert e_y_at(tactic, 5.5) > rig.vehicle.width


def test_gamma_does_not_move_the_reference(rig):
    world, references = rig.world(steady(5.0, 0.1, 1.0), **EGO), []
    for gamma in (0.05, 1.0):
        rig.racecraft.reset()
        settings = replace(rig.settings, gamma=gamma)
        references.append(rig.racecraft.tactic(settings, world, world.traffic).reference)
    assert abs(references[0].e_y).max() > 0.1
    np.testing.assert_equal(*references)


@pytest.mark.parametrize("gap", [2.6, 3.0])
def test_in_a_free_lane_it_closes_up_though_it_cannot_get_past(gap):
    rig = rig_with(target_speed=6.0)

    def speed(*others):
        cars = steady(0.5 + gap, -0.6, 5.7), *(steady(0.5 + gap, e_y, 5.7) for e_y in others)
        return rig.tactic(rig.world(*cars, s=0.5, e_y=0.4, v_x=5.7)).reference.speed[1]

    assert speed() > 5.7 > speed(0.0, 0.6)


def test_a_way_is_searched_afresh_for_a_car_that_blocks_it(rig):
    gap = LANES[1]
    rig.tactic(rig.world(*barricade(9.0, but=[gap]), **EGO))
    world = rig.world(*barricade(9.0, but=[-gap]), **EGO)
    tactic = rig.racecraft.tactic(rig.settings, world, world.traffic)
    assert e_y_at(tactic, 9.0) == pytest.approx(-gap, abs=0.1)


def test_a_way_is_kept_for_a_few_steps_while_the_car_keeps_to_its_forecast(rig):
    def route(now, car):
        world = rig.world(car, now=now, **{**EGO, "s": EGO["s"] + now * EGO["v_x"]})
        return rig.racecraft.tactic(rig.settings, world, world.traffic).route

    rig.racecraft.reset()
    first, *kept, later = (route(now, steady(7.0, 0.1, 1.0)) for now in (0.0, 0.1, 0.2, 0.3))
    assert all(each is first for each in kept)
    assert later is not first
    assert route(0.4, steady(6.8, 0.1, 1.0)) is not later


def test_a_car_that_is_a_length_behind_in_a_hairpin_is_not_braked_for():
    rig = rig_with("switchback", target_speed=5.0)
    inwards = np.sign(rig.track.curvature(rig.bend))
    cutting_in = steady(rig.bend - 0.7, 0.7 * inwards, 5.0)
    world = rig.world(cutting_in, s=rig.bend + 0.4, e_y=0.1 * inwards, v_x=3.0)
    assert world.traffic.forecast.apart.item() > 1.1  # Along s, the two seem to overlap.
    assert world.traffic.envelope.behind.item()
    assert rig.tactic(world).corridor.stop_line is None
    level = rig.world(cutting_in, s=rig.bend - 0.2, e_y=0.1 * inwards, v_x=3.0)
    assert not level.traffic.envelope.behind.item()


@pytest.mark.parametrize("speed", [5.5, 6.0])
def test_a_stop_line_before_a_bend_asks_for_no_more_than_the_brakes_give(speed):
    rig = rig_with("switchback", target_speed=6.0)
    s, inside = rig.bend - 3.5, 0.7 * np.sign(rig.track.curvature(rig.bend))
    world = rig.world(*barricade(s + 2.0), s=s, e_y=inside, v_x=speed)
    limits, times = rig.limits, 0.1 * np.arange(13)
    left = np.maximum(speed - limits.acceleration * times, 0.0)
    braked = (speed**2 - left**2) / (2 * limits.acceleration)
    stops = world.nominal.stretch * braked + limits.stopping_distance(left, limits.reaction)
    assert np.ptp(world.nominal.stretch) > 0.2
    assert (rig.tactic(world).corridor.stop_line >= stops).all()


def test_a_slow_ego_does_not_take_the_car_ahead_for_one_that_is_stopping(rig):
    cars = [steady(5.6, e_y, 1.5) for e_y in (-0.7, 0.0, 0.7)]
    assert rig.tactic(rig.world(*cars, s=4.0, v_x=0.2)).reference.speed[0] > 1.0
