"""What the page's scripts draw, thinned so that a run of any length makes a small file."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from racing_tools.records.bands import filled_in
from racing_tools.records.step import Step
from racing_tools.report import differences, facts, palette
from racing_tools.report.corners import corners_of
from racing_tools.report.events import EventKind
from racing_tools.report.lap_data import circuit_data, interventions_data, laps_data
from racing_tools.report.packing import (
    ANGLE_UNIT,
    TIME_UNIT,
    VALUE_UNIT,
    or_null,
    packed,
    packed_line,
)
from racing_tools.report.run import LONGEST_GAP, Array, CarTrace, Run
from racing_tools.report.scene import close_up_width, in_map, patch_outline

# The most that a page holds. Overlaid runs share the first four.
EGO_POSES = 100_000
OPPONENT_POSES = 200_000
PLAN_POINTS = 400_000
BANDS = 4_000  # forecasts and corridors
PLOT_POINTS = 12_000
WALL_POINTS = 10_000

AROUND_CONTACT = 3.0
"""Within this time (s) of the first `DETAILED_CONTACTS` contacts, nothing is thinned."""
DETAILED_CONTACTS = 10

UNITS_A_CAR = 400
"""Positions are rounded to this fraction of the ego's length."""

STEP_SERIES = "min_barrier", "gamma", "solve_ms", "step_ms"

Rows = NDArray[np.intp]
Lines = Callable[[Step], Sequence[Array]]


def page_data(runs: Sequence[Run]) -> dict[str, Any]:
    """Return everything on the page, ready for JSON."""
    track, unit = runs[0].track, runs[0].ego.size[0] / UNITS_A_CAR
    stride = math.ceil(len(track.left_wall) / WALL_POINTS)
    names = zip(runs, differences.names(runs), differences.labels(runs), palette.RUNS, strict=False)
    corners, share = corners_of(track), 1 / len(runs)
    return {
        "track": track.name,
        "walls": [
            packed_line(wall[::stride], unit) for wall in (track.left_wall, track.right_wall)
        ],
        "specks": packed_line(track.specks, unit),
        "circuit": circuit_data(track, corners),
        "headings": facts.headings(runs),
        "start": min(run.start for run in runs),
        "end": max(run.end for run in runs),
        "closeUp": close_up_width(runs[0]),
        "colours": {name.lower(): hue for name, hue in vars(palette).items() if name.isupper()},
        "runs": [
            {"name": name, "label": label, "colour": colour, **_run(run, unit, share)}
            | {"laps": laps_data(run, corners, unit, share)}
            | {"interventions": interventions_data(run, corners)}
            for run, name, label, colour in names
        ],
    }


def extremes(values: Array, limit: int) -> Rows:
    """Choose about `limit` rows: the ends, and the lowest and highest of each stretch of rows."""
    if len(values) <= limit:
        return np.arange(len(values))
    size = math.ceil(2 * len(values) / limit)
    stretches = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    known = np.isfinite(stretches)
    lows = np.where(known, stretches, np.inf).argmin(axis=1)
    highs = np.where(known, stretches, -np.inf).argmax(axis=1)
    starts = size * np.arange(len(stretches))
    return np.unique(np.concatenate([[0, len(values) - 1], starts + lows, starts + highs]))


def _run(run: Run, unit: float, share: float) -> dict[str, Any]:
    points = sum(len(step.prediction) + sum(map(len, step.outlines)) for step in run.steps)
    plan_stride = _stride(points, share * PLAN_POINTS)
    bands = sum(len(step.forecasts) + len(step.corridor) for step in run.steps)
    band_stride = _stride(bands, share * BANDS)
    ego_stride = _stride(len(run.ego.t), share * EGO_POSES)
    stride = _stride(sum(len(car.t) for car in run.opponents), share * OPPONENT_POSES)
    notes = [*run.notes, *(f"In reading the track: {note}" for note in run.assumed)]
    strides = {"plan": plan_stride, "pose of the ego": ego_stride, "pose of an opponent": stride}
    strides["forecast and corridor"] = band_stride
    if thinned := [f"one {name} in {each}" for name, each in strides.items() if each > 1]:
        notes.append(
            f"To keep this file small, the replay holds {' and '.join(thinned)}, except around "
            "the first contacts. The plots keep every peak."
        )
    return {
        "end": run.end,
        "clean": facts.is_clean(run),
        "result": facts.result(run),
        "figures": facts.figures(run),
        "standings": facts.standings(run),
        "settings": [(str(key), str(value)) for key, value in run.settings.items()],
        "notes": notes,
        "events": [event._asdict() for event in run.events],
        "ego": _car(run, run.ego, ego_stride, unit),
        "opponents": [_car(run, car, stride, unit) for car in run.opponents],
        "obstacles": [box._asdict() | {"until": or_null(box.until)} for box in run.obstacles],
        "patches": [
            {"grip": patch.grip_scale, **packed_line(patch_outline(run.track, patch), unit)}
            for patch in run.grip_patches
        ],
        "plans": _lines(run, lambda step: (step.prediction, *step.outlines), plan_stride, unit),
        "forecasts": _lines(run, lambda step: [*map(filled_in, step.forecasts)], band_stride, unit),
        "corridors": _lines(run, lambda step: [*map(filled_in, step.corridor)], band_stride, unit),
        "manoeuvres": _manoeuvres(run),
        "series": _series(run),
    }


