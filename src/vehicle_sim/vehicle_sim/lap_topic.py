"""The topic `laps`, which the simulator and the lap timer of a real car both publish."""

from collections.abc import Sequence

from rclpy.node import Node

from racing_common.ros import stamps, topics
from racing_msgs.msg import Lap as LapMessage
from vehicle_sim.laps import Lap


class LapPublisher:
    """Publishes each lap once, and says it in the node's log."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = topics.LAPS.publisher(node)
        self._published = 0

    def publish(self, laps: Sequence[Lap], start: float = 0.0) -> None:
        """Send those of all the `laps` that are new. Their times count from `start` (s)."""
        for lap in laps[self._published :]:
            best = min(each.time for each in laps[: lap.number])
            message = LapMessage(
                header=stamps.to_header(start + lap.t, frame=""),
                number=lap.number,
                time=lap.time,
                sector_times=list(lap.sector_times),
                clean=lap.clean,
                clean_run=lap.clean_run,
                best=best,
            )
            self._publisher.publish(message)
            self._node.get_logger().info(lap.words(best))
        self._published = len(laps)

    def deliver(self) -> None:
        """Wait until the last lap has arrived, since it may be what ends the race."""
        topics.deliver(self._publisher)


def to_lap(message: LapMessage, start: float = 0.0) -> Lap:
    """The lap in a message, with its end counted from `start` (s)."""
    t = round(stamps.to_seconds(message.header.stamp) - start, 3)
    times = tuple(message.sector_times)
    return Lap(message.number, t, message.time, times, message.clean, message.clean_run)
