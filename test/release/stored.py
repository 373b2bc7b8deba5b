"""Comparing what a file stores with what a reader made of it."""

import json
import math
import re
import shutil
from collections.abc import Mapping

import yaml

from vehicle_sim import load_scenario


def json_lines(path):
    return [json.loads(line) for line in path.read_bytes().splitlines()]


def assert_holds(stored, read, where=""):
    """Every stored value is in `read`, under its key or as an attribute. `read` may hold more."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            part = read[key] if isinstance(read, Mapping) else getattr(read, key)
            assert_holds(value, part, f"{where}/{key}")
    elif isinstance(stored, list):
        assert len(stored) == len(read), f"{where} has {len(read)} entries, not {len(stored)}"
        for index, value in enumerate(stored):
            assert_holds(value, read[index], f"{where}/{index}")
    elif isinstance(stored, float) and math.isnan(stored):
        assert math.isnan(read), f"{where} is {read!r}, not NaN"
    else:
        assert stored == read, f"{where} is {read!r}, not {stored!r}"


def copy_of(folder, tmp_path):
    """A copy of a stored folder, as if it had been written there.

    The failures of a duel campaign name its halls by their full path.
    """
    copy = shutil.copytree(folder, tmp_path / folder.name)
    for path in copy.rglob("seed_*.yaml"):
        place = rf"(?m)^track: /.*/{folder.name}/"
        path.write_text(re.sub(place, f"track: {copy}/", path.read_text("utf-8")), "utf-8")
    return copy


def scenario_values(path):
    """What a scenario file stores, with its relative paths resolved."""
    stored = yaml.safe_load(path.read_bytes())
    del stored["format_version"]
    for key in ("track", "vehicle", "raceline"):
        if stored.get(key, "").startswith("."):
            stored[key] = str((path.parent / stored[key]).resolve())
    return stored


def assert_scenario_opens(path):
    """Return the scenario in a file, which has lost nothing."""
    scenario = load_scenario(path)
    assert_holds(scenario_values(path), scenario, path.name)
    return scenario
