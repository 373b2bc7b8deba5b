"""What a calibration finds of cars whose true values are known, and what it leaves alone."""

from dataclasses import replace

import numpy as np
import pytest
from calibration.drives import SlidingCar, commonroad, drive
from pytest import approx

from racing_common import InputError
from racing_tools.calibration.account import account
from racing_tools.calibration.findings import VehicleFit
from racing_tools.calibration.speed_loop import SpeedLoop
from racing_tools.calibration.windows import Windows
from vehicle_model import load_vehicle

STOCK = load_vehicle("f1tenth")


@pytest.fixture(scope="module")
def gentle():
    return drive(SlidingCar(peak=0.7, stiffness=1.5, late=0.04), 16.0, lateral=1.0, top=1.5)


def test_stiff_tyres_with_a_low_peak_and_a_short_lock_are_measured():
    car = SlidingCar(peak=0.65, stiffness=1.4, late=0.02, servo_lag=0.04)
    recording = drive(car, 35.0, lateral=5.2, servo=lambda angle: max(angle, -0.17))
    found = VehicleFit(recording, replace(STOCK, max_speed=2.0))
    vehicle, by_name = found.vehicle, {each.name: each for each in found.findings}
    assert vehicle.peak_acceleration == approx(0.65 * STOCK.peak_acceleration, rel=0.1)
    assert vehicle.lateral_damping == approx(1.4 * STOCK.lateral_damping, rel=0.15)
    assert vehicle.delay == approx(0.02 + 0.04, abs=0.01)
    assert vehicle.max_steering == approx(0.17, abs=0.01)
    assert not (by_name["peak grip"].needs or by_name["max_steering"].needs)
    assert vehicle.max_speed == 0.0
    assert "beyond the file's max_speed" in account(found)


def test_gentle_driving_leaves_the_tyres_alone_and_says_what_it_needs(gentle):
    start = replace(STOCK, max_braking=4.0)
    found = VehicleFit(gentle, start)
    for key in ("front", "rear", "yaw_inertia", "max_speed", "max_drive", "max_braking"):
        assert getattr(found.vehicle, key) == getattr(start, key)
    assert found.vehicle.max_steering > 0.95 * start.max_steering
    assert "peak grip, front stiffness, rear stiffness: drive faster" in account(found)


def test_steering_of_the_wrong_sign_is_refused(gentle):
    with pytest.raises(InputError, match="steering does not explain how the car turned"):
        VehicleFit(replace(gentle, steering=-gentle.steering), STOCK)


def test_odometry_of_the_wrong_scale_is_refused(gentle):
    with pytest.raises(InputError, match=r"covers 0\.7\d times the distance"):
        VehicleFit(replace(gentle, speed=gentle.speed / 0.75), STOCK)


def test_the_speed_loop_s_gains_and_limits_are_found():
    car = commonroad(gains=(7.0, 12.0), late=0.05)
    car.top_speed, car.most_acceleration, car.most_braking = 4.5, 2.5, 1.5
    recording = drive(car, 45.0, lateral=3.0)
    found = SpeedLoop(Windows(recording, STOCK), recording.commanded_speed).fit().values
    limits = [found["max_speed"], found["max_drive"], found["max_braking"]]
    assert limits == approx([4.5, 2.5, 1.5], rel=0.03)
    assert [1 / found["accelerating"], 1 / found["braking"]] == approx([7.0, 12.0], rel=0.2)


def test_stops_silences_and_the_joystick_are_left_out(gentle):
    t = gentle.t
    heard = ~((t > 5.0) & (t < 5.4))
    spoilt = [
        replace(gentle, speed=np.where(heard, gentle.speed, 0.0)),
        replace(gentle, commanded_speed=np.where(heard, gentle.commanded_speed, 0.0)),
        gentle.of([t, gentle.x, gentle.y, gentle.yaw, gentle.speed], [t[heard], t[heard]]),
        gentle.of([t, np.where(heard, t, np.nan), t, gentle.yaw, gentle.speed], [t, t]),
    ]
    for recording in spoilt:
        times = Windows(recording, STOCK).times
        assert times.min() < 1.0 and times.max() > 14.0
        assert not ((times > 5.03) & (times < 5.37)).any()
