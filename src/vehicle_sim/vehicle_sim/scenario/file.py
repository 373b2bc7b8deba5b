"""Reading and writing scenario files."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeVar

import yaml

from racing_common import InputError
from racing_common.fields import Spec, describe, refuse_unknown, updated
from racing_common.writing import write_whole
from racing_common.yaml_file import read_yaml
from vehicle_model.vehicle import GRAVITY
from vehicle_sim.built_in import BUILT_IN_SCENARIOS, scenario_file
from vehicle_sim.grid import grid_places
from vehicle_sim.scenario.parts import (
    Brake,
    GripPatch,
    Obstacle,
    Opponent,
    PlantSettings,
    Start,
    Weave,
)
from vehicle_sim.scenario.race import FILE_KEYS, LONGEST_RACE, PAPER_RACE, Scenario

FORMAT_VERSION = 3
"""Each version only adds keys to the one before."""
LAST_TO_DROP_SPECKS = 2
MAX_OPPONENTS = 500
MAX_OBSTACLES = 100
MAX_PATCHES = 100
SIDES = (0.001, 1000.0)
"""The least and the most that a side of an obstacle measures (m)."""
SLOW_LAP = 0.2
"""Of √(g·length): with no `duration`, a race has time to drive its `laps` at this speed."""

_SECTIONS = ("ego", "opponents", "obstacles", "plant", "controller")
_Action = TypeVar("_Action", Brake, Weave)


def load_scenario(
    path: str | os.PathLike[str] | None = None, *, as_raced: bool = False
) -> Scenario:
    """Read and check a scenario. With no path, return the paper's race.

    Args:
        path: One of `BUILT_IN_SCENARIOS`, or a path. A `Path` object is always a file.
        as_raced: Read the track as the release that wrote the file did, to match its trace.
    """
    if path is None:
        return PAPER_RACE
    where = str(path)
    if path in BUILT_IN_SCENARIOS:
        path = scenario_file(where)
    elif isinstance(path, str) and not os.path.exists(path):
        raise InputError(
            f"{path}: no such file, and not a built-in scenario ({', '.join(BUILT_IN_SCENARIOS)})"
        )
    values = dict(read_yaml(path))
    refuse_unknown(values, [*_keys(Scenario), *_SECTIONS, "format_version"], where)
    version = values.pop("format_version", FORMAT_VERSION)
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{where}: format_version must be from 1 to {FORMAT_VERSION}, not {version!r:.60}"
        )
    ego, opponents, obstacles, plant, controller = (values.pop(key, None) for key in _SECTIONS)
    dropped = as_raced and version <= LAST_TO_DROP_SPECKS
    scenario = updated(Scenario(source=where, track_drop_specks=dropped), values, where)
    folder = Path(path).resolve().parent
    located: dict[str, Any] = {key: _locate(scenario, key, folder) for key in FILE_KEYS}
    scenario = replace(scenario, **located)
    scenario.check_files()
    cars = _entries(opponents, "opponent", MAX_OPPONENTS, f"{where}: opponents")
    boxes = _entries(obstacles, "obstacle", MAX_OBSTACLES, f"{where}: obstacles")
    scenario = replace(
        scenario,
        ego=_ego(_start(ego, scenario, f"{where}: ego"), f"{where}: ego"),
        opponents=tuple(_opponent(_start(car, scenario, its), its) for car, its in cars),
        obstacles=tuple(_obstacle(*each) for each in boxes),
        plant=_plant(plant, f"{where}: plant"),
        controller=_section(controller, f"{where}: controller"),
    )
    if scenario.ego.nominal:
        scenario = replace(scenario, controller={"preset": "filter", **scenario.controller})
    if scenario.laps and "duration" not in values:
        scenario = replace(scenario, duration=_time_for_laps(scenario))
    scenario.check()
    return scenario


def save_scenario(scenario: Scenario, path: Path, comment: str = "") -> None:
    """Write a file that `load_scenario` reads back. Files in its folder get relative paths."""
    values = {"format_version": FORMAT_VERSION, **_given(asdict(scenario))}
    del values["source"]
    if not scenario.ego.nominal:
        del values["ego"]["nominal"], values["ego"]["nominal_pace"]
    values["opponents"] = [
        {key: stored[key] for key in car.own_keys() if stored[key] is not None}
        for car, stored in zip(scenario.opponents, values["opponents"], strict=True)
    ]
    values["obstacles"] = [_given(stored) for stored in values["obstacles"]]
    for stored in values["obstacles"]:
        if "x" in stored:
            del stored["s"], stored["e_y"]
    values["plant"]["grip_patches"] = [
        {"from": patch.start, "to": patch.end, "grip_scale": patch.grip_scale}
        for patch in scenario.plant.grip_patches
    ]
    folder = path.resolve().parent
    for key, file in scenario.files().items():
        if file.is_relative_to(folder):
            values[key] = f"./{file.relative_to(folder).as_posix()}"
    header = "".join(f"# {line}\n" for line in comment.splitlines())
    body = yaml.safe_dump(values, sort_keys=False, default_flow_style=None, allow_unicode=True)
    write_whole(path, header + body)


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _keys(settings: type) -> list[str]:
    return [spec.name for spec in describe(settings)]


def _section(values: object, where: str) -> dict[str, Any]:
    """A section with nothing under it is empty."""
    if values is None:
        return {}
    if not isinstance(values, Mapping):
        raise InputError(f"{where}: expected keys with values, not {values!r:.60}")
    return dict(values)


def _locate(scenario: Scenario, key: str, folder: Path) -> str:
    """Return a built-in name as it is, and a path as an absolute one."""
    name: str = getattr(scenario, key)
    if name in FILE_KEYS[key] or (key == "raceline" and not name):
        return name
    path = os.path.join(folder, os.path.expanduser(name)) if name.isprintable() else ""
    if not os.path.isfile(path):
        built_in = f", or one of {', '.join(FILE_KEYS[key])}" if FILE_KEYS[key] else ""
        raise InputError(
            f"{scenario.source}: {key}: there is no file {name!r:.200}; "
            f"allowed: a path relative to {folder}{built_in}"
        )
    return os.path.abspath(path)


def _entries(entries: object, noun: str, most: int, where: str) -> list[tuple[object, str]]:
    """Return each entry of a list, with the words that name it in a message."""
    if entries is None:
        return []
    if not isinstance(entries, list):
        raise InputError(
            f"{where} must be a list, with a '- ' before each {noun}, not {entries!r:.60}"
        )
    if len(entries) > most:
        raise InputError(f"{where} has {len(entries)} entries; at most {most} are allowed")
    return [(entry, f"{where}: {noun}_{number}") for number, entry in enumerate(entries, start=1)]


def _require(values: Mapping[str, Any], keys: Iterable[str], where: str) -> None:
    for key in keys:
        if key not in values:
            raise InputError(f"{where}: {key} is missing")


def _number(values: dict[str, Any], key: str, where: str, **limits: Any) -> float:
    """Take a number out of `values`."""
    return float(Spec(key, 0.0, "", **limits).checked(values.pop(key), where))


def _start(entry: object, scenario: Scenario, where: str) -> dict[str, Any]:
    """Return a car's keys, with a place on the `grid` turned into s, e_y and a speed of 0."""
    values = _section(entry, where)
    if "grid" not in values:
        return values
    place = Spec("grid", 1, "", low=1, high=MAX_OPPONENTS + 1).checked(values.pop("grid"), where)
    if "s" in values or "e_y" in values:
        raise InputError(f"{where}: give either grid, or s and e_y")
    s, e_y = grid_places(scenario.load_track(), scenario.load_vehicle(), place)[-1]
    return {"s": s, "e_y": e_y, "speed": 0.0, **values}


