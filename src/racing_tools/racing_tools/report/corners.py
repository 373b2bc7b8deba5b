"""A track's corners, which between them cover the whole lap."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from track_description import Track

BEND = 0.75
"""The track bends where its curvature is above this share of the lap's mean."""
LEAST_TURN = math.radians(20)
"""A bend that turns by less than this is a kink, and no corner."""


class Corner(NamedTuple):
    """A bend with its `middle` at some s, and the way in and out, from `start` to `end` (m).

    Those are halfway to the next bends. The first corner may start below 0, or the last end beyond
    the lap's length.
    """

    name: str
    start: float
    middle: float
    end: float


def corners_of(track: Track) -> list[Corner]:
    """Return them in the order of s. A track with no straight and no change of hand has one."""
    s, length = track.s, track.length
    step = length / len(s)
    # A wiggle that is shorter than the track is wide does not make a car turn.
    half_width = float(np.median(track.left(s) + track.right(s))) / 2
    curvature = gaussian_filter1d(track.curvature(s), half_width / 2 / step, mode="wrap")
    hand = np.sign(curvature) * (abs(curvature) > BEND * abs(curvature).mean())
    begins = np.flatnonzero(hand != np.roll(hand, 1))
    bends = [
        (begin * step, end * step)
        for begin, end in zip(begins, [*begins[1:], *(begins[:1] + len(s))], strict=True)
        if hand[begin]
        and abs(curvature.take(range(begin, end), mode="wrap").sum()) * step >= LEAST_TURN
    ]
    if not bends:
        return [Corner("T1", 0.0, length / 2, length)]
    if sum(bends[-1]) / 2 >= length:
        bends = [(bends[-1][0] - length, bends[-1][1] - length), *bends[:-1]]
    entries, exits = np.transpose(bends)
    borders = (np.append(exits[-1] - length, exits) + np.append(entries, entries[0] + length)) / 2
    places = np.column_stack([borders[:-1], (entries + exits) / 2, borders[1:]]).tolist()
    return [Corner(f"T{number}", *place) for number, place in enumerate(places, start=1)]
