"""What the `filter` preset did to a planner's commands: each one, and the episodes they form."""

import json
import math
from collections import Counter
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from mpc_cbf_controller.racing import Intervention
from racing_common.writing import Log
from racing_tools.records.plain import to_text
from vehicle_model import State

FILE = "interventions.jsonl"
FORMAT_VERSION = 1
PAUSE = 0.3
"""An episode is over once its cause has changed no command for this long [s]."""
MOST_EVENTS = 1000
"""A summary lists this many episodes at most, which keeps it within its limit of size."""


@dataclass(frozen=True, slots=True)
class Filtered:
    """One nominal command: a line of interventions.jsonl, or a `racing_msgs/Intervention`."""

    t: float
    """On the clock of the trace [s]."""
    s: float
    e_y: float
    cause: str
    """Empty if the command passed unchanged."""
    rival: str
    size: float
    """The larger part of the change, as a share of the car's range for it."""
    acceleration_change: float
    """What was sent, less what was asked [m/s²]."""
    steering_change: float
    """The same [rad]."""

    @classmethod
    def of(cls, done: Intervention, t: float, ego: State) -> "Filtered":
        """What a `Decision` says was `done` at the time `t` [s]."""
        cause = done.cause.value if done.cause else ""
        numbers = map(float, (done.size, *done.change))
        return cls(t, float(ego.s), float(ego.e_y), cause, done.rival, *numbers)

    @classmethod
    def of_message(cls, message: Any, t: float) -> "Filtered":
        """A message, live or from a bag."""
        return cls(t, *(getattr(message, each.name) for each in fields(cls)[1:]))


@dataclass(frozen=True)
class Episode:
    """From `t` until `end` [s], one cause changed the commands. It began at `s` [m], in the lap.

    The `size` and the changes are those of the command that was changed the most.
    """

    t: float
    end: float
    s: float
    cause: str
    rival: str
    size: float
    acceleration_change: float
    steering_change: float

    @property
    def words(self) -> str:
        """Its cause, its size and its place."""
        changes = f"{self.acceleration_change:+.1f} m/s², {self.steering_change:+.2f} rad"
        return f"{self.rival or self.cause}, {self.size:.0%} ({changes}) at s = {self.s:.1f} m"

    @property
    def announcement(self) -> str:
        """The same with its time, as a line of its own."""
        return f"intervention at {self.t:.1f} s: {self.words}"


@dataclass(frozen=True)
class Interventions:
    """All that the filter did in a run."""

    commands: int
    """Those that it was handed, and its steps without one."""
    changed: int
    causes: dict[str, int]
    """The number of episodes of each cause, the commonest first."""
    events: tuple[Episode, ...]
    """The largest `MOST_EVENTS` episodes, in order of time."""

    @property
    def words(self) -> str:
        """How many episodes there were, why, and how many commands they changed."""
        causes = ", ".join(f"{cause} {count}" for cause, count in self.causes.items())
        share = f"{100 * self.changed / self.commands:.1f} % of the commands"
        return f"{sum(self.causes.values())} ({causes}), in {share}" if causes else "0"


class EpisodeWatch:
    """Groups the commands on a track of some `length` [m] into `episodes`, in order of time."""

    def __init__(self, length: float = math.inf) -> None:
        self.episodes: list[Episode] = []
        self._length = length
        self._commands = self._changed = 0
        self._under_way: dict[tuple[str, str], int] = {}

    def add(self, command: Filtered) -> list[Episode]:
        """Take in the next command, and return the episodes that are over now."""
        self._commands += 1
        t = round(command.t, 3)
        paused = [key for key, row in self._under_way.items() if t - self.episodes[row].end > PAUSE]
        over = [self.episodes[self._under_way.pop(key)] for key in paused]
        if command.cause:
            self._changed += 1
            self._extend(command, t)
        return over

    def result(self) -> Interventions | None:
        """What has been found so far. None if no command was filtered."""
        largest = sorted(self.episodes, key=lambda each: -each.size)[:MOST_EVENTS]
        causes = dict(Counter(each.cause for each in self.episodes).most_common())
        events = tuple(sorted(largest, key=lambda each: each.t))
        return (
            Interventions(self._commands, self._changed, causes, events) if self._commands else None
        )

    def _extend(self, command: Filtered, t: float) -> None:
        key = command.cause, command.rival
        place = command.s % self._length if self._length < math.inf else command.s
        figures = place, command.size, command.acceleration_change, command.steering_change
        s, *size = (round(each, 3) if math.isfinite(each) else 0.0 for each in figures)
        latest = Episode(t, t, s, *key, *size)
        if (row := self._under_way.setdefault(key, len(self.episodes))) == len(self.episodes):
            self.episodes.append(latest)
        episode = self.episodes[row]
        worst = latest if latest.size > episode.size else episode
        self.episodes[row] = replace(worst, t=episode.t, end=t, s=episode.s)


class InterventionLog(EpisodeWatch):
    """Also writes the commands in a run's `folder`, if there is one. The first makes the file."""

    def __init__(self, length: float, folder: Path | None) -> None:
        super().__init__(length)
        self._folder = folder
        self._file: Log | None = None

    def add(self, command: Filtered) -> list[Episode]:
        """Append the next command, and return the episodes that are over now."""
        if self._folder is not None:
            header = json.dumps({"format_version": FORMAT_VERSION}) + "\n"
            self._file = self._file or Log(self._folder / FILE, header)
            self._file.append(to_text(command) + "\n")
        return super().add(command)

    def close(self) -> None:
        """Close the file."""
        if self._file:
            self._file.close()
