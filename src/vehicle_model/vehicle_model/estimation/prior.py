"""What is assumed of a car before it has driven."""

from typing import NamedTuple

import numpy as np

from racing_common.buffered import Array
from vehicle_model.prediction import Response

LOWEST = Response(-0.35, 0.3, 0.3, 0.4, -0.5, 0.5, -0.5)
HIGHEST = Response(0.35, 2.0, 2.0, 2.0, 2.5, 2.0, 1.5)
"""The range of a `Response`, unless three standard deviations of the prior reach further."""


class Prior(NamedTuple):
    """The defaults are the controller's, whose plans are corrected at every step."""

    doubt: Response = Response(0.04, 0.2, 0.15, 0.12, 0.4, balance=0.0, drag=0.0)
    """Standard deviations. The last fields, where they have none, are not learnt."""
    mean: Response = Response()
    tyre_correlation: float = 0.8
    """Soft tyres usually grip less. That stands in for the grip until a corner has shown it."""
    model_error: float = 0.05
    """As a share of each velocity's change, and of the yaw rate and the sideways slide."""

    @property
    def size(self) -> int:
        """The number of fields that are learnt."""
        return len(np.trim_zeros(self.doubt, "b"))

    @property
    def covariance(self) -> Array:
        """Of those fields."""
        covariance = np.diag(np.square(self.doubt[: self.size]))
        tyres = Response._fields.index("stiffness"), Response._fields.index("grip")
        together = self.tyre_correlation * self.doubt.stiffness * self.doubt.grip
        covariance[tyres] = covariance[tyres[::-1]] = together
        return np.asarray(covariance)

    @property
    def bounds(self) -> Array:
        """The lowest and the highest of every field."""
        return np.array([LOWEST, np.maximum(HIGHEST, self.mean + 3.0 * np.array(self.doubt))])


FOR_PLANS = Prior()
FOR_DEAD_RECKONING = Prior(
    Response(0.04, 0.2, grip=0.7, drive=0.001, transfer=0.001, balance=0.08, drag=0.5),
    mean=Response(drag=0.5),
    tyre_correlation=0.0,
    model_error=0.025,
)
"""For seconds with no measurement, behind a speed loop, which leaves no doubt of the drive.

What counts there is the difference between the axles' forces. An error in the grip would pass for
a weaker load transfer, and a braking car would oversteer more than its model.
"""
