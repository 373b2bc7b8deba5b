"""The marker node: draws the race for RViz or `mpc-cbf view`, away from the control loop."""

import json
import math
import sys
from collections import deque
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from mpc_cbf_controller.nodes.drawing import Drawing, deletion
from mpc_cbf_controller.nodes.inputs import is_sound
from mpc_cbf_controller.nodes.settings import MarkerSettings
from racing_common.ros import stamps, topics
from racing_common.ros.health import figures_of
from racing_common.ros.parameters import Parameters
from racing_common.ros.process import every, run_node
from racing_msgs.msg import Intervention
from vehicle_model import Car
from vehicle_model.ros import messages
from vehicle_model.ros.course import CourseParameters

TRACK_PERIOD = 2.0  # s. RViz forgets a latched message on a reset, or in another fixed frame.
PATH_PERIOD = 0.2  # s
PATH_SPACING = 0.5  # car lengths between the points of the path
PATH_BREAK = 20.0  # car lengths: after such a jump the path starts anew
EXPIRY = 1.0  # s after which a message that nothing has replaced is no longer drawn
INTERVENTION_MEMORY = 30.0  # s for which the place of an intervention is drawn
SIMULATOR = "vehicle_sim"
"""The name of its node."""


class _Latest:
    """The last message of a topic, while it is fresh."""

    def __init__(self, node: Node, topic: topics.Topic) -> None:
        self._node = node
        self._message, self._arrival = None, -math.inf
        topic.subscribe(node, self._store)

    def _store(self, message: Any) -> None:
        self._message, self._arrival = message, stamps.now(self._node)

    def get(self) -> Any:
        return self._message if abs(stamps.now(self._node) - self._arrival) < EXPIRY else None


class _Layer:
    """One marker topic. It deletes what is no longer there, and draws only if someone looks."""

    def __init__(self, node: Node, topic: topics.Topic, draw: Callable[[], list[Marker]]) -> None:
        self._publisher = topic.publisher(node)
        self._draw = draw
        self._shown: set[tuple[str, int]] = set()

    def publish(self) -> None:
        if not self._publisher.get_subscription_count():
            return
        markers = self._draw()
        before, self._shown = self._shown, {(marker.ns, marker.id) for marker in markers}
        markers += [deletion(*key) for key in sorted(before - self._shown)]
        if markers:
            self._publisher.publish(MarkerArray(markers=markers))


class _Scenery:
    """What only the simulator knows: its obstacles and floor, who is out, and who has won.

    The last that it said stays, so that the result can still be read when it has ended.
    """

    def __init__(self, node: Node, drawing: Drawing) -> None:
        self.markers: list[Marker] = []
        self.obstacles: dict[str, list[float]] = {}
        self.retired: dict[str, str] = {}
        self._namespace, self._drawing = node.get_namespace(), drawing
        topics.DIAGNOSTICS.subscribe(node, self._on_status)

    def _on_status(self, message: DiagnosticArray) -> None:
        figures = figures_of(message, self._namespace, SIMULATOR)
        if "obstacles" not in figures:
            return
        keys = "obstacles", "retired", "grip_patches", "winner"
        self.obstacles, self.retired, patches, winner = (json.loads(figures[key]) for key in keys)
        lines = ["The race is over"] * ("verdict" in figures) + [f"{winner} wins"] * bool(winner)
        lines += [f"{car} has {cause}" for car, cause in self.retired.items()]
        self.markers = self._drawing.obstacles(self.obstacles.values())
        for number, patch in enumerate(patches):
            self.markers += self._drawing.grip_patch(number, *patch)
        self.markers += self._drawing.notice(lines)


