"""The ego's state, from odometry and poses.

Odometry is integrated into a path of its own. The pose is the last one in `map`, moved on by that
path's step since the pose's stamp, so a slow or late localiser costs no accuracy. Where two poses
disagree with the path between them, the difference corrects the estimated velocities, unless it
is a jump. The path stands still while the wheels do, so a pose holds for as long as the car waits.
"""

from __future__ import annotations

import math
from collections import deque
from statistics import median
from typing import NamedTuple

from racing_perception.readings import Locator, Pose, Reading, Twist
from racing_perception.side_slip import MEMORY, SideSlip
from track_description import Track
from vehicle_driver.actuation import DEAD_BAND
from vehicle_driver.settings import DriverSettings
from vehicle_model import Car, State, Vehicle

CORRECTION_TIME = 0.5
"""Time constant with which poses correct the yaw rate [s]."""
YAW_RATE_TIME = 0.06
"""The same for a yaw rate that comes from poses alone [s]."""
JUMP_DISTANCE = 0.3
"""A pose further than this from where odometry puts it has jumped, and corrects nothing [m]."""
JUMP_ANGLE = 0.3  # rad
DISAGREEMENT = 0.6
"""The share of the last `DISAGREEMENT_DISTANCE` by which poses and wheels may differ."""
DISAGREEMENT_DISTANCE = 1.0  # m
ONE_STEP = 0.75
"""No more of that may come from one step, which could be a jump."""
LONGEST_STEP = 1.0
"""Two poses that are further apart than this correct nothing [s]."""


class _Fix(NamedTuple):
    """A pose in `map`, and where the odometry's path was at that time."""

    stamp: float
    centre: Pose
    on_path: Pose


