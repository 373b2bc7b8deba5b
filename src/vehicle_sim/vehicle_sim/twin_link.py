"""The topics of a twin or an external car: the ego's, in a namespace that is the car's name."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from racing_common.ros import stamps, topics
from racing_common.ros.health import figures_of
from racing_msgs.msg import DriveCommand
from vehicle_model import Car
from vehicle_model.gear import GearSelector
from vehicle_model.ros import messages
from vehicle_sim.node_settings import CONTROLLER
from vehicle_sim.plant import Plant


class TwinLink:
    """Lets a node drive a `plant`: a controller of ours, or any node if it is `external`.

    `catch_up` brings the race up to the present, and returns the time (s).
    """

    def __init__(
        self, node: Node, name: str, plant: Plant, catch_up: Callable[[], float], external: bool
    ) -> None:
        def own(topic: topics.Topic) -> topics.Topic:
            return replace(topic, name=f"{name}/{topic.name}")

        self.name = name
        self._namespace = f"{node.get_namespace().rstrip('/')}/{name}"
        self._plant, self._catch_up = plant, catch_up
        self._gear = GearSelector()
        self._node, self._external = node, external
        self._heard = False
        self._ego = own(topics.EGO_STATE).publisher(node)
        self._opponents = own(topics.OPPONENTS).publisher(node)
        own(topics.REVERSE_COMMAND).subscribe(node, lambda each: self._on_command(each, True))
        own(topics.COMMAND).subscribe(node, lambda each: self._on_command(each, False))

    @property
    def ready(self) -> bool:
        """Whether its controller has been built and listens, or an external node has appeared."""
        listens = self._ego.get_subscription_count() > 0
        if self._external:
            commands = f"{self._namespace}/{topics.COMMAND.name}"
            return bool(listens or self._node.count_publishers(commands))
        return bool(self._heard and listens)

    def note(self, message: DiagnosticArray) -> None:
        """Take in a message on /diagnostics, where a controller appears once it is built."""
        self._heard |= bool(figures_of(message, self._namespace, CONTROLLER))

    def publish(self, now: float, cars: Sequence[Car]) -> None:
        """Publish the true states of all `cars` and boxes, as this one sees them."""
        others = [car for car in cars if car.name != self.name]
        self._opponents.publish(messages.cars_message(now, others))
        self._ego.publish(messages.car_message(next(c for c in cars if c.name == self.name)))

    def _on_command(self, message: DriveCommand, reverse: bool) -> None:
        now = self._catch_up()
        if self._gear.accepts(stamps.to_seconds(message.header.stamp) or now, reverse):
            self._plant.send(messages.to_command(message), reverse)
