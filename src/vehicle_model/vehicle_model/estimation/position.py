"""A Kalman filter for a car's position, which finds out how noisy the measurements are.

A position is the complex number s + i·e_y. Dead reckoning errs in proportion to the distance
driven, so the estimate of a standing car settles, however noisy its localiser is.
"""

import math

DEAD_RECKONING = 0.03
"""The error of a predicted step, as a share of its length."""
FIRST_DOUBT = 0.125
"""The noise that is assumed until three measurements have shown it, in car widths."""
NOISE_SAMPLES = 50
"""The noise is averaged over this many measurements."""
MOVED = 4.0
"""A car that is this many standard deviations from where it should be has been moved."""


class PositionFilter:
    """Works on surprises, so that the lap seam is its caller's business."""

    def __init__(self, width: float) -> None:
        self._noise = self._variance = (FIRST_DOUBT * width) ** 2
        self._offset, self._mismatch, self._count = 0j, 0j, 0

    @property
    def doubt(self) -> float:
        """The standard deviation of the estimate, along either axis [m]."""
        return math.sqrt(self._variance)

    def update(self, surprise: complex, travel: float) -> complex:
        """From measurement minus prediction after ``travel`` [m], to estimate minus measurement."""
        # How far the measurements moved beyond the prediction. A steady error in the speed drops
        # out of the change of this, which has six times the noise's variance along each axis.
        mismatch = surprise + self._offset
        if self._count:
            sample = abs(mismatch - self._mismatch) ** 2 / 12.0
            share = 1.0 / min((self._count + 1) / 2.0, NOISE_SAMPLES)
            self._noise += share * (sample - self._noise)
        self._mismatch, self._count = mismatch, self._count + 1

        variance = self._variance + (DEAD_RECKONING * travel) ** 2
        if abs(surprise) ** 2 > MOVED**2 * (variance + self._noise):
            variance = abs(surprise) ** 2
        gain = variance / (variance + self._noise) if self._noise else 1.0
        self._variance, self._offset = gain * self._noise, (gain - 1.0) * surprise
        return self._offset
