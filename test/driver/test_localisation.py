"""Localisers that speak only after the car has moved, or only through TF."""

import math

import numpy as np
import pytest
from driver.bench import START, TRACK, VEHICLE, Bench, pose_at
from driver.commonroad_car import REAR_AXLE
from driver.localiser import Localiser, transform

from racing_perception.readings import Pose, Reading, Twist
from vehicle_driver.actuation import PERIOD
from vehicle_driver.driver import Driver
from vehicle_driver.settings import DriverSettings

BY_TRANSFORM, BY_TOPIC = {"pose_type": "TF"}, {"pose_topic": "amcl_pose"}
BOTH = pytest.mark.parametrize("settings", [BY_TRANSFORM, BY_TOPIC], ids=["TF", "topic"])
NOWHERE = Pose(0j, 0.0)


class Localised(Bench):
    """The pose on the topic was latched a minute before the driver started."""

    def __init__(self, **settings):
        super().__init__(s=2.0, centre_offset=REAR_AXLE, **settings)
        self.localiser, self.alive, self.sense = Localiser(self.car), True, self._sense
        self.on_a_topic = "pose_topic" in settings
        if self.on_a_topic:
            self.driver.add_pose(self.now, Reading(self.now - 60.0, "map", self.localiser.pose))

    def _sense(self):
        driver, now, localiser = self.driver, self.now, self.localiser
        updated = localiser.advance(PERIOD)
        driver.add_odometry(now, Reading(now, "odom", localiser.odom, localiser.twist))
        if self.alive and not self.on_a_topic:
            for link in localiser.links("amcl", now):
                driver.add_transform(now, transform(*link))
        elif self.alive and updated:
            driver.add_pose(now, Reading(now, "map", localiser.pose))


@pytest.mark.slow
@BOTH
def test_it_waits_sets_off_gently_and_drives_on_with_no_stop(settings):
    bench, errors = Localised(**settings), []
    for bench.speed, duration in [(0.0, 2.0), (0.3, 2.0), (0.0, 2.0), (3.0, 5.0)]:
        for _ in range(round(duration / PERIOD)):
            (s, e_y, _), (tick,) = bench.frenet(), bench.run(PERIOD)
            if tick.ego:
                errors.append(math.hypot(tick.ego.state.s - s, tick.ego.state.e_y - e_y))
    assert not any(tick.stop for tick in bench.ticks[1:])
    assert bench.frenet()[0] > 15.0
    assert max(errors) < 0.08


@pytest.mark.parametrize(("settings", "reach"), [(BY_TRANSFORM, 0.5), (BY_TOPIC, 1.0)])
def test_a_localiser_that_dies_stops_the_car_for_good(settings, reach):
    bench = Localised(**settings)
    bench.speed = 1.0
    bench.run(1.5)
    bench.alive, start = False, bench.frenet()[0]
    assert f"nothing new on {settings.get('pose_topic', 'map → odom')}" in bench.run(3.0)[-1].stop
    assert bench.frenet()[0] - start < reach
    bench.alive = True
    if settings is BY_TRANSFORM:
        assert not bench.run(0.5)[-1].stop


def test_a_latched_pose_outlasts_a_biased_gyro_and_a_gap_in_the_odometry():
    driver = Driver(TRACK, VEHICLE, DriverSettings(**BY_TOPIC))
    driver.add_pose(START, Reading(1.0, "map", pose_at(3.0)))
    for now in [*np.arange(START, START + 10.0, 0.1), START + 20.0]:
        driver.add_odometry(now, Reading(now, "odom", NOWHERE, Twist(0.01 + 0j, 0.02)))
    state = driver.tick(now).ego.state
    assert (state.s, state.e_psi) == pytest.approx((3.0, 0.0), abs=1e-3)


def test_only_the_first_pose_may_be_old_so_another_clock_is_still_named():
    driver = Driver(TRACK, VEHICLE, DriverSettings(**BY_TOPIC))
    driver.add_odometry(START, Reading(START, "odom", NOWHERE))
    for stamp in (1.0, 1.0):  # It arrives through two readers.
        driver.add_pose(START, Reading(stamp, "map", pose_at(3.0)))
    assert driver.tick(START).ego
    driver.add_pose(START, Reading(1.1, "map", pose_at(3.0)))
    assert "far behind this node's clock" in driver.tick(START).stop


@pytest.mark.parametrize("jump", [Pose(0.08j, 0), Pose(0.25j, 0), Pose(0.55, 0), Pose(0j, 0.2)])
@pytest.mark.parametrize(("speed", "every"), [(0.0, 1), (2.0, 1), (3.0, 5)])
@BOTH
def test_a_jump_in_the_pose_is_not_a_speed(settings, speed, every, jump):
    driver, frame = Driver(TRACK, VEHICLE, DriverSettings(**settings)), pose_at(0.0, -0.4)
    for k in range(45):
        now, odom = START + k * PERIOD, Pose(complex(speed * k * PERIOD), 0.0)
        driver.add_odometry(now, Reading(now, "odom", odom, Twist(complex(speed))))
        driver.add_transform(now, transform(now, "odom", "base_link", odom))
        if k == 25:
            frame = frame.then(odom).then(jump).then(odom.step_to(NOWHERE))
        if k % every == 0 and settings is BY_TOPIC:
            driver.add_pose(now, Reading(now, "map", frame.then(odom)))
        elif k % every == 0:  # Each update moves it a little.
            driver.add_transform(now, transform(now + 0.5, "map", "odom", frame.forward(1e-6 * k)))
        if k:
            state = driver.tick(now).ego.state
            assert state[:3] == pytest.approx((speed, 0.0, 0.0), abs=0.03)
    assert pose_at(state.s, state.e_y).position == pytest.approx(
        frame.then(odom).position, abs=0.01
    )
