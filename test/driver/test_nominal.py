"""Another planner's messages: what the controller is asked, and what then reaches the car."""

import math
from dataclasses import replace

import numpy as np
import pytest
from driver.bench import VEHICLE, Bench

from mpc_cbf_controller.stack import CONTROLLER, DRIVER, define_stack
from racing_common import InputError
from vehicle_driver.actuation import PERIOD, Drive
from vehicle_model import Command


def behind_a_planner(**settings):
    bench = Bench(nominal_topic="mine", off_track_margin=100.0, **settings)
    bench.control = None
    return bench


def approve(bench, drive, duration=PERIOD):
    """The planner speaks once a tick, and the filter passes all. The last question and answer."""
    driver = bench.driver
    for _ in range(round(duration / PERIOD)):
        question = driver.add_nominal(bench.now, drive)
        driver.add_command(bench.now, bench.now, question.command, question.reverse)
        answer = driver.answer(bench.now)
        bench.run(PERIOD)
    return question, answer


def test_it_waits_for_the_planner_and_then_sends_on_each_approved_message_at_once():
    bench = behind_a_planner()
    assert bench.run(0.1)[-1].stop == "waiting for mine"
    approve(bench, Drive())
    for drive in Drive(3.1, 0.4), Drive(0.7, -0.4), Drive(0.0, 0.0), Drive(-0.3, 0.1):
        assert approve(bench, drive)[1] == drive == bench.ticks[-1].drive


def test_a_message_that_has_not_been_approved_does_not_reach_the_car():
    bench = behind_a_planner()
    approve(bench, Drive(1.0, 0.0), 0.3)
    bench.driver.add_nominal(bench.now, Drive(4.0, 0.3))
    assert {tick.drive for tick in bench.run(0.1)} == {Drive(1.0, 0.0)}
    assert "nothing new on command" in bench.run(0.2)[-1].stop


@pytest.mark.parametrize("late", [0.0, 0.1])
def test_the_controller_is_asked_about_the_acceleration_that_the_car_then_has(late):
    bench, asked, speeds = behind_a_planner(late=late), [], [0.0]
    approve(bench, Drive(), 0.1)
    for speed in [3.0] * 50 + [1.0] * 25 + [-0.4] * 40 + [0.0] * 20:
        question, _ = approve(bench, Drive(speed, 0.0))
        asked.append(question.command.acceleration * (-1.0 if question.reverse else 1.0))
        speeds.append(bench.car.speed)
    lag = round(late / PERIOD)
    assert np.cumsum(asked)[: len(asked) - lag] * PERIOD == pytest.approx(
        speeds[1 + lag :], abs=0.25
    )
    assert max(map(abs, asked)) == VEHICLE.max_acceleration


def test_a_slow_planner_is_asked_about_afresh_at_each_tick_under_its_old_stamp():
    bench = behind_a_planner()
    first, _ = approve(bench, Drive(1.0, 0.0))
    assert bench.driver.nominal.repeat(bench.now) is None
    bench.run(PERIOD)
    again = []
    for _ in range(4):
        again.append(bench.driver.nominal.repeat(bench.now))
        bench.run(PERIOD)
    assert {each.heard for each in again} == {first.heard}
    assert np.diff([each.command.acceleration for each in again]).max() < 0.0


def test_an_intervention_takes_over_from_the_speed_that_the_car_has():
    bench = behind_a_planner()
    approve(bench, Drive(5.0, 0.0), 0.3)
    speed, bench.control = bench.car.speed, lambda: Command(0.0, 0.0)
    bench.run(0.4)
    assert 2.0 < speed < 3.0
    assert bench.car.speed == pytest.approx(speed, abs=0.05)


def test_the_driver_s_limits_and_its_watchdog_hold_for_an_approved_message():
    bench = behind_a_planner(max_speed=1.0, max_steering=0.2, max_steering_rate=1.0)
    question, answer = approve(bench, Drive(9.0, 1.0), 0.6)
    assert (question.command.steering_angle, answer) == (0.2, Drive(1.0, 0.2))
    assert approve(bench, Drive(1.0, -0.2))[1].steering_angle == pytest.approx(0.2 - PERIOD)
    bench.driver.watchdog.estop = True
    assert approve(bench, Drive(1.0, 0.0))[1] is None
    approve(bench, Drive(1.0, 0.0), 0.4)
    assert bench.ticks[-1].drive.speed == 0.0


@pytest.mark.parametrize("bad", [Drive(math.nan, 0.0), Drive(1.0, math.inf)])
def test_what_is_no_number_is_asked_about_as_nan(bad):
    assert np.isnan(behind_a_planner().driver.add_nominal(1.0, bad).command).all()


def test_with_a_measured_servo_it_asks_about_the_wheels_and_sends_the_planner_s_angle():
    bench = behind_a_planner(vehicle=replace(VEHICLE, steering_gain=0.8, steering_offset=0.02))
    question, answer = approve(bench, Drive(1.0, 0.25), 0.1)
    assert (question.command.steering_angle, answer.steering_angle) == pytest.approx((0.22, 0.25))


def test_the_topic_chooses_the_preset_with_no_ceiling_from_the_launcher_or_from_a_file(tmp_path):
    (tmp_path / "car.yaml").write_text("/**/vehicle_driver: {ros__parameters: {nominal_topic: /a}}")
    for given in {"nominal": "/a"}, {"params_file": str(tmp_path / "car.yaml")}:
        stack = define_stack(driver="ackermann", **given)
        assert stack.nodes[DRIVER]["nominal_topic"] == "/a"
        assert stack.nodes[CONTROLLER]["preset"] == "filter"
        assert "target_speed" not in stack.nodes[CONTROLLER]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"nominal": "/a"}, "needs driver ackermann"),
        ({"driver": "ackermann", "nominal": "/a", "overrides": {"preset": "safe"}}, "not 'safe'"),
        ({"driver": "ackermann", "overrides": {"preset": "filter"}}, "needs a planner"),
    ],
)
def test_half_a_filter_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        define_stack(**given)
