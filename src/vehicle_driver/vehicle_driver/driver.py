"""The whole driver, less ROS: readings and commands go in, and each tick says what to publish."""

from __future__ import annotations

import math
from typing import NamedTuple

from racing_perception import Scan
from track_description import Track
from vehicle_driver.actuation import Actuation, Drive
from vehicle_driver.dead_reckoning import DeadReckoning
from vehicle_driver.ego import EgoEstimator
from vehicle_driver.frames import Frames, Transform
from vehicle_driver.lane import Lane
from vehicle_driver.localisation import Localisation
from vehicle_driver.mount import Mount
from vehicle_driver.opponents import OpponentTracker
from vehicle_driver.readings import NEWEST_STAMP, NOT_A_NUMBER, Reading, Use, not_numbers, objection
from vehicle_driver.scans import Scans
from vehicle_driver.settings import DriverSettings
from vehicle_driver.speed_sign import MOVING, SpeedSign
from vehicle_driver.watchdog import Watchdog
from vehicle_model import Car, Command, Sight, State, Vehicle
from vehicle_model.dynamics import body_accelerations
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


class Driver:
    """Every ``now`` is the driver's own clock [s]. If that jumps back, it forgets its inputs."""

    _backing_out: bool
    _gear: GearSelector
    _lane: Lane | None
    _scans: Scans | None

    def __init__(self, track: Track, vehicle: Vehicle, settings: DriverSettings) -> None:
        self._track, self._vehicle = track, vehicle
        self.actuation = Actuation(vehicle, settings)
        self.watchdog = Watchdog(settings)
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
        return self._reckoning.brakes.limit

    @property
    def is_at_rest(self) -> bool:
        """Whether the car is told to stand and, for all that is known, does."""
        state = self._reckoning.state(self._now)
        return not self.actuation.drive.speed and (state is None or abs(state.v_x) < MOVING)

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

    def tick(self, now: float) -> Tick:
        """Call every `actuation.PERIOD`."""
        self._set_clock(now)
        elapsed, self._ticked = min(now - self._ticked, LONGEST_TICK), now
        watchdog, moving = self.watchdog, self.actuation.drive.speed != 0.0
        self._localisation.update(now)
        ego = self._ego.car()
        nonsense = self._implausible(now, ego)
        if ego is not None and not nonsense:
            self._reckoning.fix(ego, self.actuation.falls_short)
        state = self._reckoning.state(now)
        self.actuation.patience = self._reckoning.delay.longest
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
        if stop or state is None:
            self._stop(now, state, opponents, elapsed, blind=bool(lost))
        else:
            self._follow(now, state, elapsed)
        self._reckoning.sent(now, self.actuation.drive)
        return Tick(self.actuation.drive, None if lost else ego, opponents, stop)

    def _follow(self, now: float, state: State, elapsed: float) -> None:
        """Give the car the change of speed that the controller's model expects of the command.

        That model loses speed to the tyres in a bend, which the car's own loop would make up for.
        But a car whose tyres have shown no such drag is not braked for it: a slide would grow.
        """
        self._lane = None
        actuation, acceleration = self.actuation, self._command.acceleration
        steering = actuation.steer(self._command.steering_angle, elapsed)
        wheels = steering + self._reckoning.handling.traits.offset
        command = Command(actuation.direction * acceleration, wheels)
        change, _, _ = body_accelerations(self._vehicle, self._reckoning.ahead(now), command)
        drag = max(acceleration - actuation.direction * float(change), 0.0)
        braking = max(drag - max(acceleration, 0.0), 0.0)
        drag -= (1.0 - self._reckoning.handling.least.drag) * braking
        actuation.accelerate(acceleration, state.v_x, elapsed, self._gear.reverse, drag)

    def _stop(
        self, now: float, state: State | None, opponents: list[Car], elapsed: float, blind: bool
    ) -> None:
        """Brake in a lane. A car that backs out is slow, and keeps its steering."""
        actuation, handling = self.actuation, self._reckoning.handling
        if state is None or state.v_x < MOVING:
            self._lane = None
            actuation.brake(math.inf if state is None else state.v_x, elapsed)
            return
        ahead = self._reckoning.ahead(now)
        if self._lane is None:
            # Tyres that seem better than the file's may only not have been tried.
            grip = min(handling.traits.saturation**-0.5, 1.0) / handling.peak
            course = self._track, handling.vehicle, actuation.deceleration
            self._lane = Lane(*course, ahead, grip)
        self._lane.blind, self._lane.brake_limit = blind, self.brake_limit
        command = self._lane.command(now, ahead, opponents)
        actuation.brake(state.v_x, elapsed, -command.acceleration)
        actuation.steer(command.steering_angle - handling.traits.offset, elapsed)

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
        self._reckoning = DeadReckoning(*course)
        self._command, self._gear, self._sign = Command(), GearSelector(), SpeedSign()
        self._backing_out = False
        self._lane = None
