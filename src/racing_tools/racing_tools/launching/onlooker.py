"""Stands in for the referee beside a real car, as far as its own states allow."""

from rclpy.node import Node

from racing_common.ros import topics
from racing_msgs.msg import FrenetState, FrenetStateArray
from vehicle_model import Car
from vehicle_model.ros import messages
from vehicle_sim.headway import HeadwayWatch


class Onlooker:
    """Shows `ego/state` and `opponents` to a watch, from the first plan on."""

    def __init__(self, node: Node, watch: HeadwayWatch) -> None:
        self.watch = watch
        self.start: float | None = None
        """The stamp of the first plan [s]."""
        self._opponents: list[Car] = []
        topics.EGO_STATE.subscribe(node, self._on_ego)
        topics.OPPONENTS.subscribe(node, self._on_opponents)

    def _on_opponents(self, message: FrenetStateArray) -> None:
        self._opponents = messages.to_cars(message)

    def _on_ego(self, message: FrenetState) -> None:
        if self.start is not None:
            ego = messages.to_car(message)
            self.watch.judge(ego.stamp - self.start, ego.state, self._opponents)
