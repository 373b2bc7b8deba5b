"""What the filter adds to a safe command: from a planner's publisher to a reader of `drive`.

The driver and the controller are the real nodes, on loopback and in a namespace of their own. This
process is the planner and the car, which laps a built-in track at a pace that is safe.
"""

import math
import os
import sys
import time
from contextlib import ExitStack, closing

import rclpy
from ackermann_msgs.msg import AckermannDrive, AckermannDriveStamped
from geometry_msgs.msg import Quaternion
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from mpc_cbf_controller.stack import CONTROLLER, DRIVER, NODE_ENVIRONMENT, ros_arguments
from racing_common import InputError
from racing_tools.bench.replay import spread
from racing_tools.launching.supervisor import ProcessSupervisor
from track_description import load_track
from vehicle_model import Command, State, load_vehicle
from vehicle_sim.plant import RATE, Plant
from vehicle_sim.scenario import PlantSettings

COURSE = {"track": "speedway", "vehicle": "f1tenth"}
PERIOD = 0.02  # s between the planner's commands
COMMANDS, WARM_UP = 1000, 50
SPEED, LOOK_AHEAD, GAIN = 3.0, 1.2, 4.8  # m/s, m, and 1/s of the car's speed loop
PATIENCE = 120.0  # s for the nodes to start, and to compile at their first run
LOOPBACK = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_LOCALHOST_ONLY": "1"}


class _Car:
    """Tells its commands apart by their speeds, each of which a float32 holds exactly."""

    def __init__(self, node: Node) -> None:
        self._node, self._track = node, load_track(COURSE["track"])
        self._vehicle = load_vehicle(COURSE["vehicle"])
        self._plant = Plant(self._track, self._vehicle, PlantSettings(), State())
        self._drive, self._asked, self._moved_at = AckermannDrive(), 0, time.perf_counter()
        self._sent: dict[float, float] = {}
        self.delays: list[float] = []
        """Of each command that has come out unchanged [s]."""
        self.skipped = 0
        """Those since the warm-up that have not."""
        self._odometry = node.create_publisher(Odometry, "odom", 1)
        self._planner = node.create_publisher(AckermannDriveStamped, "planner", 1)
        node.create_subscription(AckermannDriveStamped, "drive", self._on_drive, 10)
        node.create_timer(PERIOD, self._on_tick)

    def _on_drive(self, message: AckermannDriveStamped) -> None:
        now, self._drive = time.perf_counter(), message.drive
        if sent := self._sent.pop(message.drive.speed, None):
            older = [speed for speed, its in self._sent.items() if its < sent]
            self.skipped += len(older) * (len(self.delays) >= WARM_UP)
            self._sent = {speed: its for speed, its in self._sent.items() if its > sent}
            self.delays.append(now - sent)

    def _on_tick(self) -> None:
        steps = max(round((time.perf_counter() - self._moved_at) * RATE), 1)
        self._moved_at += steps / RATE
        x = State(*self._plant.advance(steps)[-1, : len(State._fields)].tolist())
        self._plant.send(Command(GAIN * (self._drive.speed - x.v_x), self._drive.steering_angle))
        east, north, yaw = map(float, self._track.to_cartesian(x.s, x.e_y, x.e_psi))
        odometry = Odometry()
        odometry.header.stamp, odometry.header.frame_id = (
            self._node.get_clock().now().to_msg(),
            "map",
        )
        pose, twist = odometry.pose.pose, odometry.twist.twist
        pose.position.x, pose.position.y = east, north
        pose.orientation = Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
        twist.linear.x, twist.linear.y, twist.angular.z = x.v_x, x.v_y, x.yaw_rate
        self._odometry.publish(odometry)

        goal_east, goal_north, _ = self._track.to_cartesian(x.s + LOOK_AHEAD)
        bearing = math.atan2(goal_north - north, goal_east - east) - yaw
        steering = math.atan(2 * self._vehicle.wheelbase * math.sin(bearing) / LOOK_AHEAD)
        self._asked += 1
        drive = AckermannDrive(speed=SPEED + self._asked % 4096 / 2**16, steering_angle=steering)
        message = AckermannDriveStamped(drive=drive)
        self._sent[drive.speed] = time.perf_counter()
        self._planner.publish(message)


def time_commands(share: float) -> dict[str, float]:
    """Percentiles of the real time [ms] that a command takes, and how many did not come out."""
    os.environ.update(LOOPBACK)
    namespace, wanted = f"/bench_{os.getpid()}", WARM_UP + round(share * COMMANDS)
    with ExitStack() as cleanup:
        nodes = ProcessSupervisor(lambda line: print(line, file=sys.stderr), NODE_ENVIRONMENT)
        context = rclpy.Context()
        rclpy.init(args=[], context=context)
        cleanup.callback(context.try_shutdown)
        cleanup.enter_context(closing(nodes))
        for kind, own in (DRIVER, {"nominal_topic": "planner"}), (CONTROLLER, {"preset": "filter"}):
            nodes.start(kind.name, kind.module, ros_arguments({**COURSE, **own}, namespace))
        node = rclpy.create_node("bench", namespace=namespace, context=context)
        executor, car = SingleThreadedExecutor(context=context), _Car(node)
        executor.add_node(node)
        deadline = time.monotonic() + PATIENCE + wanted * PERIOD
        while len(car.delays) < wanted:
            if nodes.ended() or time.monotonic() > deadline:
                raise InputError(f"only {len(car.delays)} of {wanted} commands came through")
            executor.spin_once(timeout_sec=PERIOD)
    return {**spread(car.delays[WARM_UP:]), "passed": wanted - WARM_UP, "skipped": car.skipped}
