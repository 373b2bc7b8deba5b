"""A recording, cut into windows of about a second that the model drives through one by one.

A window is long enough for the tyres' slip to stand out of a localiser's noise, and too short for
the model's own errors to add up. It begins with a lead-in that is not compared, in which the model
forgets its first guess of the velocities. All times scale with √(length / g), 0.24 s for an
F1TENTH car. Arrays have a row for each window.
"""

import math

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.identification import LONGEST_SILENCE
from racing_common import InputError
from racing_tools.calibration.recording import Recording
from vehicle_model import Vehicle
from vehicle_model.vehicle import GRAVITY

STEPS_IN_TIME_SCALE = 24
LEAD_IN, COMPARED = 48, 96
"""The steps of a window."""
AVERAGED = 8
"""Errors are averaged over this many steps, after which a localiser's are nearly independent."""
MARGIN = 12
"""The first guess of the velocities reaches this many steps to either side."""
SLOWEST = 0.2
"""Slower driving is left out, in units of √(g·length): 0.5 m/s for an F1TENTH car."""
FEWEST, MOST = 10, 300
"""Windows. Of a longer recording, they are taken evenly."""


class Windows:
    """The parts of a recording in which the car drove forwards under command."""

    def __init__(self, recording: Recording, vehicle: Vehicle) -> None:
        self.recording = recording
        self.time_scale = math.sqrt(vehicle.length / GRAVITY)
        self.step = self.time_scale / STEPS_IN_TIME_SCALE
        slowest, span = SLOWEST * GRAVITY * self.time_scale, COMPARED * self.step
        starts = [
            start
            for first, last in _spells(recording, slowest)
            for start in np.arange(
                first + MARGIN * self.step, last - (LEAD_IN + COMPARED) * self.step, span
            )
        ]
        if len(starts) < FEWEST:
            raise InputError(
                f"too little driving to fit: {len(starts) * span:.0f} s forwards at over "
                f"{slowest:.1f} m/s and under command, where at least {FEWEST * span:.0f} s are "
                "needed; record about a minute of laps"
            )
        taken = np.linspace(0, len(starts) - 1, min(len(starts), MOST)).round().astype(int)
        self.times = np.add.outer(np.take(starts, taken), self.step * np.arange(LEAD_IN + COMPARED))
        """When each step begins [s]."""
        self.duration = len(taken) * span
        """Of all that is compared [s]."""

    def measured(self, values: Array, later: float = 0.0) -> Array:
        """A recorded state as each step begins, or so many steps ``later``."""
        return np.asarray(np.interp(self.times + later * self.step, self.recording.t, values))

    def smoothed(self, values: Array, later: float = 0.0) -> Array:
        """The same, as a mean over `AVERAGED` steps."""
        around = np.arange(AVERAGED) - (AVERAGED - 1) / 2
        return np.asarray(np.mean([self.measured(values, later + k) for k in around], axis=0))

    def commanded(self, values: Array, delay: float) -> Array:
        """The mean over each step of commands that act after a ``delay`` [s]."""
        sent = self.recording.sent
        integral = np.append(0.0, np.cumsum(values[:-1] * np.diff(sent)))
        before, after = (np.interp(self.times - delay + t, sent, integral) for t in (0, self.step))
        return np.asarray((after - before) / self.step)


def compared(values: Array) -> Array:
    """The means that the fit compares, of values at each step."""
    return np.asarray(values[:, LEAD_IN:].reshape(len(values), -1, AVERAGED).mean(axis=-1))


def centred(rows: Array) -> Array:
    """Less each window's mean."""
    return np.asarray(rows - rows.mean(axis=1, keepdims=True))


def _spells(recording: Recording, slowest: float) -> list[tuple[float, float]]:
    """The first and the last time of each stretch that has no stop and no silence in it."""
    t, sent = recording.t, recording.sent
    if not (len(t) and len(sent)):
        return []
    in_force = np.searchsorted(sent, t, side="right") - 1
    held = np.append(np.diff(sent), math.inf)[in_force]
    driven = (recording.speed > slowest) & (in_force >= 0) & (held <= LONGEST_SILENCE)
    if recording.commanded_speed is not None:
        # A car that moves while it is told to stand is coasting, or obeys the joystick.
        driven &= recording.commanded_speed[in_force] > 0.0
    unbroken = driven[:-1] & driven[1:] & (np.diff(t) <= LONGEST_SILENCE)
    edges = np.flatnonzero(np.diff(unbroken, prepend=False, append=False))
    return list(zip(t[edges[::2]], t[edges[1::2]], strict=True))
