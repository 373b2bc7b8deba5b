"""Any usual lidar, on any mount, shows the cars where they are. A wrong mount stops the car."""

import math

import numpy as np
import pytest
from driver.bench import START, Bench
from driver.commonroad_car import REAR_AXLE
from driver.localiser import transform
from driver.spinning_lidar import CIRCLE, LASER, RPLIDAR, SpinningLidar

from racing_perception import Scan
from racing_perception.frames import Transform
from racing_perception.readings import Pose
from racing_perception.scan_check import Order
from vehicle_driver.actuation import PERIOD

HOKUYO = {"beams": 541, "rate": 25.0, "turning": 1}
SEAM_AHEAD = {**CIRCLE, "first": 0.0}


class Scanning(Bench):
    """`rivals` gives the s and e_y of each at a time from the start. `spoil` changes each scan."""

    def __init__(self, lidar, rivals=lambda t: [], pose_noise=0.0, **options):
        offsets = {"centre_offset": REAR_AXLE, "scan_offset": LASER}
        super().__init__(scan_topic="scan", pose_topic="pose", **offsets, **options)
        self.lidar, self.rivals = SpinningLidar(self.track, 0.01, **lidar), rivals
        self.sense, self.spoil = self._sense, lambda scan: scan
        self._noise, self._dice, self._error = pose_noise, np.random.default_rng(1), np.zeros(3)

    def publish_mount(self):
        model = self.lidar.model
        place = Pose(complex(LASER, model.left), model.yaw)
        link = transform(0.0, "base_link", "laser", place, model.upside_down)
        self.driver.add_transform(self.now, link, static=True)

    def _sense(self):
        reading, car = self.odometry(), self.car
        self.driver.add_odometry(self.now, reading)
        self._error = 0.95 * self._error + self._dice.normal(0.0, 0.31 * self._noise, 3)
        error = Pose(complex(*self._error[:2]) - REAR_AXLE, self._error[2] / 2)
        self.driver.add_pose(self.now, reading._replace(pose=reading.pose.then(error)))
        others = [self.track.to_cartesian(*each) for each in self.rivals(self.now - START)]
        fields = self.lidar.advance(self.now, [(car.x, car.y, car.yaw), *others])
        if fields and (scan := self.spoil(Scan(*fields))):
            self.driver.add_scan(self.now, scan, "laser")

    def errors(self, ticks):
        """How far the only car was from the only rival, in each tick [m]."""
        result = []
        for (car,) in (tick.opponents for tick in ticks):
            ((s, e_y),) = self.rivals(car.stamp - START)
            result.append(math.hypot(self.track.ahead(s, car.state.s), car.state.e_y - e_y))
        return result


@pytest.mark.parametrize("by_tf", [True, False], ids=["TF", "settings"])
@pytest.mark.parametrize(("yaw", "upside_down"), [(math.pi, False), (0.0, True), (-2.0, True)])
def test_a_lidar_on_any_mount_shows_a_car_where_it_is(yaw, upside_down, by_tf):
    lidar = {**CIRCLE, "rate": 25.0, "yaw": yaw, "upside_down": upside_down, "left": 0.1 * by_tf}
    said = {"scan_yaw": 1.0} if by_tf else {"scan_yaw": yaw, "scan_upside_down": upside_down}
    bench = Scanning(lidar, lambda t: [(4.0, 0.5)], **said)
    if by_tf:
        bench.publish_mount()
    ticks = bench.run(0.5)[-10:]
    assert max(bench.errors(ticks)) < 0.05
    assert not ticks[-1].stop and bench.driver.mount.from_tf == by_tf


@pytest.mark.parametrize(
    ("s", "lidar", "advice"),
    [
        (0.0, {"yaw": math.pi}, "fits upright at a yaw of 3.14 rad"),
        (3.0, {**RPLIDAR, "yaw": math.pi}, "fits upright at a yaw of 3.14 rad"),
        (5.0, {"upside_down": True}, "fits upside down at a yaw of 0 rad"),
        (40.0, {**CIRCLE, "yaw": -math.pi / 2}, "fits upright at a yaw of -1.57 rad"),
        (70.0, {"yaw": 0.75, "upside_down": True}, "fits upside down at a yaw of 0.7"),
    ],
)
def test_a_wrong_mount_is_named_before_the_car_moves_and_tf_mends_it(s, lidar, advice):
    bench = Scanning({"rate": 10.0, **lidar}, s=s)
    ticks = bench.run(0.6)
    assert {tick.drive.speed for tick in ticks} == {0.0}
    assert "scan does not fit the walls" in ticks[-1].stop and "scan_yaw" in ticks[-1].stop
    assert advice in ticks[-1].stop
    bench.publish_mount()
    assert not bench.run(0.7)[-1].stop


