"""The node that stops the car when the driver cannot, because it was killed or hangs.

Neither the car nor its multiplexer brakes when commands cease. This node shares no process and no
mathematics with the driver: it only listens to `drive`.
"""

from __future__ import annotations

import sys

from ackermann_msgs.msg import AckermannDriveStamped
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from racing_common.ros import stamps, topics
from racing_common.ros.health import Health
from racing_common.ros.parameters import Parameters
from racing_common.ros.process import every, run_node, spin_until
from vehicle_driver.settings import LONGEST_EXIT, BackstopSettings

OWN_FRAME = "backstop"
"""The `frame_id` by which it knows its own commands from the driver's."""
PERIOD, REPORT_PERIOD = 0.02, 0.5  # s
LOOKS = 3
"""So many ticks in a row must find no message: this process may itself have been held up."""
WEAKEST_BRAKING = 2.5
"""The stop is repeated for as long as this deceleration needs, even as the node ends [m/s²]."""


class BackstopNode(Node):
    """Sends a speed of 0 with the driver's last steering, for as long as the driver is silent."""

    _running = False

    def __init__(self) -> None:
        super().__init__("drive_backstop")
        settings = Parameters(self, BackstopSettings()).current()
        topics.check_name("drive_topic", settings.drive_topic)
        self._timeout = settings.driver_timeout
        drive = topics.Topic(
            settings.drive_topic, AckermannDriveStamped, topics.RELIABLE, qos_profile_sensor_data
        )
        self._drive, self._health = drive.publisher(self), Health(self)
        self._last: AckermannDriveStamped | None = None
        self._heard, self._looks = 0.0, 0
        self._stopping = 0.0
        """For how long the stop has been sent [s]."""
        drive.subscribe(self, self._on_drive)
        self.create_timer(PERIOD, self._tick)
        every(self, REPORT_PERIOD, lambda: self._health.publish({}))
        self._running = True

    def destroy_node(self) -> None:
        """A launcher ends every node once one has died, so stay until the car has been stopped."""
        if self._running:  # rclpy also destroys a node whose constructor failed.
            self._running = False
            if not spin_until(self, self._is_stopped, LONGEST_EXIT):
                self._send_stop()
            topics.deliver(self._drive)
        super().destroy_node()

    def _is_stopped(self) -> bool:
        speed = abs(self._last.drive.speed) if self._last else 0.0
        return self._stopping * WEAKEST_BRAKING >= speed

    def _on_drive(self, message: AckermannDriveStamped) -> None:
        if message.header.frame_id != OWN_FRAME:
            self._last, self._heard = message, stamps.now(self)
            self._looks, self._stopping = 0, 0.0
            self._health.set(DiagnosticStatus.OK, "watching the driver")

    def _tick(self) -> None:
        now = stamps.now(self)
        self._heard, self._looks = min(self._heard, now), self._looks + 1
        if self._last and self._looks >= LOOKS and now - self._heard > self._timeout:
            self._stopping = now - self._heard - self._timeout
            self._send_stop()
            self._health.set(DiagnosticStatus.ERROR, "stopping the car: the driver is silent")

    def _send_stop(self) -> None:
        stop = AckermannDriveStamped(header=stamps.to_header(stamps.now(self), frame=OWN_FRAME))
        stop.drive.steering_angle = self._last.drive.steering_angle if self._last else 0.0
        self._drive.publish(stop)


def main() -> int:
    """Run the node until a signal ends it."""
    return run_node(BackstopNode)


if __name__ == "__main__":
    sys.exit(main())
