"""The ego's state at the moment that the next command will act."""

import math
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from racing_common.buffered import Buffered
from racing_common.compiled import Compile
from track_description import Track
from vehicle_model import Car, Command, State, Vehicle
from vehicle_model.control import Control
from vehicle_model.dynamics import s_speed
from vehicle_model.estimation.calibration import INTERVAL, LONGEST_DELAY, Calibration, Calibrator
from vehicle_model.estimation.commands import CommandLog, Sent
from vehicle_model.estimation.floor import KNOWN, TOLERANCE, Floor, FloorSurvey
from vehicle_model.estimation.position import PositionFilter
from vehicle_model.estimation.prior import FOR_PLANS, Prior
from vehicle_model.prediction import SUBSTEPS, Response, Slew, predict
from vehicle_model.stopping.tuning import CAR_TUNING

LONGEST_GAP = 4.0
"""Nothing is predicted over more than this [s]."""
ERROR_LENGTHS = 30.0
"""The model's error is averaged over this many car lengths of driving."""
UNTRIED_LENGTHS = 10.0
"""Until it has been measured, an error is assumed. It falls to 1/e in so many car lengths."""
TRIED = math.exp(-2.0)
"""While more of that error is left, a slide may be the car's own, and says nothing of the floor."""
LATENCY_STEPS = 5
"""The duration of a step is expected to be the mean of about so many."""
TELLING = 0.2
"""A corner that takes less than this share of the grip says nothing of the floor."""
NUDGE, FURTHEST = 0.1, 0.5
"""Of the logarithm of the grip: the step for its slope, and the most that one measurement shows."""
TRANSIENT_ERROR = 0.3
"""Of the model, as a share of a velocity's change: the steering's timing is never exact."""


class EgoEstimate(NamedTuple):
    """The ego at the moment that the next command acts."""

    now: float
    """The time of this control step [s]."""
    time: float
    """That moment [s]."""
    state: State
    command: Command
    """The last that was sent."""
    calibration: Calibration = Calibration()
    position_doubt: float = 0.0
    """A standard deviation [m]."""
    course_error: float = 0.0
    """Of the model in one step, as a root mean square [rad]."""
    floor: Floor = Floor()


