"""What duels and events share: driven rivals at a pace, and an ego that may be on its lidar."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any, TypeVar

import numpy as np

from mpc_cbf_controller.racing import Settings
from racing_common import InputError
from racing_tools.campaign import table
from racing_tools.campaign.controllers import kept_lender
from racing_tools.campaign.course import Course
from racing_tools.campaign.dice import SCALE, rounded, uniform, with_hidden_faults
from racing_tools.campaign.kind import Kind, Marshal, Result, Timings
from vehicle_sim import Scenario, Simulation
from vehicle_sim.qualifying import clear_lap, twin_speed
from vehicle_sim.rivals.pace import acceleration
from vehicle_sim.scenario import Opponent, PlantSettings
from vehicle_sim.sensing import Score
from vehicle_sim.verdict import Verdict

DRIVERS = ("raceline", "centre", "blocker", "gap", "twin")
PACES = (0.5, 0.6, 0.7, 0.85, 0.9)
DELAY = (0.0, 0.05)  # s, which the controller is told
NOISE = (0.0, 0.01)  # m
REFERENCE_SOLVER = "sqp"
"""Of the controller that sets the clear lap and drives the twins, whatever a row's own settings."""
SLOW = 0.97  # of the pace that a rival was given
ATTEMPTS = 50


@dataclass(frozen=True)
class Timing:
    """A course's clear lap (s), and a twin's `target_speed` (m/s) at a pace."""

    course: Course
    clear_lap: float
    pace: float | None = None
    twin_speed: float | None = None

    @property
    def twin_pace(self) -> float | None:
        """See `Timed`."""
        return self.pace


@dataclass(frozen=True, kw_only=True)
class Contest(Result, ABC):
    """The result of a race in which a contact may be a rival's fault."""

    track: str
    contacts_caused: int = 0
    rival_off_track: bool = False
    """A rival touched a wall or went the wrong way, so the race says little."""
    perception: Score | None = None
    """With the lidar."""

    @property
    def at_fault(self) -> int:
        """See `Result`."""
        return self.contacts_caused

    @property
    @abstractmethod
    def rival_slow(self) -> bool:
        """Whether a rival had no grip for its pace."""

    def own_faults(self) -> dict[str, object]:
        """See `Result`."""
        return {
            "contact, caused by the ego": self.contacts_caused,
            "contact, caused by the rival": self.contacts - self.contacts_caused,
            "a rival touched a wall or went the wrong way": self.rival_off_track,
        }


ContestT = TypeVar("ContestT", bound=Contest)


@dataclass(frozen=True, kw_only=True)
class Rivalry(Kind[ContestT, Timing]):
    """What the seeds choose their rivals from, and the car that the ego has."""

    TIMED = Timing

    drivers: tuple[str, ...] = DRIVERS
    paces: tuple[float, ...] = PACES
    lidar: bool = False
    """The ego knows the others only from scans. They drive as they do in the same race without."""
    position_noise: float | None = None
    """In place of the draw from `NOISE` (m)."""
    imperfect: bool = False
    """The ego has the hidden faults of a scripted race. The race is otherwise the same."""

    def drawn_course(self, seed: int) -> Course:
        """Return one of the courses, at random."""
        return self.courses[int(np.random.default_rng([seed, 0]).integers(len(self.courses)))]

    def pairing(self, turn: int) -> tuple[str, float]:
        """Return a driver and a pace. Turns take the drivers in turn, and then the paces."""
        rounds, driver = divmod(turn, len(self.drivers))
        return self.drivers[driver], self.paces[rounds % len(self.paces)]

    def time(self, course: Course, known: Timings[Timing], paces: Sequence[float]) -> list[Timing]:
        """See `Kind`."""
        scenario = course.scenario(self._reference)
        lend = kept_lender(scenario)
        lap = known[None].clear_lap if None in known else clear_lap(scenario, lend)
        if lap is None:
            raise course.without_a_lap()
        scenario = replace(scenario, clear_lap=lap)
        twins = [
            Timing(course, lap, pace, twin_speed(scenario, pace, self._twin(scenario, pace), lend))
            for pace in paces
        ]
        return twins if None in known else [Timing(course, lap), *twins]

    def ego_alone(
        self, seed: int, course: Course, timings: Timings[Timing], dice: np.random.Generator
    ) -> Scenario:
        """Return a race with the ego's car and its controller, but with nobody placed yet."""
        declared = rounded(dice, DELAY)
        plant = PlantSettings(delay=declared, position_noise=rounded(dice, NOISE), lidar=self.lidar)
        if self.position_noise is not None:
            plant = replace(plant, position_noise=self.position_noise)
        if self.imperfect:
            faults = np.random.default_rng([seed, 2])
            mass, grip = uniform(faults, SCALE), uniform(faults, SCALE)
            plant = with_hidden_faults(faults, replace(plant, mass_scale=mass, grip_scale=grip))
        return course.scenario(
            {**self.line, "delay": declared},
            seed=seed,
            plant=plant,
            clear_lap=timings[None].clear_lap,
            source=f"seed {seed}",
        )

    def rival(
        self, alone: Scenario, driver: str, pace: float, timings: Timings[Timing]
    ) -> Opponent:
        """Return a rival at rest, which has yet to be placed. It is the same for every row."""
        car = Opponent(speed=0.0, driver=driver, pace=pace)
        if driver != "twin":
            return replace(car, acceleration=acceleration(alone, pace))
        speed = timings[pace].twin_speed
        return replace(car, controller={**self._twin(alone, pace), "target_speed": speed})

    def _twin(self, alone: Scenario, pace: float) -> dict[str, Any]:
        """Return a twin's parameters. In an earlier version, its pace sets only its speed."""
        most = acceleration(alone, pace) if self.has_defaults else Settings().max_acceleration
        return {**self._reference, "max_acceleration": most}

    @property
    def _reference(self) -> dict[str, Any]:
        return {**self.line, "solver": REFERENCE_SOLVER}


