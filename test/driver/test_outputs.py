"""A car that reads only speed and steering follows the commands, within the limits."""

from dataclasses import replace

import numpy as np
import pytest
from driver.bench import VEHICLE, Bench

from vehicle_driver.actuation import PERIOD
from vehicle_model import Command


def speed_after(bench, acceleration, duration):
    bench.control = lambda: Command(acceleration, 0.0)
    bench.run(duration)
    return bench.car.speed


def test_the_gym_car_gets_the_acceleration_that_was_commanded():
    bench = Bench()
    assert speed_after(bench, 2.0, 0.5) == pytest.approx(1.0, abs=0.04)
    assert speed_after(bench, 2.0, 1.0) == pytest.approx(3.0, abs=0.04)
    assert speed_after(bench, 0.0, 0.3) == pytest.approx(3.0, abs=0.04)
    assert speed_after(bench, -4.0, 0.5) == pytest.approx(1.0, abs=0.08)


@pytest.mark.parametrize("gains", [(3.5, 12.0), (10.0, 10.0), (50.0, 50.0)])
def test_a_car_with_other_gains_still_follows_the_integral_of_the_acceleration(gains):
    bench = Bench(gains=gains)
    early = speed_after(bench, 1.5, 1.0)
    assert speed_after(bench, 1.5, 0.5) - early == pytest.approx(0.75, abs=0.05)
    assert speed_after(bench, 0.0, 1.0) == pytest.approx(2.25, abs=0.1)


@pytest.mark.parametrize("late", [0.0, 0.04, 0.08, 0.15])
@pytest.mark.parametrize("push", [3.0, 9.0])
def test_a_late_car_gets_the_same_acceleration_later_with_no_overshoot_and_no_jerk(late, push):
    bench = Bench(s=-2.0, late=late, max_speed=10.0, off_track_margin=100.0)
    phases = [(push, 0.9), (0.0, 0.4), (-push, 0.5), (-1.0, 0.3), (push, 0.2), (0.0, 0.4)]
    asked = np.concatenate([np.full(round(time / PERIOD), each) for each, time in phases])
    speeds = [0.0, *(speed_after(bench, each, PERIOD) for each in asked)]
    times, integral = PERIOD * np.arange(len(speeds)), np.cumsum([0.0, *asked]) * PERIOD
    expected = np.interp(times - late, times, integral)
    assert speeds == pytest.approx(expected, abs=0.06)
    assert max(speeds) <= integral.max() + 0.005
    assert np.diff(speeds) / PERIOD == pytest.approx(np.diff(expected) / PERIOD, abs=0.7)


def test_a_car_that_cannot_give_the_acceleration_runs_up_no_debt():
    bench = Bench(max_speed=10.0, off_track_margin=100.0)
    bench.car._parameters.longitudinal.a_max = 3.0
    for acceleration in (2.0, -2.0, 2.0):
        speed_after(bench, acceleration, 0.4)
    reached = speed_after(bench, 6.0, 1.0)
    assert speed_after(bench, 0.0, 1.0) < reached + 0.6


def test_a_car_with_no_drag_in_a_bend_gains_no_speed_from_it_and_is_not_braked_for_it():
    bench = Bench(off_track_margin=100.0)
    speed = speed_after(bench, 4.0, 1.0)
    for acceleration in (0.3, 0.0):  # The tyres of the model take more than that.
        bench.control = lambda a=acceleration: Command(a, 0.2)
        bench.run(0.3)
        assert bench.car.speed == pytest.approx(speed, abs=0.04)


def test_a_gentle_start_gets_through_the_dead_band_and_a_gentle_stop_leaves_no_creep():
    bench = Bench()
    assert speed_after(bench, 0.1, 3.0) == pytest.approx(0.3, abs=0.03)
    bench.speed, bench.control = 0.0, bench.pursue
    assert bench.run(2.0)[-1].drive.speed == 0.0


def test_a_blocked_car_winds_nothing_up():
    bench = Bench(gains=(0.0, 0.0))
    speed_after(bench, 1.0, 3.0)
    assert bench.ticks[-1].drive.speed < 0.5


def test_limits_hold_for_absurd_commands_and_the_speed_limit_is_live():
    bench = Bench(max_speed=1.0, max_steering=0.1, max_steering_rate=1.0)
    bench.control = lambda: Command(1e3, 9.0 if len(bench.ticks) % 30 < 15 else -9.0)
    speeds, angles = np.array([tick.drive for tick in bench.run(1.2)]).T
    assert speeds.max() == 1.0
    assert (angles.min(), angles.max()) == (-0.1, 0.1)
    assert abs(np.diff(angles)).max() == pytest.approx(1.0 * PERIOD)
    bench.driver.settings = replace(bench.driver.settings, max_speed=0.4)
    assert bench.run(PERIOD)[0].drive.speed == 0.4


def test_a_measured_vehicle_gives_the_servo_the_speed_loop_and_the_limits():
    servo = {"steering_gain": 0.8, "steering_offset": 0.02}
    loop = {"accelerating_gain": 10.0, "braking_gain": 10.0, "delay": 0.05}
    vehicle = replace(VEHICLE, **servo, **loop, max_speed=1.5, max_drive=2.0, max_braking=3.0)
    bench = Bench(gains=(10.0, 10.0), vehicle=vehicle, off_track_margin=100.0)
    known = bench.driver.reckoning.estimator.calibration
    assert (known.delay, bench.driver.brake_limit) == (0.05, 3.0)
    assert speed_after(bench, 5.0, 0.5) == pytest.approx(1.0, abs=0.04)
    bench.control = lambda: Command(5.0, 0.18)
    assert bench.run(0.5)[-1].drive == pytest.approx((1.5, 0.2))
    assert (
        Bench(vehicle=vehicle, braking_gain=7.0).driver.settings.fitted(vehicle).braking_gain == 7
    )


def test_braking_at_rest_never_reverses():
    bench = Bench()
    speed_after(bench, -5.0, 0.5)
    assert {tick.drive.speed for tick in bench.ticks} == {0.0}


@pytest.mark.parametrize("lack", ["speed", "acceleration"])
@pytest.mark.parametrize("watchdog", [False, True])
def test_a_car_that_could_not_keep_up_brakes_as_soon_as_it_is_told_to(lack, watchdog):
    bench = Bench(max_speed=10.0, off_track_margin=100.0)
    if lack == "speed":
        bench.car.top_speed = 3.0
    else:
        bench.car.most_acceleration = 2.5
    speed = speed_after(bench, 6.0, 1.2)
    bench.driver.watchdog.estop = watchdog
    assert speed - speed_after(bench, -5.0, 0.2) > 0.85


def test_a_weak_brake_is_learnt_and_shows_in_the_state_and_a_sound_one_is_left_alone():
    for most, learnt in [(2.0, 2.0), (9.51, 9.51)]:
        bench = Bench(off_track_margin=100.0, late=0.06)
        bench.car.most_braking = most
        speed_after(bench, 4.0, 1.1)
        speed_after(bench, -5.0, 0.8)
        assert bench.driver.brake_limit == pytest.approx(learnt, abs=0.1)
        assert bench.ticks[-1].ego.state.v_x == pytest.approx(bench.car.speed, abs=0.11)
