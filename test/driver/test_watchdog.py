"""Every fault brakes the car in time, in its lane, down to exactly 0."""

import math
from dataclasses import replace

import numpy as np
import pytest
from driver.bench import START, TRACK, VEHICLE, Bench, pose_at
from driver.commonroad_car import STEERING_DELAY

from racing_perception.readings import Pose, Reading, Twist
from vehicle_driver.actuation import PERIOD
from vehicle_driver.driver import Driver
from vehicle_driver.settings import DriverSettings
from vehicle_model import Command


def lose_commands(bench):
    bench.control = None


def lose_odometry(bench):
    bench.sense = None


def lose_both(bench):
    bench.control = bench.sense = None


def nan_command(bench):
    bench.control = lambda: Command(0.0, math.nan)


def nan_odometry(bench):
    bad = Twist(complex(math.nan))
    bench.sense = lambda: bench.driver.add_odometry(bench.now, bench.odometry()._replace(twist=bad))


def nan_opponent(bench):
    sense, bad = bench.sense, Pose(complex(math.nan), 0.0)
    bench.sense = lambda: (
        sense(),
        bench.driver.add_opponent(bench.now, Reading(bench.now, "map", bad)),
    )


def press_estop(bench):
    bench.driver.watchdog.estop = True


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lose_commands, "nothing new on command"),
        (lose_odometry, "nothing new on odom"),
        (nan_command, "command holds NaN"),
        (nan_odometry, "odom holds NaN"),
        (nan_opponent, "opponent_odom holds NaN"),
        (press_estop, "estop"),
    ],
)
def test_a_fault_brakes_within_0_3_s_to_exactly_zero_and_its_end_resumes(fault, cause):
    bench = Bench()
    bench.run(1.5 + PERIOD)  # A command has just arrived: the worst moment.
    sound = bench.sense, bench.control
    fault(bench)
    ticks = bench.run(1.2)
    braking = [tick for tick in ticks if tick.stop]
    assert (len(ticks) - len(braking)) * PERIOD <= 0.25
    assert all(cause in tick.stop for tick in braking)
    speeds = [tick.drive.speed for tick in braking]
    assert speeds[0] < 2.8
    assert np.diff(speeds).max() <= 0.0
    assert speeds[-1] == 0.0
    assert bench.car.speed < 0.01

    bench.sense, bench.control = sound
    bench.driver.watchdog.estop = False
    bench.run(2.0)
    assert bench.car.speed > 2.5


def test_one_nan_among_sound_commands_is_a_whole_stop():
    bench = Bench()
    bench.run(1.5)
    bench.driver.add_command(bench.now, bench.now, Command(math.nan, 0.0))
    speeds = [tick.drive.speed for tick in bench.run(1.5)]
    assert 0.0 in speeds
    assert speeds[-1] > 1.0


def test_a_command_that_arrives_expired_is_not_obeyed():
    bench = Bench()
    bench.control = None
    bench.driver.add_command(bench.now, bench.now - 0.5, Command(3.0, 0.0))
    assert {tick.stop for tick in bench.run(0.1)} == {"waiting for command"}


def test_start_stopped_waits_for_a_release():
    bench = Bench(start_stopped=True)
    assert bench.run(0.5)[-1].drive.speed == 0.0
    bench.driver.watchdog.estop = False
    assert bench.run(0.5)[-1].drive.speed > 1.0


def test_a_joystick_that_is_required_must_be_there_to_start_and_to_go_on():
    bench = Bench(joy_topic="joy")
    assert {(tick.stop, tick.drive.speed) for tick in bench.run(0.5)} == {("waiting for joy", 0.0)}
    silent = bench.sense
    bench.sense = lambda: (silent(), bench.driver.add_joystick(bench.now))
    assert bench.run(1.0)[-1].drive.speed > 2.0
    bench.sense = silent
    assert "nothing new on joy" in bench.run(0.22)[-1].stop
    assert bench.run(0.8)[-1].drive.speed == 0.0


def test_after_the_clock_jumps_back_old_inputs_are_void_and_new_ones_count():
    bench = Bench()
    bench.run(1.0)
    sound, bench.now = (bench.sense, bench.control), 1.0
    lose_both(bench)
    assert bench.run(1.0)[-1].drive.speed == 0.0
    bench.sense, bench.control = sound
    assert bench.run(0.5)[-1].drive.speed > 1.0


