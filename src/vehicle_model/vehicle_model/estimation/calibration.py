"""Learning the car while it drives, from commands and odometry alone.

The model. Commands act after a delay τ on the car of the vehicle file, whose `Response` θ drifts
slowly. So the velocities y = (v_x, v_y, yaw rate) of one measurement follow from the last:

    y⁺ = f(y, u(t - τ), θ) + noise

The estimator. y⁺ is far from linear in τ, so there is an extended Kalman filter over θ for each
τ on a grid, and each τ is weighed by how well its filter predicts. The likeliest gives the
estimate, and the spread of the others its doubt.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from racing_common.buffered import Array, Buffered
from racing_common.compiled import Build, Compile
from vehicle_model import Car, Command, State, Vehicle
from vehicle_model.estimation.brakes import BrakeLimit, Braking
from vehicle_model.estimation.commands import CommandLog
from vehicle_model.estimation.prior import Prior
from vehicle_model.prediction import Response, predict
from vehicle_model.state import Scalar
from vehicle_model.vehicle import GRAVITY

LONGEST_DELAY = 0.65
"""No longer delay is searched for [s]."""
DELAY_STEP = 0.01
DELAYS = DELAY_STEP * np.arange(round(LONGEST_DELAY / DELAY_STEP) + 1)
"""The grid of τ [s]. Before any evidence, the declared delay has even odds against the rest."""
USUAL_ERROR, UNUSUAL_ODDS = 0.15, 1e-4
"""A τ that is further than this from the declared one [s] starts with these odds."""
MOTOR_DOUBT = 0.02
"""τ is the steering's delay. The motor's may differ by this much, so it is weaker evidence [s]."""
DRIFT_TIME = 200.0
"""In this much driving, θ may change by the doubt of its `Prior` [s]."""
MEMORY = 10.0
"""Time constant with which the evidence on τ, and on the noise, is forgotten while driving [s]."""
LEAST_NOISE = 1e-3
"""Of the velocities, in units of √(g·length) and √(g/length)."""
OUTLIERS = 4.0
"""The noise has Student's tails, with this many degrees of freedom."""
INTERVAL = (0.08, 0.25)
"""Measurements are compared that are this far apart [s]."""
PIECES = 6
"""Substeps of f."""


class Calibration(NamedTuple):
    """What is known of the car. Each doubt is a standard deviation."""

    delay: float = 0.0
    """[s]"""
    delay_doubt: float = 0.0
    response: Response = Response()
    doubt: Response = Response(*[0.0] * len(Response._fields))
    braking_limit: float = math.inf
    """The most deceleration that the car gives, if it has been asked for more [m/s²]."""

    def acting(self, acceleration: Scalar) -> Scalar:
        """The part of a command that the brakes do not cut off [m/s²]."""
        return np.maximum(acceleration, -self.braking_limit / self.response.drive)


