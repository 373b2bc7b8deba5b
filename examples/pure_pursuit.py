"""A planner of a team's own: pure pursuit at one speed, blind to corners, cars and boxes.

    python pure_pursuit.py --ros-args -p track:=my_map.yaml -p speed:=4.0 -r odom:=/ego_racecar/odom

It knows nothing of the filter. It publishes on /my/drive: docs/filter.md says how to guard that.
"""

import math
from contextlib import suppress

import rclpy
from ackermann_msgs.msg import AckermannDrive, AckermannDriveStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from track_description import load_track

WHEELBASE = 0.33  # m
LOOK_AHEAD = (0.6, 0.15)  # m, and s of travel


class PurePursuit(Node):
    """Steers for a point on the track's reference line, at each odometry message."""

    def __init__(self) -> None:
        super().__init__("pure_pursuit")
        self.track = load_track(self.declare_parameter("track", "speedway").value)
        self.declare_parameter("speed", 4.0)
        self.drive = self.create_publisher(AckermannDriveStamped, "/my/drive", 1)
        self.create_subscription(Odometry, "odom", self.steer, qos_profile_sensor_data)

    def steer(self, odometry: Odometry) -> None:
        """Publish the arc through the goal."""
        place, turn = odometry.pose.pose.position, odometry.pose.pose.orientation
        yaw = 2 * math.atan2(turn.z, turn.w)
        s, _, _ = self.track.to_frenet(place.x, place.y, yaw)
        ahead = LOOK_AHEAD[0] + LOOK_AHEAD[1] * abs(odometry.twist.twist.linear.x)
        x, y, _ = self.track.to_cartesian(s + ahead)
        bearing = math.atan2(y - place.y, x - place.x) - yaw
        curvature = 2 * math.sin(bearing) / math.hypot(x - place.x, y - place.y)
        drive = AckermannDrive(
            speed=self.get_parameter("speed").value, steering_angle=math.atan(WHEELBASE * curvature)
        )
        self.drive.publish(AckermannDriveStamped(header=odometry.header, drive=drive))


if __name__ == "__main__":
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(PurePursuit())
