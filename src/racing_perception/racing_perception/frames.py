"""The frames of /tf and /tf_static, and the chains of links between them.

Links are followed either way, and a frame may have two parents: F1TENTH's particle filter places
`laser` in `map`, while the car places it on `base_link`. They are composed in space, since a chain
may pass through a frame that is upside down or on its side.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from racing_perception.readings import (
    FASTEST,
    NO_ORIENTATION,
    NOT_A_NUMBER,
    OLDEST_STAMP,
    Pose,
    not_numbers,
    stamp_objection,
)

POSTDATED = (0.05, 10.0)
"""A localiser stamps its correction this far ahead, by its tolerance. It applies at once [s]."""
RIVAL_GAP = 0.3
"""Two publishers of one link differ by more than this, beyond what a car can drive [m]."""
RIVAL_JUMPS = 4
"""They have shown themselves once the link has jumped so often within `OLDEST_STAMP`."""

Matrix = NDArray[np.float64]


class Transform(NamedTuple):
    """The pose of the frame `child` in the frame `parent`."""

    stamp: float
    parent: str
    child: str
    translation: tuple[float, float, float]
    rotation: tuple[float, float, float, float]
    """A quaternion x, y, z, w of any length."""


class Link:
    """The recent transforms between two frames.

    Attributes:
        time: When the newest held [s].
        objection: What was wrong with the last bad one, which came at the time `objected`.
    """

    def __init__(self, parent: str, child: str) -> None:
        self.parent, self.child = parent, child
        self.static = self.postdated = False
        self.newest: Transform | None = None
        self.forget()

    def __str__(self) -> str:
        return f"{self.parent} → {self.child} on /tf{'_static' * self.static}"

    def forget(self) -> None:
        """Drop every time, after the clock has jumped back."""
        self.time = self.objected = -math.inf
        self.objection = ""
        self._history: deque[Transform] = deque()
        self._arrived: Transform | None = None
        self._jumps = deque([-math.inf], maxlen=RIVAL_JUMPS)

    def add(self, now: float, transform: Transform, static: bool) -> None:
        """Take a transform. slam_toolbox repeats its last when scans cease, which is no news."""
        stamp, history = transform.stamp, self._history
        postdated = POSTDATED[0] < stamp - now < POSTDATED[1]
        if not_numbers(*transform.translation, *transform.rotation):
            self.objection, self.objected = NOT_A_NUMBER, now
        elif not any(transform.rotation):
            self.objection, self.objected = NO_ORIENTATION, now
        elif static:
            self.static, self.newest = True, transform
        elif history and stamp == history[-1].stamp:
            self._note_jump(now, transform)
        elif not postdated and (objection := stamp_objection(stamp, now)):
            self.objection, self.objected = objection, now
        else:
            self._note_jump(now, transform)
            if not history or stamp > history[-1].stamp:
                self.static, self.postdated, self.newest = False, postdated, transform
                self.time = now if postdated else stamp
                history.append(transform)
                while history[0].stamp < stamp - OLDEST_STAMP:
                    history.popleft()

    def jumps_to_and_fro(self, now: float) -> bool:
        """Whether it does, as when two nodes publish it."""
        return self._jumps[0] > now - OLDEST_STAMP

    def matrix(self, time: float) -> Matrix:
        """The homogeneous transform at a time, between the two that are nearest."""
        assert self.newest is not None
        before = after = self.newest
        for each in () if self.static or self.postdated else reversed(self._history):
            before, after = each, before
            if each.stamp <= time:
                break
        span = after.stamp - before.stamp
        share = max((time - before.stamp) / span, 0.0) if span else 0.0
        first, second = (
            np.array(each.rotation) / math.hypot(*each.rotation) for each in (before, after)
        )
        rotation = (1.0 - share) * first + math.copysign(share, first @ second) * second
        matrix = np.eye(4)
        matrix[:3, :3] = Rotation.from_quat(rotation).as_matrix()
        matrix[:3, 3] = np.array([1.0 - share, share]) @ [before.translation, after.translation]
        return matrix

    def _note_jump(self, now: float, transform: Transform) -> None:
        before, self._arrived = self._arrived or transform, transform
        reach = RIVAL_GAP + FASTEST * abs(transform.stamp - before.stamp)
        if math.dist(transform.translation, before.translation) > reach:
            self._jumps.append(now)


class Chain(NamedTuple):
    """The links that lead from the frame `start` to another."""

    start: str
    links: tuple[Link, ...]

    @property
    def moving(self) -> list[Link]:
        """The links that are not static, in order."""
        return [link for link in self.links if not link.static]

    def matrix(self, time: float = math.inf) -> Matrix:
        """The last frame in the first. Every link must have had a sound transform."""
        frame, matrix = self.start, np.eye(4)
        for link in self.links:
            step = link.matrix(time)
            matrix = matrix @ (step if link.parent == frame else np.linalg.inv(step))
            frame = link.child if link.parent == frame else link.parent
        return matrix


class Frames:
    """Every link that has been heard of."""

    def __init__(self) -> None:
        self.links: dict[tuple[str, str], Link] = {}
        self._neighbours: dict[str, dict[str, Link]] = {}

    def add(self, now: float, transform: Transform, static: bool = False) -> None:
        """Take a transform from /tf, or from /tf_static."""
        parent, child = key = transform.parent, transform.child
        if key not in self.links:
            self.links[key] = link = Link(*key)
            self._neighbours.setdefault(parent, {})[child] = link
            self._neighbours.setdefault(child, {})[parent] = link
        self.links[key].add(now, transform, static)

    def forget(self) -> None:
        """Drop every time, after the clock has jumped back. Static links are sent only once."""
        for link in self.links.values():
            link.forget()

    def chain(self, start: str, end: str, avoiding: Collection[str] = ()) -> Chain | None:
        """The chain with the fewest links, if there is one that keeps out of some frames."""
        found: dict[str, tuple[Link, ...]] = {start: ()}
        waiting = deque([start])
        while waiting and end not in found:
            frame = waiting.popleft()
            for other, link in self._neighbours.get(frame, {}).items():
                if other not in found and other not in avoiding:
                    found[other] = (*found[frame], link)
                    waiting.append(other)
        return Chain(start, found[end]) if end in found else None


def planar(matrix: Matrix) -> Pose:
    """A frame's origin and the direction of its x axis, as seen from above."""
    return Pose(complex(matrix[0, 3], matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0]))
