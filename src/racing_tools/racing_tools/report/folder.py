"""Read a run's folder."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from mpc_cbf_controller.racing import Settings
from racing_common import InputError
from racing_common.writing import scratch_folder, write_whole, writing
from racing_common.yaml_file import read_yaml
from racing_tools.records import Step, interventions
from racing_tools.report.differences import conditions_of
from racing_tools.report.json_files import read_filtered, read_plans, read_summary
from racing_tools.report.run import Array, CarTrace, InputHistory, Run
from racing_tools.report.trace_file import NUMBERS, is_observed, read_trace
from track_description import Track, migrated
from vehicle_model import Vehicle
from vehicle_sim import Scenario, load_scenario
from vehicle_sim.scenario.file import LAST_TO_DROP_SPECKS
from vehicle_sim.verdict import Headway

NO_SUMMARY = (
    "There is no summary.json, so the run was cut short or is still going. "
    "Contacts are judged from the trace, and overtakes are not counted."
)
NO_VERDICT = (
    "The simulator left no verdict. Contacts are judged from the trace, and overtakes are not "
    "counted."
)
OBSERVED = (
    "These are observed states, and there was no referee. Contacts and clearance are as "
    "accurate as the sensors, and overtakes are not counted."
)
PLANNED = "There is no trace.csv, so the car is shown where its plans begin, and with no opponents."
LEAST_SPEED = 0.1
"""A plan that is slower than this does not show which way the car points (m/s)."""
NO_PLANS = "No control step was recorded, so prediction, barriers, γ and solve time are missing."


def read_folder(folder: Path) -> Run:
    """Read what a run has written. Only scenario.yaml and trace.csv must be there."""
    summary, plans = folder / "summary.json", folder / "plans.jsonl"
    record = read_summary(summary) if summary.exists() else None
    verdict = record.verdict if record else None
    steps = read_plans(plans) if plans.exists() else []
    filtered = folder / interventions.FILE
    trace, planned = folder / "trace.csv", bool(record and steps and not verdict)
    planned &= not trace.exists()
    with _as_raced(folder) as scenario:
        track, vehicle = scenario.load_track(), scenario.load_vehicle()
        assumed = (record and record.notes) or scenario.notes()
        period = scenario.controller.get("time_step", Settings.time_step)
        columns = _from_plans(plans, steps, track, period) if planned else read_trace(trace)
        observed = planned or is_observed(columns["ego"])
        conditions = conditions_of(scenario, folder, simulated=not observed)
        boxes = () if observed else scenario.boxes()
    cars = {name: _car(name, each, vehicle) for name, each in columns.items()}
    unjudged = [NO_SUMMARY] * (not record) + [OBSERVED] * observed + [PLANNED] * planned
    return Run(
        name=folder.resolve().name,
        track=track,
        ego=cars.pop("ego"),
        opponents=list(cars.values()),
        inputs=InputHistory(*(columns["ego"][key] for key in ("t", "accel", "steer"))),
        steps=steps,
        verdict=verdict,
        settings=scenario.controller,
        notes=(unjudged or [NO_VERDICT] * (not verdict)) + [NO_PLANS] * (not steps),
        assumed=assumed,
        obstacles=boxes,
        grip_patches=() if observed else scenario.plant.grip_patches,
        vehicle=vehicle,
        headway=record.headway if record else Headway(),
        observed=observed,
        conditions=conditions,
        stops=record.stops if record else (),
        filtered=read_filtered(filtered) if filtered.exists() else (),
    )


def _car(name: str, columns: dict[str, Array], vehicle: Vehicle) -> CarTrace:
    """One whose size is not among its `columns` is as large as the `vehicle`."""
    length, width = (
        np.median(columns.get(key, getattr(vehicle, key))) for key in ("length", "width")
    )
    keys = "t", "x", "y", "s", "e_y", "v_x", "v_y", "yaw_rate"
    motion = {key: columns[key] for key in keys if key in columns}
    return CarTrace(name, (float(length), float(width)), yaw=np.unwrap(columns["yaw"]), **motion)


def _from_plans(
    path: Path, steps: list[Step], track: Track, period: float
) -> dict[str, dict[str, Array]]:
    """The ego's columns by where its plans begin, whose points are a `period` apart (s)."""
    known = {step.t: step for step in steps if len(step.prediction) > 1}
    if not known:
        raise InputError(f"{path}: no plan says where the car was, and there is no trace.csv")
    (s, e_y), ahead = np.transpose([step.prediction[:2] for step in known.values()], (1, 2, 0))
    s = s[0] + np.cumsum([0.0, *track.ahead(s[:-1], s[1:])])
    (x, y, heading), (next_x, next_y, _) = track.to_cartesian(s, e_y), track.to_cartesian(*ahead)
    speed = np.hypot(next_x - x, next_y - y) / period
    yaw = np.where(speed > LEAST_SPEED, np.arctan2(next_y - y, next_x - x), heading)
    accel, steer = np.transpose(
        [(each.acceleration, each.steering_angle) for each in known.values()]
    )
    values = np.array([*known]), x, y, yaw, s, e_y, speed, accel, steer
    return {"ego": dict(zip(NUMBERS, values, strict=True))}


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
