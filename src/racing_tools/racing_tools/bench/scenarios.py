"""The races that are timed."""

from dataclasses import replace
from typing import Any

from vehicle_sim import Scenario, load_scenario
from vehicle_sim.scenario import Opponent, PlantSettings, Start, Weave

CROWD_SPACING = 2.3
"""Fifty cars this far apart fill the speedway [m]."""


def papers_race(share: float, **controller: Any) -> Scenario:
    """Two slow cars, and a plant that is as the controller expects. ``share`` shortens a race."""
    scenario = load_scenario(None)
    settings = {**scenario.controller, **controller}
    return replace(scenario, duration=share * scenario.duration, controller=settings)


def traffic(share: float, **controller: Any) -> Scenario:
    """The same car and track, with five weaving cars, 2 cm of noise and 50 ms of delay."""
    weave = Weave(amplitude=0.1, period=7.0)
    cars = [
        Opponent(s=3.0 * place, e_y=0.25 * (-1) ** place, speed=0.3, weave=weave)
        for place in range(1, 6)
    ]
    plant = PlantSettings(delay=0.05, position_noise=0.02)
    scenario = papers_race(share, target_speed=0.8, delay=plant.delay, **controller)
    return replace(scenario, opponents=tuple(cars), plant=plant)


def crowd(share: float, count: int, **controller: Any) -> Scenario:
    """A queue of cars on the speedway, of which the ego reaches the first five."""
    cars = [Opponent(s=CROWD_SPACING * place, e_y=0.45, speed=1.5) for place in range(2, count + 2)]
    return Scenario(
        track="speedway",
        vehicle="f1tenth",
        duration=share * 15.0,
        ego=Start(speed=1.5),
        opponents=tuple(cars),
        controller={"target_speed": 2.5, **controller},
    )
