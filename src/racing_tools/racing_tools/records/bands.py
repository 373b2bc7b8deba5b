"""A forecast or a corridor is stored as few corners, and filled in again to be drawn."""

import numpy as np
from numpy.typing import ArrayLike

from racing_tools.records.plain import Line

TOLERANCE = 0.02
"""How far a stored line may be from the true one, as a share of its span in e_y."""
DECIMALS = 3
DRAWN_POINTS = 64


def corners(points: ArrayLike) -> Line:
    """The points that give a line its shape, by Douglas and Peucker's method, to 1 mm."""
    line = np.asarray(points, dtype=float).reshape(-1, 2)
    line = line[np.isfinite(line).all(axis=1)]
    if len(line) > 2:
        places, tolerance = line @ [1, 1j], TOLERANCE * np.ptp(line[:, 1])
        kept, spans = {0, len(line) - 1}, [(0, len(line) - 1)]
        while spans:
            first, last = spans.pop()
            offsets, chord = places[first:last] - places[first], places[last] - places[first]
            errors = abs(offsets - chord * (offsets / chord).real.clip(0, 1) if chord else offsets)
            if errors.max() > tolerance and (worst := first + int(errors.argmax())) > first:
                kept.add(worst)
                spans += [(first, worst), (worst, last)]
        line = line[sorted(kept)]
    return np.asarray(line.round(DECIMALS))


def filled_in(line: Line) -> Line:
    """The same line with about `DRAWN_POINTS` more, so that it follows the track's bends."""
    lengths = abs(np.diff(line[:, 0]))
    if not 0.0 < lengths.sum() < np.inf:
        return line
    parts = np.rint(lengths / lengths.sum() * DRAWN_POINTS).clip(1)
    rows = np.concatenate([[0.0], np.cumsum(parts)])
    return np.column_stack([np.interp(np.arange(rows[-1] + 1), rows, each) for each in line.T])
