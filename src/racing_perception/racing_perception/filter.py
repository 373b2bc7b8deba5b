"""An extended Kalman filter for a car in sight.

    dp/dt = (v_x + i·v_y)·exp(i·yaw),  dyaw/dt = yaw_rate,  dv_x/dt = acceleration

A car turns before it moves sideways, so the yaw of its faces makes the sideways speed prompt.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from racing_perception.faces import CarFit
from racing_perception.scan import unit_speed
from vehicle_model import Vehicle
from vehicle_model.vehicle import GRAVITY

X, Y, YAW, V_X, V_Y, YAW_RATE, ACCELERATION = range(7)
POSE = slice(0, 3)

# The unit of length is the car's, and that of time is √(length/g): 0.24 s for an F1TENTH car.
WANDER = np.array([0.0, 0.0, 0.0, 0.01, 0.065, 0.18, 0.3])
"""How far each state of a car at speed strays in one unit of time."""
FIRST_DOUBT = np.array([1.0, 1.0, 0.4, 3.0, 0.1, 0.1, 0.2])
RELAXATION = 4.0
"""The time in which a car stops sliding and accelerating, and turns as the track does."""
AT_REST = 0.1
"""The share of that wander which a standing car has. It has all of it from the unit of speed."""
SURPRISE = 3.5
"""A measurement that is more standard deviations off is a bad fit, or the start of a manoeuvre."""


class Filter:
    """The `state` of one car at the time `stamp`, and its `covariance`."""

    def __init__(self, stamp: float, fit: CarFit, yaw: float, vehicle: Vehicle) -> None:
        length, self._speed = vehicle.length, unit_speed(vehicle)
        self._time = length / self._speed
        units = np.array([length, length, 1.0, self._speed, self._speed, 1 / self._time, GRAVITY])
        self._wander = np.diag((WANDER * units) ** 2 / self._time)
        self._alarm = 1.0
        self.stamp = stamp
        self.state = np.array([fit.centre.real, fit.centre.imag, yaw, 0.0, 0.0, 0.0, 0.0])
        self.covariance = np.diag((FIRST_DOUBT * units) ** 2)
        self.correct(fit)

    @property
    def position(self) -> complex:
        """Of the centre."""
        return complex(self.state[X], self.state[Y])

    @property
    def yaw(self) -> float:
        """[rad]"""
        return float(self.state[YAW])

    def doubt(self, index: int) -> float:
        """The standard deviation of one state."""
        return math.sqrt(self.covariance[index, index])

    def position_doubt(self, direction: float) -> float:
        """The same for the position, in a direction of the map [m]."""
        axis = np.array([math.cos(direction), math.sin(direction)])
        return math.sqrt(axis @ self.covariance[:2, :2] @ axis)

    def predict(self, stamp: float, curvature: float) -> None:
        """Move on to a later time, where the track has this ``curvature``."""
        dt = max(stamp - self.stamp, 0.0)
        x, y, yaw, v_x, v_y, yaw_rate, acceleration = self.state.tolist()
        fading = -math.expm1(-dt / (RELAXATION * self._time))
        forward = cmath.rect(dt, yaw + yaw_rate * dt / 2)
        step = complex(v_x + acceleration * dt / 2, v_y) * forward
        self.state = np.array(
            [
                *(x + step.real, y + step.imag, yaw + yaw_rate * dt),
                *(v_x + acceleration * dt, v_y * (1.0 - fading)),
                yaw_rate + fading * (curvature * v_x - yaw_rate),
                acceleration * (1.0 - fading),
            ]
        )
        slopes = np.diag([1.0, 1.0, 1.0, 1.0, 1.0 - fading, 1.0 - fading, 1.0 - fading])
        moves = np.array([1j * step, forward, 1j * forward, 1j * step * dt / 2, forward * dt / 2])
        slopes[X, YAW:], slopes[Y, YAW:] = moves.real, moves.imag
        slopes[YAW, YAW_RATE] = slopes[V_X, ACCELERATION] = dt
        slopes[YAW_RATE, V_X] = fading * curvature
        lively = min(AT_REST + abs(v_x) / self._speed, 1.0)
        wander = self._wander * (lively**2 * self._alarm * dt)
        self.covariance = slopes @ (self.covariance + wander) @ slopes.T
        self.stamp += dt

    def correct(self, fit: CarFit) -> None:
        """Take a measurement at the present time."""
        axis = cmath.rect(1.0, fit.axis)
        # The fit swung the centre round the points to its own axis, and the true yaw would not.
        error = (fit.centre - self.position) / axis + 1j * fit.arm * (self.yaw - fit.axis)
        errors = np.array([error.real, error.imag, fit.yaw - self.yaw])
        slopes = np.array(
            [
                [axis.real, axis.imag, fit.arm.imag],
                [-axis.imag, axis.real, -fit.arm.real],
                [0.0, 0.0, 1.0],
            ]
        )
        shared = self.covariance[:, POSE] @ slopes.T
        expected = slopes @ shared[POSE]
        noise = np.array([fit.along, fit.across, fit.yaw_doubt]) ** 2
        excess = np.maximum(errors**2 / (expected.diagonal() + noise) / SURPRISE**2, 1.0)
        noise += (excess - 1.0) * (expected.diagonal() + noise)
        gain = shared @ np.linalg.inv(expected + np.diag(noise))
        self.state = self.state + gain @ errors
        covariance = self.covariance - gain @ shared.T
        self.covariance = (covariance + covariance.T) / 2
        self._alarm = SURPRISE**2 if excess.max() > 1.0 else 1.0

    def move(self, shift: complex) -> None:
        """Follow a jump of the ego's position."""
        self.state[[X, Y]] += shift.real, shift.imag