@pytest.mark.slow
@pytest.mark.parametrize("fault", [lose_commands, lose_odometry, lose_both])
@pytest.mark.parametrize("s", [7.0, 9.0, 11.0, 13.0, 19.5, 23.5, 25.0])
def test_a_stop_from_4_m_s_in_a_chicane_or_a_hairpin_keeps_off_the_walls(s, fault):
    bench = Bench(s=s - 6.0, e_y=-0.3)
    bench.speed = 4.0 if s < 15.0 else 3.5
    while bench.frenet()[0] < s:
        bench.run(0.1)
    fault(bench)
    assert bench.run(1.3)[-1].drive.speed == 0.0
    bench.run(0.1)  # The speed loop lags.
    assert bench.car.speed < 0.01
    assert bench.verdict()["off_track"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("fault", [lose_commands, lose_both])
@pytest.mark.parametrize("moment", [0.0, 0.2, 0.4, 0.6, 0.8, 1.0, 1.2])
def test_a_stop_at_any_moment_of_an_overtake_in_the_chicane_touches_nothing(moment, fault):
    bench = Bench(s=2.0)
    bench.opponent = lambda now: pose_at(6.3 + (now - START), -0.1)
    bench.run(1.2)
    bench.lane = 0.6
    bench.run(moment + 0.2)
    fault(bench)
    bench.run(3.0)
    verdict = bench.verdict()
    assert (verdict["contacts"], verdict["off_track"]) == (0, 0)


@pytest.mark.parametrize(("room", "passes"), [(1.4, True), (0.1, False)])
def test_the_check_makes_the_stop_brake_harder_for_a_car_or_says_that_it_fails(room, passes):
    bench = Bench(s=-3.0)
    bench.speed = 4.0
    bench.run(1.8)
    parked = bench.frenet()[0] + VEHICLE.length + room  # The usual stop takes 1.6 m.
    bench.opponent, bench.poses = (lambda _: pose_at(parked)), []
    press_estop(bench)
    bench.run(PERIOD)
    assert bench.driver.stop.passed == passes
    bench.run(1.0)
    assert bench.verdict()["contacts"] == (0 if passes else 1)


def test_the_stop_follows_the_plan_s_path_unless_that_fails_the_check():
    def lane_at_rest(towards):
        bench = Bench(s=-3.0)
        bench.speed = 4.0
        bench.run(1.8)
        ahead = np.linspace(0.0, 4.0, 21)
        bench.driver.add_plan(bench.frenet()[0] + ahead, towards * (ahead / 1.6) ** 2)
        press_estop(bench)
        bench.run(1.0)
        assert bench.verdict()["off_track"] == 0
        return bench.frenet()[1]

    assert lane_at_rest(0.3) == pytest.approx(0.3, abs=0.1)
    assert 0.0 < lane_at_rest(2.0) < 1.0
    assert lane_at_rest(math.nan) == pytest.approx(0.0, abs=0.05)


def test_the_stop_steers_by_dead_reckoning_and_ends_in_the_lane_where_it_began():
    bench = Bench(s=13.0)
    while bench.frenet()[0] < 20.2:  # The hairpin is just ahead.
        bench.run(0.1)
    (_, lane, _), yaw = bench.frenet(), bench.car.yaw
    lose_odometry(bench)
    bench.run(1.3)
    _, e_y, e_psi = bench.frenet()
    assert bench.car.yaw - yaw > 0.5
    assert e_y == pytest.approx(lane, abs=0.15)
    assert abs(e_psi) < 0.25


@pytest.mark.parametrize("steering", [-0.06, 0.04])
def test_dead_reckoning_from_5_m_s_knows_that_braking_makes_the_car_oversteer(steering):
    def error(settings):
        bench, driver = (
            Bench(s=-3.0),
            Driver(TRACK, replace(VEHICLE, delay=STEERING_DELAY), settings),
        )
        bench.speed = 5.0
        bench.run(2.0)
        bench.sense()
        driver.reckoning.observe(bench.now, bench.driver.tick(bench.now).ego)
        for k in range(40):
            driver.reckoning.estimate(bench.now + k * PERIOD)
            driver.actuation.accelerate(-5.0, bench.car.speed, PERIOD)
            driver.actuation.steer(steering, PERIOD)
            driver.reckoning.sent(bench.now + k * PERIOD)
            bench.car.drive = driver.actuation.drive
            bench.car.advance(PERIOD)
        state = driver.reckoning.estimator.state_at(bench.now + 40 * PERIOD)
        return abs(pose_at(state.s, state.e_y).position - complex(bench.car.x, bench.car.y))

    assert error(DriverSettings()) < 0.05 < 0.08 < error(DriverSettings(mass_height=0.0))


def test_a_blind_stop_on_a_brake_that_has_shown_itself_weak_steers_to_its_true_end():
    bench = Bench(s=9.0)
    bench.car.most_braking = 1.5
    bench.run(1.5)
    bench.driver.watchdog.estop = True
    bench.run(1.0)
    bench.driver.watchdog.estop = False
    while bench.frenet()[0] < 19.5:  # The hairpin is ahead.
        bench.run(0.1)
    lose_odometry(bench)
    bench.run(1.5)
    assert bench.ticks[-1].drive.speed == 0.0 and not bench.driver.is_at_rest
    bench.run(1.0)
    assert bench.driver.is_at_rest and bench.car.speed < 0.01
    assert abs(bench.frenet()[1]) < 0.3


def test_until_the_timeout_the_controller_is_told_where_overdue_odometry_has_led():
    bench = Bench(s=2.0)
    measured = bench.run(2.0)[-1].ego
    bench.sense = None
    ticks = bench.run(0.18)
    assert ticks[-1].ego == measured and not (ticks[0].reckoned or ticks[-1].stop)
    assert ticks[-1].reckoned.stamp == pytest.approx(bench.now - PERIOD)
    assert ticks[-1].reckoned.state.s == pytest.approx(bench.frenet()[0] - 3.0 * PERIOD, abs=0.03)


def test_odometry_that_is_only_slow_is_never_overdue():
    bench = Bench(s=2.0)

    def at_10_hz():
        if len(bench.ticks) % 5 == 0:
            bench.driver.add_odometry(bench.now, bench.odometry())

    bench.sense = at_10_hz
    assert all(tick.ego and not tick.reckoned for tick in bench.run(2.0))
