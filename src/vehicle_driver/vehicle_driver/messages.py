"""Conversion between the car's ROS messages and the driver's plain values."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from ackermann_msgs.msg import AckermannDrive, AckermannDriveStamped
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry

from racing_common.ros.stamps import to_header, to_seconds
from racing_perception import Scan
from racing_perception.frames import Transform
from racing_perception.readings import BASE_LINK, Pose, Reading, Twist
from vehicle_driver.actuation import Drive

POSE_TYPES = {kind.__name__: kind for kind in (PoseStamped, PoseWithCovarianceStamped, Odometry)}


def to_reading(message: Any, now: float) -> Reading:
    """A message of one of `POSE_TYPES`. One with no stamp counts as made at the time ``now``."""
    pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
    reading = _reading(message.header, pose.position, pose.orientation, now)
    if not isinstance(message, Odometry):
        return reading
    linear, angular = message.twist.twist.linear, message.twist.twist.angular
    twist = Twist(complex(linear.x, linear.y), angular.z)
    return reading._replace(twist=twist, name=message.child_frame_id)


def to_transform(message: Any, now: float) -> Transform:
    """A TransformStamped. As in tf2, a slash at the start of a frame's name means nothing."""
    at, q = message.transform.translation, message.transform.rotation
    frames = message.header.frame_id.lstrip("/"), message.child_frame_id.lstrip("/")
    stamp = to_seconds(message.header.stamp) or now
    return Transform(stamp, *frames, (at.x, at.y, at.z), (q.x, q.y, q.z, q.w))


def to_scan(message: Any, now: float) -> Scan:
    """A LaserScan. A `range_max` of 0 has not been filled in."""
    return Scan(
        to_seconds(message.header.stamp) or now,
        np.array(message.ranges, dtype=float),
        message.angle_min,
        message.angle_increment,
        message.time_increment,
        message.range_min,
        message.range_max or math.inf,
    )


def _reading(header: Any, position: Any, q: Any, now: float) -> Reading:
    # This form holds for a quaternion of any length.
    sin, cos = 2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z
    yaw = math.atan2(sin, cos) if math.isfinite(sin + cos) else math.nan
    return Reading(
        stamp=to_seconds(header.stamp) or now,
        frame=header.frame_id,
        pose=Pose(complex(position.x, position.y), yaw),
        has_heading=(sin, cos) != (0.0, 0.0),
    )


def to_drive(message: AckermannDriveStamped) -> Drive:
    """The two fields that the car reads."""
    return Drive(message.drive.speed, message.drive.steering_angle)


def drive_message(now: float, drive: Drive) -> AckermannDriveStamped:
    """`acceleration` stays 0, "as fast as possible": the field is a magnitude, not a command."""
    return AckermannDriveStamped(
        header=to_header(now, frame=BASE_LINK),
        drive=AckermannDrive(speed=float(drive.speed), steering_angle=float(drive.steering_angle)),
    )
