"""`mpc-cbf launch`: the nodes as separate processes over ROS 2, in real time."""

from __future__ import annotations

import argparse
import errno
import os
import socket
import sys
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from mpc_cbf_controller.stack import (
    CARS,
    NODE_ENVIRONMENT,
    SIMULATOR,
    Stack,
    define_stack,
    ros_arguments,
)
from racing_common import InputError
from racing_common.exits import describe_exit
from racing_tools import bounded, run_folder
from racing_tools.cli import BAD_INPUT, INTERRUPTED
from racing_tools.commands import race
from racing_tools.interruption import interruption
from racing_tools.launching.supervisor import ProcessSupervisor
from racing_tools.needs_ros import require_ros
from racing_tools.race import parse_overrides
from racing_tools.records import Summary
from racing_tools.records.summary import findings_in
from vehicle_sim.node_settings import VERDICT_FILE
from vehicle_sim.verdict import Verdict

if TYPE_CHECKING:
    from racing_tools.launching.monitor import Monitor

NODE_DIED = 1
VIEWER = "the viewer"
POLL_PERIOD = 0.1  # s
LOG_FORMAT = "[{name}] {message}"
DOMAINS = range(233)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of `race`, and those that only ROS has."""
    race.add_arguments(parser)
    parser.add_argument(
        "--driver", choices=CARS, default="sim", help="the simulator (default), or a real car"
    )
    parser.add_argument(
        "--nominal", default="", metavar="TOPIC", help="guard the planner that publishes there"
    )
    parser.add_argument("--params-file", default="", metavar="FILE", help="a ROS 2 parameter file")
    parser.add_argument("--namespace", default="", help="moves every node and topic")
    parser.add_argument(
        "--use-sim-time", action="store_true", help="follow /clock, which the simulator then sends"
    )
    parser.add_argument("--view", action="store_true", help="draw the race live in a browser")


def run(args: argparse.Namespace) -> int:
    """Race. Returns 0 if it was clean, or 1 for a fault of the run or a dead node."""
    stack = define_stack(
        str(args.scenario or ""),
        driver=args.driver,
        overrides=parse_overrides(args.set),
        params_file=args.params_file,
        namespace=args.namespace,
        use_sim_time=args.use_sim_time,
        nominal=args.nominal,
    )
    require_ros("launch")
    line = run_folder.StatusLine(stack.scenario.duration)
    # The viewer outlasts the nodes, so that its page gets the result.
    with closing(_supervisor(line)) as viewer:
        with _sole_use_of(stack.namespace), interruption() as interrupted:
            folder = run_folder.create(args.out, stack.scenario, stack.settings)
            run_folder.print_notes(stack.scenario.notes())
            if SIMULATOR in stack.nodes:
                stack.nodes[SIMULATOR]["out"] = str(folder.resolve())
            if args.view:
                viewer.start(VIEWER, "racing_tools.cli", ["view", "--namespace", stack.namespace])
            monitor, deaths = _race(stack, folder, line, viewer, interrupted)
        summary = _summary(stack, folder, monitor, interrupted.is_set())
        exit_status = _finish(stack, folder, summary, deaths)
    return exit_status or (INTERRUPTED if interrupted.is_set() else 0)


def _finish(stack: Stack, folder: Path, summary: Summary, deaths: dict[str, int]) -> int:
    """Write and print the result, and return the exit status."""
    verdict = summary.verdict
    if verdict and deaths.get(SIMULATOR.name) == 0 and _is_over(verdict, stack.scenario.duration):
        del deaths[SIMULATOR.name]
    for name, status in deaths.items():
        print(f"mpc-cbf: {name} {describe_exit(status)}, which fails the run", file=sys.stderr)
    run_folder.write_summary(folder, summary)
    (folder / VERDICT_FILE).unlink(missing_ok=True)  # only now that the summary holds it
    exit_status = run_folder.finish(folder, summary)
    if deaths:
        return BAD_INPUT if BAD_INPUT in deaths.values() else NODE_DIED
    return exit_status


def _supervisor(line: run_folder.StatusLine) -> ProcessSupervisor:
    log_format = os.environ.get("RCUTILS_CONSOLE_OUTPUT_FORMAT", LOG_FORMAT)
    return ProcessSupervisor(
        line.echo, {**NODE_ENVIRONMENT, "RCUTILS_CONSOLE_OUTPUT_FORMAT": log_format}
    )


def _race(
    stack: Stack,
    folder: Path,
    line: run_folder.StatusLine,
    viewer: ProcessSupervisor,
    interrupted: Event,
) -> tuple[Monitor, dict[str, int]]:
    """Run the nodes to the end. Returns what was heard, and the status of each that ended."""
    from racing_tools.launching.monitor import Monitor

    ended: dict[str, int] = {}
    viewing = True
    with closing(_supervisor(line)) as supervisor, closing(line):
        for node, namespace, parameters in stack.processes():
            name = f"{namespace}/{node.name}".removeprefix(f"{stack.namespace}/")
            supervisor.start(name, node.module, ros_arguments(parameters, namespace))
        with closing(Monitor(stack, folder, line.echo)) as monitor:
            while not (ended or interrupted.is_set()):
                if SIMULATOR not in stack.nodes and monitor.time >= stack.scenario.duration:
                    break
                monitor.listen(POLL_PERIOD)
                line.show(monitor.time, monitor.status)
                ended = supervisor.ended()
                if viewing and (status := viewer.ended().get(VIEWER)) is not None:
                    line.echo(f"{VIEWER} {describe_exit(status)}; the race goes on")
                    viewing = False
            if ended == {SIMULATOR.name: 0}:
                monitor.catch_up()
            if monitor.onlooker:
                supervisor.terminate()  # The car's stop waits for no page.
                monitor.announce(_summary(stack, folder, monitor, interrupted.is_set()).headway)
    return monitor, ended | supervisor.crashes()


def _summary(stack: Stack, folder: Path, monitor: Monitor, interrupted: bool) -> Summary:
    """Only the simulator has a referee, and one that was killed leaves no verdict."""
    path = folder / VERDICT_FILE
    findings = monitor.findings()
    if path.exists():
        findings = findings_in(bounded.parse_object(path.read_text(encoding="utf-8")))
    if not (monitor.steps or interrupted):
        findings = replace(findings, never_drove=True)
    return Summary.of(
        findings,
        monitor.steps,
        estimates=monitor.estimates,
        advice=monitor.advice,
        notes=stack.scenario.notes(),
        stops=monitor.stops,
        interventions=monitor.interventions.result(),
    )


def _is_over(verdict: Verdict, duration: float) -> bool:
    """Whether the simulator ended by itself, which it also does once the ego is through a wall."""
    return bool(verdict.time >= round(duration, 3) or verdict.winner or verdict.off_track)


@contextmanager
def _sole_use_of(namespace: str) -> Iterator[None]:
    """Two stacks on the same topics would drive each other's cars: refuse the second."""
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    if not (domain.isdecimal() and int(domain) in DOMAINS):
        raise InputError(f"ROS_DOMAIN_ID must be from 0 to {DOMAINS[-1]}, not {domain!r}")
    # The name of an abstract socket is a lock that ends with its process, and leaves no file.
    name = f"\0mpc-cbf-launch-{int(domain)}-{zlib.crc32(namespace.encode())}"
    with socket.socket(socket.AF_UNIX) as lock:
        try:
            lock.bind(name)
        except OSError as error:
            if error.errno == errno.EADDRINUSE:
                raise InputError(
                    f"another launch is running in the namespace {namespace or '/'} of ROS domain "
                    f"{domain}; give this one its own --namespace or ROS_DOMAIN_ID"
                ) from None
        yield
