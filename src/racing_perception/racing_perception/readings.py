"""What the car and its localiser report, as plain values, and the checks that each must pass."""

from __future__ import annotations

import cmath
import math
from enum import Enum, auto
from typing import NamedTuple

from track_description import Track
from track_description.track import OFF_TRACK_STRETCH
from vehicle_model import State

MAP, BASE_LINK = "map", "base_link"
NOT_A_NUMBER = "holds NaN or an infinite value"
NO_ORIENTATION = "has an orientation of all zeros"
OLDEST_STAMP = 1.0
"""A reading that arrives later than this after its stamp comes from another clock [s]."""
NEWEST_STAMP = 0.25
"""So does one that arrives earlier than this before its stamp [s]."""
LARGEST = 1e8
"""No position, speed or command is this large. Squares of such numbers still fit in a float."""
JUMP = 1.0
"""A pose that moves further than this from one reading to the next is searched for afresh [m]."""
FASTEST = 15.0
"""No car is faster [m/s]."""


class Pose(NamedTuple):
    """A pose in the plane. The position is x + iy [m], so that a rotation is a product."""

    position: complex
    yaw: float

    def then(self, step: Pose) -> Pose:
        """The pose after a ``step`` that is given in this pose's frame."""
        return Pose(self.position + step.position * cmath.rect(1.0, self.yaw), self.yaw + step.yaw)

    def step_to(self, other: Pose) -> Pose:
        """The other pose, in this pose's frame."""
        offset = (other.position - self.position) * cmath.rect(1.0, -self.yaw)
        return Pose(offset, math.remainder(other.yaw - self.yaw, math.tau))

    def forward(self, distance: float) -> Pose:
        """The pose this far ahead [m]."""
        return self.then(Pose(distance, 0.0))


class Twist(NamedTuple):
    """Velocities in the car's frame: forwards + i·leftwards [m/s], and the yaw rate [rad/s]."""

    velocity: complex = 0j
    yaw_rate: float = 0.0

    def over(self, duration: float) -> Pose:
        """The step that this twist makes in a short time [s]."""
        turn = self.yaw_rate * duration
        return Pose(self.velocity * duration * cmath.rect(1.0, turn / 2), turn)

    def forward(self, distance: float) -> Twist:
        """The twist of the point this far ahead on the same body [m]."""
        return Twist(self.velocity + 1j * self.yaw_rate * distance, self.yaw_rate)


class Reading(NamedTuple):
    """One Odometry or pose message."""

    stamp: float
    frame: str
    pose: Pose
    twist: Twist = Twist()
    name: str = ""
    has_heading: bool = True
    """False where the quaternion was all zeros."""


class Use(Enum):
    """What is needed of a reading."""

    TWIST = auto()
    POSITION = auto()
    POSE = auto()
    ODOMETRY = auto()
    """The twist, and the pose in a frame of its own."""


def not_numbers(*values: complex) -> bool:
    """Whether any value is NaN, infinite or absurdly large."""
    return not all(abs(value.real) < LARGEST and abs(value.imag) < LARGEST for value in values)


def objection(reading: Reading, now: float, use: Use) -> str:
    """Why a reading cannot be used, to follow the name of its topic. Empty if it can."""
    if not_numbers(*reading.twist, *(() if use is Use.TWIST else reading.pose)):
        return NOT_A_NUMBER
    if use in (Use.POSITION, Use.POSE) and reading.frame.lstrip("/") != MAP:
        remedy = (
            ": name a localiser in pose_topic, or set pose_type to TF" if use is Use.POSE else ""
        )
        return f"has a pose in the frame {reading.frame!r}, not in {MAP!r}{remedy}"
    if use in (Use.POSE, Use.ODOMETRY) and not reading.has_heading:
        return NO_ORIENTATION
    return stamp_objection(reading.stamp, now)


def stamp_objection(stamp: float, now: float) -> str:
    """The same for any message's stamp."""
    if not -NEWEST_STAMP <= now - stamp <= OLDEST_STAMP:
        side = "behind" if stamp < now else "ahead of"
        return f"has stamps far {side} this node's clock: check use_sim_time and clock sync"
    return ""


def usable_curvature(track: Track, state: State) -> float:
    """The curvature [1/m], eased so that 1 - κ·e_y stays positive even beside the track."""
    curvature: float = track.curvature(state.s)
    excess: float = curvature * state.e_y / (1.0 - OFF_TRACK_STRETCH)
    return curvature / max(excess, 1.0)


class Locator:
    """Follows one car along the track. Its s runs on from lap to lap, also through a jump."""

    def __init__(self, track: Track, margin: float) -> None:
        self._track, self._margin = track, margin
        self._s: float | None = None
        self._position = 0j

    def locate(self, pose: Pose) -> tuple[float, float, float]:
        """The pose as s, e_y and e_psi."""
        track, x, y = self._track, pose.position.real, pose.position.imag
        if self._s is not None and abs(pose.position - self._position) < JUMP:
            s, e_y, e_psi = track.to_frenet(x, y, pose.yaw, near=self._s)
            if not self.is_off_track(s, e_y):
                self._s, self._position = s, pose.position
                return s, e_y, e_psi
        s, e_y, e_psi = track.to_frenet(x, y, pose.yaw)
        self._s = s if self._s is None else self._s + track.ahead(self._s, s)
        self._position = pose.position
        return self._s, e_y, e_psi

    def is_off_track(self, s: float, e_y: float) -> bool:
        """Whether a point is beyond a wall by more than the margin."""
        return max(e_y - self._track.left(s), -e_y - self._track.right(s)) > self._margin
