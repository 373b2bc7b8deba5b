"""Read a run's folder."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from racing_common import InputError
from racing_common.writing import scratch_folder, write_whole, writing
from racing_common.yaml_file import read_yaml
from racing_tools.report.json_files import read_plans, read_summary
from racing_tools.report.run import CarTrace, Inputs, Run
from racing_tools.report.trace_file import read_trace
from track_description import migrated
from vehicle_sim import Scenario, load_scenario
from vehicle_sim.scenario.file import LAST_TO_DROP_SPECKS

NO_SUMMARY = (
    "There is no summary.json, so the run was cut short or is still going. "
    "Contacts are judged from the trace, and overtakes are not counted."
)
NO_VERDICT = (
    "The simulator left no verdict. Contacts are judged from the trace, and overtakes are not "
    "counted."
)
NO_PLANS = "No control step was recorded, so prediction, barriers, γ and solve time are missing."


def read_folder(folder: Path) -> Run:
    """Read what a run has written. Only scenario.yaml and trace.csv must be there."""
    summary, plans = folder / "summary.json", folder / "plans.jsonl"
    record = read_summary(summary) if summary.exists() else None
    verdict = record.verdict if record else None
    steps = read_plans(plans) if plans.exists() else []
    with _as_raced(folder) as scenario:
        track, vehicle, boxes = scenario.load_track(), scenario.load_vehicle(), scenario.boxes()
        assumed = (record and record.notes) or scenario.notes()
    trace = read_trace(folder / "trace.csv")
    cars = {
        name: CarTrace(
            name,
            (vehicle.length, vehicle.width),
            yaw=np.unwrap(columns["yaw"]),
            **{key: columns[key] for key in ("t", "x", "y", "s", "e_y", "v_x")},
        )
        for name, columns in trace.items()
    }
    unjudged = NO_VERDICT if summary.exists() else NO_SUMMARY
    return Run(
        name=folder.resolve().name,
        track=track,
        ego=cars.pop("ego"),
        opponents=list(cars.values()),
        inputs=Inputs(*(trace["ego"][key] for key in ("t", "accel", "steer"))),
        steps=steps,
        verdict=verdict,
        settings=scenario.controller,
        notes=[unjudged] * (verdict is None) + [NO_PLANS] * (not steps),
        assumed=assumed,
        obstacles=boxes,
        grip_patches=scenario.plant.grip_patches,
    )


@contextmanager
def _as_raced(folder: Path) -> Iterator[Scenario]:
    """The scenario, on the track as it was read then. An older one is migrated in a copy."""
    path = folder / "scenario.yaml"
    values = read_yaml(path)
    track = folder / str(values.get("track"))
    is_older = values.get("format_version") in range(LAST_TO_DROP_SPECKS + 1)
    if not (is_older and track.parent == folder / "inputs/track" and track.is_file()):
        yield load_scenario(path, as_raced=True)
        return
    with scratch_folder() as scratch:
        with writing(scratch):
            shutil.copyfile(path, Path(scratch, path.name))
            for file in filter(Path.is_file, folder.glob("inputs/*/*")):
                copy = scratch / file.relative_to(folder)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)
        write_whole(Path(scratch, "inputs/track", track.name), migrated(track))
        try:
            scenario = load_scenario(Path(scratch, path.name), as_raced=True)
        except InputError as error:
            raise InputError(str(error).replace(scratch, str(folder))) from None
        yield scenario
