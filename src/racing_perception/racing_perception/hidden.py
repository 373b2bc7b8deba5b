"""A car out of sight. It runs on in its lane with growing doubt, wherever the scans leave room."""

from __future__ import annotations

import cmath
import math

import numpy as np

from racing_perception.filter import AT_REST
from racing_perception.scan import Sweep, unit_speed
from track_description import Track
from vehicle_model import Car, Sighting, State, Vehicle
from vehicle_model.dynamics import LEAST_STRETCH

SURGE, SWERVE = 0.25, 0.08
"""The standard deviation of its acceleration along and across the track, in its tyres' peak."""
SPEED_RANGE = (0.3, 0.2)
"""The doubt of its speed grows to this share of that speed, and this share of the unit of speed."""
CONFIDENCE = 2.0
"""It is looked for within this many standard deviations."""
BEHIND = 1.5
"""Once it is this many lengths behind the ego, it comes no nearer until it is seen."""


class Hidden:
    """`car` and `sighting` are what the controller is told.

    Attributes:
        gone: Its place has been seen empty, so only its name is kept.
    """

    def __init__(
        self, car: Car, sighting: Sighting, nose: float, track: Track, vehicle: Vehicle
    ) -> None:
        """The lidar would see the car from its tail to ``nose`` ahead of its centre."""
        self.car, self.sighting, self.gone = car, sighting._replace(visible=False), False
        self._track, self._nose, self._first, self._lost = track, nose, sighting, car.stamp
        state, unit = car.state, unit_speed(vehicle)
        self._speed = (complex(state.v_x, state.v_y) * cmath.rect(1.0, state.e_psi)).real
        self._agility = vehicle.peak_acceleration * min(AT_REST + abs(self._speed) / unit, 1.0)
        self._speed_range = SPEED_RANGE[0] * abs(self._speed) + SPEED_RANGE[1] * unit
        self._s_doubt, self._behind = sighting.s_doubt, False

    def could_be(self, car: Car) -> float:
        """How far a newly seen car is from this one, as a share of how far it could be."""
        own = self.car.state
        along = abs(self._track.ahead(own.s, car.state.s)) / (3.0 * self._s_doubt + car.length)
        across = abs(car.state.e_y - own.e_y) / (3.0 * self.sighting.e_y_doubt + car.width)
        return float(max(along, across))

    def is_forgotten(self, reach: float) -> bool:
        """Whether it could by now be anywhere within ``reach``, or anywhere on the lap."""
        return CONFIDENCE * self._s_doubt > min(reach, self._track.length / 4)

    def run_on(self, stamp: float, sweep: Sweep, ego: Car) -> None:
        """Move on to the time of a sweep in which it was not found."""
        track, car, state = self._track, self.car, self.car.state
        elapsed, age = max(stamp - car.stamp, 0.0), max(stamp - self._lost, 0.0)
        speed_doubt = min(self._first.speed_doubt + SURGE * self._agility * age, self._speed_range)
        self._s_doubt += speed_doubt * elapsed
        stretch = max(1.0 - track.curvature(state.s) * state.e_y, LEAST_STRETCH)
        s, s_doubt = state.s + self._speed / stretch * elapsed, self._s_doubt
        if not self.gone:
            s, s_doubt = self._out_of_view(s, sweep, ego)
        left, right = track.left(s), track.right(s)
        if self._speed:
            e_y = min(max(state.e_y, car.width / 2 - right), left - car.width / 2)
            state = State(self._speed, 0.0, track.curvature(s) * self._speed / stretch, 0.0, s, e_y)
        swerved = self._first.e_y_doubt + SWERVE * self._agility * age**2 / 2
        if abs(track.ahead(ego.state.s, s)) < BEHIND * car.length:  # It leaves the ego room.
            between = abs(state.e_y - ego.state.e_y) - (car.width + ego.width) / 2
            swerved = min(swerved, max(between / 2 / CONFIDENCE, self._first.e_y_doubt))
        self.car = car._replace(stamp=car.stamp + elapsed, state=state._replace(s=s))
        self.sighting = Sighting(False, s_doubt, min(swerved, (left + right) / 4), speed_doubt)

    def _out_of_view(self, s: float, sweep: Sweep, ego: Car) -> tuple[float, float]:
        """The nearest s at which it would not show, and a doubt that stops short of the view."""
        track, car, step = self._track, self.car, self.car.length / 4
        count = math.ceil(CONFIDENCE * self._s_doubt / step)
        shifts = step * np.arange(-count, count + 1)
        gap = track.ahead(ego.state.s, s)
        gaps, radius = gap + shifts, car.width / 4
        # From ahead its tail shows first, and from behind its nose.
        probes = s + shifts + np.where(gaps > 0.0, radius - car.length / 2, self._nose - radius)
        x, y, _ = track.to_cartesian(probes, car.state.e_y)
        empty = sweep.sees_through(x + 1j * y, radius)
        # What stood, and is not where it stood, was lifted off or has driven away.
        empty |= empty[count] and not self._speed
        if abs(car.state.e_y - ego.state.e_y) < (car.width + ego.width) / 2:
            empty |= abs(gaps) < (car.length + ego.length) / 2
        self._behind = (self._behind or gap < -BEHIND * car.length) and abs(gap) < track.length / 4
        if self._behind and ego.state.v_x >= 0.0:
            empty |= gaps > -BEHIND * car.length
        if empty.all():
            self.gone = True
            return s, self._s_doubt
        shift = float(shifts[np.where(empty, np.inf, abs(shifts)).argmin()])
        if shift < 0.0 and gap + shift < 0.0:
            self._speed = min(self._speed, max(ego.state.v_x, 0.0))
        nearer = (shift - shifts[empty]) * math.copysign(1.0, gap + shift)
        room = nearer[nearer > 0.0].min(initial=math.inf) - step / 2
        return s + shift, min(self._s_doubt, float(room) / CONFIDENCE)
