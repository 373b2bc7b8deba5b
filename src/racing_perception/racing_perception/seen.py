"""A car in sight."""

from __future__ import annotations

import cmath
import math

from racing_perception.clusters import Cluster
from racing_perception.faces import Body
from racing_perception.filter import FIRST_DOUBT, V_X, V_Y, YAW, YAW_RATE, Filter
from racing_perception.scan import unit_speed
from track_description import Track
from vehicle_model import Car, Sighting, State, Vehicle

CONFIRMING = (3, 10)
"""A car is reported once it has been in this many scans, with this many points in all."""
STANDING = 0.04
"""Below this share of the unit of speed, a speed that noise explains is none."""
CREEPING = 4.0
"""A box may seem to move at this many times that, while its size is being learnt."""


class Seen:
    """Its body, its filter and its place on the track.

    Attributes:
        name: Empty until it is confirmed.
        visible: Whether it was in the last scan.
    """

    def __init__(self, cluster: Cluster, track: Track, vehicle: Vehicle) -> None:
        self._track, self._vehicle = track, vehicle
        self._standing = STANDING * unit_speed(vehicle)
        middle = complex(cluster.points.mean())
        self._s, _, _ = track.to_frenet(middle.real, middle.imag, 0.0, near=cluster.s)
        self._begin(cluster, track.heading(self._s))
        self.name, self.visible = "", True
        self._scans, self._points = 1, len(cluster.points)
        self._found_at, self._has_moved = self.filter.position, False

    @property
    def confirmed(self) -> bool:
        """Whether it is more than a flicker, and has a speed."""
        return self._scans >= CONFIRMING[0] and self._points >= CONFIRMING[1]

    def distance(self, cluster: Cluster) -> float:
        """From the rectangle where it should be to the middle of a cluster, less its doubt [m]."""
        own, (length, width) = self.filter, self.body.size
        elapsed = cluster.stamp - own.stamp
        local = (complex(cluster.points.mean()) - own.position) * cmath.rect(1.0, -own.yaw)
        local -= complex(own.state[V_X], own.state[V_Y]) * elapsed
        along = abs(local.real) - length / 2 - 2.0 * own.doubt(V_X) * abs(elapsed)
        return max(along, abs(local.imag) - width / 2)

    def update(self, cluster: Cluster) -> None:
        """Take its cluster of the next scan."""
        self.predict(cluster.stamp)
        self.filter.correct(self.body.fit(cluster, self.filter.yaw, self.filter.doubt(YAW)))
        own = self.filter
        v_x, v_y = own.state[[V_X, V_Y]].tolist()
        sideways = abs(v_y) - abs(v_x) > 3.0 * math.hypot(own.doubt(V_X), own.doubt(V_Y))
        if sideways and not self.body.has_shown_its_width:
            # It was first seen over 45° across the track, and its flank was taken for its tail.
            self._begin(cluster, own.yaw + math.copysign(math.pi / 2, v_y))
            self.filter.state[V_X] = abs(v_y)
        self.visible = True
        self._has_moved |= abs(self.filter.position - self._found_at) > self.body.size[0]
        self._scans += 1
        self._points += len(cluster.points)

    def predict(self, stamp: float) -> None:
        """Go on without one."""
        self._s += float(self.filter.state[V_X]) * (stamp - self.filter.stamp)
        self.filter.predict(stamp, self._track.curvature(self._s))
        self.visible = False

    def report(self) -> tuple[Car, Sighting]:
        """The car as the controller gets it."""
        own, track = self.filter, self._track
        v_x, v_y, yaw_rate = own.state[[V_X, V_Y, YAW_RATE]].tolist()
        if math.hypot(v_x, v_y) < min(3.0 * own.doubt(V_X), self._standing):
            v_x = v_y = yaw_rate = 0.0
        may_be_a_box = not self._has_moved and math.hypot(v_x, v_y) < CREEPING * self._standing
        size = self.body.size_at_rest if may_be_a_box else self.body.size
        centre = own.position + cmath.rect((size[0] - self.body.size[0]) / 2, own.yaw)
        s, e_y, e_psi = track.to_frenet(centre.real, centre.imag, own.yaw, self._s)
        self._s, heading = s, own.yaw - e_psi
        car = Car(self.name, own.stamp, State(v_x, v_y, yaw_rate, e_psi, s, e_y), *size)
        doubts = own.position_doubt(heading), own.position_doubt(heading + math.pi / 2)
        return car, Sighting(self.visible, *doubts, own.doubt(V_X))

    def _begin(self, cluster: Cluster, heading: float) -> None:
        """With no knowledge of it but a rough ``heading`` [rad]."""
        self.body = Body(self._vehicle)
        fit = self.body.fit(cluster, heading, FIRST_DOUBT[YAW])
        self.filter = Filter(cluster.stamp, fit, heading, self._vehicle)
