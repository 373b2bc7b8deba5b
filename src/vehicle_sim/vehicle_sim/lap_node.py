"""The node that times a real car's laps, away from the control loop."""

import sys

from rclpy.node import Node

from racing_common.ros import topics
from racing_common.ros.parameters import Parameters
from racing_common.ros.process import run_node
from racing_msgs.msg import FrenetState, FrenetStateArray
from vehicle_model import Car
from vehicle_model.ros import messages
from vehicle_model.ros.course import CourseParameters
from vehicle_sim.lap_topic import LapPublisher
from vehicle_sim.timekeeper import Timekeeper


class LapNode(Node):
    """Turns `ego/state` and `opponents` into `laps`."""

    def __init__(self) -> None:
        super().__init__("lap_timer")
        course = Parameters(self, CourseParameters()).current()
        vehicle = course.load_vehicle()
        self._timekeeper = Timekeeper(course.load_track(), (vehicle.length, vehicle.width))
        self._laps = LapPublisher(self)
        self._opponents: list[Car] = []
        topics.OPPONENTS.subscribe(self, self._on_opponents)
        topics.EGO_STATE.subscribe(self, self._on_ego)

    def _on_opponents(self, message: FrenetStateArray) -> None:
        self._opponents = messages.to_cars(message)

    def _on_ego(self, message: FrenetState) -> None:
        self._timekeeper.observe(messages.to_car(message), self._opponents)
        self._laps.publish(self._timekeeper.laps)


def main() -> int:
    """The `lap_node` executable."""
    return run_node(LapNode)


if __name__ == "__main__":
    sys.exit(main())
