"""The reasons not to drive."""

from __future__ import annotations

import math
from dataclasses import dataclass

from vehicle_driver.settings import DriverSettings

INPUTS = ("odometry", "pose", "opponents", "command", "joystick")
DISTRUST = 0.5
"""After a corrupt message the car stops, and waits until there has been none for this long [s]."""
SCAN_PERIODS = 3.5
"""A scan is stamped as its sweep begins, so it is two periods old when the next arrives. One more
may be lost, and half a period is for the transport."""


@dataclass
class Input:
    """A stream of messages: the time of the last good one, and what was wrong with the last bad."""

    topic: str
    timeout: float = math.inf
    last: float = -math.inf
    _stamp: float = -math.inf
    objection: str = ""
    _objected: float = -math.inf

    def accept(self, now: float, stamp: float) -> None:
        """Note a sound message. A repeat of the last is no news, and none is newer than now."""
        if stamp > self._stamp:
            self._stamp, self.last = stamp, min(stamp, now)

    def forget(self) -> None:
        """Start again, after the clock has jumped back."""
        self.last = self._stamp = self._objected = -math.inf

    def refuse(self, now: float, objection: str) -> None:
        """Note a corrupt message."""
        self.objection, self._objected = objection, now

    def check(self, now: float, stamp: float, objection: str) -> bool:
        """Refuse a message if there is an objection, else accept it. Return whether it is sound."""
        if objection:
            self.refuse(now, objection)
        else:
            self.accept(now, stamp)
        return not objection

    def is_late(self, now: float) -> bool:
        """Whether the last good message is older than the timeout."""
        return now - self.last > self.timeout

    def fault(self, now: float, moving: bool, due: bool = True) -> str:
        """What is wrong with this input, if anything. It is not late unless a message is ``due``.

        A late input is forgiven as soon as it is back. One that sent nonsense may be doing so
        between plausible messages, so that stop runs to its end.
        """
        if self.objection and (moving or now - self._objected < DISTRUST):
            return f"{self.topic} {self.objection}"
        self.objection = ""
        if not (due and self.is_late(now)):
            return ""
        if self.last == -math.inf:
            return f"waiting for {self.topic}"
        return f"nothing new on {self.topic} for {self.timeout:.2g} s"


class Watchdog:
    """The driver's inputs, and the switches that stop the car whatever they say."""

    def __init__(self, settings: DriverSettings) -> None:
        self._settings = settings
        self.odometry = Input(settings.odom_topic, settings.odom_timeout)
        self.pose = (
            Input(settings.localiser, settings.pose_timeout)
            if settings.localiser
            else self.odometry
        )
        self.opponents = (
            Input(settings.scan_topic, settings.scan_timeout)
            if settings.scan_topic
            else Input(settings.opponent_topic)
        )
        self.command = Input(settings.nominal_topic or "command", settings.command_timeout)
        """Behind a planner, the controller says nothing until that has spoken."""
        self.joystick = Input(
            settings.joy_topic, settings.joy_timeout if settings.joy_topic else math.inf
        )
        self.estop = settings.start_stopped
        self.shutting_down = False
        self.drove_backwards = False

    def allow_for_scans(self, period: float) -> None:
        """Wait long enough for a lidar of this period [s], and for a localiser that reads it."""
        self.opponents.timeout = max(self._settings.scan_timeout, SCAN_PERIODS * period)
        if self.pose is not self.odometry:
            self.pose.timeout = max(self._settings.pose_timeout, SCAN_PERIODS * period)

    def switches(self) -> str:
        """The reason to stop that no fresh input can lift, if any."""
        if self.shutting_down:
            return "shutting down"
        return "estop, until false arrives" if self.estop else ""

    def forget(self) -> None:
        """Forget every time, after the clock has jumped back. The switches stay as they are."""
        for name in INPUTS:
            getattr(self, name).forget()

    def ages(self, now: float) -> dict[str, float]:
        """The age of each input's last good message [s], infinite before the first."""
        return {name: max(now - getattr(self, name).last, 0.0) for name in INPUTS}
