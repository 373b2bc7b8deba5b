"""The appendix's lap along the centreline, which gives the regression its data.

    δ = -k₁·e_y - k₂·e_psi + noise        a = k₃·(v_d - v_x) + noise

The noise is not in the paper. Without it δ is a linear function of the state, and no regression
can tell A from B. Nor are the gains: with k₁ = L/D² and k₂ = 2·L/D, a car of wheelbase L returns
to the line over a distance D, critically damped.
"""

import math
from typing import Protocol

import casadi as ca
import numpy as np

from mpc_cbf_controller.racing.identification import HELD_OUT, DriveLog, LinearModel, identify
from racing_common import InputError
from racing_common.buffered import Buffered
from track_description import Track
from vehicle_model import Command, State, Vehicle
from vehicle_model.dynamics import derivative, slip_speed

SPEED_GAIN = 1.5
"""k₃ [1/s]."""
SETTLING_WHEELBASES, SETTLING_TIME = 2.5, 0.4
"""D is the longer of so many wheelbases, and of the way that the car goes in this time [s]."""
NOISE = 0.25
"""The noise's standard deviation, as a share of what the car can do."""
NOISE_HOLD = 0.4
"""How long a draw lasts [s]. Faster noise only scrubs the tyres, which the fit takes for drag."""
SHORTEST, LONGEST = 40.0, 160.0
"""Limits on the time driven [s]. Between them, the fitted part of the log is one lap."""
SPUN = 1.0
"""A car that is further than this from the track's heading is put back [rad]."""
MOST_LOST = 0.01
"""A lap that has to put the car back at a larger share of its steps is too fast for the track."""
SLOWEST = 0.5
"""The least speed of a lap that chooses its own [car lengths a second]."""


class DrivenCar(Protocol):
    """What the lap needs of a car."""

    def place(self, state: State) -> None:
        """Put the car on the centreline, at this s and v_x."""

    def drive(self, command: Command, seconds: float) -> State:
        """Hold a command, and return the state that is then observed."""


def pid_lap(
    car: DrivenCar, track: Track, vehicle: Vehicle, speed: float, time_step: float, seed: int = 0
) -> DriveLog:
    """Drive at ``speed`` [m/s]. A car that spins or leaves the track is put back, after a gap.

    Raises:
        InputError: If that happens so often that the data would be of slides, not of driving.
    """
    settling = max(SETTLING_WHEELBASES * vehicle.wheelbase, SETTLING_TIME * speed)
    offset_gain, heading_gain = vehicle.wheelbase / settling**2, 2 * vehicle.wheelbase / settling
    duration = min(max(track.length / speed / (1.0 - HELD_OUT), SHORTEST), LONGEST)
    shape = math.ceil(duration / NOISE_HOLD), len(Command._fields)
    draws = np.random.default_rng(seed).normal(0.0, _noise(vehicle, speed), shape)
    noises = np.repeat(draws, max(round(NOISE_HOLD / time_step), 1), axis=0)
    limits = np.array(Command(vehicle.max_acceleration, vehicle.max_steering))

    state = State(v_x=speed)
    car.place(state)
    states, inputs, losses = [], [], 0
    for noise in noises:
        feedback = Command(
            acceleration=SPEED_GAIN * (speed - state.v_x),
            steering_angle=-offset_gain * state.e_y - heading_gain * state.e_psi,
        )
        command = Command(*np.clip(feedback + noise, -limits, limits).tolist())
        following = car.drive(command, time_step)
        lost = not _on_track(following, track)
        states.append(state)
        inputs.append(Command(math.nan, math.nan) if lost else command)
        if lost:
            losses += 1
            if losses > MOST_LOST * len(noises):
                raise InputError(f"the PID lap keeps leaving {track.name} at {speed:g} m/s")
            following = State(v_x=speed, s=state.s)
            car.place(following)
        state = following
    return DriveLog(time_step, np.array(states), np.array(inputs))


def nominal_model(track: Track, vehicle: Vehicle, speed: float, time_step: float) -> LinearModel:
    """The model from a lap on the nominal equations. Its speed is halved until the lap is good."""
    slowest = SLOWEST * vehicle.length
    speed = max(speed, slowest)
    while True:
        car = NominalCar(track, vehicle, speed)
        try:
            return identify(pid_lap(car, track, vehicle, speed, time_step)).model
        except InputError as error:
            if speed == slowest:
                raise InputError(
                    f"preset paper: no PID lap of {track.name} gives a model of this car "
                    f"({error}); set `model` to a file from `mpc-cbf identify`"
                ) from None
        speed = max(speed / 2, slowest)


def _noise(vehicle: Vehicle, speed: float) -> Command:
    """Small enough that it neither stops a slow car nor spins a fast one."""
    grip = 2.0 * (vehicle.front.D + vehicle.rear.D) / vehicle.mass
    steering_at_grip = grip * vehicle.wheelbase / speed**2
    return Command(
        acceleration=NOISE * min(vehicle.max_acceleration, speed / SETTLING_TIME / 2),
        steering_angle=NOISE * min(vehicle.max_steering, steering_at_grip),
    )


def _on_track(state: State, track: Track) -> bool:
    return abs(state.e_psi) < SPUN and -track.right(state.s) < state.e_y < track.left(state.s)


class NominalCar:
    """The equations of `vehicle_model`, by Runge-Kutta steps that suit a car near ``speed``."""

    def __init__(self, track: Track, vehicle: Vehicle, speed: float) -> None:
        self._track, self._state = track, State()
        damping = max(vehicle.lateral_damping, vehicle.yaw_damping)
        self._longest_step = min(float(slip_speed(vehicle, speed)) / damping, SETTLING_TIME / 20)
        self._vehicle = vehicle
        self._steps: dict[float, Buffered] = {}

    def place(self, state: State) -> None:
        """Put the car at a state."""
        self._state = state

    def drive(self, command: Command, seconds: float) -> State:
        """Hold a command, at the curvature of the middle of the step."""
        if seconds not in self._steps:
            self._steps[seconds] = Buffered(self._integrator(seconds))
        curvature = self._track.curvature(self._state.s + self._state.v_x * seconds / 2)
        (following,) = self._steps[seconds](self._state, [*command, curvature], seconds)
        self._state = State(*following.tolist())
        return self._state

    def _integrator(self, seconds: float) -> ca.Function:
        """(state, command and curvature, time) → state."""
        state, held = ca.SX.sym("state", len(State._fields)), ca.SX.sym("held", 3)
        *command, curvature = ca.vertsplit(held)
        slope = derivative(self._vehicle, State(*ca.vertsplit(state)), Command(*command), curvature)
        ode = ca.Function("ode", [state, held], [ca.vertcat(*slope)])
        return ca.simpleRK(ode, math.ceil(seconds / self._longest_step)).expand()
