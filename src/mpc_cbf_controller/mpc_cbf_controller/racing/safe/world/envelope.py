"""Where the other cars could be. The guard keeps a way to stop that is clear of all of it.

Along the track, a car may brake at `opponent_braking` from the moment that it was seen, or keep its
speed, or outrun its forecast by its `surge`. Across it, it may leave its forecast with a constant
acceleration, which comes to its `spread` in an abort time. By then the ego is ahead of it or
behind it, or else the rules of racing oblige it to leave room.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.footprint import Box
from mpc_cbf_controller.racing.safe.world.forecast import ENDS, Forecast


@dataclass(frozen=True)
class Envelope:
    """Arrays have a row for each car. Time counts from the start of the plan."""

    forecast: Forecast
    speed: Array
    """ds/dt as it was seen [m/s]."""
    unknown: Array
    """How far it is still unknown whether the car slows for corners, from 0 to 1."""
    braking: float
    """[m/s²]"""
    speed_doubt: Array | float = 0.0
    """It may be slower than it was seen to be by this much [m/s]."""
    behind: NDArray[np.bool_] | bool = False
    """Whether it is wholly behind the ego now, and so must keep clear of it."""

    def rearmost(self, time: Array | float) -> Array:
        """The least s of its centre [m]."""
        age, speed = (
            time - self.forecast.times[:, :1],
            np.maximum(self.speed - self.speed_doubt, 0.0),
        )
        braking = self.braking * self.forecast.speeds[:, :1] / self.forecast.road_speeds[:, :1]
        braked = np.minimum(age, speed / braking)
        travel = (speed - braking / 2.0 * braked) * braked + np.minimum(self.speed, 0.0) * age
        return self.forecast.s[:, :1] + travel

    def foremost(self, time: Array | float) -> Array:
        """The greatest [m]."""
        forecast = self.forecast
        likely = forecast.place(time)
        steady = forecast.s[:, :1] + self.speed * (time - forecast.times[:, :1])
        # It may end its unusual braking, or not slow for a corner.
        share = np.maximum(self.unknown, forecast.departure.braking > self.braking / 10.0)
        surge = forecast.departure.surge * forecast.doubt(time)
        return likely + share * np.maximum(steady - likely, 0.0) + surge

    def beside(self, s: Array, time: Array) -> tuple[Box, Array]:
        """What an ego at each ``s`` meets at each ``time``: a box, and the course of the `Band`.

        The box bounds the s of the ego's centre, and the e_y of its flanks.
        """
        forecast, rear, front = self.forecast, self.rearmost(time), self.foremost(time)
        place = np.minimum(np.maximum(s, rear - forecast.apart), front + forecast.apart)
        during = np.minimum(forecast.time(place + ENDS * forecast.apart), time)
        right, left, course, apart = forecast.band(place, during)
        return Box(rear - apart, front + apart, right, left), course
