"""Scripted opponents: their motion is a function of time alone, so they never react."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from track_description import Track
from vehicle_sim.motion import Kinematics
from vehicle_sim.scenario import Opponent


class Opponents:
    """Cars that stay aligned with the track (e_psi = 0) and follow

        s(t)   = s + speed·t, until `brake.at`, and from there to rest at `brake.decel`
        e_y(t) = e_y + amplitude·sin(2πt/period)

    so that v_x = (1 - κ·e_y)·ds/dt, v_y = de_y/dt and the yaw rate is κ·ds/dt.
    """

    def __init__(self, track: Track, scripts: Sequence[Opponent]) -> None:
        self._track = track
        self._s = np.array([car.s for car in scripts])
        self._e_y = np.array([car.e_y for car in scripts])
        self._speed = np.array([car.speed for car in scripts])
        self._brake_at = np.array([car.brake.at if car.brake else np.inf for car in scripts])
        self._decel = np.array([car.brake.decel if car.brake else 1.0 for car in scripts])
        self._amplitude = np.array([car.weave.amplitude if car.weave else 0.0 for car in scripts])
        self._frequency = np.array(
            [2 * np.pi / car.weave.period if car.weave else 0.0 for car in scripts]
        )

    def at(self, times: NDArray[np.float64]) -> Kinematics:
        """Return every opponent's state at each of `times` (s)."""
        t = times[:, None]
        braked = np.minimum(np.maximum(t - self._brake_at, 0.0), self._speed / self._decel)
        s_rate = np.maximum(self._speed - self._decel * braked, 0.0)
        s = (
            self._s
            + self._speed * (np.minimum(t, self._brake_at) + braked)
            - self._decel / 2 * braked**2
        )
        phase = self._frequency * t
        e_y = self._e_y + self._amplitude * np.sin(phase)
        yaw_rate = self._track.curvature(s) * s_rate
        braking = (t >= self._brake_at) & (t - self._brake_at < self._speed / self._decel)
        zero = np.zeros(s.shape)
        return Kinematics(
            v_x=s_rate - yaw_rate * e_y,
            v_y=self._amplitude * self._frequency * np.cos(phase),
            yaw_rate=yaw_rate,
            e_psi=zero,
            s=s,
            e_y=e_y,
            acceleration=np.where(braking, -self._decel, 0.0),
            steering_angle=zero,
        )
