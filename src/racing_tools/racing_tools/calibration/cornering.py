"""The tyres, the yaw inertia and the servo, from how the car's path follows its steering.

The estimator's model drives through each window at the measured speed, on the recorded commands.
Its path is laid onto the measured one, and what is left over is the error. No pose is
differentiated, so their noise does not bias the fit.

The tyres are fitted by what the data can tell apart: each axle's cornering stiffness, which every
bend shows, and `saturation` = (the file's peak / the true one)², in which the curve's bending is
nearly linear. Its 0 is a tyre that never slides.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from mpc_cbf_controller.problem import Array
from racing_common.buffered import Buffered
from racing_tools.calibration.regression import Fit, Unknown, Values, fit
from racing_tools.calibration.windows import LEAD_IN, MARGIN, Windows, centred, compared
from vehicle_model import Command, State, Tyre, Vehicle
from vehicle_model.prediction import Response, predict

LONGEST_DELAY = 0.5
"""That a vehicle file can hold [s]."""
DELAYS = np.linspace(0.0, LONGEST_DELAY, 11)
"""Where the search for a delay may begin [s]."""
LEAST_SATURATION = 0.04
MODEL_ERROR = 0.003
"""The least error of a place in car lengths, and of a heading [rad]."""

WHEEL_SLIP = 0.05
"""The least error along the car, in car lengths: wheels that drive or brake miscount the way."""

_CONSTANTS = "lag", "transfer", "by_steering", "by_sliding"


class ModelMotion(NamedTuple):
    """The model's car as each step begins. Its path starts at the origin, along x."""

    v_y: Array
    yaw_rate: Array
    yaw: Array
    x: Array
    y: Array
    wheels: Array
    """Their angle [rad]."""
    drag: Array
    """What the tyres take off the acceleration [m/s²]."""


class Cornering:
    """The model of a ``vehicle``, with the changes that the values name, against the windows."""

    def __init__(self, windows: Windows, vehicle: Vehicle) -> None:
        self.windows, self.vehicle = windows, vehicle
        recording, step = windows.recording, windows.step
        places = recording.x + 1j * recording.y
        self.speed = windows.smoothed(recording.speed, 0.5)
        """In the middle of each step [m/s]."""
        before, after = (windows.smoothed(recording.speed, later) for later in (0, 1))
        self._speeds = before, (after - before) / step
        self._places, self.yaws = windows.measured(places), windows.measured(recording.yaw)
        self.asked = windows.commanded(recording.steering, 0.0)
        """The servo's commands [rad]."""

        def rate(values: Array) -> Array:
            change = windows.measured(values, MARGIN) - windows.measured(values, -MARGIN)
            return change / (2 * MARGIN * step)

        self.yaw_rate = rate(recording.yaw)
        self.v_y = (rate(places) * np.exp(-1j * self.yaws)).imag
        """Both are rough: the slopes of the poses."""

    @property
    def unknowns(self) -> dict[str, Unknown]:
        """Their priors describe the file's car."""
        car = self.vehicle
        return {
            "steering_gain": Unknown(car.steering_gain, 0.4, 0.2, 5.0),
            "steering_offset": Unknown(car.steering_offset, 0.1, -0.3, 0.3),
            "delay": Unknown(car.delay, 0.2, 0.0, LONGEST_DELAY),
            # These are shares of the file's. The balance is the front's peak over the rear's.
            "front": Unknown(1.0, 1.0, 0.1, 10.0),
            "rear": Unknown(1.0, 1.0, 0.1, 10.0),
            "yaw_inertia": Unknown(1.0, 1.0, 0.1, 10.0),
            "saturation": Unknown(1.0, 3.0, LEAST_SATURATION, 25.0),
            "balance": Unknown(1.0, 0.1, 0.5, 2.0),
            "shape": Unknown(1.0, 0.1, 0.7, 1.5),
            # The rest are in no file, but would pass for slip or inertia if they were not fitted.
            # First the part of the delay that is the servo's time constant.
            "lag": Unknown(0.0, 0.05, 0.0, LONGEST_DELAY),
            # How much load is shifted: in all, and by the two parts of the tyres' drag.
            "transfer": Unknown(1.0, 0.3, 0.0, 3.0),
            "by_steering": Unknown(0.5, 0.5),
            "by_sliding": Unknown(0.5, 0.5),
            # The faults of the localiser and of the wheels' speed.
            "pose_yaw": Unknown(0.0, 0.03),
            "pose_ahead": Unknown(0.0, 0.05 * car.length),
            "speed_scale": Unknown(1.0, 0.05, 0.5, 2.0),
        }

    def fit(self) -> Fit:
        """Fit every value at once, so that each deviation allows for the others'."""
        length, asked = self.vehicle.length, self.asked
        limits = {
            "left": asked.max(),
            "right": -asked.min(),
            "rate": self.vehicle.max_steering_rate,
        }
        least_noise = WHEEL_SLIP * length, MODEL_ERROR * length, MODEL_ERROR
        return fit(self.errors, self.unknowns, limits, least_noise, DELAYS)

    def car(self, values: Values) -> Vehicle:
        """The file's car with the tyres and the yaw inertia of these values."""
        car, peak, balance = self.vehicle, values["saturation"] ** -0.5, values["balance"] ** 0.5
        return replace(
            car,
            front=changed(car.front, values["front"], peak * balance, values["shape"]),
            rear=changed(car.rear, values["rear"], peak / balance, values["shape"]),
            yaw_inertia=car.yaw_inertia * values["yaw_inertia"],
            max_steering_rate=min(values.get("rate", math.inf), car.max_steering_rate),
        )

    def motion(self, values: Values) -> ModelMotion:
        """Drive through every window."""
        windows = self.windows
        locks = -values.get("right", math.inf), values.get("left", math.inf)
        dead_time = values["delay"] - values["lag"]
        servo = windows.commanded(np.clip(windows.recording.steering, *locks), dead_time)
        wheels = values["steering_gain"] * servo + values["steering_offset"]
        speeds = (values["speed_scale"] * each for each in self._speeds)
        inputs = np.stack(
            np.broadcast_arrays(*speeds, wheels, *(values[k] for k in _CONSTANTS)), -1
        )
        count, steps, _ = inputs.shape
        zero = np.zeros(count)
        start = np.transpose([self.v_y[:, 0], self.yaw_rate[:, 0], *[zero] * 3, wheels[:, 0], zero])
        drive = _driving(self.car(values), windows.step, steps, count)
        (ends,) = drive(start, inputs.reshape(count * steps, -1))
        rows = np.hstack([start[:, None], ends.reshape(count, steps, -1)[:, :-1]])
        return ModelMotion(*np.moveaxis(rows, -1, 0))

    def errors(self, values: Values) -> Array:
        """The measured pose less the model's: along the car [m], across it [m], and in yaw."""
        motion = self.motion(values)
        located = motion.x + 1j * motion.y + values["pose_ahead"] * np.exp(1j * motion.yaw)
        path, measured = (centred(compared(each)) for each in (located, self._places))
        turns = compared(self.yaws - values["pose_yaw"] - motion.yaw)
        # The turn that lays the path onto the measured one. A car's length weighs the headings.
        length, mean = self.vehicle.length, turns.mean(axis=1, keepdims=True)
        pull = measured * path.conj() + (2.0 * length) ** 2 * np.exp(1j * turns)
        turn = mean + np.angle(pull.sum(axis=1, keepdims=True) * np.exp(-1j * mean))
        off = (measured * np.exp(-1j * turn) - path) * np.exp(-1j * compared(motion.yaw))
        return np.stack([off.real, off.imag, turns - turn], axis=1)

    def hardest(self, values: Values) -> float:
        """The lateral acceleration that the car held in its hardest bends [m/s²]."""
        across = self.speed * values["speed_scale"] * self.motion(values).yaw_rate
        return float(np.quantile(abs(across[:, LEAD_IN:]), 0.95))


