"""How far a rival's forecast may be out, judged by how far it has been an abort time ahead."""

import math

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.tuning import TUNING
from vehicle_model.stopping.limits import Limits


class Trust:
    """The mean square error is a constant, and on new ground also grows with a corner's demand.

    The demand is the share of the grip that a corner takes. A straight says nothing about corners.
    """

    def __init__(self, limits: Limits, width: float, speed: float) -> None:
        self._limits = limits
        straight, corner = (each * width / TUNING.confidence for each in TUNING.first_errors)
        straight *= min(speed / limits.walking_speed, 1.0)
        self._constant = [straight**2, straight**2]
        """On new ground, and where the car has been before [m²]."""
        self._returned = 0.0
        """For how long it has been judged there [s]."""
        self._cornering, self._cornered = corner**2, limits.time_scale
        self._tested = limits.time_scale

    def judge(self, error: float, demand: float, familiar: bool, elapsed: float) -> None:
        """Take the error [m] of a forecast for a place, ``elapsed`` [s] after the last."""
        limits, known = self._limits, self._constant[familiar]
        if not familiar:
            self._cornered = min(self._cornered + elapsed * demand**2, limits.foresight)
            self._tested += elapsed * min(2.0 * demand, 1.0)
            excess = error**2 - self._cornering * demand**2
            # An error on a straight is not the corners' doing.
            excess *= min(2.0 * demand, 1.0) ** 2 if excess > 0.0 else 1.0
            self._cornering += elapsed / self._cornered * excess
            self._cornering, error = max(self._cornering, 0.0), error * (1.0 - demand)
        # Trust is lost quickly, and won slowly.
        lost = abs(error) > TUNING.confidence * math.sqrt(known)
        memory = limits.time_scale if lost else 2.0 * limits.abort_time
        if familiar:
            self._returned += elapsed
            memory = min(memory, limits.time_scale + self._returned)
        self._constant[familiar] += min(elapsed / memory, 1.0) * (error**2 - known)
        # That it repeats itself from lap to lap has to be shown too.
        if not self._returned:
            self._constant[True] = self._constant[False]

    @property
    def untested(self) -> float:
        """From 1, while the car has been seen in no corner, to 0."""
        return min(max(1.25 - self._tested / (10.0 * self._limits.time_scale), 0.0), 1.0)

    def spread(self, demand: Array, familiar: Array) -> Array:
        """The room to leave at some places [m]."""
        new, known = self._constant
        squares = np.where(familiar, known, new + self._cornering * demand**2)
        return np.asarray(TUNING.confidence * np.sqrt(squares))
