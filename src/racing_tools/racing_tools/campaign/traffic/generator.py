"""The race that a seed stands for. A pair of numbers is the range of a uniform draw."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from racing_common import InputError
from racing_tools.campaign.course import Course
from racing_tools.campaign.dice import SCALE, uniform, with_hidden_faults
from racing_tools.campaign.traffic.pace import ClearPace, usual_acceleration
from vehicle_sim import Scenario
from vehicle_sim.opponents import Opponents
from vehicle_sim.scenario import Brake, Opponent, PlantSettings, Start, Weave
from vehicle_sim.start import check_start

DURATION = (20.0, 30.0)  # s
START_SPEED = (0.0, 0.5)  # of the clear-track speed at the start
DELAY = (0.0, 0.15)  # s
DELAY_ERROR = (-0.025, 0.025)  # s, in the user's estimate that the controller is given
NOISE = (0.0, 0.02)  # m

OPPONENTS = (1, 6)
PARKED_SHARE = 0.1
SPEED = (0.1, 0.8)  # of the clear-track pace, for the others
BRAKING_SHARE = 0.3
BRAKE_AT = (0.05, 0.8)  # of the duration
DECELERATION = (0.2, 1.0)  # of the car's limit
WEAVING_SHARE = 0.3
AMPLITUDE = (0.25, 1.0)  # car widths
PERIOD = (3.0, 10.0)  # s
COMPANION_SHARE = 0.25  # travel with the car before them: the same speed and braking
COMPANION_OFFSET = (-1.5, 1.5)  # car lengths

REACHED_BY = 0.7  # of the duration, at clear-track pace
REACTION = 0.2  # s, on top of the delay, before the ego brakes for a car at the start
START_GAP = 2.0  # car lengths between centres, once it has stopped
WALL_GAP = 0.1  # car widths between an opponent and a wall
PATH_SAMPLES = 1000
ATTEMPTS = 200


def generate(seed: int, course: Course, pace: ClearPace, imperfect: bool = False) -> Scenario:
    """Return the race of a seed, on a course where the ego has this pace.

    An `imperfect` car has a steering offset, and a delay that is far from the declared one.
    """
    dice = np.random.default_rng(seed)
    plant = PlantSettings(
        delay=uniform(dice, DELAY),
        position_noise=uniform(dice, NOISE),
        mass_scale=uniform(dice, SCALE),
        grip_scale=uniform(dice, SCALE),
    )
    estimate = round(max(plant.delay + uniform(dice, DELAY_ERROR), 0.0), 3)
    if imperfect:
        estimate, plant = plant.delay, with_hidden_faults(dice, plant)
    s = uniform(dice, (0.0, pace.length))
    scenario = course.scenario(
        {"delay": estimate},
        duration=course.duration or round(uniform(dice, DURATION), 1),
        seed=seed,
        ego=Start(s=s, speed=uniform(dice, START_SPEED, pace.speed(s))),
        plant=plant,
        source=f"seed {seed}",
    )
    grid = _Grid(scenario, pace, dice)
    for _ in range(dice.integers(*OPPONENTS, endpoint=True)):
        grid.add_car()
    return replace(scenario, opponents=tuple(sorted(grid.cars, key=lambda car: car.s)))


class _Grid:
    """Places opponents one after another."""

    def __init__(self, scenario: Scenario, pace: ClearPace, dice: np.random.Generator) -> None:
        self.cars: list[Opponent] = []
        self._scenario, self._pace, self._dice = scenario, pace, dice
        self._track, self._vehicle = scenario.load_track(), scenario.load_vehicle()
        self._times = np.linspace(0.0, scenario.duration, PATH_SAMPLES)
        ego, plant = scenario.ego, scenario.plant
        braking = usual_acceleration(self._vehicle) / plant.mass_scale
        stop = ego.speed * (plant.delay + REACTION) + ego.speed**2 / (2 * braking)
        self._nearest = stop + START_GAP * self._vehicle.length

    def add_car(self) -> None:
        """Draw cars until one starts on the track and clear of the others."""
        size = self._vehicle.length, self._vehicle.width
        for _ in range(ATTEMPTS):
            companion = self.cars and self._dice.random() < COMPANION_SHARE
            car = self._across(self._companion() if companion else self._along())
            places = [(each.s, each.e_y) for each in (self._scenario.ego, *self.cars, car)]
            try:
                check_start(self._track, size, places, self._scenario.source)
            except InputError as error:
                refusal = error
                continue
            self.cars.append(car)
            return
        raise InputError(f"{self._scenario.track}: no room for the campaign's cars ({refusal})")

    def _along(self) -> Opponent:
        """Draw a speed and a brake, and a start within half a lap from which the car is reached."""
        dice, duration, start = self._dice, self._scenario.duration, self._scenario.ego.s
        speed = 0.0 if dice.random() < PARKED_SHARE else uniform(dice, SPEED, self._pace.mean)
        car = Opponent(s=start, speed=speed)
        if speed and dice.random() < BRAKING_SHARE:
            decel = uniform(dice, DECELERATION, self._vehicle.max_acceleration)
            car = replace(car, brake=Brake(uniform(dice, BRAKE_AT, duration), decel))
        gained = self._pace.reached(start, self._times) - self._path(car)
        farthest = min(gained[self._times <= REACHED_BY * duration].max(), self._pace.length / 2)
        gap = (self._nearest, max(farthest, self._nearest + START_GAP * self._vehicle.length))
        return replace(car, s=round(start + uniform(dice, gap), 3))

    def _companion(self) -> Opponent:
        leader = self.cars[-1]
        s = leader.s + uniform(self._dice, COMPANION_OFFSET, self._vehicle.length)
        return replace(leader, s=round(max(s, self._scenario.ego.s + self._nearest), 3), weave=None)

    def _across(self, car: Opponent) -> Opponent:
        """Draw a weave, and an offset from all of the width that the car's path has throughout."""
        dice, width, path = self._dice, self._vehicle.width, self._path(car)
        edge = (0.5 + WALL_GAP) * width
        low, high = edge - self._track.right(path).min(), self._track.left(path).min() - edge
        swing = 0.0
        if car.speed and dice.random() < WEAVING_SHARE and low < high:
            swing = min(uniform(dice, AMPLITUDE, width), float(high - low) / 2)
            amplitude = swing if dice.integers(2) else -swing
            car = replace(car, weave=Weave(amplitude, uniform(dice, PERIOD)))
        return replace(car, e_y=uniform(dice, (low + swing, max(low + swing, high - swing))))

    def _path(self, car: Opponent) -> np.ndarray:
        return Opponents(self._track, [car]).at(self._times).s[:, 0]