def changed(tyre: Tyre, stiffness: float, peak: float, shape: float = 1.0) -> Tyre:
    """A tyre with these shares of the given one's cornering stiffness, D and C."""
    factor = min(tyre.C * shape, 2.0)
    return Tyre(min(tyre.B * tyre.C * stiffness / (peak * factor), 100.0), factor, tyre.D * peak)


@lru_cache(maxsize=16)
def _driving(car: Vehicle, dt: float, steps: int, windows: int) -> Buffered:
    return Buffered(_step(car, dt).mapaccum(steps, {"base": -1}).map(windows))


def _step(car: Vehicle, dt: float) -> ca.Function:
    """From a `ModelMotion` to the next. The inputs are those that `Cornering.motion` lists."""
    motion, inputs = ca.SX.sym("motion", len(ModelMotion._fields)), ca.SX.sym("inputs", 7)
    now = ModelMotion(*ca.vertsplit(motion))
    speed, gaining, target, lag, transfer, by_steering, by_sliding = ca.vertsplit(inputs)
    reach = car.max_steering_rate * dt
    turned = ca.fmin(ca.fmax((target - now.wheels) * dt / (dt + lag), -reach), reach)
    mean_angle = now.wheels + turned * (1.0 - ca.fabs(turned) / (2.0 * reach))
    sliding, most = -now.yaw_rate * now.v_y, car.max_acceleration
    push = gaining + by_steering * (now.drag - sliding) + by_sliding * sliding
    command = Command(ca.fmin(ca.fmax(push, -most), most), mean_angle)
    # On a straight reference line, s and e_y are x and y.
    state = State(speed, now.v_y, now.yaw_rate, now.yaw, now.x, now.y)
    end = predict(car, Response(transfer=transfer), state, command, [0.0], dt)
    drag = command.acceleration - (end.v_x - speed) / dt
    after = end.v_y, end.yaw_rate, end.e_psi, end.s, end.e_y, now.wheels + turned, drag
    return ca.Function("step", [motion, inputs], [ca.vertcat(*after)])
