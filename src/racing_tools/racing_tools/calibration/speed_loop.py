"""The car's own loop on speed, from how its wheels follow the commanded speed u:

    dv/dt = k·(min(u(t - delay), max_speed) - v),    between -max_braking and max_drive

k has one value upwards and one downwards. The fit is of the time constants 1 / k, so that a loop
which is too quick to tell from the delay has a small value and not an endless one.
"""

import math

import numpy as np

from mpc_cbf_controller.problem import Array
from racing_tools.calibration.cornering import DELAYS, LONGEST_DELAY
from racing_tools.calibration.regression import Fit, Unknown, Values, fit
from racing_tools.calibration.windows import AVERAGED, Windows, compared
from vehicle_model.vehicle import GRAVITY

MODEL_ERROR = 0.004
"""The least error of a speed, in units of √(g·length)."""
TIME_CONSTANT = Unknown(0.15, 0.5, 0.01, 2.0)
"""Its range is that of the driver's gains [s]."""


class SpeedLoop:
    """The model against the windows, with the ``commands`` of their recording [m/s]."""

    def __init__(self, windows: Windows, commands: Array) -> None:
        self.windows, self._commands = windows, commands
        self.measured = windows.measured(windows.recording.speed)
        self._start = windows.smoothed(windows.recording.speed)[:, 0]
        gaining = np.diff(compared(self.measured)) / (AVERAGED * windows.step)
        self.most = {
            "max_speed": float(compared(self.measured).max()),
            "max_drive": float(gaining.max()),
            "max_braking": float(-gaining.min()),
        }
        """What the car was seen to do."""

    def fit(self) -> Fit:
        """The motor has a delay of its own, and may settle at a share of the command."""
        unknowns = {
            "accelerating": TIME_CONSTANT,
            "braking": TIME_CONSTANT,
            "delay": Unknown(0.0, 0.2, 0.0, LONGEST_DELAY),
            "share": Unknown(1.0, 0.05),
        }
        least_noise = MODEL_ERROR * GRAVITY * self.windows.time_scale
        return fit(self.errors, unknowns, self.most, [least_noise], DELAYS)

    def speeds(self, values: Values) -> Array:
        """The model's, as each step begins [m/s]."""
        step, commands = self.windows.step, values["share"] * self._commands
        top, drive, braking = (values.get(name, math.inf) for name in self.most)
        up, down = (-math.expm1(-step / values[name]) for name in ("accelerating", "braking"))
        speeds = [self._start]
        for command in self.windows.commanded(np.minimum(commands, top), values["delay"]).T[:-1]:
            gap = command - speeds[-1]
            gained, lost = (
                np.minimum(up * gap, drive * step),
                np.maximum(down * gap, -braking * step),
            )
            speeds.append(speeds[-1] + np.where(gap > 0.0, gained, lost))
        return np.transpose(speeds)

    def errors(self, values: Values) -> Array:
        """The measured speed less the model's [m/s]."""
        return compared(self.measured - self.speeds(values))[:, None]
