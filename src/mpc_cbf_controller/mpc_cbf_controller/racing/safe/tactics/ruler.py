"""Metres of road along a path. On the inside of a tight bend, a metre of s is half of one."""

from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.limits import NEVER
from vehicle_model.state import Scalar


class Ruler(NamedTuple):
    """It reads zero at its first s. Beyond its ends, a metre of s is a metre."""

    s: Array
    marks: Array

    @classmethod
    def along(cls, s: Array, lengths: Array) -> "Ruler":
        """From the ``lengths`` of the path between each rising s and the next [m]."""
        marks = lengths.cumsum()
        return cls(
            np.concatenate([s[:1] - NEVER, s, s[-1:] + NEVER]),
            np.concatenate([[-NEVER, 0.0], marks, marks[-1:] + NEVER]),
        )

    def metres(self, s: Scalar) -> Scalar:
        """The reading at s."""
        return np.interp(s, self.s, self.marks)

    def place(self, metres: Scalar) -> Scalar:
        """The s of a reading."""
        return np.interp(metres, self.marks, self.s)
