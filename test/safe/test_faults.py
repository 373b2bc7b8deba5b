"""Races with a car that is imperfect, badly placed, or of another size."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from safe.races import f1tenth, fresh, race, row

from racing_tools.race import run_race
from vehicle_model import load_vehicle
from vehicle_sim.scenario import Brake, Opponent, PlantSettings, Scenario, Start, Weave

pytestmark = pytest.mark.slow

NOSE_IN = Start(9.0, -0.68, 0.0, -1.2)


@pytest.mark.parametrize(("gap", "noise"), [(0.12, 0.02), (0.3, 0.045)])
def test_behind_a_parked_car_it_never_creeps_closer(gap, noise):
    parked = Opponent(3.0 + load_vehicle("f1tenth").length + gap, 0.0, 0.0)
    plant = {"position_noise": noise}
    scenario = f1tenth(
        "speedway",
        20.0,
        Start(3.0, speed=0.0),
        parked,
        plant=plant,
        target_speed=3.0,
        reverse=False,
    )
    assert race(scenario)[1].s.max() < 3.005


def test_having_stopped_at_a_block_it_stays_there_in_noise():
    cars, plant = row(6.0, [-0.8, -0.27, 0.27, 0.8]), {"position_noise": 0.025}
    _, ego, _ = race(
        f1tenth("speedway", 20.0, Start(speed=2.0), *cars, plant=plant, target_speed=2.0)
    )
    assert ego.s[-1] > 3.0
    assert ego.s[-1] - ego.s[100] < 0.01


@pytest.mark.parametrize(("s", "side", "gap"), [(3.0, -1, 0.008), (42.0, 1, 0.02)])
def test_put_down_beside_a_wall_it_pulls_away(s, side, gap):
    e_y = side * (1.1 - load_vehicle("f1tenth").width / 2 - gap)
    _, ego, _ = race(f1tenth("speedway", 6.0, Start(s, e_y, 0.0), target_speed=3.0))
    assert (ego.v_x[-1], ego.e_y[-1]) == pytest.approx((3.0, 0.0), abs=0.1)


@pytest.mark.parametrize(
    ("declared", "plant"),
    [(0.02, {"delay": 0.14}), (0.16, {"delay": 0.04}), (0.0, {"steering_offset": -0.08})],
    ids=["more delay", "less delay", "steering offset"],
)
def test_it_passes_at_speed_with_a_fault_that_nobody_declared(declared, plant):
    start, car = Start(50.0, speed=0.0), Opponent(58.0, -0.1, 1.8)
    scenario = f1tenth(
        "switchback", 12.0, start, car, plant=plant, target_speed=7.5, delay=declared
    )
    summary, ego, _ = race(scenario)
    assert summary["overtakes"] == 1
    assert ego.v_x.max() > 6.5


def test_a_late_car_that_aborts_a_pass_in_a_fast_chicane_keeps_off_the_wall():
    plant = {"delay": 0.163, "position_noise": 0.005, "steering_offset": -0.045}
    plant |= {"mass_scale": 0.841, "grip_scale": 0.979}
    start, rival = Start(78.073, speed=0.0), Opponent(85.256, 0.0, 0.0, driver="blocker", pace=0.7)
    scenario = f1tenth("clover", 37.0, start, rival, plant=plant, target_speed=8.0, delay=0.038)
    assert race(replace(scenario, seed=90062, clear_lap=11.384))[1].v_x.max() > 6.5


def test_it_does_not_dive_into_a_lane_that_a_blocker_is_closing():
    plant = {"delay": 0.075, "position_noise": 0.003, "steering_offset": 0.018}
    plant |= {"mass_scale": 1.172, "grip_scale": 0.875}
    rival = Opponent(17.326, 0.0, 0.0, driver="blocker", pace=0.6, acceleration=1.7658)
    start = Start(3.602, speed=0.0)
    scenario = f1tenth("speedway", 16.0, start, rival, plant=plant, target_speed=8.0, delay=0.028)
    assert race(replace(scenario, seed=57, clear_lap=15.423))[0]["min_clearance"] > 0.1


def test_a_late_car_that_squeezes_past_a_group_keeps_off_the_wall():
    plant = {"delay": 0.21, "position_noise": 0.009, "steering_offset": 0.042}
    plant |= {"mass_scale": 0.919, "grip_scale": 0.931}
    cars = (
        Opponent(111.995, -0.543, 1.347),
        Opponent(112.549, 0.388, 1.347),
        Opponent(112.635, -0.574, 1.347, weave=Weave(0.226, 5.355)),
        Opponent(114.5, 0.639, 1.744),
        Opponent(120.529, -0.331, 3.283),
        Opponent(159.499, -0.03, 0.54),
    )
    start = Start(101.188, speed=0.95)
    scenario = f1tenth("speedway", 8.0, start, *cars, plant=plant, target_speed=5.0, delay=0.069)
    assert race(replace(scenario, seed=140661))[1].v_x.max() > 4.5


def test_it_does_not_cut_across_a_car_that_dives_up_the_inside():
    start, rival = Start(52.402, speed=0.0), Opponent(49.902, 0.0, 0.0, driver="raceline", pace=0.8)
    scenario = f1tenth("switchback", 2.5, start, rival, target_speed=3.0, grip=0.5)
    assert race(replace(scenario, clear_lap=14.3))[1].e_y[:15].max() < 0.15


@pytest.mark.parametrize("scale", [10 / 43, 8.0], ids=["1:43", "full size"])
def test_a_car_of_any_size_needs_no_tuning(tmp_path, scale):
    """The F1TENTH car and its race, at the same Froude number."""
    car, root = load_vehicle("f1tenth"), scale**0.5
    powers = dict.fromkeys(["l_f", "l_r", "length", "width", "cog_height"], 1)
    powers |= {"mass": 3, "yaw_inertia": 5, "max_steering_rate": -0.5}
    powers |= {"max_steering": 0, "max_acceleration": 0}
    values = {name: getattr(car, name) * scale**power for name, power in powers.items()}
    for name, tyre in (("front", car.front), ("rear", car.rear)):
        values[name] = {"B": tyre.B, "C": tyre.C, "D": tyre.D * scale**3}
    (tmp_path / "car.yaml").write_text(yaml.safe_dump(values | {"friction_ellipse": True}))
    slower, speed = Opponent(5.0 * scale, 0.1 * scale, root), 5.0 * root
    scenario = f1tenth(
        "switchback", 10.0 * root, Start(), slower, target_speed=speed, compile=False
    )
    summary, ego, _ = race(replace(scenario, track_scale=scale, vehicle=str(tmp_path / "car.yaml")))
    assert summary["overtakes"] == 1
    assert ego.s[-1] > 30.0 * scale


def test_askew_it_backs_out_and_races_on():
    summary, ego, decisions = race(
        f1tenth("speedway", 9.0, NOSE_IN, target_speed=3.0, reverse=True)
    )
    assert -1.0 < ego.v_x.min() < -0.1
    assert (summary["stuck"], ego.v_x[-1]) == (0, pytest.approx(3.0, abs=0.1))
    backing = [each for each in decisions if each.reverse_command]
    assert "back_out" in {each.manoeuvre for each in backing}
    # A driver that knows of no reverse gear is told to brake.
    assert all(each.command.acceleration < 0.0 for each in backing)


def test_backing_out_it_minds_a_car_behind():
    alone = f1tenth("speedway", 8.0, NOSE_IN, target_speed=3.0, reverse=True)
    free = race(alone)[1]
    furthest = free.s.argmin()
    in_the_way = Opponent(free.s[furthest] - 0.45, free.e_y[furthest], 0.0)
    _, ego, _ = race(replace(alone, opponents=(in_the_way,)))
    assert ego.v_x.min() < -0.05


def test_it_reaches_a_gap_across_the_track():
    brake = Brake(3.041, 0.448)
    cars = (
        Opponent(18.414, -0.428, 0.575, brake=brake, weave=Weave(-0.165, 9.413)),
        Opponent(18.946, 0.353, 0.575, brake=brake),
        Opponent(20.658, 0.475, 0.802),
        Opponent(20.998, -0.869, 0.0),
        Opponent(21.425, 0.169, 0.0),
    )
    scenario = Scenario(
        duration=16.0,
        seed=200432,
        ego=Start(16.978, speed=0.146),
        opponents=cars,
        plant=PlantSettings(0.123, 0.01, mass_scale=1.17, grip_scale=0.849, steering_offset=0.019),
        controller={"target_speed": 1.2, "delay": 0.011, "reverse": True},
    )
    summary, _, _ = race(scenario)
    assert summary["stuck"] == 0 and summary["overtakes"] >= 4


def test_boxed_in_behind_a_stopped_car_it_gets_out_once_the_other_has_gone():
    cars = (
        Opponent(11.855, -0.363, 0.472, Brake(3.93, 0.95), Weave(-0.189, 7.979)),
        Opponent(11.889, 0.24, 0.22, Brake(12.189, 0.774), Weave(0.06, 4.976)),
    )
    scenario = Scenario(
        duration=21.0,
        seed=305364,
        ego=Start(10.83, speed=0.237),
        opponents=cars,
        plant=PlantSettings(
            0.002, 0.017, mass_scale=0.81, grip_scale=0.867, steering_offset=-0.021
        ),
        controller={"target_speed": 0.6, "delay": 0.011, "reverse": True},
    )
    assert race(scenario)[0]["overtakes"] == len(cars)


def test_without_reverse_it_is_stuck_and_says_where_and_why():
    summary, ego, decisions = race(
        f1tenth("speedway", 6.0, NOSE_IN, target_speed=3.0, reverse=False)
    )
    (event,) = summary["stuck_events"]
    assert (event["s"], event["reason"]) == (pytest.approx(9.0, abs=0.1), "facing the right wall")
    assert ego.v_x.min() >= 0.0 and not any(each.reverse_command for each in decisions)


@pytest.mark.parametrize("plant", [{}, {"delay": 0.07}, {"mass_scale": 0.85}], ids=str)
def test_the_speed_holds_to_the_target(plant):
    _, ego, _ = race(f1tenth("speedway", 7.0, Start(speed=0.0), plant=plant, target_speed=4.5))
    assert ego.v_x.max() < 4.55
    assert ego.v_x[30:].min() > 4.35


def test_it_brakes_into_a_bend_within_the_combined_grip():
    _, ego, _ = race(f1tenth("switchback", 8.0, Start(58.0, speed=5.0), target_speed=9.0))
    along, across = np.diff(ego.v_x) / 0.1, abs(ego.v_x * ego.yaw_rate)[1:]
    assert ((along < -1.5) & (across > 2.0)).any()
    assert np.hypot(along, across).max() < load_vehicle("f1tenth").peak_acceleration
    assert abs(np.arctan(ego.v_y / ego.v_x)).max() < 0.25


def test_at_a_rate_that_is_no_multiple_of_the_time_step():
    slow = f1tenth("speedway", 5.0, Start(speed=3.0), target_speed=4.0, rate=7.0)
    assert race(replace(slow, opponents=(Opponent(5.0, 0.1, 0.7),)))[0]["overtakes"] == 1
    _, ego, _ = race(replace(slow, duration=8.0, opponents=row(9.0, [-0.8, -0.27, 0.27, 0.8])))
    assert ego.s[-1] > 5.0 and ego.v_x[-1] < 0.05


def test_it_keeps_clear_of_a_stopped_car_that_slides_sideways():
    """A script weaves on after it has braked to rest, as no real car can."""
    brake = Brake(5.15, 4.854)
    cars = (
        Opponent(107.423, 0.012, 0.879),
        Opponent(111.687, -0.736, 2.234),
        Opponent(121.619, -0.325, 0.476, brake, Weave(0.298, 9.748)),
        Opponent(122.43, 0.167, 0.476, brake, Weave(-0.264, 3.383)),
    )
    plant = {"delay": 0.14, "mass_scale": 0.833, "grip_scale": 1.093, "steering_offset": -0.027}
    settings = {"target_speed": 3.5, "delay": 0.06, "reverse": True}
    start = Start(92.964, speed=0.899)
    scenario = f1tenth("switchback", 13.0, start, *cars, plant=plant, **settings)
    assert race(scenario)[0]["min_clearance"] > 0.1


def test_held_up_while_passed_cars_catch_up_it_causes_no_contact():
    """Scripts do not react, and the ego is held up by a car that has stopped."""
    cars = (
        Opponent(52.859, 0.01, 1.47, Brake(16.441, 5.285), Weave(0.251, 6.383)),
        Opponent(54.985, -0.043, 1.365),
        Opponent(55.433, -0.4, 1.244),
        Opponent(56.519, -0.113, 0.891, weave=Weave(-0.269, 3.39)),
        Opponent(57.261, 0.23, 0.891),
    )
    plant = {"delay": 0.132, "position_noise": 0.013, "steering_offset": -0.027}
    plant |= {"mass_scale": 0.88, "grip_scale": 1.186}
    settings = {"target_speed": 2.0, "delay": 0.071, "reverse": True}
    scenario = f1tenth("clover", 23.0, Start(45.548, speed=0.838), *cars, plant=plant, **settings)
    summary = run_race(replace(scenario, seed=305523), controller=fresh(scenario)).summary
    assert summary["overtakes"] >= 2
    assert (summary["contacts_caused"], summary["off_track"]) == (0, 0)
