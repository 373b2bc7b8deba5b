"""With `pose_type: TF`, the pose is that of the real chain from `map` to the car."""

import math

import numpy as np
import pytest
from driver.bench import START, TRACK, VEHICLE, pose_at
from driver.localiser import transform

from racing_perception.frames import Transform
from racing_perception.readings import Pose, Reading, Twist
from vehicle_driver.actuation import PERIOD
from vehicle_driver.driver import Driver
from vehicle_driver.settings import DriverSettings

SPEED, CENTRE = 2.0, 0.2
ORIGIN, ELSEWHERE, LASER = Pose(0j, 0.0), Pose(-4 + 7j, 2.1), Pose(0.27 + 0.05j, 3.0)


def true(now):
    return pose_at(1.0 + SPEED * (now - START), 0.3)


def ticks(links, duration=0.4, static=(), odometry=("odom", "base_link")):
    """Of a car on the first straight, whose own odometry has drifted far."""
    driver = Driver(TRACK, VEHICLE, DriverSettings(pose_type="TF", centre_offset=CENTRE))
    for link in static:
        driver.add_transform(0.0, link, static=True)
    result = []
    for k in range(round(duration / PERIOD)):
        now, (frame, child) = START + k * PERIOD, odometry
        wheels = Pose(SPEED * k * PERIOD + 0j, 0.0)
        driver.add_odometry(now, Reading(now, frame, wheels, Twist(SPEED + 0j), child))
        for link in links(now, k):
            driver.add_transform(now, link)
        result.append(driver.tick(now))
    return result


def assert_located(tick):
    expected = 1.0 + CENTRE + SPEED * (tick.ego.stamp - START), 0.3, 0.0
    state = tick.ego.state
    assert (state.s, state.e_y, state.e_psi) == pytest.approx(expected, abs=5e-3)


def direct(now, k, child="base_link"):
    return [transform(now, "map", child, true(now))]


def own_odom(now, k, child="base_link", ahead=0.0):
    return [
        transform(now + ahead, "map", "odom", ELSEWHERE),
        transform(now, "odom", child, ELSEWHERE.step_to(true(now))),
    ]


def beside_the_wheels(now, k):
    return [*direct(now, k), transform(now, "odom", "base_link", ORIGIN)]


def slow_and_late(now, k):
    return [*direct(now - 0.07, k, "footprint") * (k % 5 == 0), *constant_link(now - 0.01)]


def constant_link(stamp):
    return [transform(stamp, "footprint", "base_link", ORIGIN)]


def fast_above_a_slow_link(now, k):
    return [*direct(now, k, "footprint"), *constant_link(now - 0.03) * (k % 7 == 0)]


def on_the_laser(now, k):
    return [transform(now, "map", "laser", true(now).then(LASER), upside_down=True)]


@pytest.mark.parametrize(
    ("links", "static"),
    [
        (direct, []),
        (own_odom, []),
        (lambda now, k: own_odom(now, k, ahead=1.0), []),
        (beside_the_wheels, []),
        (slow_and_late, []),
        (fast_above_a_slow_link, []),
        (lambda now, k: own_odom(now, k, "footprint"), constant_link(0.0)),
        (lambda now, k: own_odom(now, k)[1:], own_odom(0.0, 0)[:1]),
        (on_the_laser, [transform(0.0, "base_link", "laser", LASER, upside_down=True)]),
    ],
)
def test_the_pose_follows_the_chain_whoever_owns_odom(links, static):
    assert_located(ticks(links, static=static)[-1])


def test_the_car_s_frame_is_the_one_that_its_odometry_names():
    def links(now, k):
        return [*direct(now, k, "car/base"), transform(now, "map", "base_link", ELSEWHERE)]

    assert_located(ticks(links, odometry=("/car/odom", "/car/base"))[-1])


def test_a_chain_may_pass_through_a_frame_that_lies_on_its_side():
    def links(now, k):
        at = true(now).position
        return [Transform(now, "map", "camera", (at.real, at.imag, 0.2), (-1.0, 1.0, -1.0, 1.0))]

    back = Transform(0.0, "camera", "base_link", (0.0, 0.2, 0.0), (1.0, -1.0, 1.0, 1.0))
    assert_located(ticks(links, static=[back])[-1])


def correction(now, k):
    return [transform(now + 0.5, "map", "odom", true(START))]


def test_the_odometry_is_the_last_link_only_once_nobody_else_has_claimed_its_frame():
    result = ticks(correction, 2.2)
    assert {tick.stop for tick in result[:95]} == {"waiting for map → base_link on /tf"}
    assert_located(result[-1])

    def claimed(now, k):
        return [*correction(now, k), transform(now, "odom", "footprint", ORIGIN)]

    assert not any(tick.ego for tick in ticks(claimed, 2.2))


def spoilt(**change):
    return lambda now, k: [own_odom(now, k)[0]._replace(**change), own_odom(now, k)[1]]


@pytest.mark.parametrize(
    ("links", "cause"),
    [
        (spoilt(child="other/odom"), "waiting for map → base_link on /tf"),
        (spoilt(stamp=START + 0.1), "nothing new on map → odom on /tf"),
        (lambda now, k: own_odom(now, k)[: 1 + (k < 5)], "nothing new on odom → base_link"),
        (spoilt(stamp=1e6), "far ahead of this node's clock"),
        (spoilt(stamp=50.0), "far behind this node's clock"),
        (spoilt(translation=(math.nan, 0.0, 0.0)), "map → odom on /tf holds NaN"),
        (spoilt(rotation=(0.0,) * 4), "all zeros"),
        (
            lambda now, k: [*own_odom(now, k), transform(now - 0.004, "odom", "base_link", ORIGIN)],
            "odom → base_link on /tf jumps to and fro: if two nodes publish it",
        ),
    ],
)
def test_a_link_that_is_missing_frozen_corrupt_or_contested_is_named(links, cause):
    tick = ticks(links, 0.6)[-1]
    assert cause in tick.stop and tick.ego is None


def test_static_links_outlast_a_jump_back_of_the_clock():
    driver = Driver(TRACK, VEHICLE, DriverSettings(pose_type="TF"))
    driver.add_transform(START, *constant_link(0.0), static=True)
    for now, s in zip(np.array([START, 5.0]), (2.0, 4.0), strict=True):
        driver.add_odometry(now, Reading(now, "odom", ORIGIN))
        driver.add_transform(now, transform(now, "map", "footprint", pose_at(s)))
        assert driver.tick(now).ego.state.s == pytest.approx(s, abs=1e-3)
