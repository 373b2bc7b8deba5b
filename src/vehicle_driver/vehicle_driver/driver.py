"""The whole driver, less ROS: readings and commands go in, and each tick says what to publish."""

from __future__ import annotations

import math
from typing import NamedTuple

from track_description import Track
from vehicle_driver.actuation import Actuation, Drive
from vehicle_driver.dead_reckoning import DeadReckoning
from vehicle_driver.ego import EgoEstimator
from vehicle_driver.lane import Lane
from vehicle_driver.load_transfer import under_acceleration
from vehicle_driver.opponents import OpponentTracker
from vehicle_driver.readings import NEWEST_STAMP, NOT_A_NUMBER, Reading, Use, not_numbers, objection
from vehicle_driver.settings import DriverSettings
from vehicle_driver.watchdog import Input, Watchdog
from vehicle_model import Car, Command, State, Vehicle
from vehicle_model.dynamics import body_accelerations

LONGEST_TICK = 0.1
"""After a longer gap, steering and speed still move by only this much time's worth [s]."""
MOVING = 0.15
"""A reported speed beyond this is motion, not noise [m/s]."""


class Tick(NamedTuple):
    """What to publish."""

    drive: Drive
    ego: Car | None
    """None while the odometry cannot be trusted."""
    opponents: list[Car]
    stop: str
    """Why the car is being stopped. Empty while it follows the controller."""


