"""The CommonRoad car in a process of its own: it reads `drive` and publishes `odom`.

As on the real car, there is no odometry before the first command. Scripted opponents appear on
`opponent_odom` as bare poses, and set off when the car does. The true poses go to a file, one JSON
line for each step. The parameter `fault` corrupts the odometry.

Of the kinds, `gym` waits for /opp_drive too. `vesc` has a joystick, a lidar that sees the walls,
and a particle filter for its pose. Those in `localiser.CHAINS` have a joystick, odometry that
drifts, and their links on /tf. `scans` is the plain car, but its opponents show only on its lidar.
"""

import json
import math
import random
import sys

import numpy as np
import rclpy
from ackermann_msgs.msg import AckermannDriveStamped
from driver.commonroad_car import REAR_AXLE, STEP, CommonRoadCar
from driver.localiser import CHAINS, Localiser, transform
from driver.spinning_lidar import LASER, SpinningLidar
from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Joy, LaserScan
from tf2_msgs.msg import TFMessage

from racing_common.ros.stamps import to_header, to_seconds
from racing_common.ros.topics import LATCHED
from racing_perception.readings import Pose
from track_description import load_track

PERIOD = 0.02  # s
DROPPED = 0.3
DEFAULTS = {
    "trace": "",
    "track": "switchback",
    "s": 0.0,
    "opponents": "[]",  # JSON rows of s, e_y and speed
    "fault": "none",  # or cut, nan, drop
    "kind": "plain",
    "lidar": "{}",  # JSON, for a `spinning_lidar.Model`
    "static_tf": False,  # whether the lidar's mount is published
}


