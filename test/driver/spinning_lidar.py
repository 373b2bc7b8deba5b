"""A lidar with the habits of real ones. It shares no code with the stack."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from driver.commonroad_car import REAR_AXLE, SIZE

OUTLINE = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1], [1, 1]]) * SIZE / 2 @ [1, 1j]
LASER = 0.27  # m ahead of the rear axle


@dataclass(frozen=True)
class Model:
    """By default a coarse Hokuyo, whose sweep takes no time."""

    rate: float = 50.0
    beams: int = 271
    first: float = -2.35
    span: float = 4.7
    range_max: float = 30.0
    turning: int = 0
    """1 fires the beams as they are listed, and -1 the other way."""
    from_middle: bool = False
    failing: float = 0.0
    """The share of beams that come back as +inf."""
    yaw: float = 0.0
    upside_down: bool = False
    left: float = 0.0


CIRCLE = {"beams": 720, "first": -math.pi, "span": math.tau * 719 / 720, "range_max": 12.0}
RPLIDAR = {**CIRCLE, "rate": 7.0, "turning": -1, "failing": 0.05}


class SpinningLidar:
    def __init__(self, track, noise=0.0, **model):
        self.model, self._noise, self._dice = Model(**model), noise, np.random.default_rng(0)
        self.walls = [np.append(w := each @ [1, 1j], w[0]) for each in _walls(track)]
        self.outline = OUTLINE
        self._past, self._start = deque(maxlen=30), None

    def advance(self, t, poses):
        """Take each car's x, y and yaw, the ego's first. Return the fields of a finished scan."""
        model = self.model
        if self._past and len(poses) != len(self._past[-1][1]):
            self._past = deque(((then, [old[0], *poses[1:]]) for then, old in self._past), 30)
        self._past.append((t, poses))
        self._start = self._start or t
        if t < self._start + 1 / model.rate - 1e-6:
            return None
        self._start = max(self._start + 1 / model.rate, t - 1 / model.rate)
        step = model.span / (model.beams - 1)
        time_step = abs(model.turning * step) / math.tau / model.rate
        stamp = self._start - time_step * model.beams
        listed = np.arange(model.beams)
        fired = np.roll(listed, model.from_middle * model.beams // 2)[:: model.turning or 1]
        (at, yaw), *others = self._places(stamp + time_step * fired)
        origins = at + complex(LASER - REAR_AXLE, model.left) * np.exp(1j * yaw)
        angles = yaw + model.yaw + (model.first + step * listed) * (-1) ** model.upside_down
        ranges = [_cast(origins, angles, wall, model.range_max) for wall in self.walls]
        for there, heading in others:
            local = (origins - there) * np.exp(-1j * heading)
            ranges.append(_cast(local, angles - heading, self.outline, model.range_max))
        ranges = np.min(ranges, axis=0) + self._dice.normal(0.0, self._noise, model.beams)
        ranges[(ranges > model.range_max) | (self._dice.random(model.beams) < model.failing)] = (
            np.inf
        )
        return stamp, ranges, model.first, step, time_step, 0.05, model.range_max

    def _places(self, times):
        known = [t for t, _ in self._past]
        for x, y, yaw in np.array([poses for _, poses in self._past]).transpose(1, 2, 0):
            yield np.interp(times, known, x + 1j * y), np.interp(times, known, np.unwrap(yaw))


def _walls(track):
    s = np.linspace(0.0, track.length, round(track.length / 0.3), endpoint=False)
    return [
        np.column_stack(track.to_cartesian(s, e_y)[:2]) for e_y in (track.left(s), -track.right(s))
    ]


def _cast(origins, angles, line, reach):
    """How far each beam goes before it crosses a line of points."""
    near = np.flatnonzero(abs(line[:-1] - origins[0]) < reach + 1.0)
    turn = np.exp(-1j * angles)
    side = np.column_stack([turn.imag, turn.real, -(origins * turn).imag])
    starts, ends = (side @ [p.real, p.imag, np.ones(len(p))] for p in (line[near], line[near + 1]))
    beam, k = np.nonzero(starts * ends < 0.0)
    share = starts[beam, k] / (starts[beam, k] - ends[beam, k])
    hit = line[near[k]] + share * (line[near[k] + 1] - line[near[k]])
    distance, ranges = ((hit - origins[beam]) * turn[beam]).real, np.full(len(angles), np.inf)
    np.minimum.at(ranges, beam, np.where(distance > 0.0, distance, np.inf))
    return ranges
