"""The lateral velocity, which no odometry of these cars reports.

The rear tyre's model gives a first value v. A Kalman filter on the poses corrects it:

    v_y = v + skew·v_x + softness·(v - l_r·r)

`skew` is a slip angle that the tyre does not explain, and `softness` the share by which the tyre
slips more than its model. The poses' noise is measured, so exact ones are followed within a few
messages, and noisy ones over seconds.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from racing_perception.readings import Pose, Twist
from vehicle_model import Vehicle
from vehicle_model.dynamics import slip_speed, tyre_force
from vehicle_model.grip import axle_loads, lateral_share

MEMORY = 1.5
"""How much of the odometry's past is kept, for late poses [s]."""
SLOW = 0.5
"""Below this speed, poses say little about the slip angle [m/s]."""
LARGEST_SLIP_CORRECTION = 0.5  # rad
LINEAR_SLIP = 1e-3  # rad
DRIFT = np.array([0.0, 0.02, 0.1])
"""How far the skew [rad] and the softness, after the position, may wander in a second."""
NOISE_SAMPLES = 50
"""The poses' noise is the mean over about this many."""
LEAST_NOISE = 3e-4
"""No pose counts as better than this, in car lengths."""
ACCELERATION_TIME = 0.03
"""Time constant of the acceleration that sets the rear axle's load [s]."""
JUMP_DEVIATIONS = 4.0
UNMODELLED = 0.1
"""The share of the tyres' peak force by which their model may suddenly be out."""


def lateral_velocity(
    vehicle: Vehicle,
    before: Twist,
    v_x: float,
    yaw_rate: float,
    duration: float,
    acceleration: float = 0.0,
) -> float:
    """v_y at the centre [m/s], by an implicit Euler step of the rear axle's balance of forces.

        m·l_f·(dv_y/dt + r·v_x) - I_z·dr/dt = (l_f + l_r)·F_r,    F_r = -C·(v_y - l_r·r) / v_x

    C is the tyre's force over its slip angle, taken no further than the knee of its curve: else a
    car with more grip than its file would seem to spin. The steering angle, which nothing measures,
    and the front tyre have dropped out.
    """
    v_y, speed = before.velocity.imag, float(slip_speed(vehicle, abs(v_x)))
    slip = abs(math.atan((v_y - vehicle.l_r * before.yaw_rate) / speed))
    slip = min(max(slip / lateral_share(vehicle, acceleration), LINEAR_SLIP), 1.0 / vehicle.rear.B)
    _, load = axle_loads(vehicle, acceleration)
    damping = duration * vehicle.wheelbase * load * tyre_force(vehicle.rear, slip) / slip / speed
    inertia = vehicle.mass * vehicle.l_f
    turning = vehicle.yaw_inertia * (yaw_rate - before.yaw_rate)
    momentum = inertia * (v_y - duration * yaw_rate * v_x) + turning
    return float((momentum + damping * vehicle.l_r * yaw_rate) / (inertia + damping))


class SideSlip:
    """The filter's state is the last pose's sideways error [m], the skew and the softness."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._modelled, self._acceleration = Twist(), 0.0
        self._terms = np.zeros(3)
        """v, v_x and v - l_r·r."""
        self._integrals = deque([(-math.inf, np.zeros(3))])
        self._state, self._covariance = np.zeros(3), np.diag(DRIFT**2)
        self._surprise = 0.0
        self._variance, self._samples = 0.0, 0

    def estimate(self, stamp: float, v_x: float, yaw_rate: float) -> float:
        """Take the next odometry, and return v_y [m/s]."""
        vehicle, before, (then, integrals) = self._vehicle, self._modelled, self._integrals[-1]
        duration = min(stamp - then, MEMORY)
        change = v_x - before.velocity.real - self._acceleration * duration
        self._acceleration += change / (ACCELERATION_TIME + duration)
        v_y = lateral_velocity(vehicle, before, v_x, yaw_rate, duration, self._acceleration)
        terms = np.array([v_y, v_x, v_y - vehicle.l_r * yaw_rate])
        self._integrals.append((stamp, integrals + duration * (terms + self._terms) / 2))
        while self._integrals[0][0] < stamp - MEMORY:
            self._integrals.popleft()
        self._modelled, self._terms = Twist(complex(v_x, v_y), yaw_rate), terms
        largest = LARGEST_SLIP_CORRECTION * abs(v_x)
        return v_y + min(max(float(terms[1:] @ self._state[1:]), -largest), largest)

    def correct(self, start: float, end: float, step: Pose) -> None:
        """Take the ``step`` between the poses with these two stamps."""
        duration = end - start
        modelled, *levers = self._integral(end) - self._integral(start)
        if abs(levers[0]) < SLOW * duration:
            return
        sideways = Pose(0j, step.yaw / 2).step_to(step).position.imag - modelled
        jumped = self._measure_noise(sideways, duration)
        noise = max(self._variance, (LEAST_NOISE * self._vehicle.length) ** 2)

        transition = np.array([[1.0, *levers], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]])
        state = transition @ self._state - (sideways, 0.0, 0.0)
        covariance = transition @ (self._covariance + np.diag(DRIFT**2 * duration)) @ transition.T
        if jumped:
            covariance[0, 0] += self._vehicle.length**2
        gain = covariance[0] / (covariance[0, 0] + noise)
        self._state = state - gain * state[0]
        self._covariance = covariance - np.outer(gain, covariance[0])

    def _measure_noise(self, sideways: float, duration: float) -> bool:
        """Return whether the pose jumped, by more than its noise and the tyres explain.

        A model's error changes slowly from step to step. The change that noise makes is a second
        difference, which has six times its variance.
        """
        change = sideways - self._surprise * duration
        self._surprise = sideways / duration
        limit = JUMP_DEVIATIONS * math.sqrt(6.0 * self._variance)
        limit += UNMODELLED * self._vehicle.peak_acceleration * duration**2
        self._samples = min(self._samples + 1, NOISE_SAMPLES)
        self._variance += (min(abs(change), limit) ** 2 / 6.0 - self._variance) / self._samples
        return abs(change) > limit

    def _integral(self, stamp: float) -> np.ndarray:
        earlier = (each for each in reversed(self._integrals) if each[0] <= stamp)
        then, integrals = next(earlier, self._integrals[0])
        result: np.ndarray = integrals + self._terms * (stamp - then)
        return result