class Calibrator:
    """The bank of filters. Arrays have a row for each τ."""

    def __init__(self, vehicle: Vehicle, compile: Compile, assumed: Prior) -> None:
        self._vehicle, self._assumed = vehicle, assumed
        self._update = Buffered(_filter_step(vehicle, assumed).map(len(DELAYS)))
        self._build = Build([self._update.function], compile)
        speed = math.sqrt(GRAVITY * vehicle.length)
        self._least_noise = (LEAST_NOISE * np.array([speed, speed, speed / vehicle.length])) ** 2
        self._motor = np.exp(-0.5 * ((DELAYS[:, None] - DELAYS) / MOTOR_DOUBT) ** 2)
        self.reset(0.0, 0.0)

    def reset(self, delay: float, steering_offset: float) -> None:
        """Start again from what the user declares, and from what the vehicle file has measured."""
        self.declared_delay, delay = delay, max(delay, self._vehicle.delay)
        self._delays, count = DELAYS.copy(), len(DELAYS)
        declared = round(delay / DELAY_STEP)
        self._delays[declared] = delay
        usual = abs(DELAYS - delay) < USUAL_ERROR + DELAY_STEP / 2.0
        self._prior = np.where(usual, 1.0, UNUSUAL_ODDS)
        self._prior[declared] = usual.sum() - 1.0
        start = self._assumed.mean._replace(steering_offset=steering_offset)
        self._responses = np.tile(start[: self._assumed.size], (count, 1))
        self._covariances = np.tile(self._assumed.covariance.ravel(), (count, 1))
        self._evidence = np.zeros((count, 3))
        """The log-likelihood of each τ, by each velocity."""
        self._noise, self._driven = np.zeros(3), 0.0
        self._before: Car | None = None
        self._brakes = BrakeLimit(self._vehicle.braking_limit)
        self._weigh()

    @property
    def noise(self) -> Array:
        """The variances of v_x, v_y and the yaw rate that the model leaves unexplained."""
        return np.asarray(np.maximum(self._noise, self._least_noise))

    def interrupt(self) -> None:
        """Compare the next measurement with no earlier one."""
        self._before = None

    def observe(self, ego: Car, commands: CommandLog) -> None:
        """Learn from a measurement, if the car has been driving forwards since an earlier one."""
        before, (shortest, longest) = self._before, INTERVAL
        if before and ego.stamp - before.stamp < shortest:
            return
        self._before = ego
        if before and ego.stamp - before.stamp < longest and commands.all_forward:
            speeds = before.state.v_x, ego.state.v_x
            if min(speeds) >= 0.0 and max(speeds) ** 2 > self._least_noise[0]:
                self._learn(before, ego, commands)
                self._weigh()

    def _learn(self, before: Car, after: Car, commands: CommandLog) -> None:
        if compiled := self._build.take():
            self._update = Buffered(*compiled)
        elapsed = after.stamp - before.stamp
        edges = before.stamp + elapsed / PIECES * np.arange(PIECES + 1) - self._delays[:, None]
        pedals, angles = commands.means(edges)
        responses, covariances, evidence, excess, expected = self._update(
            self._responses,
            self._covariances,
            self.calibration.acting(pedals),
            angles,
            *((x.v_x, x.v_y, x.yaw_rate) for x in (before.state, after.state)),
            self.noise,
            elapsed,
        )
        braking = self._braking(pedals, expected[:, 0], before, after)
        self._brakes.observe(braking)
        if braking.falls_short_of(braking.expected):
            return  # Saturated brakes say nothing of the drive, the delay or the noise.
        self._responses, self._covariances = responses, covariances
        self._evidence = math.exp(-elapsed / MEMORY) * self._evidence + evidence
        self._driven = min(self._driven + elapsed, MEMORY)
        # A wrong τ is no noise: take what even the best filter leaves unexplained.
        unexplained = excess[self._evidence.sum(axis=1).argmax()]
        self._noise += elapsed / self._driven * (unexplained - self._noise)

    def _braking(self, pedals: Array, expected: Array, before: Car, after: Car) -> Braking:
        """From each τ's commands and ``expected`` v_x, and two measurements."""
        known, speed, elapsed = self.calibration, after.state.v_x, after.stamp - before.stamp
        off, drive = abs(self._delays - known.delay), known.response.drive
        plausible, row = off <= MOTOR_DOUBT + 2.0 * known.delay_doubt + 1e-9, off.argmin()
        modelled = -drive * known.acting(pedals[row]).mean()
        if min(expected[row], speed) <= modelled * elapsed / 2.0:
            return Braking()  # It may have come to rest.
        # The tyres' drag adds to the brakes, unless a speed loop makes up for it.
        shown = modelled + (expected[row] - speed) / elapsed, (before.state.v_x - speed) / elapsed
        weakest = drive - 2.0 * known.doubt.drive
        return Braking(
            asked=-weakest * pedals[plausible].mean(axis=1).max(),
            expected=weakest / drive * modelled,
            least=min(shown),
            most=max(shown),
            deviation=math.sqrt(max(self._noise[0], self._least_noise[0])) / elapsed,
        )

    def _weigh(self) -> None:
        motor, steering = self._evidence[:, 0], self._evidence[:, 1:].sum(axis=1)
        motor = np.log(self._motor @ np.exp(motor - motor.max()) + 1e-300)
        odds = motor + steering
        weights = self._prior * np.exp(odds - odds.max())
        best = int(weights.argmax())
        spread = weights @ (self._delays - self._delays[best]) ** 2 / weights.sum()
        assumed, response = self._assumed, np.array(Response(*self._responses[best]))
        doubt, (lowest, highest) = np.array(assumed.doubt), assumed.bounds
        doubt[: assumed.size] = np.sqrt(abs(self._covariances[best, :: assumed.size + 1]))
        # The truth may lie anywhere beyond an estimate that is at the end of its range.
        at_end = (response - doubt <= lowest) | (response + doubt >= highest)
        self.calibration = Calibration(
            delay=round(self._delays.item(best), 9),
            delay_doubt=USUAL_ERROR if best == len(DELAYS) - 1 else math.sqrt(spread),
            response=Response(*response.tolist()),
            doubt=Response(*np.where(at_end, assumed.doubt, doubt).tolist()),
            braking_limit=self._brakes.limit,
        )


