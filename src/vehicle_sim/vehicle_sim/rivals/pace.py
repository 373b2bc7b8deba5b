"""From a rival's `pace` to its lap time and its acceleration, by way of the ego's clear lap."""

from __future__ import annotations

import math

import numpy as np

from racing_line import Line, line_through
from vehicle_model.vehicle import GRAVITY
from vehicle_sim.rivals.driver import RivalEntry
from vehicle_sim.rivals.lines import USUAL_GRIP, limits
from vehicle_sim.scenario import Scenario

LAUNCH = 0.5  # of g: about what the ego leaves the grid with, unless its car or its setting is less
NOMINAL_TOP = 3.0  # of √(g·length): the top speed of a nominal driver, 7.2 m/s on an F1TENTH car
BELOW_CEILING = 0.9  # of `target_speed`: to hold its lap time, that driver may go a little faster
LEAST_ACCELERATION = 0.01  # m/s², the least that a twin can be set to


def entry_of(scenario: Scenario, pace: float) -> RivalEntry:
    """Return what a driver at this pace is told."""
    lap_time = (scenario.clear_lap or nominal_line(scenario).lap_time) / pace
    course = scenario.load_track(), scenario.load_vehicle()
    return RivalEntry(*course, lap_time, top_speed(scenario), acceleration(scenario, pace))


def acceleration(scenario: Scenario, pace: float) -> float:
    """Return the most (m/s²) that a car at this pace gains speed with.

    To take 1 / pace as long as the ego over every stretch, it has pace² of the ego's.
    """
    vehicle = scenario.load_vehicle()
    full = min(LAUNCH * GRAVITY, USUAL_GRIP * vehicle.peak_acceleration, vehicle.max_acceleration)
    told = scenario.controller.get("max_acceleration")
    if isinstance(told, int | float) and told > 0:
        full = min(full, told)
    return max(pace**2 * full, LEAST_ACCELERATION)


def top_speed(scenario: Scenario) -> float:
    """Return the ego's target speed (m/s), or √(g·length) if it has none.

    Behind the filter that is only a ceiling, on the nominal driver's own top speed.
    """
    speed = scenario.controller.get("target_speed")
    scale = math.sqrt(GRAVITY * scenario.load_vehicle().length)
    given = float(speed) if isinstance(speed, int | float) and 0 < speed < math.inf else None
    if scenario.ego.nominal and scenario.controller.get("preset", "filter") == "filter":
        return min(BELOW_CEILING * (given or math.inf), NOMINAL_TOP * scale)
    return given or scale


def nominal_line(scenario: Scenario) -> Line:
    """Return a lap of the reference line, which stands for the ego's where that is not timed."""
    track, vehicle = scenario.load_track(), scenario.load_vehicle()
    within = limits(vehicle, top_speed(scenario))
    return line_through(track, vehicle, within, np.zeros(len(track.s)))
