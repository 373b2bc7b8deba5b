"""The part of the panel that tells of retirements and, once the race is over, of its result."""

from __future__ import annotations

import json
from contextlib import suppress

import viser
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from rclpy.qos import QoSProfile

from mpc_cbf_controller.stack import SIMULATOR
from racing_common.ros import topics
from racing_common.ros.health import figures_of
from racing_tools import bounded, wording
from racing_tools.launching.monitor import NAME as MONITOR
from racing_tools.records.summary import findings_in
from racing_tools.viewer.text import Text

DEEP = QoSProfile(depth=1000)
"""The verdict is sent once, and a busy viewer must not lose it among the other nodes' statuses."""


class ResultPanel:
    """Shows the verdict of the simulator, or beside a real car that of `mpc-cbf launch`."""

    def __init__(self, node: Node, gui: viser.GuiApi) -> None:
        self.is_over = False
        self._namespace = node.get_namespace()
        self._text = Text(gui, "Result", role="status")
        node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS.name, self._on_status, DEEP)

    def clear(self) -> None:
        """Forget the last race."""
        self.is_over = False
        self._text.show("", [])

    def _on_status(self, message: DiagnosticArray) -> None:
        for sender in (SIMULATOR.name, MONITOR):
            if figures := figures_of(message, self._namespace, sender):
                with suppress(ValueError):  # from a simulator of another version
                    self._take(figures)

    def _take(self, figures: dict[str, str]) -> None:
        self.is_over = "verdict" in figures
        if self.is_over:
            findings = findings_in(bounded.parse_object(figures["verdict"]))
            title = f"The race is over. {wording.headline(findings)}"
            self._text.show(title, wording.findings_rows(findings))
        else:
            retired = json.loads(figures.get("retired", "{}")).items()
            self._text.show("", [("retired", f"{car} has {cause}") for car, cause in retired])
