"""The cost of a step of the `filter` preset, in the built-in scenario that shows it."""

import time
from dataclasses import replace

from mpc_cbf_controller.racing import Decision
from racing_tools.bench.replay import spread
from racing_tools.race import controller_for, prepare
from vehicle_sim import Simulation
from vehicle_sim.rivals.twin import command_of


def time_guard(share: float) -> dict[str, dict[str, float]]:
    """Percentiles of the processor time [ms] of steps that pass a command on, and that solve."""
    scenario, settings = prepare("filter")
    simulation = Simulation(replace(scenario, duration=share * scenario.duration))
    controller = controller_for(scenario, settings)
    times: dict[str, list[float]] = {}
    while not simulation.finished:
        arguments = simulation.step_arguments(settings.preset)
        began = time.thread_time()
        decision = controller.step(*arguments)
        times.setdefault(_kind(decision), []).append(time.thread_time() - began)
        simulation.send(*command_of(decision))
        simulation.advance(simulation.step_period(settings.preset, settings.rate))
    return {kind: spread(each) for kind, each in times.items()}


def _kind(decision: Decision) -> str:
    return "solved" if decision.solve_time else "held" if decision.intervention else "passed"
