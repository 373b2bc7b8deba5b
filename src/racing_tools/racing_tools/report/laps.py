"""A run's laps by place on the track, so that any two can be laid side by side."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from racing_tools.report.corners import Corner, corners_of
from racing_tools.report.run import LONGEST_GAP, Array, Run
from vehicle_sim.laps import Lap

LEAST_PART = 0.05
"""What is driven after the last whole lap is shown if it is this share of a lap or more."""


class Passage(NamedTuple):
    """One lap's way through one corner."""

    time: float
    """From the corner's start to its end (s)."""
    speed: float
    """The lowest (m/s)."""
    t: float
    """When the speed was lowest (s)."""
    s: float
    """Where that was (m)."""
    grip: float
    """The greatest share of the grip in use."""


@dataclass(frozen=True, eq=False)
class LapTrace:
    """The part of a `run` from `start` to `end` (s): a whole `lap`, or else an unfinished one.

    A place is any s (m), and stands for the same place on whichever lap this is.
    """

    run: Run
    start: float
    end: float
    lap: Lap | None
    flying: bool
    """Whether it began as a whole lap ended."""

    @property
    def is_recorded(self) -> bool:
        """Whether the samples cover it. A real car may be timed before its controller is ready."""
        return self.run.start - LONGEST_GAP <= self.start and self.end <= self.run.end + LONGEST_GAP

    def arrival(self, s: Any) -> Any:
        """When the car first got to a place (s). NaN if it did not."""
        places, times = self._progress
        on_lap = places[0] + (s - places[0]) % self.run.track.length
        return np.interp(on_lap, places, times, right=np.nan)

    def elapsed(self, s: Any) -> Any:
        """The time spent between s = 0 and `s` (s). It rises by the lap time with each lap of s."""
        (places, times), length = self._progress, self.run.track.length
        laps, within = np.divmod(s, length)
        seams = (places[0] // length + np.array([0, 1])) * length
        parts = (
            np.interp(seam + within, places, times) - np.interp(seam, places, times)
            for seam in seams
        )
        return laps * (times[-1] - times[0]) + sum(parts)

    def through(self, corner: Corner) -> Passage | None:
        """How a corner was taken. None unless the car got through all of it."""
        ego, length = self.run.ego, self.run.track.length
        span, (places, _) = corner.end - corner.start, self._progress
        rows = self._racing[(ego.s[self._racing] - corner.start) % length <= span]
        whole = self.lap or (corner.start - places[0]) % length + span <= places[-1] - places[0]
        if not (whole and rows.size):
            return None
        slowest = rows[ego.v_x[rows].argmin()]
        time = self.elapsed(corner.end) - self.elapsed(corner.start)
        place = ego.t[slowest], ego.s[slowest] % length
        return Passage(*map(float, (time, ego.v_x[slowest], *place, self.run.grip[rows].max())))

    def slowest(self, corners: list[Corner]) -> tuple[Corner, Passage] | None:
        """The corner with the lowest speed."""
        passages = [(corner, passage) for corner in corners if (passage := self.through(corner))]
        return min(passages, key=lambda each: each[1].speed, default=None)

    @cached_property
    def _rows(self) -> Any:
        return np.arange(*np.searchsorted(self.run.ego.t, [self.start, self.end], side="right"))

    @cached_property
    def _racing(self) -> Any:
        """The rows less the getaway from the start, whose low speed is no corner's doing."""
        speed = self.run.ego.v_x[self._rows]
        if self.flying or not speed.size:
            return self._rows
        lifts = np.diff(speed, append=-np.inf) <= 0.0
        return self._rows[np.argmax(lifts & (speed >= np.median(speed) / 2)) :]

    @cached_property
    def _progress(self) -> tuple[Array, Array]:
        """Rising places that do not wrap (m), and when the car first got to each (s)."""
        ego, length = self.run.ego, self.run.track.length
        first = float(np.interp(self.start, ego.t, ego.s))
        s, t = np.append(first, ego.s[self._rows]), np.append(self.start, ego.t[self._rows])
        new = (np.diff(np.maximum.accumulate(s), prepend=-np.inf) > 0.0) & (s < first + length)
        if self.lap is None:
            return s[new], t[new]
        return np.append(s[new], first + length), np.append(t[new], self.end)


def lap_traces(run: Run) -> list[LapTrace]:
    """Return the whole laps, and then any unfinished one."""
    traces, end = [], run.start
    for lap in run.laps:
        start = lap.t - lap.time
        flying = lap.number > 1 and abs(start - end) < 0.01
        traces.append(LapTrace(run, start, lap.t, lap, flying))
        end = lap.t
    driven = run.ego.s.max() - np.interp(end, run.ego.t, run.ego.s)
    if driven >= LEAST_PART * run.track.length:
        traces.append(LapTrace(run, end, run.end, None, flying=bool(traces)))
    return traces


def slowest_corner(run: Run) -> tuple[Corner, Passage] | None:
    """That of the best lap, if a lap was finished."""
    whole = [trace for trace in lap_traces(run) if trace.lap and trace.is_recorded]
    best = min(whole, key=lambda trace: trace.end - trace.start, default=None)
    return best.slowest(corners_of(run.track)) if best else None
