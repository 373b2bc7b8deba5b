"""How hard the controller may drive a car: its grip, its one braking profile, and its scales."""

import math
from dataclasses import dataclass

from vehicle_model import Vehicle
from vehicle_model.control import Control
from vehicle_model.estimation.calibration import Calibration
from vehicle_model.grip import Envelope
from vehicle_model.state import Scalar
from vehicle_model.stopping.tuning import CAR_TUNING
from vehicle_model.vehicle import GRAVITY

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
    reaction: Scalar
    """Until a stop can begin [s]."""

    @classmethod
    def of(
        cls,
        vehicle: Vehicle,
        settings: Control,
        known: Calibration | None = None,
        beyond_file: bool = False,
    ) -> "Limits":
        """With nothing ``known``, for a car that is just as its file says.

        It counts on no more grip than the file has, unless ``beyond_file``.
        """
        known = known or Calibration(braking_limit=vehicle.braking_limit)
        _, delay_doubt, response, doubt, braking_limit = known
        grip, share = _grip(known, beyond_file), settings.grip
        sure = max(response.grip - doubt.grip, response.grip / 2.0)

        def envelope(part: float) -> Envelope:
            return Envelope.of(vehicle, min(part, sure / grip), grip)

        unused, counted_on = 1.0 - share, CAR_TUNING.counted_on
        planned, stopping = envelope(1.0 - unused / 4.0), envelope(1.0 - unused / 8.0)
        lateral = min(share, most_share(vehicle, known, beyond_file)) * min(
            grip * vehicle.peak_acceleration, planned.radius / share
        )
        acceleration = min(vehicle.max_acceleration, settings.max_acceleration)
        brakes = min(acceleration * min(response.drive - doubt.drive, 1.0), braking_limit)
        straight = counted_on**2 * min(brakes, float(stopping.longitudinal(0.0)))
        in_corners = max(counted_on * float(stopping.longitudinal(lateral)), straight / 2.0)
        return cls(
            vehicle,
            acceleration,
            lateral,
            braking=min(straight, in_corners),
            straight_braking=straight,
            envelope=planned,
            stop_envelope=stopping,
            reaction=max(settings.time_step, 1.0 / settings.rate) + 2.0 * delay_doubt,
        )

    @property
    def drive(self) -> float:
        """The most acceleration that it is any use to ask for [m/s²]."""
        return min(self.acceleration, self.vehicle.drive_limit)

    @property
    def time_scale(self) -> float:
        """√(length/g), in which a car answers its steering: 0.24 s for an F1TENTH car."""
        return math.sqrt(self.vehicle.length / GRAVITY)

    @property
    def speed_scale(self) -> float:
        """√(g·length), the speed whose Froude number is 1 [m/s]."""
        return self.vehicle.length / self.time_scale

    @property
    def standing_speed(self) -> float:
        """[m/s]"""
        return CAR_TUNING.standing * self.speed_scale

    @property
    def walking_speed(self) -> float:
        """[m/s]"""
        return CAR_TUNING.walking * self.speed_scale

    @property
    def abort_time(self) -> float:
        """What it takes to notice, and to drop two lengths behind a car that is alongside [s]."""
        return math.sqrt(6.0 * self.vehicle.length / self.acceleration)

    @property
    def foresight(self) -> float:
        """How long a slow pass takes [s]."""
        return CAR_TUNING.foresight * self.time_scale

    @property
    def standoff(self) -> float:
        """The gap behind a standing car from which the ego can pull out round it [m]."""
        vehicle = self.vehicle
        return vehicle.length / 2.0 + 2.0 * math.sqrt(vehicle.turning_radius * vehicle.width)

    def stopping_distance(self, speed: Scalar, reaction: Scalar) -> Scalar:
        """The distance to rest [m], when braking starts after ``reaction`` [s]."""
        return speed * reaction + speed**2 / (2.0 * self.braking)

    def stopping_speed(self, distance: Scalar, reaction: float) -> Scalar:
        """The inverse of `stopping_distance` [m/s]."""
        lost = self.braking * reaction
        return (lost**2 + 2.0 * self.braking * distance) ** 0.5 - lost


def most_share(vehicle: Vehicle, known: Calibration, beyond_file: bool) -> float:
    """The share of their peak force that the tyres give at the largest slip."""
    stiffness = known.response.stiffness if beyond_file else min(known.response.stiffness, 1.0)
    slip = CAR_TUNING.largest_slip * stiffness / _grip(known, beyond_file)
    return min(math.sin(t.C * math.atan(t.B * slip)) for t in (vehicle.front, vehicle.rear))


def _grip(known: Calibration, beyond_file: bool) -> float:
    """Beyond the file's, it counts only on what it is sure of.

    A slippery floor shows first as soft tyres. Only a hard corner proves that they grip better.
    """
    grip, doubt = known.response.grip, known.doubt.grip
    proven = max(known.response.stiffness, grip - 2.0 * doubt)
    return float(min(grip, proven, max(grip - doubt, 1.0) if beyond_file else 1.0))