def _car(run: Run, car: CarTrace, stride: int, unit: float) -> dict[str, Any]:
    rows = _thinned(run, car.t, stride)
    return {
        "name": car.name,
        "size": car.size,
        "t": packed(car.t[rows], TIME_UNIT),
        "x": packed(car.x[rows], unit),
        "y": packed(car.y[rows], unit),
        "yaw": packed(car.yaw[rows], ANGLE_UNIT),
        "hidden": _gaps(car.t),
        "retired": or_null(run.retired_at(car.name)),
    }


def _lines(run: Run, of: Lines, stride: int, unit: float) -> dict[str, Any]:
    """Return some lines `of` each step, end to end."""
    t = run.column("t")
    steps = [run.steps[row] for row in _thinned(run, t, stride)]
    groups = [of(step) for step in steps]
    lines = [line for group in groups for line in group]
    return {
        "t": packed(np.array([step.t for step in steps]), TIME_UNIT),
        "hidden": _gaps(t),
        "firstLine": packed(np.cumsum([0, *map(len, groups)]), 1),
        "firstPoint": packed(np.cumsum([0, *map(len, lines)]), 1),
        **packed_line(in_map(run.track, np.vstack([np.empty((0, 2)), *lines])), unit),
    }


def _manoeuvres(run: Run) -> dict[str, Any]:
    """Return each change of the manoeuvre, its reason or the car that binds it."""
    spells = groupby(run.steps, lambda step: (step.explanation, step.rival))
    changes = [next(steps) for _, steps in spells]
    return {
        "t": packed(np.array([step.t for step in changes]), TIME_UNIT),
        "name": [step.manoeuvre for step in changes],
        "text": [step.explanation for step in changes],
        "rival": [step.rival for step in changes],
    }


def _series(run: Run) -> dict[str, Any]:
    ego, inputs, t = run.ego, run.inputs, run.column("t")
    series = {
        "speed": (ego.t, ego.v_x),
        "offset": (ego.t, ego.e_y),
        "left": (ego.t, run.track.left(ego.s)),
        "right": (ego.t, -run.track.right(ego.s)),
        "clearance": (ego.t, run.clearance),
        "acceleration": (inputs.t, inputs.acceleration),
        "steering": (inputs.t, inputs.steering_angle),
        "intervention": (run.changes[0], 100 * run.changes[1]),
        **{key: (t, run.column(key)) for key in STEP_SERIES},
    }
    shown = {}
    for name, (times, values) in series.items():
        rows = extremes(values, PLOT_POINTS)
        shown[name] = {
            "t": packed(times[rows], TIME_UNIT),
            "values": packed(values[rows], VALUE_UNIT),
            "hidden": _gaps(times),
        }
    return shown


def _stride(count: int, limit: float) -> int:
    return max(1, math.ceil(count / limit))


def _thinned(run: Run, t: Array, stride: int) -> Rows:
    """Keep one row in `stride`, those on either side of a gap, and those around a contact."""
    keep = np.arange(len(t)) % stride == 0
    keep |= np.diff(t, prepend=-np.inf) > LONGEST_GAP
    keep |= np.diff(t, append=np.inf) > LONGEST_GAP
    contacts = [
        event.t for event in run.events if event.kind in (EventKind.CONTACT, EventKind.WALL)
    ]
    for moment in contacts[:DETAILED_CONTACTS]:
        keep |= abs(t - moment) <= AROUND_CONTACT
    return np.flatnonzero(keep)


def _gaps(t: Array) -> dict[str, Any]:
    """Return the spells in which the last sample is too old to show."""
    rows = np.flatnonzero(np.diff(t, append=np.inf) > LONGEST_GAP)
    return {
        "from": packed(t[rows] + LONGEST_GAP, TIME_UNIT),
        "until": packed(t[rows[:-1] + 1], TIME_UNIT),
    }
