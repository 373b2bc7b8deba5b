"""The appendix's regression: x⁺ = A·x + B·u by least squares, from logged states and inputs alone.

s is no regressor. It grows without bound, and where the lap starts changes nothing about the car,
so its column of A is that of the identity.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mpc_cbf_controller.problem import Array
from racing_common import InputError
from vehicle_model import Car, Command, State

HELD_OUT = 0.25
"""The share of a log, at its end, that is kept from the fit to test it."""
MIN_STEPS = 100
"""A log with fewer steps in motion is refused."""
LOOK_AHEAD = 12
"""The longer prediction that is tested, in steps: the paper's horizon."""
STANDSTILL = 0.02
"""Below this v_x the brakes hold the car, which no linear model describes [m/s]."""
MIN_EXCITATION = Command(acceleration=0.005, steering_angle=0.002)
"""The least RMS of the part of each input that the other regressors do not explain."""
COLLINEAR = 1e-6
"""A combination of regressors that is this much weaker than the strongest is left out."""
LONGEST_SILENCE = 0.25
"""After this long with no state, or with no command, a recording has a gap [s]."""

_ADVICE = "log a longer drive in which speed and steering vary, with some noise added to both"
_EFFECTS = (("acceleration", "v_x"), ("steering_angle", "yaw_rate"), ("steering_angle", "e_y"))
_REGRESSORS = np.array([name != "s" for name in State._fields])


class PoorDataError(InputError):
    """A log is long enough, but the regression finds no sound model in it."""


@dataclass(frozen=True)
class DriveLog:
    """Rows of states, and of the inputs held from each until the next. NaN marks a gap."""

    time_step: float
    states: Array
    inputs: Array

    def windows(self, steps: int) -> tuple[Array, Array, Array]:
        """Each unbroken run of ``steps`` in motion: first states, inputs by step, last states."""
        moving = np.isfinite(self.states).all(axis=1) & (State(*self.states.T).v_x > STANDSTILL)
        usable = moving[:-1] & moving[1:] & np.isfinite(self.inputs[:-1]).all(axis=1)
        broken = np.concatenate([[0], np.cumsum(~usable)])
        starts = np.flatnonzero(broken[steps:] == broken[:-steps])
        inputs = self.inputs[starts + np.arange(steps)[:, None]]
        return self.states[starts], inputs, self.states[starts + steps]

    def split(self, share: float) -> tuple["DriveLog", "DriveLog"]:
        """The log before, and from, the last ``share`` of its rows in motion."""
        in_motion = np.cumsum(State(*self.states.T).v_x > STANDSTILL)
        row = int(np.searchsorted(in_motion, (1.0 - share) * in_motion[-1]))
        return (
            DriveLog(self.time_step, self.states[: row + 1], self.inputs[: row + 1]),
            DriveLog(self.time_step, self.states[row:], self.inputs[row:]),
        )


@dataclass(frozen=True)
class LinearModel:
    """x⁺ = A·x + B·u, in the order of `State` and `Command`."""

    A: Array
    B: Array
    time_step: float
    """[s]"""

    def predict(self, states: Array, inputs: Array) -> Array:
        """Rows of states, after ``inputs`` that have an entry for each step."""
        for step in inputs:
            states = states @ self.A.T + step @ self.B.T
        return states


@dataclass(frozen=True)
class PredictionError:
    """RMS errors after some steps: of the model, and of assuming that nothing changes."""

    steps: int
    model: State
    unchanged: State


@dataclass(frozen=True)
class Identification:
    """A model, and how well it predicts data that it was not fitted to."""

    model: LinearModel
    speed: float
    """The mean v_x of the fitted data [m/s]. The model holds near it."""
    fitted_steps: int
    held_out_steps: int
    errors: tuple[PredictionError, ...]
    """After one step, and after `LOOK_AHEAD` if the held-out data has so long a stretch."""


def identify(log: DriveLog) -> Identification:
    """Fit a model to the start of a log, and test it on the rest.

    Raises:
        InputError: If the data is too poor: too short, not excited, or not predicted.
    """
    if (steps := len(log.windows(1)[0])) < MIN_STEPS:
        raise InputError(
            f"too little data to fit: {steps} steps of {log.time_step:g} s with the car in motion "
            f"and under command, where at least {MIN_STEPS} are needed; {_ADVICE}"
        )
    fitted, held_out = log.split(HELD_OUT)
    before, (inputs,), after = fitted.windows(1)
    if not len(before) or not len(held_out.windows(1)[0]):
        raise InputError(f"the commands cover too little of the time in motion; {_ADVICE}")
    _check_excitation(before, inputs)
    weights = _least_squares(np.hstack([before[:, _REGRESSORS], inputs]), after - before).T
    of_states, of_inputs = np.hsplit(weights, [int(_REGRESSORS.sum())])
    transition = np.eye(len(State._fields))
    transition[:, _REGRESSORS] += of_states
    model = LinearModel(transition, of_inputs, log.time_step)

    errors = prediction_errors(model, held_out)
    _check_model(model, errors[0].model, spread=State(*before.std(axis=0)))
    speed = float(State(*before.T).v_x.mean())
    return Identification(model, speed, len(before), len(held_out.windows(1)[0]), errors)


