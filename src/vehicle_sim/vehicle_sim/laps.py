"""Lap and sector times, for the referee, for a real car and for the report alike."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

SECTORS = 3
"""They are equal parts of the track from s = 0, so they compare wherever the finish line is."""
DECIMALS = 3


@dataclass(frozen=True)
class Lap:
    """A whole lap, which took `time` and was finished at `t` (s)."""

    number: int
    """From 1."""
    t: float
    time: float
    sector_times: tuple[float, ...]
    """The time spent in each sector (s)."""
    clean: bool
    """Whether nothing was touched."""
    clean_run: int
    """Clean laps in a row, up to and including this one."""

    def words(self, best: float) -> str:
        """Return it in one line, beside the `best` lap time so far (s)."""
        sectors = " + ".join(f"{time:.2f}" for time in self.sector_times)
        gap = "the best" if self.time <= best else f"{self.time - best:.2f} s off the best"
        run = f"{self.clean_run} clean in a row" if self.clean else "touched something"
        return f"lap {self.number}: {self.time:.2f} s ({sectors}), {gap}, {run}"


class LapTimer:
    """Times one car on a track of some `length` (m), from places whose s does not wrap.

    A line is crossed when the car first gets there, at a time that is interpolated between two
    samples. To back over it and come again gains nothing.
    """

    def __init__(self, length: float) -> None:
        self.laps: list[Lap] = []
        self._length = length
        self.start(0.0, 0.0)

    def start(self, t: float, s: float, head_start: float = 0.0) -> None:
        """Begin a lap, with the finish line `head_start` behind the car (m).

        Any lap under way is dropped, which ends a run of clean ones.
        """
        line, sector = s - head_start, self._length / SECTORS
        borders = ((number * sector - line) % self._length for number in range(SECTORS))
        self._pieces = [
            (line + end, int((line + (begin + end) / 2) // sector) % SECTORS)
            for begin, end in pairwise(sorted({0.0, *borders, self._length}))
        ]
        """Where each piece of the first lap ends, and its sector. The line may cut one in two."""
        self._passed = 0  # pieces
        self._next = self._pieces[0][0]
        self._last = t, s
        self._entered = t
        self._sector_times = [0.0] * SECTORS
        self._touched, self._clean_run = False, 0

    def advance(self, t: float, s: float, touching: bool = False) -> None:
        """Take in the car's next place, and whether it is `touching` anything there."""
        (t_before, s_before), self._last = self._last, (t, s)
        while self._next <= s < math.inf:
            share = (self._next - s_before) / (s - s_before) if s_before < self._next else 0.0
            self._leave_piece(t_before + share * (t - t_before))
        self._touched |= touching

    def _leave_piece(self, t: float) -> None:
        _, sector = self._pieces[self._passed % len(self._pieces)]
        self._sector_times[sector] += t - self._entered
        self._entered = t
        self._passed += 1
        laps, piece = divmod(self._passed, len(self._pieces))
        self._next = self._pieces[piece][0] + laps * self._length
        if piece == 0:
            self._finish_lap(t)

    def _finish_lap(self, t: float) -> None:
        self._clean_run = 0 if self._touched else self._clean_run + 1
        times = t, sum(self._sector_times), *self._sector_times
        t, time, *sector_times = (round(float(each), DECIMALS) for each in times)
        number, clean = len(self.laps) + 1, not self._touched
        self.laps.append(Lap(number, t, time, tuple(sector_times), clean, self._clean_run))
        self._sector_times, self._touched = [0.0] * SECTORS, False