class _Interventions:
    """Where the filter has lately changed a command, and what it is doing now."""

    def __init__(self, node: Node, drawing: Drawing) -> None:
        self._node, self._drawing = node, drawing
        self._places: deque[tuple[float, Intervention]] = deque()
        self._last: tuple[float, Intervention] | None = None
        topics.INTERVENTION.subscribe(node, self._store)

    def _store(self, message: Intervention) -> None:
        now = stamps.now(self._node)
        while self._places and abs(now - self._places[0][0]) > INTERVENTION_MEMORY:
            self._places.popleft()
        if message.cause and all(map(math.isfinite, (message.s, message.e_y, message.size))):
            self._last = now, message
            if not self._places or now - self._places[-1][0] > PATH_PERIOD / 4:
                self._places.append(self._last)

    def draw(self) -> list[Marker]:
        markers = self._drawing.interventions([message for _, message in self._places])
        if self._last and abs(stamps.now(self._node) - self._last[0]) < EXPIRY:
            markers.append(self._drawing.intervention_caption(self._last[1]))
        return markers


class MarkerNode(Node):
    """Repeats `markers/track`, and draws the cars, the plan and the path as they change."""

    def __init__(self) -> None:
        super().__init__("race_markers")
        settings = Parameters(self, MarkerSettings()).current()
        course = Parameters(self, CourseParameters()).current()
        self._drawing = Drawing(course.load_track(), course.load_vehicle().width)
        self._path: deque[Point] = deque(maxlen=settings.path_points)
        self._ego = _Latest(self, topics.EGO_STATE)
        self._opponents = _Latest(self, topics.OPPONENTS)
        self._sight = _Latest(self, topics.SIGHT)
        self._plan = _Latest(self, topics.PLAN)
        self._manoeuvre = _Latest(self, topics.MANOEUVRE)
        self._sketch = _Latest(self, topics.SKETCH)
        self._scenery = _Scenery(self, self._drawing)

        track = MarkerArray(markers=self._drawing.track())
        publisher = topics.TRACK_MARKERS.publisher(self)
        publisher.publish(track)
        every(self, TRACK_PERIOD, lambda: publisher.publish(track))
        self._cars = _Layer(self, topics.CAR_MARKERS, self._draw_cars)
        self._prediction = _Layer(self, topics.PREDICTION_MARKERS, self._draw_prediction)
        self._tactics = _Layer(self, topics.TACTICS_MARKERS, self._draw_tactics)
        every(self, 1 / settings.marker_rate, self._on_tick)
        every(self, PATH_PERIOD, _Layer(self, topics.PATH_MARKERS, self._draw_path).publish)
        changes = _Interventions(self, self._drawing)
        every(self, PATH_PERIOD, _Layer(self, topics.INTERVENTION_MARKERS, changes.draw).publish)

    def _on_tick(self) -> None:
        if ego := self._ego_car():
            self._extend_path(self._drawing.position(ego), ego.length)
        self._cars.publish()
        self._prediction.publish()
        self._tactics.publish()

    def _ego_car(self) -> Car | None:
        message = self._ego.get()
        return ego if message and is_sound(ego := messages.to_car(message)) else None

    def _extend_path(self, point: Point, car_length: float) -> None:
        last = self._path[-1] if self._path else None
        moved = math.hypot(point.x - last.x, point.y - last.y) / car_length if last else math.inf
        if moved > PATH_BREAK:
            self._path.clear()
        if moved > PATH_SPACING:
            self._path.append(point)

    def _draw_cars(self) -> list[Marker]:
        message = self._opponents.get()
        opponents = messages.to_cars(message) if message else []
        sight = messages.to_sight(message) if (message := self._sight.get()) else None
        scenery = self._scenery
        cars = [car for car in opponents if is_sound(car) and car.name not in scenery.obstacles]
        return self._drawing.cars(self._ego_car(), cars, sight, scenery.retired) + scenery.markers

    def _draw_prediction(self) -> list[Marker]:
        plan = self._plan.get()
        return self._drawing.prediction(plan) if plan else []

    def _draw_tactics(self) -> list[Marker]:
        sketch, manoeuvre, ego = self._sketch.get(), self._manoeuvre.get(), self._ego_car()
        markers = self._drawing.sketch(sketch) if sketch else []
        if ego and manoeuvre and manoeuvre.status:
            markers += self._drawing.caption(ego, manoeuvre.status[0])
        return markers

    def _draw_path(self) -> list[Marker]:
        return self._drawing.path(self._path)


def main() -> int:
    """The `marker_node` executable."""
    return run_node(MarkerNode)


if __name__ == "__main__":
    sys.exit(main())
