"""The opponents from a lidar: scans wait here for the ego's state at their time."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from statistics import median

from racing_perception import Perception, Scan
from racing_perception.ego_path import PointMotion
from racing_perception.frames import Chain
from racing_perception.mount import Mount
from racing_perception.readings import stamp_objection
from racing_perception.scan_check import ScanCheck
from racing_perception.seen import CONFIRMING
from track_description import Track
from vehicle_driver.settings import DriverSettings
from vehicle_driver.watchdog import Watchdog
from vehicle_model import Car, Sight, Vehicle

WAITING = 2
"""Of the scans that have come since the last tick, only the newest so many are used."""
EGO_STATES = 25
"""So many ticks' states are kept for a scan that comes late."""
INTERVALS = 5
"""The lidar's period is the median of so many intervals between scans."""
USUAL_PERIOD = 0.025
"""The controller allows for the time that a lidar of this period takes to find a car [s]."""
SLOW_PERIOD = 0.05
"""A slower lidar also needs time to find a car that comes into view round a bend [s]."""
LONGEST_PERIOD = 0.25
"""One that is slower still cannot follow a car [s]."""


class Scans:
    """Feeds perception, and tells the ``watchdog`` of each scan.

    Attributes:
        mount: The lidar's, once a scan has been used.
        sight: How far and how well the cars of the last tick are known.
    """

    def __init__(
        self,
        track: Track,
        vehicle: Vehicle,
        settings: DriverSettings,
        watchdog: Watchdog,
        chain_to: Callable[[str], Chain | None],
    ) -> None:
        """``chain_to`` gives TF's links from the car to a frame."""
        self._track, self._vehicle, self._settings = track, vehicle, settings
        self._watchdog, self._chain_to = watchdog, chain_to
        self._waiting: deque[tuple[Scan, str]] = deque(maxlen=WAITING)
        self._egos: deque[Car] = deque(maxlen=EGO_STATES)
        self._intervals: deque[float] = deque(maxlen=INTERVALS)
        self._stamp, self._period = -math.inf, USUAL_PERIOD
        self._stated = Mount(settings.scan_offset, settings.scan_yaw, settings.scan_upside_down)
        self._start(self._stated)
        self.mount: Mount | None = None
        self.sight = Sight(0.0, {})

    def add(self, now: float, scan: Scan, frame: str) -> None:
        """Take a scan. One that could not show a car stops the ego."""
        objection = stamp_objection(scan.stamp, now) or scan.fault or self._time(scan)
        if self._watchdog.opponents.check(now, scan.stamp, objection):
            self._waiting.append((scan.chronological(), frame))

    def update(self, now: float, ego: Car | None) -> list[Car]:
        """Call at each tick, with the ego's state if it can be trusted. Returns the other cars."""
        if ego is not None:
            self._egos.append(ego)
            for scan, frame in self._waiting:
                self._use(now, scan, frame)
        self._waiting.clear()
        self.sight = self._perception.sight._replace(range=self._range(now))
        return self._perception.cars

    def _start(self, mount: Mount) -> None:
        offset = mount.position - self._settings.centre_offset
        course = self._track, self._vehicle
        self._perception = Perception(*course, offset, self._settings.opponent_offset)
        self._check = ScanCheck(self._perception.walls, self._vehicle, offset)

    def _time(self, scan: Scan) -> str:
        """Learn the lidar's period. Returns an objection if that is too long."""
        if scan.stamp > self._stamp > -math.inf:
            self._intervals.append(scan.stamp - self._stamp)
        self._stamp = max(self._stamp, scan.stamp)
        period = median(self._intervals or [abs(scan.duration)])
        self._period = min(period, LONGEST_PERIOD)
        self._watchdog.allow_for_scans(self._period)
        if period > LONGEST_PERIOD and len(self._intervals) > 1:
            return (
                f"comes at less than {1 / LONGEST_PERIOD:g} Hz, which is too slow to follow a car"
            )
        return ""

    def _use(self, now: float, scan: Scan, frame: str) -> None:
        mount = Mount.of(self._chain_to(frame), self._stated)
        if not mount.is_like(self.mount or self._stated):
            self._start(mount)
            self.mount = mount
        self.mount = mount = self.mount or mount
        check, stream = self._check, self._watchdog.opponents
        if mount.fault:
            stream.refuse(now, mount.fault)
            return
        scan = scan.mounted(mount.yaw, mount.upside_down)
        ego = min(self._egos, key=lambda each: abs(each.stamp - scan.stamp - scan.duration / 2))
        check.add(scan, PointMotion.of(ego, self._track).after(scan.stamp - ego.stamp), ego.state.s)
        if check.misfit:
            stream.refuse(now, mount.misfit(check.better))
        else:
            self._perception.add(check.order.applied(scan), ego)

    def _range(self, now: float) -> float:
        """How far the lidar sees, less what the car covers before a car there is reported [m]."""
        sweep, period = self._perception.sweep, self._period
        if sweep is None or self._perception.scans < CONFIRMING[0]:
            return 0.0
        age = max(now - sweep.scan.stamp - period, sweep.scan.duration)
        delay = age + CONFIRMING[0] * max(period - USUAL_PERIOD, 0.0)
        reach = sweep.view if period > SLOW_PERIOD else sweep.reach
        return max(reach - abs(self._egos[-1].state.v_x) * delay, 0.0)
