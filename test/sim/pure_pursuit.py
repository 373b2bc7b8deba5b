"""A rival of a user's own: pure pursuit of a lane, as a node that uses nothing but its topics.

python pure_pursuit.py --ros-args -r __ns:=/opponent_1
"""

import math

import rclpy
from rclpy.qos import qos_profile_sensor_data

from racing_msgs.msg import DriveCommand, FrenetState
from track_description import load_track

TRACK, WHEELBASE = load_track("l_shape"), 0.25  # m
LANE, LOOK_AHEAD = 0.5, 0.7  # m
SPEED = 1.2  # m/s


def command_for(car):
    x, y, yaw = TRACK.to_cartesian(car.s, car.e_y, car.e_psi)
    goal_x, goal_y, _ = TRACK.to_cartesian(car.s + LOOK_AHEAD, LANE)
    bearing = math.atan2(goal_y - y, goal_x - x) - yaw
    curvature = 2 * math.sin(bearing) / math.hypot(goal_x - x, goal_y - y)
    return DriveCommand(
        acceleration=2 * (SPEED - car.v_x), steering_angle=math.atan(WHEELBASE * curvature)
    )


if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("pure_pursuit")
    commands = node.create_publisher(DriveCommand, "command", 1)
    node.create_subscription(
        FrenetState,
        "ego/state",
        lambda car: commands.publish(command_for(car)),
        qos_profile_sensor_data,
    )
    rclpy.spin(node)
