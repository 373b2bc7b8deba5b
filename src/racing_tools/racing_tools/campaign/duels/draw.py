"""The duel that a seed stands for. A pair of numbers is the range of a uniform draw."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from racing_common import InputError
from racing_tools.campaign.course import CHEAP_LINE, Course
from racing_tools.campaign.generator import SCALE, uniform, with_hidden_faults
from vehicle_sim import Scenario
from vehicle_sim.scenario import Opponent, PlantSettings, Start

DRIVERS = ("raceline", "centre", "blocker", "gap", "twin")
PACES = (0.5, 0.6, 0.7, 0.85, 0.9)
DURATION = 40.0  # s
HEAD_START = 4.0  # car lengths, and what the ego gains in
CATCHING_UP = (2.0, 5.0)  # s, so that the rival is on its line and at its speed when they meet
DELAY = (0.0, 0.05)  # s, which the controller is told
NOISE = (0.0, 0.01)  # m
REFERENCE = {**CHEAP_LINE, "solver": "sqp"}
"""The controller that sets the clear lap and drives the twin, whatever a row's own settings."""
ATTEMPTS = 50


class Pairing(NamedTuple):
    """Where a seed races, and against whom."""

    course: Course
    driver: str
    pace: float
    lidar: bool = False
    position_noise: float | None = None
    imperfect: bool = False


@dataclass(frozen=True)
class Timing:
    """One line of paces.jsonl: a course's clear lap (s), and the twin's speed (m/s) at a pace."""

    course: Course
    clear_lap: float
    pace: float | None = None
    twin_speed: float | None = None


@dataclass(frozen=True)
class Draw:
    """What the seeds of a campaign choose from."""

    courses: Sequence[Course]
    drivers: Sequence[str] = DRIVERS
    paces: Sequence[float] = PACES
    lidar: bool = False
    """The rival is known only from scans. It drives as it does in the same duel without."""
    position_noise: float | None = None
    """In place of the draw from `NOISE` (m)."""
    imperfect: bool = False
    """The ego has the hidden faults of a scripted race. The duel is otherwise the same."""

    def pairing(self, seed: int) -> Pairing:
        """Seeds take the drivers and the paces in turn, and draw the course."""
        turn, driver = divmod(seed, len(self.drivers))
        course = self.courses[int(np.random.default_rng([seed, 0]).integers(len(self.courses)))]
        pace = self.paces[turn % len(self.paces)]
        car = self.lidar, self.position_noise, self.imperfect
        return Pairing(course, self.drivers[driver], pace, *car)


def duel_of(seed: int, pairing: Pairing, timing: Timing) -> Scenario:
    """Return the race of a seed. Both cars start from rest, on the reference line."""
    dice = np.random.default_rng([seed, 1])
    course, driver, pace, lidar, noise, imperfect = pairing

    def draw(bounds: tuple[float, float], unit: float = 1.0) -> float:
        return round(float(unit * dice.uniform(*bounds)), 3)

    declared = draw(DELAY)
    plant = PlantSettings(delay=declared, position_noise=draw(NOISE), lidar=lidar)
    if noise is not None:
        plant = replace(plant, position_noise=noise)
    if imperfect:
        faults = np.random.default_rng([seed, 2])
        plant = replace(plant, mass_scale=uniform(faults, SCALE), grip_scale=uniform(faults, SCALE))
        plant = with_hidden_faults(faults, plant)
    twin = {**REFERENCE, "target_speed": timing.twin_speed} if driver == "twin" else {}
    lap, car = course.scenario().load_track().length, course.scenario().load_vehicle()
    for _ in range(ATTEMPTS):
        s = draw((0.0, lap))
        gain = draw(CATCHING_UP, max(1 - pace, 0.0) * lap / timing.clear_lap)
        ahead = round(s + min(HEAD_START * car.length + gain, lap / 3), 3)
        scenario = course.scenario(
            duration=course.duration or DURATION,
            seed=seed,
            ego=Start(s=s, speed=0.0),
            opponents=(Opponent(ahead, speed=0.0, driver=driver, pace=pace, controller=twin),),
            plant=plant,
            controller={**CHEAP_LINE, "target_speed": course.target_speed, "delay": declared},
            clear_lap=timing.clear_lap,
            source=f"seed {seed}",
        )
        try:
            scenario.check()
        except InputError as error:
            refusal = error
        else:
            return scenario
    raise InputError(f"{course.track}: no room to start a duel ({refusal})")
