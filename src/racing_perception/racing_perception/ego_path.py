"""The ego's path, smoothed: a localiser's jitter would pass for motion of the other cars."""

from __future__ import annotations

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from track_description import Track
from vehicle_model import Car

DRIFT = 0.015
"""The error of one step of dead reckoning, as a share of its length."""
ARM = 4.0
"""Its error in yaw is that, over this many car lengths."""
LARGEST_GAIN = 0.25
LARGEST_BIAS = 0.1
"""The steady error that may be learnt, as a share of a step."""
NOISE_SAMPLES = 40
"""The localiser's noise is averaged over this many poses."""
JUMP = 5.0
"""A pose this many standard deviations from dead reckoning has jumped,"""
LEAST_JUMP = 0.15
"""if that is also this many car widths,"""
LEAST_TURN = 0.04
"""or this angle [rad]."""


class PointMotion(NamedTuple):
    """A point of a rigid body, in `map`."""

    position: complex
    yaw: float
    velocity: complex
    yaw_rate: float

    @classmethod
    def of(cls, car: Car, track: Track) -> PointMotion:
        """The centre of a car."""
        state = car.state
        x, y, yaw = map(float, track.to_cartesian(state.s, state.e_y, state.e_psi))
        velocity = complex(state.v_x, state.v_y) * cmath.rect(1.0, yaw)
        return cls(complex(x, y), yaw, velocity, state.yaw_rate)

    def after(self, time: float) -> PointMotion:
        """With the twist held."""
        turn = self.yaw_rate * time
        velocity = self.velocity * cmath.rect(1.0, turn)
        return PointMotion(
            complex(self.position_after(time)), self.yaw + turn, velocity, self.yaw_rate
        )

    def position_after(self, time: Any) -> Any:
        """The position of `after`, for one time or for each of an array."""
        return self.position + self.velocity * time * np.exp(0.5j * self.yaw_rate * time)

    def at(self, offset: complex) -> PointMotion:
        """The point of the body that is forwards + i·leftwards of this one [m]."""
        arm = offset * cmath.rect(1.0, self.yaw)
        velocity = self.velocity + 1j * self.yaw_rate * arm
        return self._replace(position=self.position + arm, velocity=velocity)


class Jump(NamedTuple):
    """A step in the localiser's pose that the ego did not drive."""

    shift: complex = 0j
    turn: float = 0.0


class _Smoother:
    """An α-β filter whose gains follow from the noise that it finds."""

    def __init__(self) -> None:
        self.offset = 0j
        """The estimate, less the last measurement."""
        self._noise = 0.0
        self._bias, self._mismatch, self._count = 0j, 0j, 0

    def update(self, mismatch: complex, step: complex, least_jump: float) -> complex:
        """The measurement moved by ``mismatch`` more than the reckoned ``step``. Return a jump."""
        if self._count > 3 and abs(mismatch) > max(JUMP * math.sqrt(2 * self._noise), least_jump):
            return mismatch
        self._count += 1
        # A steady error of the odometry drops out of the change in the mismatch.
        sample, self._mismatch = abs(mismatch - self._mismatch) ** 2 / 6.0, mismatch
        samples = 2 if sample > JUMP**2 * self._noise else min(self._count, NOISE_SAMPLES)
        self._noise += (sample - self._noise) / samples
        drift = DRIFT * abs(step)
        gain = drift / (drift + math.sqrt(self._noise / 2)) if self._noise else 1.0
        gain = min(gain, LARGEST_GAIN)
        surprise = mismatch - self.offset - self._bias * step
        self.offset = (max(gain, 1.0 / min(self._count + 1, NOISE_SAMPLES)) - 1.0) * surprise
        if step:
            self._bias += gain**2 / 2 * surprise / step
            self._bias /= max(abs(self._bias) / LARGEST_BIAS, 1.0)
        return 0j


class EgoPath:
    """Follows the localiser as closely as its noise allows, and the odometry in between."""

    def __init__(self, track: Track) -> None:
        self._track = track
        self._position, self._yaw = _Smoother(), _Smoother()
        self._last: tuple[float, PointMotion] | None = None

    def update(self, ego: Car, time: float) -> tuple[PointMotion, Jump]:
        """Take a state. Return the motion at a ``time`` near its stamp, and a jump of the pose."""
        given, jump = PointMotion.of(ego, self._track), Jump()
        if self._last and ego.stamp > self._last[0]:
            half, before = (ego.stamp - self._last[0]) / 2, self._last[1]
            early, late = before.after(half), given.after(-half)
            shift = late.position - early.position
            turn = math.remainder(late.yaw - early.yaw, math.tau)
            step = (early.velocity + late.velocity) * half
            shift = self._position.update(shift, step, LEAST_JUMP * ego.width)
            turn = self._yaw.update(turn, abs(step) / (ARM * ego.length), LEAST_TURN).real
            jump = Jump(shift, turn)
        self._last = ego.stamp, given
        position, yaw = given.position + self._position.offset, given.yaw + self._yaw.offset.real
        return given._replace(position=position, yaw=yaw).after(time - ego.stamp), jump
