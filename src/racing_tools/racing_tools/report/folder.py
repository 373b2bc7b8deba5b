"""Read a run's folder."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from racing_tools.report.json_files import events_of, read_plans, read_summary
from racing_tools.report.run import CarTrace, Inputs, Run
from racing_tools.report.trace_file import read_trace
from vehicle_sim import load_scenario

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
    scenario = load_scenario(folder / "scenario.yaml")
    vehicle = scenario.load_vehicle()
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
        track=scenario.load_track(),
        ego=cars.pop("ego"),
        opponents=list(cars.values()),
        inputs=Inputs(*(trace["ego"][key] for key in ("t", "accel", "steer"))),
        steps=steps,
        verdict=events_of(verdict) if verdict else None,
        judged_clearance=verdict.min_clearance if verdict else None,
        settings=scenario.controller,
        notes=[unjudged] * (verdict is None) + [NO_PLANS] * (not steps),
    )
