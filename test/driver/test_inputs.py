"""Odometry becomes Frenet states, and odometry that cannot be right is named."""

import cmath
from collections import deque

import numpy as np
import pytest
from driver.bench import START, TRACK, VEHICLE, Bench, pose_at
from driver.commonroad_car import REAR_AXLE

from racing_perception.readings import Pose, Reading, Twist
from vehicle_driver.actuation import PERIOD
from vehicle_driver.driver import Driver
from vehicle_driver.ego import EgoEstimator
from vehicle_driver.settings import DriverSettings
from vehicle_model.dynamics import frenet_rates


def errors(bench, duration):
    """The root mean square of each state's error, and that of the true v_y."""
    rows = []
    for _ in range(round(duration / PERIOD)):
        (s, e_y, e_psi), car = bench.frenet(), bench.car
        v_y, yaw_rate = car.lateral_velocity, car.yaw_rate
        state = bench.run(PERIOD)[0].ego.state
        along = TRACK.ahead(s, state.s)
        rest = state.e_y - e_y, state.e_psi - e_psi, state.yaw_rate - yaw_rate, state.v_y - v_y
        rows.append([along, *rest, v_y])
    names = ("s", "e_y", "e_psi", "yaw_rate", "v_y", "true_v_y")
    return dict(zip(names, np.sqrt(np.mean(np.square(rows), axis=0)), strict=True))


@pytest.mark.parametrize("speed", [2.0, 4.0])  # At 3 m/s this car happens to have no side slip.
def test_lateral_velocity_is_estimated_in_a_chicane(speed):
    bench = Bench(s=6.0)
    bench.speed = speed
    bench.run(1.0)
    error = errors(bench, 7.0)
    assert error["true_v_y"] > 0.05
    assert error["v_y"] < 0.5 * error["true_v_y"]
    assert max(error["s"], error["e_y"], error["e_psi"]) < 1e-3


@pytest.mark.parametrize(("noise", "every", "share"), [(0.0, 1, 0.05), (0.02, 5, 0.25)])
def test_lateral_velocity_under_braking_near_the_limit_trusts_poses_as_they_deserve(
    noise, every, share
):
    bench, random = Bench(pose_topic="pose", off_track_margin=100.0), np.random.default_rng(2)
    estimator, car, rows = EgoEstimator(TRACK, VEHICLE, bench.driver.settings), bench.car, []
    for k in range(400):
        t = k * PERIOD
        reading = bench.odometry()._replace(stamp=t)
        estimator.add_odometry(reading)
        if k % every == 0:
            error = Pose(complex(*random.normal(0.0, noise, 2)), random.normal(0.0, noise / 2))
            estimator.add_pose(t, reading.pose.then(error))
        rows.append((estimator.twist.velocity.imag - car.lateral_velocity, car.lateral_velocity))
        braking = t % 2.0 > 1.4
        steering = 7.0 * VEHICLE.wheelbase / max(car.speed, 3.0) ** 2 * (0.6 if braking else 1.0)
        car.drive = car.speed - 0.25 if braking else 6.5, steering * (-1) ** int(t / 2.0)
        car.advance(PERIOD)
    error, true = np.sqrt(np.mean(np.square(rows[100:]), axis=0))
    assert true > 0.4
    assert error < share * true


def test_a_small_jump_of_an_exact_pose_is_not_taken_for_a_slide():
    driver = Driver(TRACK, VEHICLE, DriverSettings())
    for k in range(70):
        now, pose = START + k * PERIOD, pose_at(2.0 * k * PERIOD, 0.1 * (k > 50))
        driver.add_odometry(now, Reading(now, "map", pose, Twist(2.0 + 0j)))
        assert abs(driver.tick(now).ego.state.v_y) < 0.03


def test_a_slide_that_the_tyre_model_cannot_explain_is_seen_in_the_poses():
    driver = Driver(TRACK, VEHICLE, DriverSettings())
    for k in range(100):
        now, pose = START + k * PERIOD, pose_at(0.0, -0.3).then(Pose((2 + 0.3j) * k * PERIOD, 0.0))
        driver.add_odometry(now, Reading(now, "map", pose, Twist(2.0 + 0j)))
    assert driver.tick(now).ego.state.v_y == pytest.approx(0.3, abs=0.02)


