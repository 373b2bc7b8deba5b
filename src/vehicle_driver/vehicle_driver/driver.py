"""The whole driver, less ROS: readings and commands go in, and each tick says what to publish."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from racing_perception import Scan
from racing_perception.frames import Frames, Transform
from racing_perception.mount import Mount
from racing_perception.readings import (
    NEWEST_STAMP,
    NOT_A_NUMBER,
    Reading,
    Use,
    not_numbers,
    objection,
)
from track_description import Track
from vehicle_driver.actuation import Actuation, Drive
from vehicle_driver.ego import EgoEstimator
from vehicle_driver.localisation import Localisation
from vehicle_driver.nominal import NominalCommands, Question
from vehicle_driver.opponents import OpponentTracker
from vehicle_driver.reckoning import Reckoning
from vehicle_driver.scans import Scans
from vehicle_driver.settings import DriverSettings
from vehicle_driver.speed_sign import MOVING, SpeedSign
from vehicle_driver.stop import Stop
from vehicle_driver.watchdog import Watchdog
from vehicle_model import Car, Command, Sight, Vehicle
from vehicle_model.gear import GearSelector

LONGEST_TICK = 0.1
"""After a longer gap, steering and speed still move by only this much time's worth [s]."""
ACROSS = math.pi / 2
"""Turned further than this from the track's direction, a car must begin by backing out [rad]."""
TURNED_ROUND = 3 * math.pi / 4
"""And further than this, it has been put down the wrong way, or the track file runs so [rad]."""


class Tick(NamedTuple):
    """What to publish."""

    drive: Drive
    ego: Car | None
    """None while the odometry cannot be trusted."""
    opponents: list[Car]
    stop: str
    """Why the car is being stopped. Empty while it follows the controller."""
    reckoned: Car | None
    """The ego now, while odometry is overdue. The controller has less of a model to reckon with."""


