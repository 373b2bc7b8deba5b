"""Vehicle files: YAML with every key of `Vehicle`, and `front` and `rear` tyres."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeVar

import yaml

from racing_common import InputError
from racing_common.fields import describe, refuse_unknown, updated
from racing_common.writing import write_whole
from racing_common.yaml_file import read_yaml
from vehicle_model.vehicle import Tyre, Vehicle

FORMAT_VERSION = 3
_OPTIONAL = (
    *("cog_height", "friction_ellipse"),
    *("steering_gain", "steering_offset", "delay", "accelerating_gain", "braking_gain"),
    *("max_speed", "max_drive", "max_braking"),
)
"""Version 2 added the first line, and 3 the rest. Without them a car follows the paper's model."""
_FOLDER = Path(__file__).parent / "vehicles"
_AXLES = ("front", "rear")
BUILT_IN_VEHICLES = tuple(sorted(path.stem for path in _FOLDER.glob("*.yaml")))

Part = TypeVar("Part", Vehicle, Tyre)


def load_vehicle(name_or_path: str | Path) -> Vehicle:
    """Load a built-in car by name, or a vehicle file."""
    built_in = name_or_path in BUILT_IN_VEHICLES
    path = _FOLDER / f"{name_or_path}.yaml" if built_in else Path(name_or_path)
    if not path.exists():
        raise InputError(
            f"{path}: no such vehicle; give a YAML file or one of {', '.join(BUILT_IN_VEHICLES)}"
        )
    values = dict(read_yaml(path))
    known = [spec.name for spec in describe(Vehicle)]
    refuse_unknown(values, ["format_version", *known, *_AXLES], str(path))
    version = values.pop("format_version", FORMAT_VERSION)
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{path}: format_version must be 1, 2 or 3, not {version!r}")
    front, rear = (_complete(Tyre(), values.pop(axle, {}), f"{path}: {axle}") for axle in _AXLES)
    return replace(_complete(Vehicle(), values, str(path)), front=front, rear=rear)


def save_vehicle(vehicle: Vehicle, path: Path) -> None:
    """Write a file that `load_vehicle` reads back."""
    write_whole(path, vehicle_text(vehicle))


def vehicle_text(vehicle: Vehicle) -> str:
    """The content of that file."""
    return yaml.safe_dump({"format_version": FORMAT_VERSION, **asdict(vehicle)}, sort_keys=False)


def _complete(part: Part, values: Any, where: str) -> Part:
    """The paper's keys are required: another car's default would be a silent mistake."""
    part = updated(part, values, where)
    for spec in describe(part):
        if spec.name not in (*values, *_OPTIONAL):
            raise InputError(f"{where}: {spec.name} is missing; it must be {spec.allowed}")
    return part
