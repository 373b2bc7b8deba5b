"""`mpc-cbf race`: one race with no ROS."""

from __future__ import annotations

import argparse
from contextlib import closing
from pathlib import Path

from mpc_cbf_controller.racing import Decision
from racing_tools import run_folder
from racing_tools.cli import INTERRUPTED
from racing_tools.interruption import interruption
from racing_tools.race import controller_for, prepare, refuse_external, run_race
from racing_tools.records.interventions import EpisodeWatch, Filtered
from vehicle_sim import Simulation
from vehicle_sim.built_in import BUILT_IN_SCENARIOS, scenario_summary
from vehicle_sim.motion import EGO


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "scenario",
        nargs="?",
        metavar="SCENARIO",
        help="a file, or a name from below (default: the paper's race)",
    )
    width = max(map(len, BUILT_IN_SCENARIOS))
    lines = [f"  {name:<{width}}  {scenario_summary(name)}" for name in BUILT_IN_SCENARIOS]
    parser.epilog = "\n".join(["built-in scenarios:", *lines])
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder in runs/")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a controller parameter, such as gamma=0.2; may be repeated",
    )


def run(args: argparse.Namespace) -> int:
    """Race, and return 0 if it was clean, or 1 if the car touched something or was stuck."""
    scenario, settings = prepare(args.scenario, args.set)
    refuse_external(scenario)
    status = run_folder.StatusLine(scenario.duration)
    show = _Commentary(status, scenario.load_track().length).show
    with closing(controller_for(scenario, settings)) as controller:
        folder = args.out or run_folder.new_folder("race")
        run_folder.print_notes(scenario.notes())
        with closing(status), interruption() as interrupted:
            result = run_race(
                scenario, out=folder, controller=controller, on_step=show, stop=interrupted
            )
    exit_status = run_folder.finish(folder, result.record)
    return exit_status or (INTERRUPTED if interrupted.is_set() else 0)


class _Commentary:
    """Keeps the status line up to date, and leaves a line for each lap and each intervention."""

    def __init__(self, status: run_folder.StatusLine, lap_length: float) -> None:
        self._status, self._interventions, self._laps = status, EpisodeWatch(lap_length), 0

    def show(self, simulation: Simulation, decision: Decision) -> None:
        referee, ego = simulation.referee, simulation.states()[EGO]
        for lap in referee.timed_laps[self._laps :]:
            self._status.echo(lap.words(min(each.time for each in referee.timed_laps)))
            self._laps += 1
        if decision.intervention is not None:
            command = Filtered.of(decision.intervention, simulation.time, ego)
            for episode in self._interventions.add(command):
                self._status.echo(episode.announcement)
        self._status.show(
            simulation.time,
            f"{ego.v_x:5.2f} m/s  laps {referee.laps:.2f}  "
            f"overtakes {len(referee.overtakes)}  contacts {len(referee.contacts)}  "
            f"{decision.status.value}",
        )