class Driver:
    """Every ``now`` is the driver's own clock [s]. If that jumps back, it forgets its inputs."""

    _backing_out: bool
    _following: bool
    _gear: GearSelector
    _passed: Drive | None
    _scans: Scans | None

    def __init__(self, track: Track, vehicle: Vehicle, settings: DriverSettings) -> None:
        self._track, self._vehicle = track, vehicle
        self.actuation = Actuation(vehicle, settings)
        self.watchdog = Watchdog(settings)
        self.reckoning = Reckoning(track, settings.fitted(vehicle), self.actuation)
        self.stop = Stop(track, settings.fitted(vehicle), self.actuation.deceleration)
        self._frames = Frames()
        self._now = self._ticked = -math.inf
        self._forget()

    @property
    def settings(self) -> DriverSettings:
        """Assign to change the live ones."""
        return self.actuation.settings

    @settings.setter
    def settings(self, settings: DriverSettings) -> None:
        self.actuation.settings = settings

    @property
    def sight(self) -> Sight | None:
        """How well the last tick's opponents are known, if that is from scans."""
        return self._scans.sight if self._scans else None

    @property
    def mount(self) -> Mount | None:
        """The lidar's, once a scan has been used."""
        return self._scans.mount if self._scans else None

    @property
    def brake_limit(self) -> float:
        """The hardest braking that the car has not shown to be beyond it [m/s²]."""
        return min(
            self.reckoning.estimator.calibration.braking_limit, self._vehicle.max_acceleration
        )

    @property
    def is_at_rest(self) -> bool:
        """Whether the car is told to stand and, for all that is known, does."""
        return not self.actuation.drive.speed and abs(self.reckoning.speed) < MOVING

    def add_odometry(self, now: float, reading: Reading) -> None:
        """Take the car's own odometry."""
        self._set_clock(now)
        self._localisation.add_odometry(now, reading)

    def add_pose(self, now: float, reading: Reading) -> None:
        """Take a localiser's pose."""
        self._set_clock(now)
        self._localisation.add_pose(now, reading)

    def add_transform(self, now: float, transform: Transform, static: bool = False) -> None:
        """Take a transform from /tf, or from /tf_static."""
        self._set_clock(now)
        self._frames.add(now, transform, static)

    def add_joystick(self, now: float) -> None:
        """Note that the joystick is still connected."""
        self._set_clock(now)
        self.watchdog.joystick.accept(now, now)

    def add_opponent(self, now: float, reading: Reading, topic: str = "") -> None:
        """Take one opponent's odometry. If it is corrupt, the car could be anywhere: stop."""
        self._set_clock(now)
        if self.watchdog.opponents.check(now, reading.stamp, objection(reading, now, Use.POSITION)):
            self.opponents.add(reading, topic)

    def add_scan(self, now: float, scan: Scan, frame: str = "") -> None:
        """Take a scan from `scan_topic`, with the name of its frame."""
        self._set_clock(now)
        if self._scans:
            self._scans.add(now, scan, frame)

    def add_command(
        self, now: float, stamp: float, command: Command, reverse: bool = False
    ) -> None:
        """Take the controller's command, unless it is out of order or has already expired."""
        self._set_clock(now)
        stream = self.watchdog.command
        in_time = max(self._gear.stamp, now - stream.timeout) <= stamp <= now + NEWEST_STAMP
        if not_numbers(*command):
            stream.refuse(now, NOT_A_NUMBER)
        elif in_time and self._gear.accepts(stamp, reverse):
            self._command, stream.last = command, now
            self._passed = self.nominal.approved(command, reverse)

    def add_plan(self, s: Sequence[float], e_y: Sequence[float]) -> None:
        """Take the path of the controller's plan, along which a stop can most often be made."""
        if self._following and len(s) == len(e_y) and not not_numbers(*s, *e_y):
            self.stop.plan = np.array([s, e_y])

    def add_nominal(self, now: float, drive: Drive) -> Question:
        """Take another planner's message, and return what to ask the controller about it."""
        self._set_clock(now)
        self.watchdog.command.topic = "command"
        return self.nominal.hear(now, drive)

    def answer(self, now: float) -> Drive | None:
        """Act on the last command with no wait for a tick, unless the car is being stopped."""
        if not self._following or self.watchdog.switches() or self.watchdog.command.objection:
            return None
        self._act(now, [], blind=False)
        return self.actuation.drive

    def tick(self, now: float) -> Tick:
        """Call every `actuation.PERIOD`."""
        self._set_clock(now)
        watchdog, moving = self.watchdog, self.actuation.drive.speed != 0.0
        self._localisation.update(now)
        ego = self._ego.car()
        nonsense = self._implausible(now, ego)
        if ego is not None and not nonsense:
            self.reckoning.observe(now, ego)
        lost = self._localisation.fault(now, moving) or nonsense
        if ego is None:
            lost = lost or f"waiting for {watchdog.pose.topic}"
        scans = self._scans
        opponents = scans.update(now, None if lost else ego) if scans else self.opponents.cars(now)
        streams = watchdog.joystick, watchdog.opponents, watchdog.command
        others = [each.fault(now, moving) for each in streams]
        stop = next(filter(None, [watchdog.switches(), lost, *others, self._askew(ego)]), "")
        if lost and watchdog.switches():
            stop += f"; also {lost}"
        self._following = not stop
        reckoned = self.reckoning.stand_in(now, ego) if ego and not lost else None
        self._act(now, opponents, blind=bool(lost))
        return Tick(self.actuation.drive, None if lost else ego, opponents, stop, reckoned)

    def _act(self, now: float, opponents: list[Car], blind: bool) -> None:
        """Make the next `Drive`."""
        elapsed, self._ticked = min(now - self._ticked, LONGEST_TICK), now
        actuation, reckoning = self.actuation, self.reckoning
        if reckoning.seen == -math.inf or (blind and self.is_at_rest):
            actuation.brake(math.inf, elapsed)
            return
        ego, speed = reckoning.estimate(now), reckoning.speed
        if self._following:
            self.stop.end()
            self._follow(speed, elapsed)
        elif speed < MOVING:  # A car that backs out is slow, and keeps its steering.
            self.stop.end()
            actuation.brake(speed, elapsed)
        else:
            command = self.stop.command(ego, opponents, blind)
            actuation.brake(speed, elapsed, actuation.drag - command.acceleration)
            actuation.steer(command.steering_angle, elapsed)
        reckoning.sent(now)

    def _follow(self, speed: float, elapsed: float) -> None:
        """Give the car the change of speed that the controller's model expects of the command.

        That model loses speed to the tyres in a bend, which the car's own loop would make up for.
        But a car whose tyres have shown no such drag is not braked for it: a slide would grow.
        """
        actuation, (acceleration, angle) = self.actuation, self._command
        if self._passed:
            actuation.pass_on(self._passed, speed, elapsed)
        else:
            acceleration -= max(min(actuation.drag, acceleration), actuation.shown_drag)
            actuation.accelerate(acceleration, speed, elapsed, self._gear.reverse)
            actuation.steer(angle, elapsed)

    def _askew(self, ego: Car | None) -> str:
        """Why a car that stands across the track may not set off, if it may not."""
        across = ego is not None and abs(ego.state.e_psi) > ACROSS
        self._backing_out = self._gear.reverse or (across and self._backing_out)
        if across and not self._backing_out:
            return f"{self._facing_against()}: turn it, or let the controller reverse"
        return ""

    def _facing_against(self) -> str:
        return f"{self.watchdog.pose.topic} has the car facing against the track's direction"

    def _implausible(self, now: float, ego: Car | None) -> str:
        """Why a state that is made of sound messages cannot be right, if it cannot."""
        if ego is None:
            return ""
        watchdog, state = self.watchdog, ego.state
        speeds = state.v_x, self.actuation.drive.speed
        unexplained = self._sign.unexplained(now, *speeds)
        watchdog.drove_backwards = self._sign.latch(watchdog.drove_backwards, unexplained, *speeds)
        if unexplained or watchdog.drove_backwards:
            return (
                f"{watchdog.odometry.topic} reports a speed against the commanded direction: if "
                "the car moved as it was told, the sign is inverted, so change invert_speed"
            )
        if self._ego.locator.is_off_track(state.s, state.e_y):
            return (
                f"{watchdog.pose.topic} puts the car far off the track {self._track.name!r}: "
                "check the localiser, and that the track file is in the map's frame and scale"
            )
        if abs(state.e_psi) > TURNED_ROUND:
            return self._facing_against()
        if self.settings.localiser and self._ego.disagrees:
            return (
                f"{watchdog.pose.topic} does not move as {watchdog.odometry.topic} says: the "
                "localiser is stuck, the wheels spin, or the speed's scale or sign is wrong"
            )
        return ""

    def _set_clock(self, now: float) -> None:
        if now < self._now:
            self.watchdog.forget()
            self._frames.forget()
            self._ticked = now
            self._forget()
        self._now = now

    def _forget(self) -> None:
        course = self._track, self._vehicle, self.settings
        self._ego = EgoEstimator(*course)
        self._localisation = Localisation(self._ego, self._frames, self.watchdog, self.settings)
        self.opponents = OpponentTracker(*course)
        self._scans = None
        if self.settings.scan_topic:
            self._scans = Scans(*course, self.watchdog, self._localisation.chain_to)
        self.reckoning.forget()
        self.stop.end()
        self.nominal, self._passed = NominalCommands(self.actuation), None
        self._command, self._gear, self._sign = Command(), GearSelector(), SpeedSign()
        self._backing_out = self._following = False
