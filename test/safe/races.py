"""Whole races, judged by the referee, on controllers that are built once."""

import os
from dataclasses import replace

import numpy as np

from mpc_cbf_controller.racing import Settings
from racing_common.fields import describe
from racing_tools.campaign.halls import hall_file
from racing_tools.race import controller_for, run_race, settings_of
from vehicle_model import State
from vehicle_sim import Scenario
from vehicle_sim.scenario import Opponent, PlantSettings, Start

PASS = Scenario(duration=9.0, ego=Start(speed=0.6), opponents=(Opponent(2.0, 0.1, 0.2),))
FAST = Scenario(
    track="speedway",
    vehicle="f1tenth",
    duration=8.0,
    ego=Start(speed=4.0),
    opponents=(Opponent(7.0, 0.1, 2.0),),
    plant=PlantSettings(delay=0.1, position_noise=0.01, mass_scale=1.2, grip_scale=0.8),
    controller={"target_speed": 5.0, "delay": 0.1},
)

_built = {}


def f1tenth(track, duration, ego, *opponents, plant=None, **controller):
    return Scenario(
        track=track,
        vehicle="f1tenth",
        duration=duration,
        ego=ego,
        opponents=opponents,
        plant=PlantSettings(**plant or {}),
        controller=controller,
    )


def imperfect(*values):
    """A `plant`, from its values in the order of a campaign's files."""
    names = "delay", "position_noise", "mass_scale", "grip_scale", "steering_offset"
    return dict(zip(names, values, strict=True))


def hall(folder, number):
    """The track of one of the campaigns' halls."""
    path = folder / "hall.csv"
    path.write_text(hall_file(number))
    return str(path)


def row(s, offsets, speed=0.0, **script):
    return tuple(Opponent(s, e_y, speed, **script) for e_y in offsets)


def fresh(scenario, solver="sqp"):
    """A controller that has forgotten its last race."""
    solver = os.environ.get("MPC_CBF_TEST_SOLVER", solver)
    settings = replace(settings_of(scenario), solver=solver)
    fixed = (getattr(settings, spec.name) for spec in describe(Settings) if not spec.live)
    key = scenario.track, scenario.track_scale, scenario.raceline, scenario.vehicle, *fixed
    if key not in _built:
        _built[key] = controller_for(scenario, settings)
    controller = _built[key]
    controller.settings = settings
    controller.reset()
    return controller


def race(scenario, on_step=None, solver="sqp"):
    """The summary, and each step's true ego state and decision. Any touch fails the test."""
    steps = []

    def note(simulation, decision):
        steps.append((simulation.states()[0], decision))
        if on_step:
            on_step(simulation)

    summary = run_race(scenario, controller=fresh(scenario, solver), on_step=note).summary
    assert (summary["contacts"], summary["off_track"]) == (0, 0)
    states, decisions = zip(*steps, strict=True)
    return summary, State(*np.transpose(states)), decisions
