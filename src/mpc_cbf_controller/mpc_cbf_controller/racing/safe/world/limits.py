"""How hard the controller may drive a car, and how much room it leaves."""

import math
from dataclasses import dataclass

from mpc_cbf_controller.racing.safe.world.calibration import Calibration
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import Vehicle
from vehicle_model.grip import Envelope
from vehicle_model.state import Scalar
from vehicle_model.vehicle import GRAVITY

COUNTED_ON = 0.95
"""The check counts on this share of the brakes, a plan on this share of what the check does, and
the speed profile on this share of the plans' grip. So each can be met by the one before."""
LARGEST_SLIP = 0.25
"""Soft tyres reach their peak only when the car is sideways. Corners ask for no more [rad]."""
GRIP_RESERVE = 1.15
"""Plans may use this multiple of the lateral acceleration that the speed profile uses."""
STEERING_RATE_SHARE = 0.6
"""Of the car's limit. The model steers at once, so the real angle must arrive early in a step."""
SQUEEZE = 0.5
"""The share of `margin` that a pass may give up, on each side."""
CHECKED_MARGIN = 0.3
"""The share of the margin at rest that the check insists on. The rest absorbs the model's error."""
MARGIN_TIME = 0.008
"""The margin grows by the distance driven in this time [s]."""
USUAL_HEADING = 0.25
"""Being late by a distance moves the car sideways by about this share of it [rad]."""
STANDING = 0.02
"""The Froude number v / √(g·length) below which a car stands."""
WALKING = 0.25
"""And the one at which it manoeuvres."""
FORESIGHT = 26.0
"""In units of the `time_scale`: 6.3 s for an F1TENTH car, in which it completes a slow pass."""
ALONGSIDE = 0.8
"""The rules count cars as side by side once their centres are within this many lengths."""
NEVER = 1e4
"""A time [s] or a distance [m] that stands for infinity, where arithmetic needs a number."""


@dataclass(frozen=True)
class Limits:
    """The limits that follow from a car, what is known of it, and the settings."""

    vehicle: Vehicle
    acceleration: float
    """Of commands, either way [m/s²]."""
    lateral: float
    """In corners [m/s²]."""
    braking: Scalar
    """The deceleration that plans count on, even in a corner [m/s²]."""
    straight_braking: float
    """And where the envelope allows it [m/s²]."""
    envelope: Envelope
    """The combined grip that plans keep to."""
    stop_envelope: Envelope
    """The same for a stop, which may use half of what plans leave."""
    margin_at_rest: float
    """[m]"""
    squeeze: float
    """The part of it that is given up in a narrow gap [m]."""
    margin_time: float
    """[s]"""
    reaction: Scalar
    """Until a stop can begin [s]."""

    @classmethod
    def of(
        cls,
        vehicle: Vehicle,
        settings: Settings,
        known: Calibration | None = None,
        position_doubt: float = 0.0,
    ) -> "Limits":
        """With nothing ``known``, for a car that is just as its file says. Doubt takes room."""
        _, delay_doubt, response, doubt, braking_limit = known or Calibration()
        grip, sure = min(response.grip, 1.0), max(response.grip - doubt.grip, response.grip / 2.0)

        def envelope(share: float) -> Envelope:
            return Envelope.of(vehicle, min(share, sure / grip), grip)

        unused = 1.0 - settings.grip
        planned, stopping = envelope(1.0 - unused / 4.0), envelope(1.0 - unused / 8.0)
        slip = LARGEST_SLIP * min(response.stiffness, 1.0) / grip
        tyres = (math.sin(t.C * math.atan(t.B * slip)) for t in (vehicle.front, vehicle.rear))
        lateral = min(settings.grip, *tyres) * min(
            grip * vehicle.peak_acceleration, planned.radius / settings.grip
        )
        acceleration = min(vehicle.max_acceleration, settings.max_acceleration)
        brakes = min(acceleration * min(response.drive - doubt.drive, 1.0), braking_limit)
        straight = COUNTED_ON**2 * min(brakes, float(stopping.longitudinal(0.0)))
        in_corners = max(COUNTED_ON * float(stopping.longitudinal(lateral)), straight / 2.0)
        # An unknown offset moves the car as an unknown heading does, over about a car's length.
        veering = doubt.steering_offset * vehicle.length / vehicle.wheelbase * settings.time_step
        return cls(
            vehicle,
            acceleration,
            lateral,
            braking=min(straight, in_corners),
            straight_braking=straight,
            envelope=planned,
            stop_envelope=stopping,
            margin_at_rest=settings.margin * vehicle.width + position_doubt,
            squeeze=SQUEEZE * settings.margin * vehicle.width,
            margin_time=MARGIN_TIME + USUAL_HEADING * delay_doubt + veering,
            reaction=max(settings.time_step, 1.0 / settings.rate) + 2.0 * delay_doubt,
        )

    @property
    def turning_radius(self) -> float:
        """At full lock [m]."""
        return self.vehicle.wheelbase / math.tan(self.vehicle.max_steering)

    @property
    def time_scale(self) -> float:
        """√(length/g), in which a car answers its steering: 0.24 s for an F1TENTH car."""
        return math.sqrt(self.vehicle.length / GRAVITY)

    @property
    def standing_speed(self) -> float:
        """[m/s]"""
        return STANDING * math.sqrt(GRAVITY * self.vehicle.length)

    @property
    def walking_speed(self) -> float:
        """[m/s]"""
        return WALKING * math.sqrt(GRAVITY * self.vehicle.length)

    @property
    def abort_time(self) -> float:
        """What it takes to notice, and to drop two lengths behind a car that is alongside [s]."""
        return math.sqrt(6.0 * self.vehicle.length / self.acceleration)

    @property
    def swerve_time(self) -> float:
        """For how long a car may keep up a sideways speed that nothing explains [s]."""
        return self.foresight / 8.0

    @property
    def foresight(self) -> float:
        """How far tactics look ahead [s]."""
        return FORESIGHT * self.time_scale

    @property
    def memory(self) -> float:
        """The time constant with which what another car did is forgotten [s]."""
        return 2.0 * self.foresight

    @property
    def standoff(self) -> float:
        """The gap behind a standing car from which the ego can pull out round it [m]."""
        return self.vehicle.length / 2.0 + 2.0 * math.sqrt(self.turning_radius * self.vehicle.width)

    def margin(self, speed: Scalar) -> Scalar:
        """The room to keep from cars and walls [m]."""
        return self.margin_at_rest + self.margin_time * abs(speed)

    def opponent_braking(self, settings: Settings) -> float:
        """At least the ego's own, so that two braking cars are nearest at the end [m/s²]."""
        return max(settings.opponent_braking, self.acceleration)

    def stopping_distance(self, speed: Scalar, reaction: Scalar) -> Scalar:
        """The distance to rest [m], when braking starts after ``reaction`` [s]."""
        return speed * reaction + speed**2 / (2.0 * self.braking)

    def stopping_speed(self, distance: Scalar, reaction: float) -> Scalar:
        """The inverse of `stopping_distance` [m/s]."""
        lost = self.braking * reaction
        return (lost**2 + 2.0 * self.braking * distance) ** 0.5 - lost
