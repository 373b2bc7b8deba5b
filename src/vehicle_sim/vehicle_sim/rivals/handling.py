"""A driver's hands and feet: from a curvature and a speed to a command that the tyres can take."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from vehicle_model import Car, Command, State
from vehicle_model.grip import Envelope
from vehicle_model.vehicle import GRAVITY
from vehicle_sim.rivals.driver import RivalEntry

MOST_GRIP = 0.9  # of the tyres' peak force, in any direction
FOLLOWING_GRIP = 0.35  # of the same, that a driver counts on to stop behind a car
STANDOFF = 0.5  # car lengths behind a car at rest
REACTION = 0.15  # s
PATH_WIDTH = 1.3  # car widths
YAW_DAMPING = 0.5  # in `Handling.time_scale`s: steering for each rad/s of error in the yaw rate
GRIP_STEPS = 32


class Handling:
    """The inner loops that all drivers share.

    Attributes:
        time_scale: √(length / g), which sets how quickly a car of this size responds (s).
    """

    def __init__(self, entry: RivalEntry) -> None:
        vehicle = entry.vehicle
        self._track, self._vehicle, self._acceleration = entry.track, vehicle, entry.acceleration
        self.time_scale = math.sqrt(vehicle.length / GRAVITY)
        self._lateral = MOST_GRIP * vehicle.peak_acceleration
        self.braking = min(
            FOLLOWING_GRIP * vehicle.peak_acceleration, 0.8 * vehicle.max_acceleration
        )
        spare = Envelope.of(vehicle, MOST_GRIP).longitudinal(
            np.linspace(0.0, self._lateral, GRIP_STEPS + 1)
        )
        least = 0.1 * vehicle.peak_acceleration
        self._spare = (
            np.minimum(np.maximum(np.array(spare), least), vehicle.max_acceleration)
            .ravel()
            .tolist()
        )
        compliance = vehicle.l_r / vehicle.front.stiffness - vehicle.l_f / vehicle.rear.stiffness
        self._understeer = vehicle.mass / vehicle.wheelbase * compliance

    def command(self, own: State, curvature: float, speed: float, gaining: float = 0.0) -> Command:
        """Drive on a `curvature` (1/m) at a `speed` (m/s) that is `gaining` (m/s²)."""
        v, wheelbase = own.v_x, self._vehicle.wheelbase
        most = self._lateral / max(v * v, 1e-6)
        curvature = min(max(curvature, -most), most)
        steering = math.atan(wheelbase * curvature) + self._understeer * v * v * curvature
        damping = YAW_DAMPING * min(self.time_scale, wheelbase / max(v, 1e-3) * 2)
        steering += damping * (v * curvature - own.yaw_rate)
        across = max(abs(v * own.yaw_rate), v * v * abs(curvature)) / self._lateral
        spare = self._spare[min(round(across * GRIP_STEPS), GRIP_STEPS)]
        drag = v * v * curvature * steering / 2 - own.yaw_rate * own.v_y
        wanted = min(gaining + 2 * (speed - v) / self.time_scale, self._acceleration) + drag
        return Command(min(max(wanted, -spare), spare), steering)

    def following_speed(
        self, own: State, others: Sequence[Car], path: Callable[[float], float]
    ) -> float:
        """Return the speed (m/s) from which to stop behind all that is wholly ahead in the path.

        `path` gives the e_y that the driver means to have at an s.
        """
        track, length, width = self._track, self._vehicle.length, self._vehicle.width
        speed = math.inf
        for other in others:
            car = other.state
            ahead = track.ahead(own.s, car.s)
            if ahead <= 0:
                continue
            bend = (track.curvature(own.s) * own.e_y + track.curvature(car.s) * car.e_y) / 2
            touching = (length + other.length) / 2
            gap = ahead * (1 - bend) - touching
            if gap <= 0:
                continue
            # A driver who is off its line comes back to it only by degrees.
            astray = (own.e_y - path(own.s)) * max(1 - gap / (8 * length), 0.0)
            reach = PATH_WIDTH * width + (other.width - width) / 2
            reach += other.length / 2 * abs(math.sin(car.e_psi))
            planned = path(car.s)
            if min(abs(car.e_y - planned), abs(car.e_y - planned - astray)) < reach:
                its_speed = max(car.v_x * math.cos(car.e_psi), 0.0)
                room = min(gap, ahead - touching) - STANDOFF * length - REACTION * own.v_x
                speed = min(speed, math.sqrt(max(its_speed**2 + 2 * self.braking * room, 0.0)))
        return speed
