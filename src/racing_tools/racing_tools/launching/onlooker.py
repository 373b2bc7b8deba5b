"""Stands in for the referee and the trace beside a real car, as far as its own states allow."""

from pathlib import Path

from rclpy.node import Node

from mpc_cbf_controller.nodes.inputs import is_sound
from racing_common.ros import topics
from racing_msgs.msg import DriveCommand, FrenetState, FrenetStateArray
from track_description import Track
from vehicle_model import Car, Command, Vehicle
from vehicle_model.ros import messages
from vehicle_sim.headway import HeadwayWatch
from vehicle_sim.trace import ObservedTrace


class Onlooker:
    """From the first plan on, judges the car's headway, and writes trace.csv in a run's folder."""

    def __init__(self, node: Node, track: Track, vehicle: Vehicle, folder: Path) -> None:
        self.watch = HeadwayWatch(track, (vehicle.length, vehicle.width), vehicle.turning_radius)
        self.start: float | None = None
        """The stamp of the first plan [s]."""
        self.speed = 0.0
        """[m/s]"""
        self._trace = ObservedTrace(folder / "trace.csv", track)
        self._opponents: list[Car] = []
        self._command = Command()
        topics.EGO_STATE.subscribe(node, self._on_ego)
        topics.OPPONENTS.subscribe(node, self._on_opponents)
        topics.COMMAND.subscribe(node, self._on_command)

    def close(self) -> None:
        """Close the trace."""
        self._trace.close()

    def _on_command(self, message: DriveCommand) -> None:
        self._command = messages.to_command(message)

    def _on_opponents(self, message: FrenetStateArray) -> None:
        self._opponents = [*filter(is_sound, messages.to_cars(message))]

    def _on_ego(self, message: FrenetState) -> None:
        ego = messages.to_car(message)
        if self.start is not None and is_sound(ego):
            t, self.speed = ego.stamp - self.start, ego.state.v_x
            self.watch.judge(t, ego.state, self._opponents)
            self._trace.write(t, ego, self._command, self._opponents)