class EgoEstimator:
    """Takes readings that have passed their checks. Repeated and late ones change nothing."""

    def __init__(self, track: Track, vehicle: Vehicle, settings: DriverSettings) -> None:
        self._vehicle, self._settings = vehicle, settings
        self.locator = Locator(track, settings.off_track_margin)
        self.odometry_stamp = self.pose_stamp = -math.inf
        self.twist = Twist()
        """Of the car's centre."""
        self._side_slip = SideSlip(settings.fitted(vehicle))
        self._path: deque[tuple[float, Pose]] = deque()
        self._fix: _Fix | None = None
        self._measured: _Fix | None = None
        """The last fix that came from the localiser itself."""
        self._early: tuple[float, Pose] | None = None
        """A pose that waits for odometry."""
        self._yaw_rate_errors = deque([0.0] * 3, maxlen=3)
        self._car: Car | None = None
        self._yaw_rate_correction = self._disagreement = 0.0
        self._reports_yaw_rate = False

    @property
    def disagrees(self) -> bool:
        """Whether the poses have lately covered quite another distance than the odometry."""
        return abs(self._disagreement) > DISAGREEMENT * DISAGREEMENT_DISTANCE

    @property
    def stands(self) -> bool:
        """Whether the wheels are still, for all that is known."""
        return abs(self.twist.velocity.real) < DEAD_BAND

    @property
    def carried(self) -> float:
        """How far odometry alone has moved the last pose [m]. Infinite with no pose."""
        if self._fix is None:
            return math.inf
        return abs(self._path[-1][1].position - self._fix.on_path.position)

    def add_odometry(self, reading: Reading) -> None:
        """Take the velocities of base_link."""
        duration = reading.stamp - self.odometry_stamp
        if duration <= 0.0:
            return
        sign = -1.0 if self._settings.invert_speed else 1.0
        v_x, v_y = sign * reading.twist.velocity.real, reading.twist.velocity.imag
        self._reports_yaw_rate |= reading.twist.yaw_rate != 0.0
        stood = self.stands and abs(v_x) < DEAD_BAND
        if stood:
            self._yaw_rate_correction = 0.0
            self._yaw_rate_errors.extend([0.0] * 3)
        yaw_rate = sign * reading.twist.yaw_rate + self._yaw_rate_correction
        estimated = self._side_slip.estimate(reading.stamp, v_x, yaw_rate)
        if v_y != 0.0 and self._settings.lateral_velocity == "auto":
            twist = Twist(complex(v_x, v_y), yaw_rate).forward(self._settings.centre_offset)
        else:
            twist = Twist(complex(v_x, estimated), yaw_rate)

        if stood and self._path:
            self._path.append((reading.stamp, self._path[-1][1]))
        elif duration > max(self._settings.odom_timeout, self._settings.pose_timeout):
            self._path = deque([(reading.stamp, Pose(0j, 0.0))])
            self._fix = self._measured = None
        else:
            mean = Twist(
                (twist.velocity + self.twist.velocity) / 2, (yaw_rate + self.twist.yaw_rate) / 2
            )
            self._path.append((reading.stamp, self._path[-1][1].then(mean.over(duration))))
        while self._path[0][0] < reading.stamp - MEMORY:
            self._path.popleft()
        self.twist, self.odometry_stamp, self._car = twist, reading.stamp, None
        if self._early is not None and self.stands:
            self._fix = _Fix(*self._early, self._path[-1][1])
        self._early = None

    def add_pose(self, stamp: float, centre: Pose, measured: bool = True) -> None:
        """Take the pose of the car's centre in `map`.

        One that is not ``measured`` is an earlier one moved on by odometry, and teaches nothing.
        """
        if stamp <= self.pose_stamp:
            return
        self.pose_stamp = stamp
        if stamp - self.odometry_stamp > self._settings.odom_timeout:
            self._early = stamp, centre
            return
        self._fix, self._car = _Fix(stamp, centre, self._path_at(stamp)), None
        if measured:
            if self._measured is not None:
                self._correct(self._measured, self._fix)
            self._measured = self._fix

    def car(self) -> Car | None:
        """The state at the stamp of the last odometry, once there is a pose to go with it."""
        if self._car is None and self._fix is not None:
            _, centre, on_path = self._fix
            s, e_y, e_psi = self.locator.locate(centre.then(on_path.step_to(self._path[-1][1])))
            velocity, yaw_rate = self.twist
            state = State(velocity.real, velocity.imag, yaw_rate, e_psi, s, e_y)
            size = self._vehicle.length, self._vehicle.width
            self._car = Car("ego", self.odometry_stamp, state, *size)
        return self._car

    def _path_at(self, stamp: float) -> Pose:
        t, pose = next((each for each in reversed(self._path) if each[0] <= stamp), self._path[0])
        return pose if self.stands else pose.then(self.twist.over(stamp - t))

    def _correct(self, before: _Fix, after: _Fix) -> None:
        """Learn from the step between two poses.

        The yaw rate's error gets a first-order filter, behind a median of three that drops a jump.
        """
        seen, expected = before.centre.step_to(after.centre), before.on_path.step_to(after.on_path)
        error, turn = seen.position - expected.position, seen.yaw - expected.yaw
        travel = max(abs(seen.position.real), abs(expected.position.real))
        if abs(error) > JUMP_DISTANCE + abs(expected.position) or abs(turn) > JUMP_ANGLE:
            self._disagreement = 0.0
            return
        duration = after.stamp - before.stamp
        if duration > LONGEST_STEP:
            return
        most = ONE_STEP * DISAGREEMENT * DISAGREEMENT_DISTANCE
        self._disagreement *= math.exp(-travel / DISAGREEMENT_DISTANCE)
        self._disagreement += min(max(error.real, -most), most)
        self._yaw_rate_errors.append(self._yaw_rate_correction + turn / duration)
        yaw_rate_time = CORRECTION_TIME if self._reports_yaw_rate else YAW_RATE_TIME
        change = median(self._yaw_rate_errors) - self._yaw_rate_correction
        self._yaw_rate_correction += change * duration / (yaw_rate_time + duration)
        self._side_slip.correct(before.stamp, after.stamp, seen)
