"""What sets the runs of a comparison apart, and the labels that say so."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from racing_tools.report.run import Run
from vehicle_sim import Scenario
from vehicle_sim.motion import OPPONENTS, car_names


def labels(runs: Sequence[Run]) -> list[str]:
    """Name each run, with all that sets it apart from the others."""
    described = [_described(run) for run in runs]
    keys = dict.fromkeys(key for values in described for key in values)
    differing = [key for key in keys if len({one[key] for one in described if key in one}) > 1]
    labelled = []
    for name, values in zip(names(runs), described, strict=True):
        words = [f"{key} = {values[key]}" for key in differing if key in values]
        labelled.append(f"{name} ({', '.join(words)})" if words else name)
    return labelled


def names(runs: Sequence[Run]) -> list[str]:
    """Name each run briefly, and no two alike."""
    if len({run.name for run in runs}) == len(runs):
        return [run.name for run in runs]
    return [f"{number}: {run.name}" for number, run in enumerate(runs, start=1)]


def conditions_of(scenario: Scenario, folder: Path, simulated: bool) -> dict[str, Any]:
    """What a run in a `folder` was given, beside its track, its car and its settings."""
    model = scenario.controller.get("model")
    files = {"raceline": scenario.raceline, "model": model and folder / model}
    values: dict[str, Any] = {key: _identity(path) for key, path in files.items()}
    values["car"] = "simulated" if simulated else "real"
    if not simulated:
        return values
    for key in ("seed", "laps"):
        values[key] = getattr(scenario, key)
    values |= {"ego": asdict(scenario.ego), "plant": asdict(scenario.plant)}
    values |= {"opponents": len(scenario.opponents), "obstacles": len(scenario.obstacles)}
    cars = zip(car_names(len(scenario.opponents))[OPPONENTS], scenario.opponents, strict=True)
    for name, car in cars:
        values[name] = {key: each for key, each in asdict(car).items() if key in car.own_keys()}
        values[name]["driver"] = car.driver
    for number, box in enumerate(scenario.obstacles, start=1):
        values[f"obstacle_{number}"] = asdict(box)
    return values


def _identity(path: Any) -> str:
    """A file's name and a checksum, since two runs may hold different files of one name."""
    try:
        return f"{Path(path).name} #{zlib.crc32(Path(path).read_bytes()):08x}" if path else "none"
    except OSError:
        return str(path)


def _described(run: Run) -> dict[str, str]:
    """γ comes first. A bag has no settings, but the γ in use is the user's most of the time."""
    values = {**run.settings, **run.conditions}
    gammas = [step.gamma for step in run.steps if np.isfinite(step.gamma)]
    gamma = values.pop("gamma", float(np.median(gammas)) if gammas else None)
    if run.vehicle:
        values["vehicle"] = asdict(run.vehicle)
    return dict(_flat(values if gamma is None else {"γ": gamma, **values}))


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, Mapping) and key != "controller":
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", _text(value)


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_text(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return (
        f"{value:.12g}"
        if isinstance(value, float)
        else "none"
        if value in (None, "")
        else str(value)
    )
