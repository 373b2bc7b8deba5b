"""The commands that have been sent, some of which are still on their way to the wheels."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from racing_common.buffered import Array
from vehicle_model import Command, Vehicle
from vehicle_model.prediction import FORWARD, Slew

LONG_AGO = 1e3
"""Stands for ever [s]."""


class Sent(NamedTuple):
    """One command, which holds until the next."""

    time: float
    """When it left [s]."""
    command: Command
    gear: int = FORWARD


class CommandLog:
    """Before the first command, the car coasts with its steering centred."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._sent = deque([Sent(-math.inf, Command())])
        self._slews = deque([Slew(0.0, 0.0)])

    @property
    def last(self) -> Sent:
        """The newest."""
        return self._sent[-1]

    @property
    def all_forward(self) -> bool:
        """Whether none that is remembered was in reverse."""
        return all(sent.gear == FORWARD for sent in self._sent)

    def add(self, sent: Sent, needed_from: float) -> None:
        """Record a command, and forget those that were over before ``needed_from`` [s]."""
        angles = self.last.command.steering_angle, sent.command.steering_angle
        self._slews.append(Slew.between(self._vehicle, *angles))
        self._sent.append(sent._replace(time=max(sent.time, self.last.time)))
        while len(self._sent) > 2 and self._sent[2].time < needed_from:
            self._sent.popleft()
            self._slews.popleft()

    def spans(self, delay: float) -> Iterator[tuple[Sent, Slew, float]]:
        """Each command, how the wheels come to it, and the time until which it acts [s]."""
        ends = [*(sent.time + delay for sent in self._sent), math.inf][1:]
        return zip(self._sent, self._slews, ends, strict=True)

    def means(self, edges: Array) -> Command:
        """The mean inputs between times of sending [s], which rise along the last axis."""
        origin = self.last.time if len(self._sent) > 1 else 0.0
        times, edges = [max(sent.time - origin, -LONG_AGO) for sent in self._sent], edges - origin
        pedals, angles = zip(*(sent.command for sent in self._sent), strict=True)
        halfway = (time + slew.lag for time, slew in zip(times, self._slews, strict=True))
        turned = list(accumulate(halfway, max))
        return Command(_means(times, pedals, edges), _means(turned, angles, edges))


def _means(starts: Sequence[float], values: Sequence[float], edges: Array) -> Array:
    """Of a function that takes each value from its start on."""
    knots = [*starts, LONG_AGO]
    areas = (
        value * (end - start) for value, (start, end) in zip(values, pairwise(knots), strict=True)
    )
    integral = np.interp(edges, knots, list(accumulate(areas, initial=0.0)))
    return (integral[..., 1:] - integral[..., :-1]) / (edges[..., 1:] - edges[..., :-1])
