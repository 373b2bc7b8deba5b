"""Draws that every kind of campaign makes. A pair of numbers is the range of a uniform draw."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from vehicle_sim.scenario import PlantSettings

HIDDEN_DELAY = 0.15  # s more or less than the controller is told, in an imperfect car
STEERING_OFFSET = (-0.06, 0.06)  # rad, in an imperfect car
SCALE = (0.8, 1.2)  # of the mass, and of the grip


def uniform(dice: np.random.Generator, bounds: tuple[float, float], unit: float = 1.0) -> float:
    """Return a uniform draw times `unit`, rounded down to three decimals for the scenario file."""
    return math.floor(1000 * unit * dice.uniform(*bounds)) / 1000


def rounded(dice: np.random.Generator, bounds: tuple[float, float], unit: float = 1.0) -> float:
    """The same, rounded to the nearest."""
    return round(float(unit * dice.uniform(*bounds)), 3)


def with_hidden_faults(dice: np.random.Generator, plant: PlantSettings) -> PlantSettings:
    """Return a plant with a steering offset, and a delay that is far from the one it has now."""
    delays = max(plant.delay - HIDDEN_DELAY, 0.0), plant.delay + HIDDEN_DELAY
    offset = uniform(dice, STEERING_OFFSET)
    return replace(plant, delay=uniform(dice, delays), steering_offset=offset)
