"""What the runner and the logbook need of a kind of campaign: traffic, duels or events."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from threading import Event
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from racing_tools.campaign.course import Course
from racing_tools.records import Summary
from vehicle_sim import Scenario, Simulation
from vehicle_sim.verdict import Verdict


@dataclass(frozen=True)
class Result:
    """One line of results.jsonl. Each kind of campaign adds what it asks of a race."""

    settings: str
    seed: int
    _: KW_ONLY
    contacts: int = 0
    off_track: int = 0
    stuck: int | None = None
    """None in a race in which it was not judged."""
    min_clearance: float | None = None
    steps: int = 0
    fallback_steps: int = 0
    step_ms: float | None = None
    """The median."""
    error: str = ""
    """The exception that ended the race, if one did."""

    @property
    def at_fault(self) -> int:
        """The contacts that count against the ego."""
        return self.contacts

    @property
    def unsafe(self) -> bool:
        """Whether the ego caused a contact, touched a wall or was stuck, or its code broke."""
        return bool(self.at_fault or self.off_track or self.stuck or self.error)

    @property
    def faults(self) -> list[str]:
        """Everything that makes the race worth another look."""
        found = {"wall": self.off_track, "stuck": self.stuck, self.error: self.error}
        return [fault for fault, happened in (self.own_faults() | found).items() if happened]

    def own_faults(self) -> dict[str, object]:
        """Return the faults that this kind of race can have, and whether each happened."""
        return {}


class Timed(Protocol):
    """One line of paces.jsonl: what was measured on a course before its races."""

    @property
    def course(self) -> Course: ...

    @property
    def twin_pace(self) -> float | None:
        """The pace of the twin that was timed, or None for the ego's own clear lap."""


ResultT = TypeVar("ResultT", bound=Result)
TimedT = TypeVar("TimedT", bound=Timed)
Timings = Mapping[float | None, TimedT]
"""Those of one course, by their `twin_pace`."""


class Marshal(Generic[ResultT]):
    """Watches the race of one seed, ends it once it is decided, and gives its result.

    Attributes:
        entry: The result as it stands before the start, which a race that breaks is left with.
        over: Set to end the race.
    """

    def __init__(self, scenario: Scenario, entry: ResultT) -> None:
        self.scenario, self.entry = scenario, entry
        self.over = Event()

    def watch(self, simulation: Simulation) -> None:
        """Look at the race. It is called before each control step, and once at the end."""

    def result(self, summary: Summary) -> ResultT:
        """Return what the race came to."""
        verdict = summary.verdict
        assert verdict
        common = replace(
            self.entry,
            contacts=verdict.contacts,
            off_track=verdict.off_track,
            stuck=verdict.stuck,
            min_clearance=verdict.min_clearance,
            steps=summary.steps,
            fallback_steps=summary.fallback_steps,
            step_ms=summary.step_ms.p50,
        )
        return self.judged(common, verdict)

    def judged(self, result: ResultT, verdict: Verdict) -> ResultT:
        """Return a result with the fields of its own kind filled in."""
        return result

    def to_repeat(self, raced: Scenario, result: ResultT) -> Scenario:
        """Return the scenario to save, if the race is worth another look."""
        return raced


@dataclass(frozen=True, kw_only=True)
class Kind(ABC, Generic[ResultT, TimedT]):
    """The races that seeds stand for. The fields are what campaign.json holds."""

    SECTION: ClassVar[str]
    """The key of campaign.json that the fields stand under. Empty: they stand at its top."""
    RESULT: ClassVar[type[Result]]
    TIMED: ClassVar[type[Any]]
    DEFAULTS_SINCE: ClassVar[int] = 1
    """An earlier `format_version` races the line of least curvature, and drops a map's specks."""

    format_version: int
    """It also stands for the draws and the halls. A folder keeps the one that it was begun with."""
    courses: tuple[Course, ...]

    @property
    def has_defaults(self) -> bool:
        """See `DEFAULTS_SINCE`."""
        return self.format_version >= self.DEFAULTS_SINCE

    @property
    def line(self) -> dict[str, str]:
        """The controller's parameter for its line, where that is not the default."""
        return {} if self.has_defaults else {"line": "least_curvature"}

    @abstractmethod
    def course_of(self, seed: int) -> Course:
        """Return the course of a seed."""

    def twin_paces(self, seed: int) -> list[float]:
        """Return the paces of a seed's twins, each of which has to be timed on its course."""
        return []

    @abstractmethod
    def time(self, course: Course, known: Timings[TimedT], paces: Sequence[float]) -> list[TimedT]:
        """Time a course's clear lap unless it is `known`, and a twin at each of these paces."""

    @abstractmethod
    def marshal(
        self, seed: int, course: Course, timings: Timings[TimedT], label: str
    ) -> Marshal[ResultT]:
        """Draw the race of a seed, for the row with this label."""

    @abstractmethod
    def table(self, results: Mapping[str, Sequence[ResultT]]) -> str:
        """Return each row's results as Markdown."""
