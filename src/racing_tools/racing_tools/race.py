"""A race with no ROS: the plant and the controller take turns, as fast as they go."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from mpc_cbf_controller.racing import Controller, Decision, Settings, make_controller
from mpc_cbf_controller.stack import lend_new, with_twins_checked
from racing_common import InputError
from racing_common.fields import describe, updated
from racing_tools import run_folder
from racing_tools.records import Json, Step, Summary
from racing_tools.records.interventions import Filtered, InterventionLog
from racing_tools.records.step import StepLog
from vehicle_sim import Scenario, Simulation, load_scenario
from vehicle_sim.motion import EGO
from vehicle_sim.qualifying import qualified
from vehicle_sim.rivals.twin import Lender, command_of


@dataclass(frozen=True)
class RaceResult:
    """What a race came to."""

    record: Summary
    simulation_time: float
    """Spent in the plant, the opponents, the referee and the trace (s)."""
    controller_time: float
    """Spent in the controller's steps (s)."""

    @property
    def summary(self) -> Json:
        """The `record` as summary.json holds it."""
        return self.record.stored()


def parse_overrides(items: Iterable[str], where: str = "--set") -> dict[str, Any]:
    """Return checked controller parameters from words of the form NAME=VALUE."""
    kinds = {spec.name: spec.kind for spec in describe(Settings)}
    values: dict[str, Any] = {}
    for item in items:
        name, equals, text = (part.strip() for part in item.partition("="))
        if not equals:
            raise InputError(f"{where}: expected NAME=VALUE, such as gamma=0.2, not {item!r}")
        values[name] = text
        if kinds.get(name) is bool:
            values[name] = {"true": True, "false": False}.get(text.lower(), text)
        elif kinds.get(name) in (int, float):
            with suppress(ValueError):
                values[name] = kinds[name](text)
    updated(Settings(), values, where)
    return _with_model_located(values, Path.cwd(), where)


def prepare(path: Path | str | None, items: Iterable[str] = ()) -> tuple[Scenario, Settings]:
    """Load and check a scenario and the `--set` words, which its `controller` then includes."""
    folder = Path(path or "").resolve().parent
    scenario = with_twins_checked(load_scenario(path), folder)
    where = f"{scenario.source}: controller"
    updated(Settings(), scenario.controller, where)
    own = _with_model_located(scenario.controller, folder, where)
    scenario = replace(scenario, controller={**own, **parse_overrides(items)})
    return scenario, settings_of(scenario)


def refuse_external(scenario: Scenario, settings: Settings | None = None) -> None:
    """Raise an InputError if a car waits for a node of the user's, which needs ROS."""
    for name in scenario.driven_by("external"):
        raise InputError(
            f"{scenario.source}: opponents: {name}: driver: external is driven by a ROS node, "
            "and `mpc-cbf race` runs no ROS; use `mpc-cbf launch`"
        )
    if (settings or settings_of(scenario)).preset == "filter" and not scenario.ego.nominal:
        raise InputError(
            f"{scenario.source}: preset: filter needs a driver to guard; "
            "name one, as in ego: {nominal: gap}"
        )


def settings_of(scenario: Scenario) -> Settings:
    """Return the controller's settings in a scenario."""
    return updated(Settings(), scenario.controller, f"{scenario.source}: controller")


def controller_for(scenario: Scenario, settings: Settings) -> Controller:
    """Build a controller. It is told of the track, the nominal car and the raceline alone."""
    return make_controller(
        scenario.load_track(), scenario.load_vehicle(), settings, scenario.load_raceline()
    )


def run_race(
    scenario: Scenario,
    settings: Settings | None = None,
    out: Path | None = None,
    *,
    controller: Controller | None = None,
    on_step: Callable[[Simulation, Decision], None] | None = None,
    stop: Event | None = None,
    lend: Lender | None = None,
) -> RaceResult:
    """Race until the scenario's laps or its duration are over, or the ego has crashed out.

    Args:
        scenario: The race.
        settings: In place of the scenario's `controller`.
        out: A folder for the scenario, the trace, the plans and the summary.
        controller: A ready one, in place of `settings`. It is neither reset nor closed.
        on_step: Called after each decision, before the simulation moves on.
        stop: Ends the race early when it is set.
        lend: Supplies the controllers of twins and of timed laps, in place of new ones.
    """
    settings = controller.settings if controller else settings or settings_of(scenario)
    refuse_external(scenario, settings)
    with ExitStack() as stack:
        if controller is None:
            controller = stack.enter_context(closing(controller_for(scenario, settings)))
        lend = lend or partial(lend_new, scenario)
        if scenario.has_rivals:
            scenario = qualified(replace(scenario, controller=asdict(controller.settings)), lend)
        twins = {
            name: stack.enter_context(lend(car.controller))
            for name, car in scenario.twins().items()
        }
        plans = None
        if out is not None:
            out = run_folder.create(out, scenario, controller.settings)
            plans = stack.enter_context(closing(StepLog(out)))
        simulation = stack.enter_context(Simulation(scenario, out and out / "trace.csv", twins))
        changes = stack.enter_context(closing(InterventionLog(simulation.track.length, out)))
        preset, period = controller.settings.preset, 1 / controller.settings.rate
        interval = simulation.step_period(preset, controller.settings.rate)
        steps, estimates = [], None
        simulation_time = controller_time = 0.0
        while not (simulation.finished or (stop and stop.is_set())):
            started = time.perf_counter()
            simulation.referee.headway.target_speed = controller.settings.target_speed
            arguments = simulation.step_arguments(preset)
            observed = time.perf_counter()
            decision = controller.step(*arguments)
            step_time = time.perf_counter() - observed
            step = Step.of_decision(decision, simulation.time, step_time, period, drawn=bool(plans))
            steps.append(step.undrawn())
            estimates = decision.estimates
            if (change := decision.intervention) is not None:
                changes.add(Filtered.of(change, simulation.time, simulation.states()[EGO]))
            if plans:
                plans.add(step)
            if on_step:
                on_step(simulation, decision)
            resumed = time.perf_counter()
            simulation.send(*command_of(decision))
            simulation.advance(min(interval, scenario.duration - simulation.time))
            simulation_time += observed - started + time.perf_counter() - resumed
            controller_time += step_time
    summary = Summary.of(
        simulation.referee.result(),
        steps,
        estimates=estimates,
        advice=tuple(
            estimates.advice(controller.settings, scenario.load_vehicle().delay)
            if estimates
            else ()
        ),
        notes=scenario.notes(),
        interventions=changes.result(),
    )
    if out is not None:
        run_folder.write_summary(out, summary)
    return RaceResult(summary, simulation_time, controller_time)


def _with_model_located(values: dict[str, Any], folder: Path, where: str) -> dict[str, Any]:
    """Make the path of the `model` parameter absolute, as it is relative to `folder`."""
    if not values.get("model"):
        return values
    path = os.path.abspath(os.path.join(folder, values["model"]))
    if not os.path.isfile(path):
        raise InputError(f"{where}: model: there is no file {path}; `mpc-cbf identify` writes one")
    return {**values, "model": path}
