"""The driver node: odometry in, `drive` out, and the watchdog between them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from ackermann_msgs.msg import AckermannDriveStamped
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from sensor_msgs.msg import Joy, LaserScan
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from racing_common import InputError
from racing_common.ros import stamps, topics
from racing_common.ros.health import Health
from racing_common.ros.parameters import Parameters
from racing_common.ros.process import every, run_node, spin_until
from racing_perception.mount import Mount
from racing_perception.readings import Reading
from track_description import reading_notes, require_origin_yaw
from vehicle_driver.actuation import PERIOD, Drive
from vehicle_driver.driver import Driver, Tick
from vehicle_driver.messages import (
    POSE_TYPES,
    drive_message,
    to_drive,
    to_reading,
    to_scan,
    to_transform,
)
from vehicle_driver.settings import LONGEST_EXIT, DriverSettings
from vehicle_model.ros import messages
from vehicle_model.ros.course import CourseParameters

REPORT_PERIOD = 0.1
"""The time between diagnostics, on the wall's clock. It is within the multiplexer's timeout [s]."""

# A best-effort reader matches both kinds of publisher. The queue of a topic that many share is
# deep, and that of the ego is short because only the latest counts.
_EGO_QOS = QoSProfile(depth=2, reliability=ReliabilityPolicy.BEST_EFFORT)
_SHARED_QOS = QoSProfile(depth=64, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class DriverNode(Node):
    """Publishes from the start: a car sends no odometry until it has had a command."""

    _running, _stop = False, ""

    def __init__(self) -> None:
        super().__init__("vehicle_driver")
        course = Parameters(self, CourseParameters()).current()
        self._settings = Parameters(self, DriverSettings())
        settings = self._settings.current()
        _check_topics(settings)
        track = course.load_track()
        require_origin_yaw(track)
        for note in reading_notes(track):
            self.get_logger().warning(note)
        self._driver = driver = Driver(track, course.load_vehicle(), settings)

        self._drive = self._drive_publisher(settings.drive_topic)
        self._opponent_drive = None
        if settings.opponent_drive_topic:
            self._opponent_drive = self._drive_publisher(settings.opponent_drive_topic)
        self._ego = topics.EGO_STATE.publisher(self)
        self._reckoned = topics.EGO_RECKONED.publisher(self)
        self._opponents = topics.OPPONENTS.publisher(self)
        self._health = Health(self)

        self._read(Odometry, settings.odom_topic, _EGO_QOS, driver.add_odometry)
        if settings.scan_topic:
            self._sight = topics.SIGHT.publisher(self)
            self._listen(LaserScan, settings.scan_topic, _EGO_QOS, self._on_scan)
        else:
            for topic in settings.opponent_topics:
                self._read(Odometry, topic, _SHARED_QOS, partial(driver.add_opponent, topic=topic))
        self._transforms: Subscription | None = None
        self._mount: Mount | None = None
        if settings.pose_type == "TF" or settings.scan_topic:
            self._transforms = self._listen(TFMessage, "/tf", _SHARED_QOS, self._on_transforms)
            self.create_subscription(TFMessage, "/tf_static", self._on_static, _STATIC_QOS)
        self._awaits_latched_pose = bool(settings.pose_topic) and settings.pose_type != "TF"
        if self._awaits_latched_pose:
            self._read_poses(_EGO_QOS)
        if settings.joy_topic:
            self._listen(
                Joy, settings.joy_topic, topics.LATEST, lambda now, _: driver.add_joystick(now)
            )
        if settings.nominal_topic:
            resolved = map(self.resolve_topic_name, (settings.nominal_topic, settings.drive_topic))
            if len(set(resolved)) == 1:
                raise InputError(
                    "nominal_topic must not be drive_topic: remap the planner's output"
                )
            self._nominal = topics.NOMINAL_COMMAND.publisher(self)
            kind, topic = AckermannDriveStamped, settings.nominal_topic
            self._listen(kind, topic, topics.LATEST, self._on_nominal)
        topics.REVERSE_COMMAND.subscribe(self, lambda each: self._on_command(each, reverse=True))
        topics.COMMAND.subscribe(self, self._on_command)
        self.create_subscription(topics.PLAN.type, topics.PLAN.name, self._on_plan, topics.LATEST)
        # The reliable reader never loses a press, but is deaf to a best-effort publisher.
        topics.ESTOP.subscribe(self, self._on_estop)
        self.create_subscription(Bool, topics.ESTOP.name, self._on_estop, topics.LATEST)

        self.create_timer(PERIOD, self._tick)
        every(self, REPORT_PERIOD, self._report)
        self._running = True

    def destroy_node(self) -> None:
        """Stop the car: neither it nor its multiplexer does so when commands cease."""
        if self._running:  # rclpy also destroys a node whose constructor failed.
            self._running = False
            try:
                self._driver.watchdog.shutting_down = True
                spin_until(self, lambda: self._driver.is_at_rest, LONGEST_EXIT)
            finally:
                stop = self._driver.actuation.drive._replace(speed=0.0)
                self._drive.publish(drive_message(stamps.now(self), stop))
                topics.deliver(self._drive)
        super().destroy_node()

    def _drive_publisher(self, topic: str) -> Any:
        return self.create_publisher(AckermannDriveStamped, topic, topics.RELIABLE)

    def _read(
        self, kind: Any, topic: str, qos: QoSProfile, take: Callable[[float, Reading], None]
    ) -> None:
        self._listen(kind, topic, qos, lambda now, message: take(now, to_reading(message, now)))

    def _listen(
        self, kind: Any, topic: str, qos: QoSProfile, take: Callable[[float, Any], None]
    ) -> Subscription:
        def on_message(message: Any) -> None:
            # The executor hands over one message a turn, so on a busy computer a queue would stay
            # full, and all that is read from it old.
            for each in [message, *_backlog(subscription, qos.depth)]:
                if now := stamps.now(self):
                    take(now, each)

        subscription = self.create_subscription(kind, topic, on_message, qos)
        return subscription

    def _read_poses(self, qos: QoSProfile) -> None:
        settings = self._driver.settings
        self._read(POSE_TYPES[settings.pose_type], settings.pose_topic, qos, self._driver.add_pose)

    def _fetch_latched_pose(self) -> None:
        """Only a second, latched reader gets it. Any other localiser would warn of that reader."""
        topic = self.resolve_topic_name(self._driver.settings.pose_topic)
        for publisher in self.get_publishers_info_by_topic(topic):
            offered = publisher.qos_profile
            if offered.durability == DurabilityPolicy.TRANSIENT_LOCAL:
                durability, reliability = offered.durability, offered.reliability
                self._read_poses(
                    QoSProfile(depth=1, durability=durability, reliability=reliability)
                )
                self._awaits_latched_pose = False
                return

    def _on_transforms(self, now: float, message: TFMessage) -> None:
        for each in message.transforms:
            self._driver.add_transform(now, to_transform(each, now))

    def _on_static(self, message: TFMessage) -> None:
        """These come only once, perhaps before the clock runs."""
        now = stamps.now(self)
        for each in message.transforms:
            self._driver.add_transform(now, to_transform(each, now), static=True)

    def _note_mount(self, mount: Mount) -> None:
        """If only the mount was needed of /tf, stop reading: it may have thousands a second."""
        self._mount = mount
        self.get_logger().info(f"The lidar is {mount}.")
        if mount.from_tf and self._transforms and self._driver.settings.pose_type != "TF":
            self.destroy_subscription(self._transforms)
            self._transforms = None

    def _on_scan(self, now: float, message: LaserScan) -> None:
        self._driver.add_scan(now, to_scan(message, now), message.header.frame_id.lstrip("/"))

    def _on_command(self, message: Any, reverse: bool = False) -> None:
        now = stamps.now(self)
        stamp = stamps.to_seconds(message.header.stamp) or now
        self._driver.add_command(now, stamp, messages.to_command(message), reverse)
        if self._driver.nominal.drive and (drive := self._driver.answer(now)):
            self._drive.publish(drive_message(now, drive))

    def _on_plan(self, message: Any) -> None:
        self._driver.add_plan(message.prediction.s, message.prediction.e_y)

    def _on_nominal(self, now: float, message: AckermannDriveStamped) -> None:
        question = self._driver.add_nominal(now, to_drive(message))
        self._nominal.publish(messages.nominal_message(*question))

    def _on_estop(self, message: Bool) -> None:
        self._driver.watchdog.estop = message.data

    def _tick(self) -> None:
        now = stamps.now(self)
        tick = self._driver.tick(now)
        self._drive.publish(drive_message(now, tick.drive))
        if sight := self._driver.sight:
            self._sight.publish(messages.sight_message(now, sight))
        # The opponents go first, so that a state never reaches the controller without them.
        self._opponents.publish(messages.cars_message(now, tick.opponents))
        if tick.ego is not None:
            self._ego.publish(messages.car_message(tick.ego))
        if tick.reckoned is not None:
            self._reckoned.publish(messages.car_message(tick.reckoned))
        if question := self._driver.nominal.repeat(now):
            self._nominal.publish(messages.nominal_message(*question))
        self._health.set(*_condition(tick, self._driver))
        if tick.stop != self._stop:  # A stop may be over before the next report is due.
            self._stop = tick.stop
            self._report()

    def _report(self) -> None:
        now, driver = stamps.now(self), self._driver
        driver.settings = self._settings.current()
        if not now:
            self._drive.publish(drive_message(now, Drive()))
        elif self._awaits_latched_pose:
            self._fetch_latched_pose()
        if driver.mount and driver.mount != self._mount:
            self._note_mount(driver.mount)
        idle = self._opponent_drive
        if idle is not None and self.count_publishers(idle.topic_name) == 1:
            idle.publish(drive_message(now, Drive()))
        ages = {f"{name}_age": age for name, age in driver.watchdog.ages(now).items()}
        figures = {**ages, **driver.actuation.drive._asdict(), "brake_limit": driver.brake_limit}
        rounded = {name: f"{value:.4g}" for name, value in figures.items()}
        self._health.publish(
            {**rounded, "stop_checked": driver.stop.passed, "estop": driver.watchdog.estop}
        )


def _backlog(subscription: Subscription, most: int) -> Iterator[Any]:
    """The messages that are waiting, taken as `rclpy.wait_for_message` takes one."""
    for _ in range(most):
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        yield taken[0]


def _condition(tick: Tick, driver: Driver) -> tuple[bytes, str, str]:
    """The level, the summary and the detail of the diagnostics."""
    held, off_track = driver.opponents.held, driver.opponents.off_track
    if tick.stop:
        expected = tick.stop.startswith(("waiting", "shutting"))
        level = DiagnosticStatus.OK if expected else DiagnosticStatus.ERROR
        return level, f"stopped: {tick.stop}", ""
    if held:
        summary = (
            f"driving; holding an opponent out of view for {driver.settings.opponent_hold:g} s"
        )
        return DiagnosticStatus.WARN, summary, ", ".join(held)
    if off_track:
        summary = "driving; ignoring an opponent that is far off the track"
        return DiagnosticStatus.WARN, summary, ", ".join(off_track)
    return DiagnosticStatus.OK, "driving", ""


def _check_topics(settings: DriverSettings) -> None:
    optional = ("pose_topic", "opponent_drive_topic", "joy_topic", "scan_topic", "nominal_topic")
    for key in ("odom_topic", "drive_topic", *optional):
        if (topic := getattr(settings, key)) or key not in optional:
            topics.check_name(key, topic)
    for topic in settings.opponent_topics:
        topics.check_name("opponent_topic", topic)


def main() -> int:
    """Run the node until a signal ends it."""
    return run_node(DriverNode)


if __name__ == "__main__":
    sys.exit(main())
