"""What the controller has learnt of the car, and which setting that says to correct."""

from dataclasses import dataclass

from mpc_cbf_controller.racing.settings import LONGEST_DECLARED, Settings
from vehicle_model.estimation.calibration import LONGEST_DELAY

WORTH_CORRECTING = (0.02, 0.01, 0.1)
"""Smaller errors in the delay [s], the steering offset [rad] and the grip are not mentioned."""


@dataclass(frozen=True)
class Estimates:
    """Each doubt is a standard deviation."""

    delay: float
    """From sending a command to its effect [s]. The step's own duration comes on top."""
    delay_doubt: float
    steering_offset: float
    """How far the wheels point left of the command [rad]."""
    steering_offset_doubt: float
    grip: float
    """The tyres' peak force, as a share of the vehicle file's."""
    grip_doubt: float
    braking_limit: float = 0.0
    """The deceleration at which the brakes have saturated, or 0 if they have not [m/s²]."""

    def advice(self, settings: Settings, file_delay: float = 0.0) -> list[str]:
        """A sentence for each setting that is clearly wrong. The vehicle file may have a delay."""
        delay, offset, grip = WORTH_CORRECTING
        advice, declared = [], max(settings.delay, file_delay)
        if self.delay > LONGEST_DELAY - delay:
            advice.append(
                f"the car answers after {1e3 * self.delay:.0f} ms or more, which is beyond the "
                "range of delays that can be learnt: find what holds up the commands"
            )
        elif abs(self.delay - declared) > delay + 2.0 * self.delay_doubt:
            advice.append(
                f"the car answers after {1e3 * self.delay:.0f} ms, not {1e3 * declared:.0f}: "
                f"set delay to {min(self.delay, LONGEST_DECLARED):.2f}"
            )
        error = self.steering_offset - settings.steering_offset
        if abs(error) > offset + 2.0 * self.steering_offset_doubt:
            side = "left" if self.steering_offset > 0.0 else "right"
            advice.append(
                f"the wheels point {abs(self.steering_offset):.3f} rad {side} of the command: "
                f"trim the servo, or set steering_offset to {self.steering_offset:.3f}"
            )
        if 1.0 - self.grip > grip + 2.0 * self.grip_doubt:
            advice.append(
                f"the tyres give {self.grip:.0%} of the vehicle file's grip: "
                f"multiply both D in that file by {self.grip:.2f}"
            )
        if 0.0 < self.braking_limit < settings.max_acceleration:
            advice.append(
                f"the car brakes at no more than {self.braking_limit:.1f} m/s²: raise its motor "
                f"controller's limit, or set max_acceleration to {self.braking_limit:.1f}"
            )
        return advice