class Driver:
    """Every ``now`` is the driver's own clock [s]. If that jumps back, it forgets its inputs."""

    _command_stamp: float
    _lane: Lane | None

    def __init__(self, track: Track, vehicle: Vehicle, settings: DriverSettings) -> None:
        self._track, self._vehicle = track, vehicle
        self.actuation = Actuation(vehicle, settings)
        self.watchdog = Watchdog(settings)
        self._now = self._ticked = -math.inf
        self._forget()

    @property
    def settings(self) -> DriverSettings:
        """Assign to change the live ones."""
        return self.actuation.settings

    @settings.setter
    def settings(self, settings: DriverSettings) -> None:
        self.actuation.settings = settings

    def add_odometry(self, now: float, reading: Reading) -> None:
        """Take the car's own odometry."""
        use = Use.TWIST if self.settings.pose_topic else Use.POSE
        if self._accept(now, self.watchdog.odometry, reading, use):
            self._ego.add_odometry(reading)
            if use is Use.POSE:
                self._ego.add_pose(reading.stamp, reading.pose.forward(self.settings.centre_offset))

    def add_pose(self, now: float, reading: Reading) -> None:
        """Take a localiser's pose."""
        if self._accept(now, self.watchdog.pose, reading, Use.POSE):
            offset = self.settings.centre_offset - self.settings.pose_offset
            self._ego.add_pose(reading.stamp, reading.pose.forward(offset))

    def add_opponent(self, now: float, reading: Reading) -> None:
        """Take one opponent's odometry. If it is corrupt, the car could be anywhere: stop."""
        if self._accept(now, self.watchdog.opponents, reading, Use.POSITION):
            self.opponents.add(reading)

    def add_command(self, now: float, stamp: float, command: Command) -> None:
        """Take the controller's command, unless it is out of order or has already expired."""
        self._set_clock(now)
        stream = self.watchdog.command
        if not_numbers(*command):
            stream.refuse(now, NOT_A_NUMBER)
        elif max(self._command_stamp, now - stream.timeout) <= stamp <= now + NEWEST_STAMP:
            self._command, self._command_stamp, stream.last = command, stamp, now

    def tick(self, now: float) -> Tick:
        """Call every `actuation.PERIOD`."""
        self._set_clock(now)
        elapsed, self._ticked = min(now - self._ticked, LONGEST_TICK), now
        watchdog, moving = self.watchdog, self.actuation.drive.speed > 0.0
        ego, opponents = self._ego.car(), self.opponents.cars(now)
        nonsense = self._implausible(ego)
        if ego is not None and not nonsense:
            self._reckoning.fix(ego)
        state = self._reckoning.state(now)
        lost = watchdog.odometry.fault(now, moving) or watchdog.pose.fault(now, moving) or nonsense
        if ego is None:
            lost = lost or f"waiting for {watchdog.pose.topic}"
        others = [each.fault(now, moving) for each in (watchdog.opponents, watchdog.command)]
        stop = next(filter(None, [watchdog.switches(), lost, *others]), "")
        if lost and watchdog.switches():
            stop += f"; also {lost}"
        if stop or state is None:
            self._stop(now, state, opponents, elapsed)
        else:
            self._follow(state, elapsed)
        self._reckoning.sent(now, self.actuation.drive)
        return Tick(self.actuation.drive, None if lost else ego, opponents, stop)

    def _follow(self, state: State, elapsed: float) -> None:
        """Give the car the change of speed that the controller's model expects of the command."""
        self._lane = None
        steering = self.actuation.steer(self._command.steering_angle, elapsed)
        command = self._command._replace(steering_angle=steering)
        planned, _, _ = body_accelerations(self._vehicle, state, command)
        if command.acceleration <= 0.0:
            planned = min(planned, 0.0)
        self.actuation.accelerate(float(planned), state.v_x, elapsed)

    def _stop(self, now: float, state: State | None, opponents: list[Car], elapsed: float) -> None:
        self.actuation.brake(math.inf if state is None else state.v_x, elapsed)
        if state is None or state.v_x < MOVING:
            self._lane = None
            return
        if self._lane is None:
            deceleration = self.actuation.deceleration
            braking = under_acceleration(
                self._vehicle, self.settings.mass_height, -round(deceleration)
            )
            self._lane = Lane(self._track, braking, deceleration, state)
        self.actuation.steer(self._lane.steering(now, state, opponents), elapsed)

    def _implausible(self, ego: Car | None) -> str:
        """Why a state that is made of sound messages cannot be right, if it cannot."""
        if ego is None:
            return ""
        watchdog, state = self.watchdog, ego.state
        # Once latched this stays: else the car would lurch on each time the speed returned to zero.
        if state.v_x < -MOVING and self.actuation.drive.speed > 0.0:
            watchdog.drove_backwards = True
        elif state.v_x > MOVING:
            watchdog.drove_backwards = False
        if state.v_x < -MOVING or watchdog.drove_backwards:
            return (
                f"{watchdog.odometry.topic} reports a negative speed: if the car moved forwards, "
                "the sign is inverted, so change invert_speed"
            )
        if self._ego.locator.is_off_track(state.s, state.e_y):
            return (
                f"{watchdog.pose.topic} puts the car far off the track {self._track.name!r}: "
                "check the localiser, and that the track file is in the map's frame and scale"
            )
        if abs(state.e_psi) > math.pi / 2:
            return f"{watchdog.pose.topic} has the car facing against the track's direction"
        if self.settings.pose_topic and self._ego.disagrees:
            return (
                f"{watchdog.pose.topic} does not move as {watchdog.odometry.topic} says: the "
                "localiser is stuck, the wheels spin, or the speed's scale or sign is wrong"
            )
        return ""

    def _accept(self, now: float, stream: Input, reading: Reading, use: Use) -> bool:
        self._set_clock(now)
        problem = objection(reading, now, use)
        if problem:
            stream.refuse(now, problem)
        else:
            stream.accept(now, reading.stamp)
        return not problem

    def _set_clock(self, now: float) -> None:
        if now < self._now:
            self.watchdog.forget()
            self._ticked = now
            self._forget()
        self._now = now

    def _forget(self) -> None:
        course = self._track, self._vehicle, self.settings
        self._ego = EgoEstimator(*course)
        self.opponents = OpponentTracker(*course)
        self._reckoning = DeadReckoning(*course)
        self._command, self._command_stamp = Command(), -math.inf
        self._lane = None
