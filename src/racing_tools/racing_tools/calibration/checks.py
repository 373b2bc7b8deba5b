"""Whether a fit can be believed: the model must follow the car, and the sensors must be sound."""

import numpy as np

from mpc_cbf_controller.problem import Array
from racing_common import InputError
from racing_tools.calibration.cornering import Cornering
from racing_tools.calibration.regression import Fit
from racing_tools.calibration.windows import FEWEST, compared

MOST_UNEXPLAINED = 0.3
"""A model that leaves a larger share of what the car did is not a model of that car."""
GROSS = 3.0
"""A sensor's fault of this many times its usual spread would spoil the other values."""


def explains(measured: Array, errors: Array) -> bool:
    """Whether the errors are small beside the changes, in the windows that change most."""
    changes, left = compared(measured).std(axis=1), np.sqrt(np.mean(errors**2, axis=1))
    liveliest = np.argsort(-changes)[: max(len(changes) // 4, FEWEST // 2)]
    return bool(np.median(left[liveliest] - MOST_UNEXPLAINED * changes[liveliest]) < 0.0)


def check_turning(cornering: Cornering, fit: Fit) -> None:
    """Raise an `InputError` unless the fitted model turns as the car did."""
    if not explains(cornering.yaws, cornering.errors(fit.values)[:, -1]):
        raise InputError(
            "the steering does not explain how the car turned. Record laps with bends in them. If "
            "these had some, check the steering's sign, the localiser, the vehicle's size, and "
            "that the car obeyed the recorded commands"
        )


def sensor_faults(cornering: Cornering, fit: Fit) -> list[str]:
    """A sentence for each clear fault. A gross one raises an `InputError`."""
    scale, ahead, yaw = (fit.values[name] for name in ("speed_scale", "pose_ahead", "pose_yaw"))
    sentences = {
        "speed_scale": f"the car covers {scale:.2f} times the distance that its wheels report: "
        "correct the odometry (speed_to_erpm_gain on a VESC)",
        "pose_ahead": f"the pose seems to be of a point {abs(ahead):.2f} m "
        f"{'ahead of' if ahead > 0.0 else 'behind'} the car's centre: check centre_offset and "
        "pose_offset",
        "pose_yaw": f"the pose's heading is {yaw:+.3f} rad off the car's: check the lidar's mount",
    }
    faults = []
    for name, sentence in sentences.items():
        (value, deviation), usual = fit.estimates[name], cornering.unknowns[name]
        size = (abs(value - usual.prior) - 2.0 * deviation) / usual.spread
        if size > GROSS:
            raise InputError(f"{sentence}, and record again")
        if size > 1.0:
            faults.append(f"The sensors need a look, as {sentence}.")
    return faults
