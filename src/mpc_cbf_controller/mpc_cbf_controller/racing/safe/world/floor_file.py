"""Floor files: what a heat has taught of each place's grip, and what `push` has earned there."""

import json
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.pace import Pusher
from racing_common import InputError
from racing_common.fields import Spec
from racing_common.text import read_text
from track_description import Track
from vehicle_model import Vehicle
from vehicle_model.estimation.floor import SUREST, FloorSurvey

KIND, FORMAT_VERSION = "mpc-cbf floor", 1
_COLUMNS = (
    Spec("x", 0.0, "Of the reference line.", "m"),
    Spec("y", 0.0, "Of the reference line.", "m"),
    Spec("grip", 0.0, "The tyres' peak acceleration.", "m/s²", low=0.01, high=1e3),
    Spec("weight", 0.0, "The inverse variance of its logarithm. 0: not measured.", low=0.0),
    Spec("earned", 0.0, "The share of the grip that `push` has earned.", low=0.0, high=2.0),
    Spec("ceiling", 0.0, "The most that it may use, after trouble.", low=0.0, high=1.0),
)


class Saved(NamedTuple):
    """The tables of a `FloorSurvey`, and of a `Pusher`."""

    grips: Array
    weights: Array
    earned: Array
    ceilings: Array


def floor_text(track: Track, vehicle: Vehicle, survey: FloorSurvey, pusher: Pusher) -> str:
    """The content of a file."""
    x, y, _ = track.to_cartesian(survey.s)
    grips = vehicle.peak_acceleration * np.exp(survey.grips)
    tables = np.round([x, y, grips, survey.weights, pusher.earned, pusher.ceilings], 4).tolist()
    columns = {spec.name: table for spec, table in zip(_COLUMNS, tables, strict=True)}
    return json.dumps({"kind": KIND, "format_version": FORMAT_VERSION, **columns}) + "\n"


def load_floor(path: str, track: Track, vehicle: Vehicle) -> Saved:
    """Read a file, and lay it on the places of this track and car."""
    x, y, grips, weights, earned, ceilings = _tables(path)
    shares = np.arange(len(x)) / len(x)
    own_x, own_y, _ = track.to_cartesian(track.length * shares)
    if (off := np.hypot(x - own_x, y - own_y).max()) > vehicle.length:
        raise InputError(
            f"{path}: it is for another track, start or direction: its places are up to "
            f"{off:.1f} m from those of {track.name!r}"
        )
    count = len(FloorSurvey(track.length, vehicle.length).grips)
    nearest = np.rint(np.arange(count) * len(x) / count).astype(int) % len(x)
    tables = np.log(grips / vehicle.peak_acceleration), weights.clip(0.0, SUREST**-2)
    return Saved(*(table[nearest] for table in (*tables, earned, ceilings)))


def check_replaceable(path: str, loaded: str) -> None:
    """Refuse to save where that cannot be done, or would lose an earlier heat."""
    folder = Path(path).absolute().parent
    if os.path.isdir(path) or not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
        raise InputError(f"save_floor: {path}: give a file's name, in a folder that can be written")
    if os.path.exists(path) and not (loaded and os.path.samefile(path, loaded)):
        raise InputError(
            f"save_floor: {path} exists. Give it as load_floor too, to go on from it, or choose "
            "another name"
        )


def _tables(path: str) -> Array:
    try:
        values = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: not a floor file, which is JSON: {error}") from None
    if not isinstance(values, dict) or values.get("kind") != KIND:
        raise InputError(f"{path}: not a floor file; the parameter save_floor writes one")
    if (version := values.get("format_version")) != FORMAT_VERSION:
        raise InputError(f"{path}: format_version must be {FORMAT_VERSION}, not {version!r:.60}")
    tables: list[list[float]] = []
    for spec in _COLUMNS:
        table = values.get(spec.name)
        if not (isinstance(table, list) and table) or (tables and len(table) != len(tables[0])):
            raise InputError(f"{path}: {spec.name} must be a list, with a number for each place")
        tables.append([spec.checked(entry, path) for entry in table])
    return np.array(tables)