def test_a_reported_lateral_velocity_is_moved_from_base_link_to_the_centre():
    driver = Driver(TRACK, VEHICLE, DriverSettings(centre_offset=0.2))
    driver.add_odometry(START, Reading(START, "map", pose_at(3.0, 0.4), Twist(2 + 0.1j, 1.0)))
    assert driver.tick(START).ego.state == pytest.approx((2.0, 0.3, 1.0, 0.0, 3.2, 0.4), abs=5e-3)


def test_a_slow_late_noisy_localiser_on_the_laser_and_inverted_wheel_odometry():
    laser = 0.27
    bench = Bench(
        s=4.0, pose_topic="pose", centre_offset=REAR_AXLE, pose_offset=laser, invert_speed=True
    )
    bench.speed = 4.0
    noise, on_the_way = np.random.default_rng(0), deque()

    def sense():
        true = bench.odometry()
        twist = Twist(-true.twist.velocity, -true.twist.yaw_rate)
        bench.driver.add_odometry(bench.now, Reading(bench.now, "odom", Pose(55j, 1.0), twist))
        if len(bench.ticks) % 5 == 0:
            pose = true.pose.then(Pose(laser - REAR_AXLE + complex(*noise.normal(0, 0.01, 2)), 0))
            on_the_way.append(Reading(bench.now, "/map", pose))
        if on_the_way and on_the_way[0].stamp < bench.now - 0.07:
            bench.driver.add_pose(bench.now, on_the_way.popleft())

    bench.sense = sense
    bench.run(1.0)
    error = errors(bench, 7.0)
    assert max(error["s"], error["e_y"], error["e_psi"]) < 0.02
    assert error["v_y"] < 0.5 * error["true_v_y"]
    assert not any(tick.stop for tick in bench.ticks[10:])


def test_the_yaw_rate_comes_from_poses_where_odometry_has_none():
    bench = Bench(s=17.0)

    def sense():
        reading = bench.odometry()
        bench.driver.add_odometry(bench.now, reading._replace(twist=Twist(reading.twist.velocity)))

    bench.sense = sense
    bench.run(2.2)
    assert bench.car.yaw_rate > 1.0
    assert errors(bench, 0.5)["yaw_rate"] < 0.1


def test_s_runs_on_over_the_seam_and_follows_a_jump_to_another_stretch():
    driver, places = Driver(TRACK, VEHICLE, DriverSettings()), []
    for k, s in enumerate([TRACK.length - 0.1, 0.1, 40.0]):
        now = START + k * PERIOD
        driver.add_odometry(now, Reading(now, "map", pose_at(s)))
        state = driver.tick(now).ego.state
        places.append(state.s - TRACK.length)
        assert (state.v_y, state.yaw_rate) == pytest.approx((0, 0), abs=1e-2)
    assert places == pytest.approx([-0.1, 0.1, 40.0], abs=1e-3)


def test_repeated_and_late_odometry_is_no_news():
    bench = Bench()
    bench.run(0.5)
    old = bench.odometry()
    bench.run(0.2)
    last = bench.odometry()
    bench.run(PERIOD)
    bench.sense = lambda: [bench.driver.add_odometry(bench.now, each) for each in (last, old)]
    ticks = bench.run(0.3)
    assert ticks[0].ego.stamp == last.stamp
    assert "nothing new on odom" in ticks[-1].stop


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"frame": "odom"}, "frame 'odom', not in 'map'"),
        ({"pose": Pose(500 + 500j, 0.0)}, "far off the track 'switchback'"),
        ({"pose": pose_at(1.0, 0.0, 3.0)}, "facing against"),
        ({"pose": Pose(1e300, 0.0)}, "NaN or an infinite value"),
        ({"twist": Twist(complex(cmath.nan))}, "NaN"),
        ({"has_heading": False}, "orientation of all zeros"),
        ({"stamp": 5.0}, "far behind this node's clock"),
        ({"stamp": 1.7e9}, "far ahead of this node's clock"),
    ],
)
def test_bad_odometry_is_named_and_the_car_stays_still_until_it_is_mended(change, cause):
    bench = Bench()
    sound = bench.sense
    bench.sense = lambda: bench.driver.add_odometry(bench.now, bench.odometry()._replace(**change))
    for tick in bench.run(0.5):
        assert cause in tick.stop
        assert tick.drive.speed == 0.0
        assert tick.ego is None
    bench.sense = sound
    assert bench.run(1.0)[-1].drive.speed > 0.5