class Estimator:
    """Filters the position, learns the car, and plays the commands that are on their way."""

    def __init__(
        self,
        track: Track,
        vehicle: Vehicle,
        settings: Control,
        compile: Compile,
        prior: Prior = FOR_PLANS,
        survey: FloorSurvey | None = None,
    ) -> None:
        """With a ``survey``, which outlasts a `reset`, it learns the grip of each place too."""
        self._survey, self._model_error = survey, prior.model_error
        self._track, self._vehicle, self._time_step = track, vehicle, settings.time_step
        self._calibrator = Calibrator(vehicle, compile, prior)
        self._slip_doubt = prior.doubt.stiffness * CAR_TUNING.largest_slip
        self._tightest = min(abs(track.curvature(track.s)).max(), 1.0 / vehicle.turning_radius)
        self._predict = Buffered(_prediction(vehicle))
        self.reset(settings)

    @property
    def calibration(self) -> Calibration:
        """What has been learnt of the car."""
        return self._calibrator.calibration

    def reset(self, settings: Control) -> None:
        """Forget the car and its commands."""
        self._calibrator.reset(settings.delay, settings.steering_offset)
        self._commands = CommandLog(self._vehicle)
        self._position = PositionFilter(self._vehicle.width)
        self._stamp, self._state, self._latency = -math.inf, State(), 0.0
        self._squared_error, self._untried, self._floor = 0.0, 1.0, Floor()
        self._reckoned = self._state, self._stamp
        """Where dead reckoning goes on from, and the time of that state [s]."""

    def note(self, now: float, sent: Sent) -> None:
        """Record the command of the step that began at ``now`` [s]."""
        self._latency += (sent.time - now - self._latency) / LATENCY_STEPS
        oldest = max(min(self._stamp, now), now - 2.0 * LONGEST_GAP) - INTERVAL[1]
        self._commands.add(sent, oldest - LONGEST_DELAY)

    def observe(self, ego: Car) -> bool:
        """Take a measurement, and say whether it is where the last one led."""
        elapsed, measured = ego.stamp - self._stamp, ego.state
        if elapsed <= 0.0:
            return True
        continuous = elapsed <= LONGEST_GAP
        if continuous:
            expected, travel = (
                self._play(self._state, self._stamp, ego.stamp),
                abs(measured.v_x) * elapsed,
            )
            along = self._track.ahead(float(expected.s), float(measured.s))
            surprise = complex(along, measured.e_y - expected.e_y)
            continuous = abs(surprise) < max(self._vehicle.length, travel)
        if continuous:
            offset = self._position.update(surprise, travel)
            self._note_error(expected, measured, travel)
            if self._survey:
                worse = self._measure_floor(self._survey, expected, ego) < -TOLERANCE
                floor = min(map(self._floor.here, (self._state.s, expected.s)))
                grip = floor * self.calibration.response.stiffness
                if worse or (floor < 1.0 and self._survey.stands_out(grip)):
                    self._calibrator.interrupt()  # One place says nothing of the whole track.
            measured = measured._replace(s=measured.s + offset.real, e_y=measured.e_y + offset.imag)
        else:
            self._position = PositionFilter(self._vehicle.width)
            self._calibrator.interrupt()
        self._calibrator.observe(ego, self._commands)
        if self._survey:
            self._floor = self._survey.floor(self.calibration.response.stiffness)
        self._reckoned = self._state, self._stamp = measured, ego.stamp
        return continuous

    def estimate(self, settings: Control, now: float) -> EgoEstimate:
        """Where the commands sent so far lead, by the time that one decided ``now`` [s] acts."""
        calibrator = self._calibrator
        if settings.delay != calibrator.declared_delay:
            calibrator.reset(settings.delay, calibrator.calibration.response.steering_offset)
        time = now + self._latency + calibrator.calibration.delay
        state = self.state_at(time)
        doubts = self._position.doubt, max(math.sqrt(self._squared_error), self._assumed(state))
        last = self._commands.last.command
        return EgoEstimate(now, time, state, last, calibrator.calibration, *doubts, self._floor)

    def state_at(self, time: float) -> State:
        """Where the commands lead by a time [s], which is no earlier than the last was sent."""
        until = min(time, self._stamp + LONGEST_GAP)
        over = min(until, self._commands.last.time)
        if over - self._reckoned[1] > self._time_step:
            self._reckoned = self._play(*self._reckoned, over), over
        return self._play(*self._reckoned, until)

    def _assumed(self, state: State) -> float:
        """The error in course that untried tyres may have at this speed, in the tightest bend."""
        load = state.v_x**2 * self._tightest / self._vehicle.peak_acceleration
        return float(self._untried * min(load, 1.0) * self._slip_doubt)

    def _note_error(self, expected: State, measured: State, travel: float) -> None:
        sliding = (measured.v_y - expected.v_y) / max(abs(measured.v_x), 1e-3)
        error = math.remainder(measured.e_psi - expected.e_psi, math.tau) + math.atan(sliding)
        share = min(travel / (ERROR_LENGTHS * self._vehicle.length), 1.0)
        self._squared_error += share * (error**2 - self._squared_error)
        self._untried *= math.exp(-travel / (UNTRIED_LENGTHS * self._vehicle.length))

    def _measure_floor(self, survey: FloorSurvey, expected: State, ego: Car) -> float:
        """Find the grip that would have given the measured slide and yaw rate, by Gauss-Newton.

        Return the most that the logarithm of its share of the expected grip is likely to be.
        """
        known, before, peak = self.calibration, self._state, self._vehicle.peak_acceleration
        cornering = abs(before.v_x * before.yaw_rate) / (known.response.grip * peak)
        settled = known.doubt.stiffness < KNOWN / 2.0 * known.response.stiffness
        if not (settled and self._untried < TRIED and cornering > TELLING and before.v_x > 0.0):
            return 0.0
        nudged = self._play(before, self._stamp, ego.stamp, math.exp(NUDGE))
        start, modelled, other, seen = (
            np.array([x.v_y - self._vehicle.l_r * x.yaw_rate, x.yaw_rate])
            for x in (before, expected, nudged, ego.state)
        )
        slopes, variances = (other - modelled) / NUDGE, self._calibrator.noise[1:]
        variances = (
            variances + (self._model_error * seen) ** 2 + (TRANSIENT_ERROR * (seen - start)) ** 2
        )
        weight = float((slopes**2 / variances).sum()) + 1e-9
        change = float((slopes * (seen - modelled) / variances).sum()) / weight
        used = known.response.stiffness * self._floor.here(before.s)
        grip = used * math.exp(min(max(change, -FURTHEST), FURTHEST))
        survey.add(before.s, expected.s, grip, weight)
        return change + 0.5 / math.sqrt(weight)

    def _play(self, state: State, time: float, until: float, floor: float = 1.0) -> State:
        known = self._calibrator.calibration
        for (sent_at, command, gear), slew, end in self._commands.spans(known.delay):
            while (duration := min(end, until, time + self._time_step) - time) > 1e-6:
                # The brakes hold at rest, and a car that rolls against the gear is braked first.
                rolling = math.copysign(1.0, state.v_x) if state.v_x else gear
                push = command.acceleration if rolling == gear else -abs(command.acceleration)
                push = known.acting(push)
                stopping = -abs(state.v_x) / (known.response.drive * duration)
                bend = self._track.curvature(float(state.s + state.v_x * duration / 2.0))
                travel = s_speed(state, bend) * duration / SUBSTEPS
                places = (float(state.s + travel * (k + 0.5)) for k in range(SUBSTEPS))
                (after,) = self._predict(
                    known.response.on(floor * self._floor.here(state.s)),
                    state,
                    (rolling * max(push, stopping), command.steering_angle),
                    (slew.before, max(sent_at + known.delay + slew.lag - time, 0.0)),
                    [self._track.curvature(s) for s in places],
                    duration,
                )
                state, time = State(*after.tolist()), time + duration
                if push <= stopping or rolling * state.v_x < 0.0:
                    state = state._replace(v_x=0.0)
        return state


@lru_cache(maxsize=4)
def _prediction(vehicle: Vehicle) -> ca.Function:
    kinds = Response, State, Command, Slew
    vectors = [ca.SX.sym(kind.__name__, len(kind._fields)) for kind in kinds]
    curvatures, duration = ca.SX.sym("curvatures", SUBSTEPS), ca.SX.sym("duration")
    response, state, command, slew = map(ca.vertsplit, vectors)
    after = predict(
        vehicle,
        *(Response(*response), State(*state), Command(*command)),
        *(ca.vertsplit(curvatures), duration, Slew(*slew)),
    )
    return ca.Function("predict", [*vectors, curvatures, duration], [ca.vertcat(*after)])
