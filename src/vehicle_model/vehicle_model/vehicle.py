"""The parameters of a car. The defaults are those of the paper's."""

import math
from dataclasses import dataclass, field

from racing_common.fields import setting, validate

GRAVITY = 9.81
"""[m/s²]"""


@dataclass(frozen=True)
class Tyre:
    """Pacejka's lateral force for an axle of two tyres: 2·D·sin(C·atan(B·slip))."""

    B: float = setting(1.0, "Stiffness factor.", unit="1/rad", above=0.0, high=100.0)
    C: float = setting(1.25, "Shape factor.", above=0.0, high=2.0)
    D: float = setting(7.76952, "Peak force of one tyre.", unit="N", above=0.0, high=1e6)

    def __post_init__(self) -> None:
        validate(self)

    @property
    def stiffness(self) -> float:
        """Cornering stiffness of the axle at zero slip [N/rad]."""
        return 2.0 * self.D * self.C * self.B


def _measured(doc: str, unit: str, high: float) -> float:
    return setting(0.0, f"{doc} 0: not measured.", unit=unit, low=0.0, high=high)


@dataclass(frozen=True)
class Vehicle:
    """A single-track car whose centre of mass is the centre of its rectangle.

    Steering angles are those of the wheels. Only what is sent to a real car's servo goes through
    `servo_command`.
    """

    mass: float = setting(1.98, "Mass.", unit="kg", low=0.001, high=1e5)
    yaw_inertia: float = setting(0.024, "Yaw inertia.", unit="kg·m²", low=1e-8, high=1e7)
    l_f: float = setting(0.125, "Centre to front axle.", unit="m", low=0.001, high=10.0)
    l_r: float = setting(0.125, "Centre to rear axle.", unit="m", low=0.001, high=10.0)
    length: float = setting(0.4, "Length of the rectangle.", unit="m", low=0.01, high=30.0)
    width: float = setting(0.2, "Width of the rectangle.", unit="m", low=0.005, high=5.0)
    max_steering: float = setting(0.5, "Steering limit.", unit="rad", low=0.01, high=1.2)
    max_steering_rate: float = setting(
        100.0, "Steering rate limit.", unit="rad/s", low=0.01, high=1000.0
    )
    max_acceleration: float = setting(
        1.0, "Limit of acceleration and of braking.", unit="m/s²", low=0.01, high=100.0
    )
    front: Tyre = field(default_factory=Tyre)
    rear: Tyre = field(default_factory=Tyre)
    cog_height: float = setting(
        0.0,
        "Height of the centre of mass. 0 leaves out load transfer, as the paper does.",
        unit="m",
        low=0.0,
        high=5.0,
    )
    friction_ellipse: bool = setting(
        False, "Whether driving and braking use up the grip that corners need."
    )
    steering_gain: float = setting(
        1.0, "The share of the servo's command by which the wheels turn.", low=0.2, high=5.0
    )
    steering_offset: float = setting(
        0.0, "How far the wheels point left at a command of 0.", unit="rad", low=-0.3, high=0.3
    )
    delay: float = _measured("From a command to the wheels' answer.", "s", 0.5)
    accelerating_gain: float = _measured("Gain of the car's speed loop, upwards.", "1/s", 100.0)
    braking_gain: float = _measured("Gain of the car's speed loop, downwards.", "1/s", 100.0)
    max_speed: float = _measured("The speed that the car does not exceed.", "m/s", 200.0)
    max_drive: float = _measured("The most acceleration that the motor gives.", "m/s²", 100.0)
    max_braking: float = _measured("The most deceleration that the brakes give.", "m/s²", 100.0)

    def __post_init__(self) -> None:
        validate(self)

    def wheel_angle(self, command: float) -> float:
        """Where a command to the servo turns the wheels, short of their lock [rad]."""
        return self.steering_gain * command + self.steering_offset

    def servo_command(self, wheel_angle: float) -> float:
        """The inverse of `wheel_angle` [rad]."""
        return (wheel_angle - self.steering_offset) / self.steering_gain

    @property
    def speed_limit(self) -> float:
        """`max_speed`, or infinity [m/s]."""
        return self.max_speed or math.inf

    @property
    def drive_limit(self) -> float:
        """`max_drive`, or infinity [m/s²]."""
        return self.max_drive or math.inf

    @property
    def braking_limit(self) -> float:
        """`max_braking`, or infinity [m/s²]."""
        return self.max_braking or math.inf

    @property
    def wheelbase(self) -> float:
        """[m]"""
        return self.l_f + self.l_r

    @property
    def turning_radius(self) -> float:
        """Of the rear axle's path at full lock [m]."""
        return self.wheelbase / math.tan(self.max_steering)

    @property
    def peak_acceleration(self) -> float:
        """μ·g: the most that the tyres give, as the axle that slides first sets it [m/s²]."""
        axles = self.front.D / self.l_r, self.rear.D / self.l_f
        return 2.0 * min(axles) * self.wheelbase / self.mass

    @property
    def lateral_damping(self) -> float:
        """Decay rate of v_y, times the speed [m/s²]."""
        return (self.front.stiffness + self.rear.stiffness) / self.mass

    @property
    def yaw_damping(self) -> float:
        """Decay rate of the yaw rate, times the speed [m/s²]."""
        moment = self.front.stiffness * self.l_f**2 + self.rear.stiffness * self.l_r**2
        return moment / self.yaw_inertia
