"""Before a race with driven rivals: time the ego's clear lap, and slow each twin to its pace."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from vehicle_sim.motion import EGO
from vehicle_sim.rivals.pace import acceleration, nominal_line, top_speed
from vehicle_sim.rivals.twin import Lender, command_of
from vehicle_sim.scenario import PlantSettings, Scenario, Start
from vehicle_sim.simulation import Simulation

RUN_UP = 4.0  # s
LONGEST_RUN = 150.0  # s; the rest of a longer lap is reckoned from this much of it
TIMED_LAPS = 6
TOLERANCE = 0.03  # of a twin's lap time: so small an error is corrected without another lap
FASTEST_TWIN = 100.0  # m/s

_log = logging.getLogger(__name__)


def qualified(scenario: Scenario, lend: Lender) -> Scenario:
    """Return the scenario with its `clear_lap`, and each twin's speed and acceleration."""
    if not scenario.has_rivals:
        return scenario
    if not scenario.clear_lap:
        lap = clear_lap(scenario, lend)
        if lap is None and scenario.controller.get("target_speed") != 0:
            _log.warning("The ego drives no clear lap, so `pace` refers to an estimate of one")
        scenario = replace(scenario, clear_lap=lap or nominal_line(scenario).lap_time)
    cars = list(scenario.opponents)
    for number, car in enumerate(cars):
        if car.driver == "twin" and "target_speed" not in car.controller:
            speed = twin_speed(scenario, car.pace, car.controller, lend)
            own = _at_pace(scenario, car.pace, car.controller, speed)
            cars[number] = replace(car, controller=own)
    return replace(scenario, opponents=tuple(cars))


def clear_lap(scenario: Scenario, lend: Lender) -> float | None:
    """Return the time (s) of a flying lap by the ego alone, or None if it does not drive one."""
    if scenario.controller.get("target_speed") == 0:
        return None
    ego = Start(speed=0.0, nominal=scenario.ego.nominal, nominal_pace=scenario.ego.nominal_pace)
    alone = replace(scenario, ego=ego, opponents=(), obstacles=(), laps=0, duration=LONGEST_RUN)
    simulation = Simulation(alone)
    length = simulation.track.length
    times: list[float] = []
    places: list[float] = []
    with lend(scenario.controller) as controller:
        preset, rate = controller.settings.preset, controller.settings.rate
        while not (simulation.finished or (places and places[-1] - places[0] >= length)):
            simulation.send(*command_of(controller.step(*simulation.step_arguments(preset))))
            simulation.advance(simulation.step_period(preset, rate))
            if simulation.crashed or simulation.referee.headway.stuck:
                return None
            if simulation.time >= RUN_UP:
                times.append(simulation.time)
                places.append(simulation.states()[EGO].s)
    if places[-1] - places[0] >= length:
        return round(float(np.interp(places[0] + length, places[-2:], times[-2:])) - times[0], 3)
    line = nominal_line(scenario)
    slowness = 1 / line.at(np.linspace(places[0], places[-1], len(line.s)), line.speed)
    share = slowness.mean() * (places[-1] - places[0]) / line.lap_time
    return round(float((times[-1] - times[0]) / share), 3)


def twin_speed(scenario: Scenario, pace: float, own: Mapping[str, Any], lend: Lender) -> float:
    """Return the `target_speed` at which a twin with its `own` parameters has this pace.

    A lap's time is nearly linear in 1 / speed, so the secant method needs a lap or two.
    """
    goal, top = scenario.clear_lap / pace, top_speed(scenario)
    known, slowness = (1 / top, scenario.clear_lap), goal / scenario.load_track().length
    for _ in range(TIMED_LAPS):
        parameters = _at_pace(scenario, pace, own, round(1 / slowness, 3))
        alone = replace(scenario, ego=Start(), plant=PlantSettings(), controller=parameters)
        lap = clear_lap(alone, lend)
        if lap is None:
            break
        slope = (lap - known[1]) / (slowness - known[0] or np.inf)
        known = slowness, lap
        slowness += (goal - lap) / np.clip(slope, lap / slowness / 4, 4 * lap / slowness)
        slowness = max(float(slowness), known[0] / 2, 1 / FASTEST_TWIN)
        if abs(lap / goal - 1) < TOLERANCE:
            return round(1 / slowness, 3)
    _log.warning("A twin does not reach a pace of %g", pace)
    return round(1 / slowness, 3)


def _at_pace(
    scenario: Scenario, pace: float, own: Mapping[str, Any], speed: float
) -> dict[str, Any]:
    """Return a twin's parameters: its `own`, this `speed`, and the acceleration of its pace."""
    return {"max_acceleration": acceleration(scenario, pace), **own, "target_speed": speed}