def test_a_lidar_that_is_knocked_round_in_mid_race_stops_the_car():
    bench = Scanning(HOKUYO, s=6.0)
    assert not bench.run(1.0)[-1].stop
    bench.spoil = lambda scan: scan._replace(angle_min=scan.angle_min + 1.2)
    assert "does not fit the walls" in bench.run(0.4)[-1].stop


def test_a_scan_in_a_frame_that_is_not_level_is_refused():
    bench = Scanning(HOKUYO)
    link = Transform(0.0, "base_link", "laser", (0.0, 0.0, 0.0), (1.0, 0.0, 0.0, 1.0))
    bench.driver.add_transform(bench.now, link, static=True)
    assert "far from level" in bench.run(0.1)[-1].stop


@pytest.mark.slow
def test_rivals_on_every_side_and_a_poor_localiser_are_no_misfit():
    def rivals(t):
        s = bench.frenet()[0]
        return [(s + 0.9, 0.0), (s + 0.1, 0.45), (s + 0.3 * math.sin(t), -0.5)]

    bench = Scanning({"rate": 12.5}, rivals, pose_noise=0.08, s=2.0)
    assert not [tick.stop for tick in bench.run(6.0) if "fit" in tick.stop]
    assert bench.frenet()[0] > 15.0


@pytest.mark.slow
@pytest.mark.parametrize(
    "lidar",
    [
        {**RPLIDAR, "rate": 5.0},
        {**RPLIDAR, "from_middle": True},
        {**SEAM_AHEAD, "rate": 9.7, "turning": 1},
        {**SEAM_AHEAD, "rate": 7.0, "turning": -1},
    ],
)
def test_a_slow_lidar_in_any_order_follows_one_car_through_bends_and_trips_nothing(lidar):
    bench = Scanning(lidar, lambda t: [(5.5 + 2.5 * t, 0.0)], s=4.0)
    bench.speed = 2.5
    ticks = bench.run(5.0)
    assert not any(tick.stop for tick in ticks[15:])
    order = Order(lidar["turning"] < 0, lidar.get("from_middle", False))
    assert bench.driver._scans._check.order == order
    assert max(bench.errors(ticks[150:])) < 0.2


@pytest.mark.parametrize("e_y", [0.0, 0.12])
def test_a_car_across_the_seam_is_one_car_and_is_gone_when_it_has_gone(e_y):
    bench = Scanning({**SEAM_AHEAD, "rate": 12.5}, lambda t: [(3.0, e_y)])
    bench.speed = 0.0
    assert max(bench.errors(bench.run(0.6)[-10:])) < 0.03
    bench.rivals = lambda t: []
    assert not bench.run(0.5)[-1].opponents


def test_beams_that_fail_where_a_wall_should_be_are_not_open_space():
    def failing(scan):
        ahead = abs(scan.angles(np.arange(len(scan.ranges)))) < 0.2
        return scan._replace(ranges=np.where(ahead, np.inf, scan.ranges))

    for range_max, kept in [(30.0, 1), (6.0, 0)]:  # The next wall ahead is 12 m away.
        bench = Scanning({**HOKUYO, "range_max": range_max}, lambda t: [(3.0, 0.0)])
        bench.speed = 0.0
        assert len(bench.run(0.3)[-1].opponents) == 1
        bench.spoil = failing
        assert len(bench.run(0.4)[-1].opponents) == kept


def test_the_slower_the_lidar_the_shorter_the_sight_and_a_silent_one_still_stops_the_car():
    ranges = []
    for rate in (50.0, 10.0, 5.0):
        bench = Scanning({"rate": rate, "turning": 1})
        bench.run(2.0 / rate + PERIOD)
        assert bench.driver.sight.range == 0.0  # Two scans report no car.
        bench.run(1.4 - 2.0 / rate - PERIOD)
        ranges.append(bench.driver.sight.range)
        bench.spoil = lambda scan: None
        assert "nothing new on scan" in bench.run(max(0.2, 2.8 / rate) + PERIOD)[-1].stop
    assert ranges[0] > ranges[1] + 0.5 > ranges[2] + 1.0


def test_a_lidar_that_is_too_slow_to_follow_a_car_is_refused():
    assert "less than 4 Hz" in Scanning({"rate": 2.5}).run(1.4)[-1].stop
