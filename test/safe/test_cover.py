"""A car that moves across to cover the ego, told from one that does not."""

from dataclasses import replace

import numpy as np
import pytest
from safe.races import f1tenth, race

from mpc_cbf_controller.racing.safe.world.cover import Cover, Mirror, time_to_draw_level
from vehicle_model import State
from vehicle_sim.scenario import Opponent, Start

SPEED, RATE = 4.0, 0.6


def watched(limits, answer):
    """The ego changes sides every 2 s. ``answer`` gives the car's de_y/dt."""
    mirror, e_y = Mirror(limits), 0.0
    for t in np.arange(0.0, 8.0, 0.1).tolist():
        aside = 0.7 * np.tanh(3.0 * np.sin(np.pi * t / 2.0)) - e_y
        e_rate = float(answer(t, aside))
        mirror.learn(0.1, aside, e_rate, SPEED)
        e_y += 0.1 * e_rate
    return mirror


def test_the_sideways_speed_of_a_car_that_covers_is_learnt(rig):
    mirror = watched(rig.limits, lambda _, aside: np.clip(3.0 * aside, -RATE, RATE))
    assert mirror.rate(SPEED) == pytest.approx(RATE, rel=0.05)
    assert mirror.rate(SPEED / 2) == pytest.approx(RATE / 2, rel=0.05)


@pytest.mark.parametrize(
    "answer",
    [lambda *_: 0.0, lambda t, _: np.cos(4.0 * t), lambda _, aside: -0.2 * np.sign(aside)],
    ids=["holds its lane", "weaves", "makes room"],
)
def test_no_other_car_is_taken_to_cover(rig, answer):
    assert watched(rig.limits, answer).rate(SPEED) == 0.0


@pytest.mark.parametrize("e_rate", [-RATE, 0.0, RATE])
@pytest.mark.parametrize("side", [-1, 1])
def test_its_reach_is_that_of_a_car_that_covers_until_the_ego_is_alongside(side, e_rate):
    cover, lag, ages = Cover(RATE, time=0.9), 0.25, np.arange(0.0, 3.0, 1e-3)
    rate, moved = e_rate, [0.0]
    for age in ages[:-1]:
        rate += 1e-3 / lag * (side * RATE * (age < cover.time) - rate)
        moved.append(moved[-1] + 1e-3 * rate)
    assert cover.sides(e_rate, ages, lag)[side > 0] == pytest.approx(moved, abs=2e-3)


def test_drawing_level_takes_longer_from_further_back_and_with_less_speed_in_hand(rig):
    def time(gap, most):
        return time_to_draw_level(rig.limits, gap, 0.0, most)

    assert 0.0 == time(0.7 * rig.vehicle.length, 3.0) < time(2.0, 3.0) < time(3.0, 3.0)
    assert time(3.0, 3.0) < time(3.0, 1.0) < rig.limits.foresight < time(3.0, -1.0)


@pytest.mark.parametrize("age", [0.05, 0.2])
def test_it_covers_for_as_long_however_old_the_sight_of_it_is(rig, age):
    def covers_until(age):
        tracker, e_y = rig.tracker(), 0.0
        for t in np.arange(0.0, 4.0, 0.1).tolist():
            lane = 0.7 * np.tanh(3.0 * np.sin(np.pi * t / 2.0))
            e_rate = float(np.clip(3.0 * (lane - e_y), -RATE, RATE))
            car = rig.car("blocker", t, s=3.0 + 3.0 * t, e_y=e_y, v_x=3.0, v_y=e_rate)
            tracker.observe([car], rig.settings, rig.limits)
            ego = State(s=3.0 * (t + age), e_y=lane, v_x=3.0)
            traffic = tracker.traffic(t + age, ego, rig.settings, rig.limits)
            e_y += 0.1 * e_rate
        return traffic.forecast.cover.time.item() + traffic.forecast.times[0, 0]

    assert covers_until(age) == pytest.approx(covers_until(0.0), abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("s", "duration"), [(0.0, 14.0), (60.0, 7.0)])
def test_a_late_car_dives_into_no_gap_that_a_blocker_can_close(s, duration):
    start, blocker = Start(s, speed=0.0), Opponent(s + 6.0, speed=0.0, driver="blocker", pace=0.5)
    scenario = f1tenth(
        "speedway", duration, start, blocker, plant={"delay": 0.19}, target_speed=8.0, delay=0.05
    )
    assert race(replace(scenario, clear_lap=15.0))[0]["min_clearance"] > 0.05


@pytest.mark.slow
def test_a_blocker_is_passed_on_the_side_that_it_has_left():
    blocker = Opponent(5.0, driver="blocker", pace=0.5)
    scenario = f1tenth("switchback", 16.0, Start(), blocker, target_speed=6.0)
    assert race(scenario)[0]["overtakes"] == 1
