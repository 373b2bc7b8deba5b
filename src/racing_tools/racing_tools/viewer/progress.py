"""The parts of the panel that list the ego's latest laps, and the filter's latest interventions."""

from __future__ import annotations

from collections import deque

import viser
from rclpy.node import Node

from racing_common.ros import stamps, topics
from racing_msgs.msg import Intervention, Lap
from racing_tools.records.interventions import EpisodeWatch, Filtered
from racing_tools.viewer.text import Text

LISTED = 5


class LapBoard:
    """A viewer that joins late still gets the laps so far."""

    def __init__(self, node: Node, gui: viser.GuiApi) -> None:
        self._text = Text(gui, "Lap times")
        self._laps: deque[Lap] = deque(maxlen=LISTED)
        node.create_subscription(Lap, topics.LAPS.name, self._on_lap, topics.RECENT)

    def clear(self) -> None:
        """Forget the last race."""
        self._laps.clear()
        self._text.show("", [])

    def _on_lap(self, lap: Lap) -> None:
        if self._laps and lap.number <= self._laps[0].number:
            self._laps.clear()
        self._laps.appendleft(lap)
        title = f"Best lap {lap.best:.2f} s, {lap.clean_run} clean in a row"
        self._text.show(title, [(f"lap {each.number}", _times(each)) for each in self._laps])


class InterventionBoard:
    """Shows the episodes since the viewer joined, the one under way included."""

    def __init__(self, node: Node, gui: viser.GuiApi) -> None:
        self._text = Text(gui, "Interventions")
        self._watch = EpisodeWatch()
        topics.INTERVENTION.subscribe(node, self._on_command)

    def clear(self) -> None:
        """Forget the last race."""
        self._watch = EpisodeWatch()
        self._text.show("", [])

    def refresh(self) -> None:
        """Bring the text up to date. The commands come too fast to do so for each."""
        if found := self._watch.result():
            latest = [*enumerate(self._watch.episodes, start=1)][: -LISTED - 1 : -1]
            rows = [(str(number), episode.words) for number, episode in latest]
            self._text.show(f"Interventions: {found.words}", rows)

    def _on_command(self, message: Intervention) -> None:
        self._watch.add(Filtered.of_message(message, stamps.to_seconds(message.header.stamp)))


def _times(lap: Lap) -> str:
    sectors = " + ".join(f"{time:.2f}" for time in lap.sector_times)
    return f"{lap.time:.2f} s ({sectors}){'' if lap.clean else ', touched'}"
