"""The name, type and quality of service of every topic that two of our nodes share.

Publishers are reliable, so that any subscriber matches them. A stream that is soon out of date is
read best-effort, so that any publisher matches, and a lost message never holds up the next one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.duration import Duration
from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from rclpy.validate_topic_name import validate_topic_name
from std_msgs.msg import Bool
from visualization_msgs.msg import MarkerArray

from racing_common.errors import InputError
from racing_msgs.msg import (
    DriveCommand,
    FrenetState,
    FrenetStateArray,
    Intervention,
    Lap,
    NominalCommand,
    Plan,
    Sight,
)

FRAME = "map"
"""The frame of the track."""

RELIABLE = QoSProfile(depth=10)
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RECENT = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Lets a logger that asks for it have what was sent while discovery went on."""
LAST_DELIVERY = 0.5
"""How long a node's last message may take to be acknowledged [s]."""


@dataclass(frozen=True)
class Topic:
    """A topic. A relative name moves with the node's namespace."""

    name: str
    type: Any
    offered: QoSProfile
    requested: QoSProfile

    def publisher(self, node: Node) -> Publisher:
        """Let ``node`` publish this topic."""
        return node.create_publisher(self.type, self.name, self.offered)

    def subscribe(self, node: Node, callback: Callable[[Any], None]) -> Subscription:
        """Let ``node`` hand each message of this topic to ``callback``."""
        return node.create_subscription(self.type, self.name, callback, self.requested)


def check_name(key: str, topic: str) -> None:
    """Raise `InputError` if the setting ``key`` holds a name that ROS would refuse."""
    try:
        validate_topic_name(topic)
    except NameValidationException:
        raise InputError(f"{key} must be a ROS topic name, not {topic!r}") from None


def deliver(publisher: Publisher) -> None:
    """Wait until what was published has arrived, before the node ends."""
    publisher.wait_for_all_acked(Duration(seconds=LAST_DELIVERY))


EGO_STATE = Topic("ego/state", FrenetState, RELIABLE, LATEST)
EGO_RECKONED = Topic("ego/reckoned", FrenetState, RELIABLE, LATEST)
OPPONENTS = Topic("opponents", FrenetStateArray, RELIABLE, LATEST)
SIGHT = Topic("sight", Sight, RELIABLE, LATEST)
COMMAND = Topic("command", DriveCommand, RELIABLE, LATEST)
REVERSE_COMMAND = Topic("reverse_command", DriveCommand, RELIABLE, LATEST)
NOMINAL_COMMAND = Topic("nominal_command", NominalCommand, RELIABLE, LATEST)
INTERVENTION = Topic("intervention", Intervention, RECENT, RELIABLE)
LAPS = Topic("laps", Lap, RECENT, RELIABLE)
PLAN = Topic("plan", Plan, RECENT, RELIABLE)
MANOEUVRE = Topic("manoeuvre", DiagnosticArray, RECENT, RELIABLE)
SKETCH = Topic("sketch", MarkerArray, RECENT, RELIABLE)
ESTOP = Topic("estop", Bool, RELIABLE, RELIABLE)
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, RELIABLE, RELIABLE)
TRACK_MARKERS = Topic("markers/track", MarkerArray, LATCHED, LATCHED)
CAR_MARKERS = Topic("markers/cars", MarkerArray, RELIABLE, RELIABLE)
PREDICTION_MARKERS = Topic("markers/prediction", MarkerArray, RELIABLE, RELIABLE)
TACTICS_MARKERS = Topic("markers/tactics", MarkerArray, RELIABLE, RELIABLE)
INTERVENTION_MARKERS = Topic("markers/interventions", MarkerArray, RELIABLE, RELIABLE)
PATH_MARKERS = Topic("markers/path", MarkerArray, RELIABLE, RELIABLE)
