"""The room that the ego keeps from walls and cars. Nothing else adjusts it."""

from typing import NamedTuple

from vehicle_model import Vehicle
from vehicle_model.control import Control
from vehicle_model.estimation.calibration import Calibration
from vehicle_model.state import Scalar
from vehicle_model.stopping.tuning import CAR_TUNING


class Margins(NamedTuple):
    """A plan aims for `planned`, and its barriers keep `least`. The check insists on `checked`."""

    at_rest: float
    """`margin` car widths, and the standard deviation of the ego's position [m]."""
    squeeze: float
    """What a narrow gap may take of it [m]."""
    per_speed: float
    """What a plan adds for each m/s [s]."""
    drift: float
    """The part of that which is the measured error of the model [s]."""

    @classmethod
    def of(
        cls,
        vehicle: Vehicle,
        settings: Control,
        known: Calibration | None = None,
        position_doubt: float = 0.0,
        course_error: float = 0.0,
    ) -> "Margins":
        """With nothing ``known``, for a car that is just as its file says."""
        known, dt = known or Calibration(), settings.time_step
        # An unknown offset moves the car as an unknown heading does, over about a car's length.
        veering = known.doubt.steering_offset * vehicle.length / vehicle.wheelbase * dt
        late = CAR_TUNING.usual_heading * known.delay_doubt
        drift = CAR_TUNING.correction_steps * dt * course_error
        return cls(
            at_rest=settings.margin * vehicle.width + position_doubt,
            squeeze=CAR_TUNING.squeeze * settings.margin * vehicle.width,
            per_speed=max(CAR_TUNING.margin_steps * dt, 2.0 * drift) + late + veering,
            drift=drift,
        )

    def planned(self, speed: Scalar) -> Scalar:
        """[m]"""
        return self.at_rest + self.per_speed * abs(speed)

    def least(self, speed: Scalar) -> Scalar:
        """[m]"""
        return self.planned(speed) - self.squeeze

    def checked(self, speed: Scalar) -> Scalar:
        """[m]"""
        return CAR_TUNING.checked_margin * self.at_rest + self.drift * abs(speed)
