"""The true car: the model of `vehicle_model` at 1 kHz, behind its actuators."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from track_description import Track
from vehicle_model import Command, State, Tyre, Vehicle
from vehicle_model.dynamics import derivative
from vehicle_model.grip import acceleration_limit, stable_braking
from vehicle_sim.motion import Kinematics
from vehicle_sim.scenario import PlantSettings

RATE = 1000
"""Integration steps a second."""

COMMAND_TIMEOUT = 0.3
"""A command holds for this long (s). Then the car stops, with its steering held."""

FORWARD, REVERSE, STOP = 1.0, -1.0, 0.0

MAX_BEND = 0.9
"""Cap on κ·e_y. It acts only beyond the walls, where Frenet coordinates would be singular."""


class Plant:
    """Steps the car by the midpoint rule. Commands are delayed, limited and expire.

    The brakes hold a car that has stopped: v_x is negative only after a command in reverse.
    """

    def __init__(
        self, track: Track, vehicle: Vehicle, settings: PlantSettings, start: State
    ) -> None:
        self.steps = 0
        self._delay = round(settings.delay * RATE)
        self._step = _step_function(track, vehicle, settings)
        self._folds: dict[int, ca.Function] = {}
        self._row = np.array([*start, *Command(0.0, settings.steering_offset)], dtype=float)
        self._commands = deque([(self._delay, Command(), FORWARD)])

    @property
    def row(self) -> NDArray[np.float64]:
        """The state and the inputs that act, in the order of `Kinematics`."""
        return self._row

    @property
    def state(self) -> State:
        """The state alone."""
        return State(*self._row[: len(State._fields)].tolist())

    def send(self, command: Command, reverse: bool = False) -> None:
        """Queue a command. One that is not finite counts as none.

        In ``reverse`` a positive acceleration gains speed backwards, and a negative one still
        brakes. A car that rolls against the gear is first braked to rest.
        """
        if all(map(math.isfinite, command)):
            self._commands.append(
                (self.steps + self._delay, command, REVERSE if reverse else FORWARD)
            )

    def stop(self, steering_angle: float) -> None:
        """Queue an emergency stop, which brakes as hard as the car can without spinning."""
        self._commands.append((self.steps + self._delay, Command(0.0, steering_angle), STOP))

    def advance(self, steps: int) -> NDArray[np.float64]:
        """Take `steps` steps in one call to CasADi, and return the `row` after each."""
        if steps not in self._folds:
            self._folds[steps] = self._step.mapaccum(steps, {"base": -1})
        commands = self._due(steps)
        rows = np.empty((steps, len(self._row)))
        buffer, evaluate = self._folds[steps].buffer()
        buffer.set_arg(0, self._row.data)
        buffer.set_arg(1, commands.data)
        buffer.set_res(0, rows.data)
        evaluate()
        self._row = rows[-1]
        self.steps += steps
        return rows

    def _due(self, steps: int) -> NDArray[np.float64]:
        """Return the command and the gear in force at each of the next steps."""
        while len(self._commands) > 1 and self._commands[1][0] <= self.steps:
            self._commands.popleft()
        commands = np.tile([*Command(), FORWARD], (steps, 1))
        for arrival, command, gear in self._commands:
            start = arrival - self.steps
            expiry = start + round(COMMAND_TIMEOUT * RATE)
            commands[max(start, 0) :] = *command, gear
            commands[max(expiry, 0) :] = *command, STOP
        return commands


def true_vehicle(vehicle: Vehicle, settings: PlantSettings) -> Vehicle:
    """Return the car with its mass and grip scaled.

    More mass presses the tyres down in proportion, so D grows with it. B shrinks by as much, which
    leaves the cornering stiffness 2·B·C·D as it was.
    """
    mass, grip = settings.mass_scale, settings.grip_scale

    def loaded(tyre: Tyre) -> Tyre:
        return replace(tyre, B=tyre.B / mass, D=tyre.D * mass * grip)

    return replace(
        vehicle,
        mass=vehicle.mass * mass,
        yaw_inertia=vehicle.yaw_inertia * mass,
        front=loaded(vehicle.front),
        rear=loaded(vehicle.rear),
    )


def _step_function(track: Track, vehicle: Vehicle, settings: PlantSettings) -> ca.Function:
    """Return (row, command) -> next row, with the curvature and the floor looked up inside."""
    grid = np.append(track.s, track.length)
    table = ca.interpolant("curvature", "linear", [grid], track.curvature(grid))
    row, command = ca.MX.sym("row", len(Kinematics._fields)), ca.MX.sym("command", 3)
    now = Kinematics(*ca.vertsplit(row))
    s = now.s + now.v_x / (2 * RATE)
    curvature = table(s - track.length * ca.floor(s / track.length))
    step = _midpoint_step(vehicle, settings)
    if not settings.grip_patches:
        return ca.Function("step", [row, command], [step(row, command, curvature)])
    scales = sorted({patch.grip_scale for patch in settings.grip_patches})
    floor = ca.MX(-1)
    for patch in settings.grip_patches:
        span = patch.end - patch.start
        span = span % track.length if span < 0 else span
        into = s - patch.start
        on_it = into - track.length * ca.floor(into / track.length) < span
        floor = ca.if_else(on_it, scales.index(patch.grip_scale), floor)
    floors = [replace(settings, grip_scale=settings.grip_scale * scale) for scale in scales]
    steps = ca.Function.conditional("floor", [_midpoint_step(vehicle, f) for f in floors], step)
    next_row = steps(floor, row, command, curvature)
    return ca.Function("step", [row, command], [next_row])


def _midpoint_step(vehicle: Vehicle, settings: PlantSettings) -> ca.Function:
    """Return (row, command, curvature) -> next row."""
    dt = 1 / RATE
    car = true_vehicle(vehicle, settings)
    row, command = ca.SX.sym("row", len(Kinematics._fields)), ca.SX.sym("command", 3)
    curvature = ca.SX.sym("curvature")
    *inputs, gear = ca.vertsplit(command)
    now, asked = Kinematics(*ca.vertsplit(row)), Command(*inputs)
    start = State(*(getattr(now, name) for name in State._fields))

    wheels = settings.steering_scale * _limited(asked.steering_angle, car.max_steering)
    turn = wheels + settings.steering_offset - now.steering_angle
    push = _limited(asked.acceleration, car.max_acceleration) / settings.mass_scale
    braking = stable_braking(car, start.v_x, start.yaw_rate)
    braking = ca.fmin(braking, car.max_acceleration / settings.mass_scale)
    push = _limited(ca.if_else(gear == STOP, -braking, push), acceleration_limit(car))
    rolling = ca.if_else(start.v_x == 0, gear, ca.sign(start.v_x))
    acting = Command(
        acceleration=rolling * ca.if_else(rolling == gear, push, -ca.fabs(push)),
        steering_angle=now.steering_angle + _limited(turn, car.max_steering_rate * dt),
    )
    bend = curvature / ca.fmax(curvature * start.e_y / MAX_BEND, 1)

    def moved(slope_at: State, time: float) -> State:
        slope = derivative(car, slope_at, acting, bend)
        end = State(*(value + time * rate for value, rate in zip(start, slope, strict=True)))
        return end._replace(v_x=rolling * ca.fmax(rolling * end.v_x, 0))

    end = moved(moved(start, dt / 2), dt)
    end = end._replace(e_psi=end.e_psi - math.tau * ca.floor(end.e_psi / math.tau + 0.5))
    felt = acting._replace(acceleration=ca.if_else(end.v_x != 0, acting.acceleration, 0))
    return ca.Function("midpoint", [row, command, curvature], [ca.vertcat(*end, *felt)])


def _limited(value: ca.SX, limit: float) -> ca.SX:
    return ca.fmin(ca.fmax(value, -limit), limit)
