"""A run's folder, its summary, and what `race` and `launch` print while it is being filled."""

from __future__ import annotations

import json
import math
import shutil
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path
from typing import Any

from mpc_cbf_controller.racing import Settings
from racing_common import InputError
from racing_common.writing import WriteError, make_folder, write_whole, writing
from racing_tools.records import Summary
from racing_tools.wording import closing_summary
from track_description import portable_copy
from vehicle_sim import Scenario, save_scenario

RUNS = Path("runs")
CONTENTS = (
    "scenario.yaml",
    "inputs",
    "trace.csv",
    "plans.jsonl",
    "interventions.jsonl",
    "summary.json",
    "race.png",
    "report.html",
)
TERMINAL_PERIOD = 0.1  # s between status lines on a terminal
LOG_PERIOD = 2.0  # s between status lines in a pipe or a file


def new_folder(kind: str) -> Path:
    """Make a folder under runs/ that no other run has, named by `kind` and the time."""
    stem = f"{kind}-{time.strftime('%Y%m%d-%H%M%S')}"
    make_folder(RUNS, "--out")
    for attempt in count(1):
        folder = RUNS / (stem if attempt == 1 else f"{stem}-{attempt}")
        with writing(folder), suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


def create(out: Path | None, scenario: Scenario, settings: Settings | None = None) -> Path:
    """Start a run's folder with the resolved scenario, and a copy of each file that it reads."""
    folder = new_folder("race") if out is None else Path(out)
    make_folder(folder, "--out")
    path = folder / "scenario.yaml"
    with writing(path):
        earlier = [name for name in CONTENTS if (folder / name).exists()]
        if earlier:
            raise InputError(
                f"{folder}: already holds {earlier[0]}, and a run is never overwritten; "
                "give --out another folder, or leave it out"
            )
        path.touch(exist_ok=False)
    if settings is not None:
        scenario = replace(scenario, controller=asdict(settings))
    try:
        with writing(path):
            save_scenario(with_copies(scenario, folder), path)
    except WriteError:  # There is no run yet, so the folder stays free for another try.
        shutil.rmtree(folder / "inputs", ignore_errors=True)
        with suppress(OSError):
            path.unlink()
        raise
    return folder


def with_copies(scenario: Scenario, folder: Path) -> Scenario:
    """Copy the scenario's files into `folder`/inputs, and return one that reads the copies."""

    def copy(key: str, file: Path) -> Path:
        target = Path("inputs", key, file.name)
        make_folder((folder / target).parent)
        contents = portable_copy(file) if key == "track" else {file.name: file.read_bytes()}
        for name, content in contents.items():
            write_whole((folder / target).with_name(name), content)
        return target

    controller = dict(scenario.controller)
    if controller.get("model"):
        controller["model"] = copy("model", Path(controller["model"])).as_posix()
    copies: dict[str, Any] = {
        key: str(folder.resolve() / copy(key, file)) for key, file in scenario.files().items()
    }
    return replace(scenario, controller=controller, **copies)


def print_notes(notes: Iterable[str]) -> None:
    """Say what was assumed in reading the track, as a run starts."""
    for note in notes:
        print(f"Note: {note}", file=sys.stderr, flush=True)


def write_summary(folder: Path, summary: Summary) -> None:
    """Write summary.json."""
    write_whole(folder / "summary.json", json.dumps(summary.stored(), indent=2) + "\n")


def finish(folder: Path, summary: Summary) -> int:
    """Write summary.json and the report, print the closing summary, and return the exit status."""
    # Drawing takes a second to import, which a campaign's workers and bad input should not pay.
    from racing_tools.report import write_report

    write_summary(folder, summary)
    print(closing_summary(summary), flush=True)
    if summary.verdict is None and not (summary.steps and (folder / "trace.csv").exists()):
        print(f"  folder       {folder}")
        return 1 if summary.faults else 0
    try:
        write_report(folder)
        print(f"  report       {folder / 'report.html'}")
    except WriteError:
        raise
    except InputError as error:  # A trace that is too large to draw is still a race with a result.
        print(f"mpc-cbf: {folder} has no report: {error}", file=sys.stderr)
    return 1 if summary.faults else 0


class StatusLine:
    """Live status on standard error: one line that is redrawn, or a line now and then in a log."""

    def __init__(self, duration: float) -> None:
        self._duration = duration
        self._terminal = sys.stderr.isatty()
        self._shown = -math.inf

    def show(self, t: float, text: str) -> None:
        """Show the race's time `t` (s) and `text`, unless the last line is still fresh."""
        if time.monotonic() - self._shown < (TERMINAL_PERIOD if self._terminal else LOG_PERIOD):
            return
        self._shown = time.monotonic()
        line = f"{t:5.1f}/{self._duration:g} s  {text}"
        if self._terminal:
            line = f"\r{line[: shutil.get_terminal_size().columns - 1]}\x1b[K"
        print(line, end="" if self._terminal else "\n", file=sys.stderr, flush=True)

    def echo(self, text: str) -> None:
        """Print a line that stays."""
        self.close()
        print(f"{text}\n", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        """Clear the line."""
        if self._terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