class CarNode(Node):
    def __init__(self):
        super().__init__("test_car")
        given = {key: self.declare_parameter(key, value).value for key, value in DEFAULTS.items()}
        self.track, self.kind = load_track(given["track"]), given["kind"]
        self.car = CommonRoadCar(*map(float, self.track.to_cartesian(given["s"])))
        self.opponents = json.loads(given["opponents"])
        self.trace = open(given["trace"], "w", buffering=1)  # noqa: SIM115
        self.random = random.Random(0)
        self.time, self.race_time = None, 0.0
        self.awaited = {"drive"}
        self.create_subscription(AckermannDriveStamped, "drive", self.on_drive, 10)
        if self.kind == "gym":
            self.awaited.add("opp_drive")
            heard = lambda _: self.awaited.discard("opp_drive")  # noqa: E731
            self.create_subscription(AckermannDriveStamped, "opp_drive", heard, 10)
        prefix, opponents = ("ego_racecar/", "opp") if self.kind == "gym" else ("", "opponent")
        qos = qos_profile_sensor_data if self.kind == "vesc" else 10
        self.odom = self.create_publisher(Odometry, f"{prefix}odom", qos)
        self.opponent_odom = self.create_publisher(Odometry, f"{prefix}{opponents}_odom", qos)
        if self.kind == "vesc":
            self.localiser = self.create_publisher(Odometry, "pf/pose/odom", qos)
        if self.kind in ("vesc", "scans"):
            self.lidar = self.create_publisher(LaserScan, "scan", qos)
            self.sensor = SpinningLidar(self.track, **json.loads(given["lidar"]))
        if given["static_tf"]:
            model = self.sensor.model
            ahead = LASER if self.kind == "vesc" else LASER - REAR_AXLE
            mount = 0.0, "base_link", "laser", Pose(ahead, model.yaw), model.upside_down
            self.create_publisher(TFMessage, "/tf_static", LATCHED).publish(tf_message(mount))
        if self.kind in CHAINS:
            self.amcl, self.tf = Localiser(self.car), self.create_publisher(TFMessage, "/tf", 100)
        if self.kind in ("vesc", *CHAINS):
            joy = self.create_publisher(Joy, "joy", 10)
            self.create_timer(0.05, lambda: joy.publish(Joy()))
        self.create_timer(PERIOD, self.step)

    def on_drive(self, message):
        self.awaited.discard("drive")
        self.car.drive = message.drive.speed, message.drive.steering_angle

    def step(self):
        now, car = self.get_clock().now(), self.car
        t = now.nanoseconds / 1e9
        elapsed = round((t - (self.time or t)) / STEP) * STEP
        self.time = (self.time or t) + elapsed
        if not self.awaited:
            car.advance(elapsed)
            if self.kind in CHAINS:
                self.amcl.advance(elapsed)
            self.race_time += elapsed if self.race_time or car.speed else 0.0
        others = [
            [float(each) for each in self.track.to_cartesian(s + speed * self.race_time, e_y)]
            for s, e_y, speed in self.opponents
        ]
        if not self.awaited:
            self.report(now.to_msg(), others)
        line = {"t": t, "speed": car.speed, "poses": [[car.x, car.y, car.yaw], *others]}
        print(json.dumps(line), file=self.trace)

    def report(self, stamp, others):
        car, fault = self.car, self.get_parameter("fault").value
        lost = lambda: fault == "drop" and self.random.random() < DROPPED  # noqa: E731
        for number, pose in enumerate(others):
            if not lost() and self.kind != "scans":
                self.opponent_odom.publish(odometry(stamp, "map", f"rival_{number}", *pose))
        if fault == "cut" or lost():
            return
        if self.kind in CHAINS:
            return self.report_drift(stamp)
        laser = complex(car.x, car.y) + (LASER - REAR_AXLE) * np.exp(1j * car.yaw)
        if self.kind in ("vesc", "scans"):
            poses = [[car.x, car.y, car.yaw], *others]
            if fields := self.sensor.advance(to_seconds(stamp), poses):
                self.lidar.publish(scan(*fields))
        if self.kind == "vesc":
            self.localiser.publish(odometry(stamp, "/map", "", laser.real, laser.imag, car.yaw))
            message = odometry(stamp, "odom", "base_link", 0.0, 0.0, 0.0)
        else:
            x = math.nan if fault == "nan" else car.x
            message = odometry(stamp, "map", "base_link", x, car.y, car.yaw)
        message.twist.twist.linear.x = car.reported_speed
        message.twist.twist.angular.z = car.yaw_rate
        self.odom.publish(message)

    def report_drift(self, stamp):
        (at, yaw), (speed, yaw_rate) = self.amcl.odom, self.amcl.twist
        message = odometry(stamp, "odom", "base_link", at.real, at.imag, yaw)
        message.twist.twist.linear.x, message.twist.twist.angular.z = speed.real, yaw_rate
        self.odom.publish(message)
        self.tf.publish(tf_message(*self.amcl.links(self.kind, to_seconds(stamp))))


def odometry(stamp, frame, child, x, y, yaw):
    message = Odometry(child_frame_id=child)
    message.header.stamp, message.header.frame_id = stamp, frame
    pose = message.pose.pose
    pose.position.x, pose.position.y = x, y
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


def tf_message(*links):
    message = TFMessage()
    for stamp, parent, child, at, turn in (transform(*link) for link in links):
        link = Transform(
            translation=Vector3(**dict(zip("xyz", at, strict=True))),
            rotation=Quaternion(**dict(zip("xyzw", turn, strict=True))),
        )
        header = to_header(stamp, parent)
        message.transforms.append(
            TransformStamped(header=header, child_frame_id=child, transform=link)
        )
    return message


def scan(stamp, ranges, first, step, time_step, range_min, range_max):
    message = LaserScan(header=to_header(stamp, "laser"), ranges=ranges.tolist())
    message.angle_min, message.angle_increment, message.time_increment = first, step, time_step
    message.angle_max = first + step * (len(ranges) - 1)
    message.range_min, message.range_max = range_min, range_max
    return message


if __name__ == "__main__":
    rclpy.init()
    try:
        rclpy.spin(CarNode())
    except (KeyboardInterrupt, ExternalShutdownException):
        sys.exit()
