"""The viewer node. It only listens, and sets `gamma` when asked: no race needs it."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from racing_common.ros import topics
from racing_common.ros.process import every, spin_until
from racing_tools.records.step import rival_in
from racing_tools.viewer.camera import Camera
from racing_tools.viewer.gamma import GammaControls
from racing_tools.viewer.markers import MarkerScene, points_of, xyz
from racing_tools.viewer.progress import InterventionBoard, LapBoard
from racing_tools.viewer.result import ResultPanel
from racing_tools.viewer.server import Server

LAYERS = (
    topics.CAR_MARKERS,
    topics.PREDICTION_MARKERS,
    topics.TACTICS_MARKERS,
    topics.PATH_MARKERS,
    topics.INTERVENTION_MARKERS,
)
EGO_MARKERS = "ego"
SILENCE = 1.0  # s without the ego's marker after which the race is no longer called live
CATCHING_UP = 2.0  # s at the end, in which a busy viewer may still come to the result


class ViewerNode(Node):
    """Draws the marker topics of its namespace on `server`."""

    def __init__(self, server: Server, namespace: str) -> None:
        super().__init__("race_viewer", namespace=namespace)
        self._server = server
        self._scene = MarkerScene(server.scene)
        self._status: Any = server.gui.add_text("Race", "waiting", disabled=True)
        self._result = ResultPanel(self, server.gui)
        self._manoeuvre: Any = server.gui.add_text("Manoeuvre", "", disabled=True)
        self._reason: Any = server.gui.add_text("Why", "", multiline=True, disabled=True)
        self._rival: Any = server.gui.add_text("Rival", "", disabled=True)
        self._gamma = GammaControls(self, server.gui)
        self._camera = Camera(server)
        self._laps = LapBoard(self, server.gui)
        self._interventions = InterventionBoard(self, server.gui)
        self._ego_seen = -math.inf
        self._track: object = None
        topics.TRACK_MARKERS.subscribe(self, self._on_track)
        for topic in LAYERS:
            topic.subscribe(self, self._on_markers)
        topics.MANOEUVRE.subscribe(self, self._on_manoeuvre)
        every(self, SILENCE / 4, self._show_status)

    def destroy_node(self) -> None:
        """The page outlasts the viewer, so a result that is waiting must still reach it."""
        if self._ego_seen > -math.inf:
            spin_until(self, lambda: self._result.is_over, CATCHING_UP)
            self._show_status()
            self._server.flush()
        super().destroy_node()

    def _on_track(self, message: MarkerArray) -> None:
        # The track is repeated. Only another track, or another marker node, begins a new race.
        senders = self.get_publishers_info_by_topic(
            self.resolve_topic_name(topics.TRACK_MARKERS.name)
        )
        if self._track and not senders:
            return  # A repeat from a race that has ended.
        before, self._track = self._track, (message, {bytes(each.endpoint_gid) for each in senders})
        if before == self._track:
            return
        if before is not None:
            for part in (self._result, self._laps, self._interventions):
                part.clear()
        self._scene.start_track(message.markers)
        if points := [points_of(marker) for marker in message.markers if marker.points]:
            self._camera.frame_track(np.vstack(points))

    def _on_markers(self, message: MarkerArray) -> None:
        with self._server.atomic():
            self._scene.apply(message.markers)
            for marker in message.markers:
                if marker.ns == EGO_MARKERS and marker.action == Marker.ADD:
                    self._ego_seen = time.monotonic()
                    self._camera.see_ego(xyz(marker.pose.position), marker.scale.x)

    def _on_manoeuvre(self, message: DiagnosticArray) -> None:
        for status in message.status:
            self._manoeuvre.value, self._reason.value = status.name, status.message
            self._rival.value = rival_in(status)

    def _show_status(self) -> None:
        self._interventions.refresh()
        live = time.monotonic() - self._ego_seen < SILENCE
        self._status.value = "over" if self._result.is_over else "live" if live else "waiting"
        if self._result.is_over:
            self._manoeuvre.value = self._reason.value = self._rival.value = ""
