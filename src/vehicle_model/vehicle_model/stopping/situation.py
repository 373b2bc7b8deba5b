"""What a stop starts from."""

from dataclasses import dataclass

from vehicle_model.estimation.estimator import EgoEstimate
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.margins import Margins


@dataclass(frozen=True)
class Situation:
    """The ego at the moment that the next command acts, and what it may count on."""

    ego: EgoEstimate
    limits: Limits
    margins: Margins
