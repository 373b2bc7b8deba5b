"""Where a car could be: whatever it does within the stated bounds, it is inside."""

import numpy as np
import pytest
from safe.rig import rig_with, steady

from mpc_cbf_controller.racing.safe.world.encounter import Position

TIMES = np.linspace(0.0, 2.0, 21)
HALF = 0.29


def met(rig, script, seen=3.0):
    return rig.world(script, seen=seen, s=script(0.0)[0] - 2.0).traffic.cars[0]


@pytest.mark.parametrize("braking", [6.0, 20.0])
def test_its_rear_is_a_stop_at_opponent_braking(braking):
    car = met(rig_with(opponent_braking=braking), steady(6.0, speed=3.0))
    rear, stop = car.rearmost(TIMES) + HALF, 6.0 + 3.0**2 / (2 * braking)
    assert (rear[0], rear[-1], car.stop(0.0) + HALF) == pytest.approx((6.0, stop, stop), abs=0.01)
    assert np.diff(rear).min() >= 0.0
    assert car.stop(1.0) - car.stop(0.0) == pytest.approx(3.0, abs=0.05)


def test_a_car_may_have_been_braking_since_it_was_seen(rig):
    tracker = rig.tracker([steady(6.0, speed=3.0)], [-0.3, -0.2, -0.1, 0.0])
    (car,) = rig.world(now=0.2, tracker=tracker, s=2.0).traffic.cars
    assert car.rearmost(0.0) + HALF == pytest.approx(6.0 + 0.6 - 10.0 * 0.2**2 / 2, abs=0.04)


def test_it_may_outrun_its_forecast(rig):
    car = met(rig, steady(6.0, speed=3.0))
    assert (car.foremost(TIMES[1:]) > np.interp(TIMES[1:], car.times, car.nose)).all()


def test_a_braking_car_may_let_go(rig):
    car = met(rig, lambda t: (9.0 + 3.0 * t - 2.0 * max(t + 0.3, 0.0) ** 2, 0.0))
    s, speed = 9.0 - 2.0 * 0.3**2, 3.0 - 4.0 * 0.3
    assert np.interp(1.0, car.times, car.s) < s + speed - 0.5
    assert car.foremost(1.0) - HALF >= s + speed - 0.01


def test_a_swerve_follows_from_the_grip_and_the_speed_and_from_no_habit(rig):
    calm, wild = (
        met(rig, lambda t, a=amplitude: (12.0 + 3.0 * t, a * np.cos(1.5 * t)), 8.0)
        for amplitude in (0.0, 0.25)
    )
    expected = 0.1 * rig.vehicle.peak_acceleration * 0.5**2 / 2
    assert (calm.swerve(0.5), wild.swerve(0.5)) == pytest.approx((expected, expected))
    assert met(rig, steady(6.0)).swerve(0.5) == pytest.approx(0.0, abs=1e-4)
    exposure = calm.exposure(calm.closing_speed(np.array(0.2)), np.inf)
    assert calm.swerve(exposure) == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("s", "e_y", "speed", "position"),
    [
        (5.7, 0.0, 1.0, Position.AHEAD),
        (5.5, 0.5, 1.0, Position.ALONGSIDE),
        (4.5, 0.5, 3.0, Position.ALONGSIDE),
        (4.3, 0.5, 3.0, Position.BEHIND),
        (4.5, 0.0, 3.0, Position.BEHIND),
    ],
)
def test_it_is_ahead_alongside_or_behind(rig, s, e_y, speed, position):
    assert rig.world(steady(s, e_y, speed), s=5.0, v_x=2.0).traffic.cars[0].position is position