def prediction_errors(model: LinearModel, log: DriveLog) -> tuple[PredictionError, ...]:
    """After one step, and after `LOOK_AHEAD` if the log has so long a stretch."""
    spans = (steps for steps in (1, LOOK_AHEAD) if len(log.windows(steps)[0]))
    return tuple(prediction_error(model, log, steps) for steps in spans)


def prediction_error(model: LinearModel, log: DriveLog, steps: int) -> PredictionError:
    """The error of predictions from every state of a log, given the logged inputs."""
    first, inputs, last = log.windows(steps)
    of_model, unchanged = _rms(model.predict(first, inputs) - last), _rms(first - last)
    return PredictionError(steps, State(*of_model.tolist()), State(*unchanged.tolist()))


def resample(
    cars: Sequence[Car], commands: Sequence[tuple[float, Command]], time_step: float
) -> DriveLog:
    """A log from states and commands at times of their own, each in rising order. s must not wrap.

    States are interpolated. The input of a step is the mean of the commands in force during it.
    """
    if min(len(cars), len(commands)) < 2:
        raise InputError(f"too little data to fit: {len(cars)} states, {len(commands)} commands")
    seen, states = np.array([car.stamp for car in cars]), np.array([car.state for car in cars])
    sent, inputs = (np.array(part) for part in zip(*commands, strict=True))
    grid = _step_times(sent, time_step)

    held = np.nan_to_num(inputs[:-1], posinf=0.0, neginf=0.0) * np.diff(sent)[:, None]
    integral = np.vstack([np.zeros(len(Command._fields)), np.cumsum(held, axis=0)])
    ends = grid + time_step
    means = (_interpolated(ends, sent, integral) - _interpolated(grid, sent, integral)) / time_step
    covered = _unbroken(grid, ends, sent, inputs) & _unbroken(grid, ends, seen, states)
    means[~covered | (np.diff(grid, append=np.inf) > 1.5 * time_step)] = np.nan
    return DriveLog(time_step, _interpolated(grid, seen, states), means)


def _step_times(sent: Array, time_step: float) -> Array:
    """Times ``time_step`` apart, which start afresh with the first command after each silence."""
    spells = np.split(sent, np.flatnonzero(np.diff(sent) > LONGEST_SILENCE) + 1)
    return np.concatenate([np.arange(s[0], s[-1] + time_step / 2, time_step) for s in spells])


def _interpolated(at: Array, times: Array, rows: Array) -> Array:
    return np.column_stack([np.interp(at, times, column) for column in rows.T])


def _unbroken(starts: Array, ends: Array, times: Array, rows: Array) -> NDArray[np.bool_]:
    """Whether finite samples, with no silence between them, span each interval."""
    finite = np.isfinite(rows.sum(axis=1))
    breaks = (np.diff(times) > LONGEST_SILENCE) | ~finite[:-1] | ~finite[1:]
    broken_time = np.concatenate([[0.0], np.cumsum(breaks * np.diff(times))])
    lost = np.interp(ends, times, broken_time) - np.interp(starts, times, broken_time)
    rounding = 1e-6
    inside = (starts >= times[0] - rounding) & (ends <= times[-1] + rounding)
    return np.asarray(inside & (lost < rounding))


def _least_squares(regressors: Array, targets: Array) -> Array:
    """Solved on columns of equal size, so that `COLLINEAR` does not depend on their units."""
    sizes = _rms(regressors)
    sizes[sizes < COLLINEAR] = np.inf
    weights = np.linalg.lstsq(regressors / sizes, targets, rcond=COLLINEAR)[0]
    return np.asarray(weights / sizes[:, None])


def _rms(rows: Array) -> Array:
    return np.asarray(np.sqrt(np.mean(rows**2, axis=0)))


def _check_excitation(states: Array, inputs: Array) -> None:
    """An input that is a linear function of the state cannot be told apart from it."""
    for index, (name, least) in enumerate(MIN_EXCITATION._asdict().items()):
        others = [states[:, _REGRESSORS], np.delete(inputs, index, axis=1), np.ones(len(states))]
        regressors, own = np.column_stack(others), inputs[:, [index]]
        free = _rms(own - regressors @ _least_squares(regressors, own)).item()
        if free < least:
            raise PoorDataError(
                f"the data is too poor to fit: {name} is constant or follows the state (its own "
                f"part is {free:.2g} RMS, and at least {least:g} is needed); {_ADVICE}"
            )


def _check_model(model: LinearModel, error: State, spread: State) -> None:
    """Refuse a model that has learnt nothing, or that would steer or brake the wrong way."""
    for name, moved in _EFFECTS:
        if getattr(error, moved) >= getattr(spread, moved):
            raise PoorDataError(
                f"the data is too poor to fit: on held-out data the model's error in {moved} "
                f"({getattr(error, moved):.2g} RMS) is larger than {moved}'s own spread "
                f"({getattr(spread, moved):.2g}); {_ADVICE}"
            )
        held = np.tile(Command(**{name: 1.0}), (LOOK_AHEAD, 1))
        if getattr(State(*model.predict(np.array(State()), held)), moved) <= 0.0:
            raise PoorDataError(
                f"the data is too poor to fit: by its model, more {name} gives less {moved}; "
                f"either a sign is wrong, or the input only ever answered the track: {_ADVICE}"
            )
