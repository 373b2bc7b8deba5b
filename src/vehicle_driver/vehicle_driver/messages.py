"""Conversion between the car's ROS messages and the driver's plain values."""

from __future__ import annotations

import math
from typing import Any

from ackermann_msgs.msg import AckermannDrive, AckermannDriveStamped
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry

from vehicle_driver.actuation import Drive
from vehicle_driver.driver import Driver, Tick
from vehicle_driver.readings import Pose, Reading, Twist
from vehicle_model.ros.messages import to_header, to_seconds

POSE_TYPES = {kind.__name__: kind for kind in (PoseStamped, PoseWithCovarianceStamped, Odometry)}


def to_reading(message: Any, now: float) -> Reading:
    """A message of one of `POSE_TYPES`. One with no stamp counts as made at the time ``now``."""
    pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
    q = pose.orientation
    # This form holds for a quaternion of any length.
    sin, cos = 2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z
    yaw = math.atan2(sin, cos) if math.isfinite(sin + cos) else math.nan
    reading = Reading(
        stamp=to_seconds(message.header.stamp) or now,
        frame=message.header.frame_id,
        pose=Pose(complex(pose.position.x, pose.position.y), yaw),
        has_heading=(sin, cos) != (0.0, 0.0),
    )
    if not isinstance(message, Odometry):
        return reading
    linear, angular = message.twist.twist.linear, message.twist.twist.angular
    twist = Twist(complex(linear.x, linear.y), angular.z)
    return reading._replace(twist=twist, name=message.child_frame_id)


def drive_message(now: float, drive: Drive) -> AckermannDriveStamped:
    """`acceleration` stays 0, "as fast as possible": the field is a magnitude, not a command."""
    return AckermannDriveStamped(
        header=to_header(now, frame="base_link"),
        drive=AckermannDrive(speed=float(drive.speed), steering_angle=float(drive.steering_angle)),
    )


def diagnostics_message(now: float, name: str, driver: Driver, tick: Tick) -> DiagnosticArray:
    """The state of the watchdog, and the age of each input."""
    level, summary = DiagnosticStatus.OK, "driving"
    if tick.stop:
        level, summary = DiagnosticStatus.ERROR, f"stopped: {tick.stop}"
    elif driver.opponents.held or driver.opponents.off_track:
        level, summary = DiagnosticStatus.WARN, "driving; an opponent is out of view or off track"
    values = {
        **{f"{each}_age_s": f"{age:.3f}" for each, age in driver.watchdog.ages(now).items()},
        "estop": str(driver.watchdog.estop).lower(),
        "speed": f"{tick.drive.speed:.3f}",
        "steering_angle": f"{tick.drive.steering_angle:.3f}",
        "opponents": str(len(tick.opponents)),
        "opponents_held": ", ".join(driver.opponents.held),
        "opponents_off_track": ", ".join(driver.opponents.off_track),
    }
    status = DiagnosticStatus(
        level=level,
        name=name,
        message=summary,
        hardware_id=driver.settings.drive_topic,
        values=[KeyValue(key=key, value=value) for key, value in values.items()],
    )
    return DiagnosticArray(header=to_header(now, frame=""), status=[status])
