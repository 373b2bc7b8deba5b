"""Races through scripted traffic as a kind of campaign: their result, and their table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from racing_tools.campaign import table
from racing_tools.campaign.course import Course
from racing_tools.campaign.kind import Kind, Marshal, Result, Timings
from racing_tools.campaign.traffic.generator import generate
from racing_tools.campaign.traffic.pace import ClearPace, measure_pace
from racing_tools.campaign.traffic.passable import passable
from vehicle_sim.verdict import Verdict

IMPERFECT_SINCE = 2
"""The `format_version` from which the ego has a steering offset and a hidden delay."""


@dataclass(frozen=True)
class Outcome(Result):
    """Of one race. Its `contacts` leaves out those `from_behind`."""

    cars: int
    passable: list[str]
    passed: list[str] = field(default_factory=list)
    from_behind: int = 0

    @property
    def missed(self) -> list[str]:
        """The cars that could be passed, and were not."""
        return [car for car in self.passable if car not in self.passed]

    def own_faults(self) -> dict[str, object]:
        """See `Result`."""
        return {
            "contact": self.contacts,
            "struck from behind": self.from_behind,
            f"not passed: {', '.join(self.missed)}": self.missed,
        }


@dataclass(frozen=True)
class ClearLap:
    """The ego's clear lap of a course."""

    course: Course
    pace: ClearPace

    @property
    def twin_pace(self) -> None:
        """Scripted traffic has no twins."""


@dataclass(frozen=True, kw_only=True)
class TrafficRaces(Kind[Outcome, ClearLap]):
    """Races of 20 to 30 s against up to six scripted cars."""

    SECTION = ""
    RESULT = Outcome
    TIMED = ClearLap
    DEFAULTS_SINCE = 3

    format_version: int = 3

    def course_of(self, seed: int) -> Course:
        """Seeds take the courses in turn, so each gets an equal share."""
        return self.courses[seed % len(self.courses)]

    def time(
        self, course: Course, known: Timings[ClearLap], paces: Sequence[float]
    ) -> list[ClearLap]:
        """See `Kind`."""
        return [ClearLap(course, measure_pace(course, self.line))]

    def marshal(
        self, seed: int, course: Course, timings: Timings[ClearLap], label: str
    ) -> Marshal[Outcome]:
        """See `Kind`."""
        pace = timings[None].pace
        scenario = generate(seed, course, pace, self.format_version >= IMPERFECT_SINCE)
        scenario = replace(scenario, controller={**self.line, **scenario.controller})
        could = sorted(passable(scenario, pace))
        return _TrafficMarshal(scenario, Outcome(label, seed, len(scenario.opponents), could))

    def table(self, results: Mapping[str, Sequence[Outcome]]) -> str:
        """Return a row for each contender."""
        return table.grouped(results, lambda races: [({}, races)], _cells)


class _TrafficMarshal(Marshal[Outcome]):
    def judged(self, result: Outcome, verdict: Verdict) -> Outcome:
        return replace(
            result,
            passed=sorted({event.car for event in verdict.overtake_events}),
            contacts=verdict.contacts - verdict.contacts_from_behind,
            from_behind=verdict.contacts_from_behind,
        )


def _cells(races: Sequence[Outcome]) -> table.Cells:
    could = sum(len(race.passable) for race in races)
    missed = sum(len(race.missed) for race in races)
    passed = sum(len(race.passed) for race in races)
    return {
        "Races": str(len(races)),
        "Contact": table.count(race.contacts for race in races),
        **table.safety_cells(races),
        "From behind": table.count(race.from_behind for race in races),
        "Passable passed": table.out_of(could - missed, could),
        "All passed": table.share(passed, sum(race.cars for race in races)),
        **table.controller_cells(races),
    }