@lru_cache(maxsize=4)
def _filter_step(vehicle: Vehicle, assumed: Prior) -> ca.Function:
    """One filter's update. Also each velocity's log-likelihood, excess variance and forecast."""
    size = assumed.size
    prior, spread = ca.SX.sym("response", size), ca.SX.sym("covariance", size * size)
    accelerations, angles = ca.SX.sym("accelerations", PIECES), ca.SX.sym("angles", PIECES)
    before, after, noise = (ca.SX.sym(name, 3) for name in ("before", "after", "noise"))
    elapsed = ca.SX.sym("elapsed")

    response, x, dt = Response(*ca.vertsplit(prior)), State(*ca.vertsplit(before)), elapsed / PIECES
    for k in range(PIECES):
        command = Command(ca.fmax(accelerations[k], -x.v_x / (response.drive * dt)), angles[k])
        x = predict(vehicle, response, x, command, [0.0], dt)
    expected, seen = ca.vertcat(x.v_x, x.v_y, x.yaw_rate), State(*ca.vertsplit(after))
    slopes = ca.jacobian(expected, prior)
    slide = seen.v_y - vehicle.l_r * seen.yaw_rate
    cornering = ca.vertcat(seen.yaw_rate * seen.v_y * elapsed, slide, seen.yaw_rate)
    model_error = assumed.model_error**2 * ((after - before) ** 2 + cornering**2)

    covariance = ca.reshape(spread, size, size)
    regained = ca.fmax(ca.DM(assumed.doubt[:size]) ** 2 - ca.diag(covariance), 0.0)
    covariance += ca.diag(regained * elapsed / DRIFT_TIME)
    estimate, evidence, excess = prior, [], []
    for row in range(3):
        slope = slopes[row, :]
        surprise = after[row] - expected[row] - slope @ (estimate - prior)
        shared = covariance @ slope.T
        explained = slope @ shared + model_error[row]
        variance = explained + noise[row]
        outlying = 1.0 + surprise**2 / (OUTLIERS * variance)
        evidence.append(-0.5 * (ca.log(variance) + (OUTLIERS + 1.0) * ca.log(outlying)))
        excess.append(ca.fmax(surprise**2 - OUTLIERS * explained, 0.0))
        gain = shared / (variance * outlying)
        estimate, covariance = estimate + gain * surprise, covariance - gain @ shared.T
    lowest, highest = map(ca.DM, assumed.bounds[:, :size])
    estimate = ca.fmin(ca.fmax(estimate, lowest), highest)
    inputs = [prior, spread, accelerations, angles, before, after, noise, elapsed]
    outputs = [estimate, ca.vec(covariance), ca.vertcat(*evidence), ca.vertcat(*excess), expected]
    return ca.Function("calibrate", inputs, outputs, {"cse": True})