def _ego(values: dict[str, Any], where: str) -> Start:
    ego = updated(Start(), values, where)
    if "nominal_pace" in values and not ego.nominal:
        raise InputError(
            f"{where}: nominal_pace means nothing without nominal, the driver that has it"
        )
    return ego


def _opponent(values: dict[str, Any], where: str) -> Opponent:
    refuse_unknown(values, [*_keys(Opponent), "grid", "brake", "weave", "controller"], where)
    given = [key for key in _given(values) if key != "driver"]
    controller = _section(values.pop("controller", None), f"{where}: controller")
    brake = _action(Brake(), values.pop("brake", None), f"{where}: brake")
    weave = _action(Weave(), values.pop("weave", None), f"{where}: weave")
    car = updated(Opponent(brake=brake, weave=weave, controller=controller), values, where)
    for key in given:
        if key not in car.own_keys():
            raise InputError(
                f"{where}: {key} means nothing with driver: {car.driver}; "
                f"choose another driver, or keep to {', '.join(car.own_keys())}"
            )
    return car


def _action(action: _Action, values: Any, where: str) -> _Action | None:
    """Both keys of a brake or a weave are required: no default would be what the user meant."""
    if values is None:
        return None
    action = updated(action, values, where)
    _require(values, _keys(type(action)), where)
    return action


def _obstacle(entry: object, where: str) -> Obstacle:
    values = _section(entry, where)
    refuse_unknown(values, [*_keys(Obstacle), "until", "x", "y"], where)
    in_map = "x" in values or "y" in values
    if in_map and ("s" in values or "e_y" in values):
        raise InputError(f"{where}: give either s and e_y, or x and y")
    _require(values, ("x", "y") if in_map else ("s",), where)
    x, y = (_number(values, key, where, low=-1e8, high=1e8) if in_map else None for key in "xy")
    until = _number(values, "until", where, above=0.0, unit="s") if "until" in values else None
    obstacle = updated(Obstacle(x=x, y=y, until=until), values, where)
    if not (obstacle.size and all(SIDES[0] <= side <= SIDES[1] for side in obstacle.size)):
        raise InputError(
            f"{where}: size must be [length, width], each from {SIDES[0]:g} to {SIDES[1]:g} m, "
            f"not {list(obstacle.size)}"
        )
    return obstacle


def _plant(section: object, where: str) -> PlantSettings:
    values = _section(section, where)
    refuse_unknown(values, [*_keys(PlantSettings), "grip_patches"], where)
    listed = values.pop("grip_patches", None)
    patches = _entries(listed, "patch", MAX_PATCHES, f"{where}: grip_patches")
    return updated(
        PlantSettings(grip_patches=tuple(_patch(*each) for each in patches)), values, where
    )


def _patch(entry: object, where: str) -> GripPatch:
    values, keys = _section(entry, where), ["from", "to", "grip_scale"]
    refuse_unknown(values, keys, where)
    _require(values, keys, where)
    start, end = (_number(values, key, where, low=-1e6, high=1e6, unit="m") for key in keys[:2])
    if start == end:
        raise InputError(f"{where}: from and to are both {start:g}, so the patch has no length")
    return updated(GripPatch(start, end), values, where)


def _time_for_laps(scenario: Scenario) -> float:
    """Return a duration (s) that cuts off only a race that is getting nowhere."""
    speed = SLOW_LAP * math.sqrt(GRAVITY * scenario.load_vehicle().length)
    needed = math.ceil(scenario.laps * scenario.load_track().length / speed)
    return min(float(needed), LONGEST_RACE)
