"""What the page draws by place: the corners, the sectors, and each lap at the same stations."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from racing_tools.report.corners import Corner
from racing_tools.report.laps import LapTrace, lap_traces
from racing_tools.report.packing import TIME_UNIT, VALUE_UNIT, or_null, packed, packed_line
from racing_tools.report.run import Array, Run
from racing_tools.report.scene import in_map
from track_description import Track
from vehicle_sim.laps import SECTORS, Lap

STATIONS = 500
LAPS = 400
"""The most laps that a page can draw. Overlaid runs share them. Its table has all."""


def circuit_data(track: Track, corners: list[Corner]) -> dict[str, Any]:
    """Return the corners, each with a place outside it for its name, and the sectors' borders."""

    def beside(s: float, side: float) -> list[float]:
        """On the left wall for a `side` of 1, and on the right for -1."""
        room = track.left(s) if side > 0 else -track.right(s)
        return [float(each) for each in track.to_cartesian(s, room)[:2]]

    def across(s: float) -> list[list[float]]:
        """From the inside of the track to its outside."""
        inside = math.copysign(1.0, track.curvature(s))
        return [beside(s, inside), beside(s, -inside)]

    borders = [number * track.length / SECTORS for number in range(SECTORS)]
    return {
        "length": track.length,
        "stations": packed(_stations(track), VALUE_UNIT),
        "corners": [corner._asdict() | {"across": across(corner.middle)} for corner in corners],
        "sectors": [{"s": s, "across": across(s)} for s in borders],
    }


def laps_data(run: Run, corners: list[Corner], unit: float, share: float) -> list[dict[str, Any]]:
    """Return every lap. Past this run's `share` of `LAPS`, only some are `drawn`, the best too."""
    traces = lap_traces(run)
    stride = max(1, math.ceil(len(traces) / (share * LAPS)))
    best = min(run.laps, key=lambda lap: lap.time, default=None)
    laps = []
    for row, trace in enumerate(traces):
        unfinished: dict[str, Any] = {"number": len(traces), "time": None}
        lap = _timed(trace.lap) if trace.lap else unfinished
        lap |= {"start": trace.start, "end": trace.end, "flying": trace.flying, "drawn": None}
        if trace.is_recorded and (row % stride == 0 or trace.lap is best):
            lap["drawn"] = _drawn(trace, corners, unit)
        laps.append(lap)
    return laps


def interventions_data(run: Run, corners: list[Corner]) -> list[dict[str, Any]] | None:
    """Return each with its place in the map and its corner. None if the run had no filter."""
    starts = np.array([corner.start for corner in corners])
    placed = []
    for episode in run.interventions.episodes:
        x, y, _ = run.ego.pose(episode.t)
        corner = int(((episode.s - starts) % run.track.length).argmin())
        placed.append(asdict(episode) | {"x": float(x), "y": float(y), "corner": corner})
    return placed if run.filtered else None


def _timed(lap: Lap) -> dict[str, Any]:
    """Its times go as text too, since a browser rounds a tie the other way than the terminal."""
    return asdict(lap) | {"texts": [f"{time:.2f}" for time in (lap.time, *lap.sector_times)]}


def _stations(track: Track) -> Array:
    return np.linspace(0.0, track.length, STATIONS + 1)


def _drawn(trace: LapTrace, corners: list[Corner], unit: float) -> dict[str, Any]:
    run, s = trace.run, _stations(trace.run.track)
    # Where the finish line is at s = 0, the first and the last station are a lap apart in time.
    t = trace.arrival(s.clip(s[1] / 4, s[-1] - s[1] / 4))
    speed, offset, grip = (
        np.interp(t, run.ego.t, values) for values in (run.ego.v_x, run.ego.e_y, run.grip)
    )
    passages = [trace.through(corner) for corner in corners]
    slowest = trace.slowest(corners)
    return {
        "t": packed(t, TIME_UNIT),
        "elapsed": packed(trace.elapsed(s), VALUE_UNIT),
        "speed": packed(speed, VALUE_UNIT),
        "offset": packed(offset, VALUE_UNIT),
        "grip": packed(100 * grip, 100 * VALUE_UNIT),
        "intervention": packed(100 * _largest_changes(trace, t), 100 * VALUE_UNIT),
        **packed_line(in_map(run.track, np.column_stack([s, offset])), unit),
        "passages": [
            each and {key: or_null(value) for key, value in each._asdict().items()}
            for each in passages
        ],
        "slowest": corners.index(slowest[0]) if slowest else None,
    }


def _largest_changes(trace: LapTrace, arrivals: Array) -> Array:
    """Return the filter's largest at each station, so that none is lost between two of them."""
    run = trace.run
    times, sizes = run.changes
    if not times.size:
        return np.full(len(arrivals), np.nan)
    in_force = sizes[(np.searchsorted(times, arrivals, side="right") - 1).clip(0)]
    largest = np.where(np.isnan(arrivals), np.nan, in_force)
    rows = slice(*np.searchsorted(times, [trace.start, trace.end]))
    shares = np.interp(times[rows], run.ego.t, run.ego.s) / run.track.length % 1.0
    np.fmax.at(largest, np.rint(shares * STATIONS).astype(int), sizes[rows])
    return largest
