"""examples/pure_pursuit.py, over DDS."""

import math
import sys

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")

from ackermann_msgs.msg import AckermannDriveStamped
from nav_msgs.msg import Odometry

from racing_common.ros import stamps
from track_description import load_track


def test_it_steers_back_to_the_line_at_its_speed(graph, pytestconfig):
    drives = graph.listen(AckermannDriveStamped, "/my/drive")
    script = pytestconfig.rootpath / "examples/pure_pursuit.py"
    graph.start(sys.executable, script, "--ros-args", "-p", "speed:=2.5")
    odometry, message = graph.publisher(Odometry, "odom"), Odometry()
    x, y, yaw = map(float, load_track("speedway").to_cartesian(3.0, 0.2))
    pose = message.pose.pose
    pose.position.x, pose.position.y, pose.orientation = x, y, stamps.to_quaternion(yaw)

    graph.wait(lambda: odometry.publish(message) or drives, "a command")
    curvature = 2 * -0.2 / (0.6**2 + 0.2**2)
    assert drives[0].drive.speed == 2.5
    assert drives[0].drive.steering_angle == pytest.approx(math.atan(0.33 * curvature), abs=0.01)