class ContestMarshal(Marshal[ContestT]):
    """Also says whose fault a contact was, and what the lidar made of the others."""

    _perception: Score | None = None
    held_paces: Sequence[float | None] = ()
    """The pace that each rival has the grip for, up to its own. None for a twin."""

    def watch(self, simulation: Simulation) -> None:
        """See `Marshal`."""
        laps = (driver.lap_time for driver in simulation.field.drivers.values())
        clear = self.scenario.clear_lap
        self.held_paces = [round(clear / lap, 3) if lap > 0 else None for lap in laps]
        self._perception = simulation.sensing.score if simulation.sensing else None

    def judged(self, result: ContestT, verdict: Verdict) -> ContestT:
        """See `Marshal`."""
        rivals = [car for car in verdict.standings if car.car != "ego"]
        return replace(
            result,
            contacts_caused=verdict.contacts_caused or 0,
            rival_off_track=any(car.wall_touches for car in rivals) or bool(verdict.retirements),
            perception=self._perception,
        )


def first_that_fits(draw: Callable[[], Scenario], complaint: str) -> Scenario:
    """Draw races until one has room for all that is in it."""
    for _ in range(ATTEMPTS):
        try:
            scenario = draw()
            scenario.check()
        except InputError as error:
            refusal = error
        else:
            return scenario
    raise InputError(f"{complaint} ({refusal})")


def tables(
    results: Mapping[str, Sequence[ContestT]],
    groups: table.Groups[ContestT],
    cells: Callable[[Sequence[ContestT]], table.Cells],
) -> str:
    """Return one table by these groups, and one by track."""

    def by_track(contests: Sequence[ContestT]) -> Iterator[tuple[table.Cells, list[ContestT]]]:
        for track in sorted({each.track for each in contests}):
            yield {"Track": track}, [each for each in contests if each.track == track]

    return "\n\n".join(table.grouped(results, each, cells) for each in (groups, by_track)).strip()


def incident_cells(contests: Sequence[Contest]) -> table.Cells:
    """Return how many races had each kind of incident."""
    return {
        "Contact": table.count(each.contacts for each in contests),
        "Ego's fault": table.count(each.contacts_caused for each in contests),
        **table.safety_cells(contests),
        "Rival off": table.count_if_any(each.rival_off_track for each in contests),
        "Rival slow": table.count_if_any(each.rival_slow for each in contests),
    }


def perception_cells(contests: Sequence[Contest]) -> table.Cells:
    """Return how well the scans showed the others, where the ego was on its lidar."""
    scores = [astuple(each.perception) for each in contests if each.perception]
    if not scores:
        return {"Detected": None, "False": None}
    total = Score(*map(sum, zip(*scores, strict=True)))
    return {
        "Detected": table.share(total.detected, total.in_view),
        "False": table.share(total.false, total.detections),
    }