def test_an_inverted_speed_is_named_within_centimetres_and_the_car_does_not_lurch_on():
    bench = Bench(invert_speed=True)
    last = bench.run(3.0)[-1]
    assert "invert_speed" in last.stop
    assert last.drive.speed == 0.0
    assert bench.frenet()[0] < 0.1


def test_a_localiser_that_is_stuck_stops_the_car_for_good():
    bench = Bench(pose_topic="pose")

    def sense():
        bench.driver.add_odometry(bench.now, bench.odometry())
        bench.driver.add_pose(bench.now, Reading(bench.now, "map", pose_at(0.0)))

    bench.sense = sense
    assert "localiser is stuck" in bench.run(4.0)[-1].stop
    assert bench.frenet()[0] < 2.0


def watch(driver, duration, readings, start=START):
    """The opponents after `readings(t)` have been fed in for some time."""
    for t in np.arange(0.0, duration + PERIOD / 2, PERIOD):
        for name, pose, fields in readings(t):
            driver.add_opponent(start + t, Reading(start + t, "map", pose, name=name, **fields))
        tick = driver.tick(start + t)
    return {car.name: car for car in tick.opponents}


@pytest.mark.parametrize("has_heading", [True, False])
def test_velocities_of_opponents_come_from_noisy_poses_in_a_hairpin(has_heading):
    noise = np.random.default_rng(1)

    def readings(t):
        pose = pose_at(21.0 + 2.0 * t, 0.5 - 0.2 * t)
        pose = Pose(pose.position + complex(*noise.normal(0, 0.01, 2)), pose.yaw * has_heading)
        reported = {"twist": Twist(1.25 + 0j)}
        return [("a", pose, {"has_heading": has_heading}), ("b", pose_at(5.0), reported)]

    cars = watch(Driver(TRACK, VEHICLE, DriverSettings()), 1.0, readings)
    state = cars["a"].state
    assert TRACK.curvature(state.s) > 0.5
    assert frenet_rates(state, TRACK.curvature(state.s))[1:] == pytest.approx((2, -0.2), abs=0.1)
    assert state.e_psi == pytest.approx(0.0, abs=0.03)
    assert cars["b"].state.v_x == 1.25


def test_an_opponent_out_of_view_runs_on_for_the_stated_time():
    driver = Driver(TRACK, VEHICLE, DriverSettings(opponent_hold=1.5))
    watch(driver, 0.5, lambda t: [("a", pose_at(2.0 + t, 0.3), {})])
    held = driver.tick(START + 1.9).opponents[0]
    assert (held.state.s, held.state.e_y) == pytest.approx((3.9, 0.3), abs=0.01)
    assert driver.opponents.held == ["a"]
    assert driver.tick(START + 2.1).opponents == []


def test_an_opponent_that_jumps_gets_no_speed_from_it_and_one_off_the_track_is_left_out():
    driver = Driver(TRACK, VEHICLE, DriverSettings())
    cars = watch(
        driver,
        0.5,
        lambda t: [("a", pose_at(2.0 if t < 0.4 else 6.0), {}), ("b", Pose(99j, 0), {})],
    )
    assert list(cars) == ["a"]
    assert (cars["a"].state.s, cars["a"].state.v_x) == pytest.approx((6.0, 0.0), abs=1e-3)
    assert driver.opponents.off_track == ["b"]
