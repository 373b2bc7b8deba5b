"""The recorder: a node that copies the race's topics into a bag without decoding them."""

from __future__ import annotations

import importlib
import signal
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.exceptions import NameValidationException
from rclpy.node import Node, NodeNameNonExistentError
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.validate_namespace import validate_namespace
from rclpy.validate_topic_name import validate_topic_name

from racing_common import InputError
from racing_common.fields import describe, updated
from racing_tools.recording.definitions import definition
from racing_tools.recording.writer import BagWriter
from vehicle_model.ros.course import CourseParameters

RACE_TOPICS = (
    "ego/state",
    "opponents",
    "sight",
    "command",
    "reverse_command",
    "plan",
    "manoeuvre",
    "sketch",
    "laps",
    "nominal_command",
    "intervention",
    "odom",
    "opponent_odom",
    "drive",
    "estop",
    "markers/track",
    "markers/cars",
    "markers/prediction",
    "markers/tactics",
    "markers/path",
    "markers/interventions",
    "/tf",
    "/tf_static",
    "/diagnostics",
    "/clock",
)
FLUSH_PERIOD = 0.25
"""The most that a killed recorder loses, and the interval at which it looks for new topics [s]."""

_DRIVER = "vehicle_driver"
_OF_ROS = {"/parameter_events", "/rosout"}
_COURSE = [spec.name for spec in describe(CourseParameters)]
_QUEUE = 1000
_ASK_AGAIN = 2.0
"""An answer can be lost while discovery is under way, so a question is repeated after this [s]."""


def check_names(namespace: str, topics: Sequence[str]) -> None:
    """Raise `InputError` for a name that ROS would refuse."""
    try:
        validate_namespace(namespace)
        for topic in topics:
            validate_topic_name(topic)
    except NameValidationException as error:
        raise InputError(str(error)) from None


class Recorder(Node):
    """Records ``topics`` as they appear, for ``duration`` [s] from the first message.

    It also records every topic that the driver reads or writes, whatever its name. Without a
    ``course``, it asks the controller which track and car the race has.
    """

    def __init__(
        self,
        bag: BagWriter,
        topics: Sequence[str],
        namespace: str,
        duration: float,
        course: CourseParameters | None,
    ) -> None:
        super().__init__("race_recorder", namespace=namespace)
        self._bag, self._duration = bag, duration
        self._wanted = {self.resolve_topic_name(topic) for topic in topics}
        self._found: set[str] = set()
        self._started: float | None = None
        self.create_timer(FLUSH_PERIOD, self._tick)
        if course is None:
            self._client = self.create_client(GetParameters, "mpc_cbf_controller/get_parameters")
            self._asking = self.create_timer(FLUSH_PERIOD, self._ask_for_course)
            self._asked = -_ASK_AGAIN
        else:
            bag.add_course(course)

    def _tick(self) -> None:
        self._bag.flush()
        self._wanted |= self._topics_of_the_driver()
        for topic in sorted(self._wanted - self._found):
            if publishers := self.get_publishers_info_by_topic(topic):
                self._found.add(topic)
                self._subscribe(topic, publishers)
        if self._started is not None and time.monotonic() - self._started >= self._duration:
            signal.raise_signal(signal.SIGINT)

    def _topics_of_the_driver(self) -> set[str]:
        """As the graph has them, so with every setting and remapping applied."""
        driver = _DRIVER, self.get_namespace()
        try:
            reads = self.get_subscriber_names_and_types_by_node(*driver)
            writes = self.get_publisher_names_and_types_by_node(*driver)
        except NodeNameNonExistentError:
            return set()
        return {topic for topic, _ in reads + writes} - _OF_ROS

    def _subscribe(self, topic: str, publishers: Sequence[Any]) -> None:
        """Ask for the best quality of service that every publisher offers."""
        kind = publishers[0].topic_type
        module, _, name = kind.replace("/", ".").rpartition(".")
        try:
            message_type, text = getattr(importlib.import_module(module), name), definition(kind)
        except (ImportError, AttributeError, LookupError, OSError):
            self.get_logger().warning(f"Leaving out {topic}: its type {kind} is not installed.")
            return
        offers = [publisher.qos_profile for publisher in publishers]
        reliable = all(qos.reliability == ReliabilityPolicy.RELIABLE for qos in offers)
        latched = all(qos.durability == DurabilityPolicy.TRANSIENT_LOCAL for qos in offers)
        # A latched reader would not match a later publisher that is not, such as a second estop.
        latched = latched and kind != "std_msgs/msg/Bool"
        qos = QoSProfile(
            depth=_QUEUE,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        self._bag.add_topic(topic, kind, text, reliable=reliable, latched=latched)
        self.create_subscription(message_type, topic, partial(self._write, topic), qos, raw=True)
        self.get_logger().info(f"Recording {topic}.")

    def _write(self, topic: str, data: bytes) -> None:
        self._started = self._started or time.monotonic()
        self._bag.write(topic, data)

    def _ask_for_course(self) -> None:
        if self._client.service_is_ready() and time.monotonic() - self._asked >= _ASK_AGAIN:
            self._asked = time.monotonic()
            answer = self._client.call_async(GetParameters.Request(names=_COURSE))
            answer.add_done_callback(self._store_course)

    def _store_course(self, answer: Any) -> None:
        if self._asking.is_canceled() or not answer.result().values:
            return
        self._asking.cancel()
        values = zip(_COURSE, map(parameter_value_to_python, answer.result().values), strict=True)
        course = updated(
            CourseParameters(), {name: value for name, value in values if value is not None}
        )
        try:
            course.load_track()
            course.load_vehicle()
        except InputError as error:
            self.get_logger().warning(
                f"The bag will have no track: {error}. Give the recorder a copy of the scenario."
            )
        else:
            self._bag.add_course(course)
            self.get_logger().info(f"Stored the track {course.track}.")
