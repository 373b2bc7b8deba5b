"""A scenario: the track, the cars, their start and what is hidden from the controller."""

from vehicle_sim.scenario.file import MAX_OPPONENTS, load_scenario, save_scenario
from vehicle_sim.scenario.parts import (
    Brake,
    GripPatch,
    Obstacle,
    Opponent,
    PlantSettings,
    Start,
    Weave,
)
from vehicle_sim.scenario.race import FILE_KEYS, PAPER_RACE, Scenario

__all__ = [
    "FILE_KEYS",
    "MAX_OPPONENTS",
    "PAPER_RACE",
    "Brake",
    "GripPatch",
    "Obstacle",
    "Opponent",
    "PlantSettings",
    "Scenario",
    "Start",
    "Weave",
    "load_scenario",
    "save_scenario",
]
