"""The watchdog's stop: on the grip that the bend leaves, in a lane clear of walls and cars.

Frozen steering would run a car that was pulling out, or cornering, into something before it stops.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from track_description import Track
from vehicle_driver.cornering import steering_for
from vehicle_driver.readings import usable_curvature
from vehicle_model import Car, Command, State, Vehicle
from vehicle_model.dynamics import frenet_rates
from vehicle_model.grip import Envelope, stable_braking

SETTLING_TIME = 0.15
"""About how long the car goes on sideways while it straightens up [s]."""
PREVIEW_TIME = 0.1
"""The lag of the steering and the tyres, by which a bend is steered for early [s]."""
LOOK_AHEAD_TIME = 0.3  # s
LOOK_AHEAD_WHEELBASES = 1.5
ROOM = 0.5
"""The gap that the lane keeps from walls and cars, as a share of the car's width."""
GRIP = 0.9
"""The share of the tyres' peak force that the stop may use."""
LEAST_BRAKING = 0.35
"""The share of the braking on a straight that is kept even in a bend that wants all the grip."""
BLIND_DRIFT = 0.1
"""With no odometry, the lane keeps this much more from the walls for each metre of the stop."""
BENDS_AHEAD = 8
"""The number of places, up to the end of the stop, at which the car must be slow enough."""


class Lane:
    """The lane of one stop, which begins in the state ``start``.

    ``grip`` scales the peak force of the ``vehicle`` that the stop counts on.
    """

    def __init__(
        self, track: Track, vehicle: Vehicle, deceleration: float, start: State, grip: float = 1.0
    ) -> None:
        self._track, self._vehicle, self._deceleration = track, vehicle, deceleration
        self._envelope = Envelope.of(vehicle, GRIP, grip)
        _, _, e_y_rate = frenet_rates(start, usable_curvature(track, start))
        self._e_y: float = start.e_y + SETTLING_TIME * e_y_rate
        self._start_speed = start.v_x
        self.brake_limit = vehicle.max_acceleration
        """The most that the car's brake gives [m/s²]. It is asked for more, but not counted on."""
        self.blind = False
        """Whether the states come from dead reckoning alone."""

    def command(self, now: float, state: State, opponents: Sequence[Car]) -> Command:
        """Brake, and steer by pure pursuit of the lane in track coordinates.

        κ = κ_lane + 2·(lane - e_y) / d² - 2·sin(course) / d
        """
        vehicle, speed = self._vehicle, max(state.v_x, 0.0)
        reach = max(LOOK_AHEAD_WHEELBASES * vehicle.wheelbase, LOOK_AHEAD_TIME * speed)
        bend = usable_curvature(self._track, state._replace(s=state.s + PREVIEW_TIME * speed))
        course = state.e_psi + math.atan2(state.v_y, speed)
        offset = self._target(now, state, opponents) - state.e_y
        curvature = (
            bend / (1.0 - bend * state.e_y) + 2 * (offset / reach - math.sin(course)) / reach
        )
        curvature /= max(abs(curvature) * speed**2 / self._envelope.radius, 1.0)
        braking = self._braking(state, max(abs(curvature) * speed, abs(state.yaw_rate)) * speed)
        return Command(
            -braking, steering_for(vehicle, state, curvature, -min(braking, self.brake_limit))
        )

    def _stopping_distance(self, speed: float) -> float:
        return speed**2 / (2.0 * min(self._deceleration, self.brake_limit))

    def _braking(self, state: State, lateral: float) -> float:
        """The usual deceleration, or more before a bend, within what ``lateral`` leaves [m/s²]."""
        envelope, wanted = self._envelope, self._deceleration
        spacing = self._stopping_distance(state.v_x) / BENDS_AHEAD
        for k in range(1, BENDS_AHEAD + 1):
            bend = abs(self._track.curvature(state.s + k * spacing))
            if bend * state.v_x**2 > envelope.radius:
                wanted = max(wanted, (state.v_x**2 - envelope.radius / bend) / (2.0 * k * spacing))
        left, straight = (self._spare(state.v_x, each) for each in (lateral, 0.0))
        left = max(left, LEAST_BRAKING * straight)
        return float(min(wanted, left, self._vehicle.max_acceleration))

    def _spare(self, speed: float, lateral: float) -> float:
        """The braking that is left [m/s²]. Blind, nothing would catch a car that oversteers."""
        if self.blind and speed > 0.0:
            return float(stable_braking(self._vehicle, speed, lateral / speed))
        return float(self._envelope.longitudinal(lateral))

    def _target(self, now: float, state: State, opponents: Sequence[Car]) -> float:
        """The lane's e_y, moved away from the walls and from cars that the stop comes beside."""
        track, vehicle = self._track, self._vehicle
        stop_time = max(state.v_x, 0.0) / min(self._deceleration, self.brake_limit)
        distance = state.v_x * stop_time / 2
        inset = (0.5 + ROOM) * vehicle.width
        places = (state.s, state.s + distance / 2, state.s + distance + vehicle.length / 2)
        right_wall = inset - min(track.right(s) for s in places)
        left_wall = min(track.left(s) for s in places) - inset
        drift = BLIND_DRIFT * self._stopping_distance(self._start_speed)
        drift = min(drift, max(left_wall - right_wall, 0.0) / 2) if self.blind else 0.0
        wanted = min(max(self._e_y, right_wall + drift), left_wall - drift)
        low, high = right_wall, left_wall
        for car in opponents:
            _, pace, _ = frenet_rates(car.state, usable_curvature(track, car.state))
            ahead = track.ahead(state.s, car.state.s + pace * (now - car.stamp))
            # It may stop dead, or come up from behind as we slow down.
            if -2 * car.length - max(pace, 0.0) * stop_time < ahead < distance + 1.5 * car.length:
                if self._e_y > car.state.e_y:
                    low = max(low, car.state.e_y + car.width / 2 + inset)
                else:
                    high = min(high, car.state.e_y - car.width / 2 - inset)
        lane = min(max(wanted, low), high) if low <= high else (low + high) / 2
        # Squeezed between a car and a wall, share the room but keep the body off the wall.
        spare = ROOM * vehicle.width / 2
        return float(min(max(lane, right_wall - spare), left_wall + spare))
