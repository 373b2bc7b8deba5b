"""A VESC's dead reckoning, and a localiser with AMCL's habits, for the CommonRoad car."""

import math
import random

from driver.commonroad_car import REAR_AXLE

from racing_perception.frames import Transform
from racing_perception.readings import Pose, Twist

WHEELBASE = 0.3302  # m
SCALE, YAW_BIAS = 1.03, 0.02  # of the speed; rad for each metre
UPDATE_DISTANCE, UPDATE_ANGLE, TOLERANCE = 0.25, 0.2, 1.0  # AMCL's defaults: m, rad, s
NOISE = 0.01  # m, and half of that in rad
CHAINS = ("amcl", "direct", "cartographer")
"""The kinds of `Localiser.links`."""
OTHER_ODOM = Pose(3.0 - 2.0j, 0.7)


def transform(stamp, parent, child, pose, upside_down=False):
    at, sin, cos = complex(pose.position), math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    rotation = (cos, sin, 0.0, 0.0) if upside_down else (0.0, 0.0, sin, cos)
    return Transform(stamp, parent, child, (at.real, at.imag, 0.0), rotation)


class Localiser:
    """`odom` starts at the origin and drifts. `pose` is base_link in `map`, at its last update."""

    def __init__(self, car):
        self._car, self._random = car, random.Random(0)
        self.odom, self.twist = Pose(0j, 0.0), Twist()
        self._update()

    def advance(self, duration):
        """Return whether there is a new `pose`."""
        speed = SCALE * self._car.reported_speed
        # No gyro: the yaw rate is that of a car whose tyres do not slip.
        curvature = math.tan(self._car.steering) / WHEELBASE + YAW_BIAS
        self.twist = Twist(complex(speed), speed * curvature)
        self.odom = self.odom.then(self.twist.over(duration))
        step = self._updated_at.step_to(self.odom)
        moved = abs(step.position) > UPDATE_DISTANCE or abs(step.yaw) > UPDATE_ANGLE
        if moved:
            self._update()
        return moved

    def links(self, kind, now):
        """What is on /tf: rows of a stamp, a parent, a child and a pose."""
        if kind == "amcl":
            return [
                (now + TOLERANCE, "map", "odom", self.transform),
                (now, "odom", "base_link", self.odom),
            ]
        if kind == "direct":
            return [(now, "map", "base_link", self._measure(0.3))]
        own = OTHER_ODOM.step_to(self._measure(0.3))
        return [(now, "map", "odom", OTHER_ODOM), (now, "odom", "base_link", own)]

    def _measure(self, noise=1.0):
        car, (x, y, yaw) = self._car, (self._random.gauss(0.0, noise * NOISE) for _ in range(3))
        return Pose(complex(car.x, car.y), car.yaw).then(Pose(complex(x - REAR_AXLE, y), yaw / 2))

    def _update(self):
        self.pose, self._updated_at = self._measure(), self.odom
        self.transform = self.pose.then(self.odom.step_to(Pose(0j, 0.0)))
