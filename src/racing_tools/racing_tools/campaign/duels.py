"""Seeded one-on-one races against driven rivals."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from racing_tools.campaign import rivalry, table
from racing_tools.campaign.course import Course
from racing_tools.campaign.dice import rounded
from racing_tools.campaign.kind import Marshal, Timings
from racing_tools.campaign.rivalry import DRIVERS, SLOW, Contest, ContestMarshal, Rivalry, Timing
from vehicle_sim import Scenario, Simulation
from vehicle_sim.scenario import Start
from vehicle_sim.verdict import Verdict

DURATION = 40.0  # s
HEAD_START = 4.0  # car lengths, and what the ego gains in
CATCHING_UP = (2.0, 5.0)  # s, so that the rival is on its line and at its speed when they meet
AFTER_PASS = 2.0  # s for which a duel goes on after the pass, at least
WELL_CLEAR = (3.0, 0.3)
"""And until the ego leads by this many car lengths, and what the rival drives in this time (s)."""


@dataclass(frozen=True, kw_only=True)
class Duel(Contest):
    """The result of one duel."""

    driver: str
    pace: float
    passed: bool = False
    """The ego got a length ahead with nothing touched before, and was still ahead at the end."""
    time_behind: float = 0.0
    """Until that pass, or the whole duration (s)."""
    rival_pace: float | None = None
    """Which is less than `pace` where the rival has no grip for that. None for a twin."""

    @property
    def rival_slow(self) -> bool:
        """See `Contest`."""
        return (self.rival_pace or self.pace) < SLOW * self.pace

    def own_faults(self) -> dict[str, object]:
        """See `Result`."""
        missed = f"not passed: {self.driver} at pace {self.pace:g}"
        return super().own_faults() | {missed: not self.passed}


@dataclass(frozen=True, kw_only=True)
class Duels(Rivalry[Duel]):
    """Seeds take the drivers and the paces in turn, and draw the course."""

    SECTION = "duels"
    RESULT = Duel
    DEFAULTS_SINCE = 2

    format_version: int = 2

    def course_of(self, seed: int) -> Course:
        """See `Kind`."""
        return self.drawn_course(seed)

    def twin_paces(self, seed: int) -> list[float]:
        """See `Kind`."""
        driver, pace = self.pairing(seed)
        return [pace] if driver == "twin" else []

    def marshal(
        self, seed: int, course: Course, timings: Timings[Timing], label: str
    ) -> Marshal[Duel]:
        """Both cars start from rest, on the reference line."""
        dice = np.random.default_rng([seed, 1])
        alone = self.ego_alone(seed, course, timings, dice)
        alone = replace(alone, duration=course.duration or DURATION)
        driver, pace = self.pairing(seed)
        rival = self.rival(alone, driver, pace, timings)
        track, car = alone.load_track(), alone.load_vehicle()
        closing = max(1 - pace, 0.0) * track.length / alone.clear_lap

        def line_up() -> Scenario:
            s = rounded(dice, (0.0, track.length))
            lead = HEAD_START * car.length + rounded(dice, CATCHING_UP, closing)
            ahead = replace(rival, s=round(s + min(lead, track.length / 3), 3))
            return replace(alone, ego=Start(s=s, speed=0.0), opponents=(ahead,))

        scenario = rivalry.first_that_fits(line_up, f"{course.track}: no room to start a duel")
        entry = Duel(
            label, seed, track=track.name, driver=driver, pace=pace, time_behind=alone.duration
        )
        return _DuelMarshal(scenario, entry)

    def table(self, results: Mapping[str, Sequence[Duel]]) -> str:
        """Return one table by driver and pace, and one by track."""
        return rivalry.tables(results, _by_rival, _cells)


class _DuelMarshal(ContestMarshal[Duel]):
    """Ends a duel once the ego is well clear."""

    _lead = 0.0

    def watch(self, simulation: Simulation) -> None:
        super().watch(simulation)
        ego, rival = simulation.states()
        self._lead = ego.s - rival.s
        passes = simulation.referee.overtakes
        clear = self._lead > WELL_CLEAR[0] * simulation.vehicle.length + WELL_CLEAR[1] * rival.v_x
        if passes and clear and simulation.time > passes[0].t + AFTER_PASS:
            self.over.set()

    def judged(self, result: Duel, verdict: Verdict) -> Duel:
        duel = super().judged(result, verdict)
        touches = [*verdict.off_track_times, *(contact.t for contact in verdict.contact_events)]
        for overtake in verdict.overtake_events[:1]:
            if self._lead > 0 and overtake.t < min(touches, default=math.inf):
                duel = replace(duel, passed=True, time_behind=overtake.t)
        return replace(duel, rival_pace=self.held_paces[0])


def _by_rival(duels: Sequence[Duel]) -> Iterator[tuple[table.Cells, Sequence[Duel]]]:
    rivals = {(duel.driver, duel.pace) for duel in duels}
    for driver, pace in sorted(rivals, key=lambda rival: (DRIVERS.index(rival[0]), rival[1])):
        chosen = [duel for duel in duels if (duel.driver, duel.pace) == (driver, pace)]
        yield {"Driver": driver, "Pace": f"{pace:g}"}, chosen
    yield {"Driver": "all", "Pace": "all"}, duels


def _cells(duels: Sequence[Duel]) -> table.Cells:
    passed = sum(duel.passed for duel in duels)
    return {
        "Duels": str(len(duels)),
        "Passed": f"{passed} ({table.share(passed, len(duels))})",
        "Behind": table.middle((duel.time_behind for duel in duels), "{:.1f} s"),
        **rivalry.incident_cells(duels),
        **table.controller_cells(duels),
        **rivalry.perception_cells(duels),
    }
