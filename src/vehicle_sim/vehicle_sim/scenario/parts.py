"""The sections of a scenario: the cars, the obstacles and the plant."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from racing_common.fields import setting
from track_description import Track
from vehicle_sim.obstacles import Box


@dataclass(frozen=True)
class Start:
    """Where a car starts."""

    s: float = setting(0.0, "Distance along the track.", unit="m", low=-1e6, high=1e6)
    e_y: float = setting(0.0, "Offset to the left.", unit="m", low=-1e3, high=1e3)
    speed: float = setting(
        0.2, "The ego's v_x, or an opponent's ds/dt.", unit="m/s", low=0.0, high=150.0
    )
    e_psi: float = setting(
        0.0, "The ego's heading, left of the track's.", unit="rad", low=-math.pi, high=math.pi
    )
    nominal: str = setting(
        "",
        "The driver whose commands the `filter` preset guards.",
        choices=("", "raceline", "centre", "blocker", "gap"),
    )
    nominal_pace: float = setting(1.0, "That driver's pace.", low=0.05, high=2.0)


@dataclass(frozen=True)
class Brake:
    """An opponent brakes to rest."""

    at: float = setting(0.0, "When it starts to brake.", unit="s", low=0.0, high=1e6)
    decel: float = setting(1.0, "Its deceleration.", unit="m/s²", low=0.001, high=1000.0)


@dataclass(frozen=True)
class Weave:
    """An opponent adds amplitude·sin(2πt/period) to its e_y."""

    amplitude: float = setting(0.1, "A negative one starts right.", unit="m", low=-50.0, high=50.0)
    period: float = setting(8.0, "The time of a full swing.", unit="s", low=0.1, high=1e6)


@dataclass(frozen=True)
class Opponent(Start):
    """One opponent: a script, or a driver and its pace."""

    e_psi: float = field(default=0.0, init=False, repr=False)
    """A script stays aligned with the track."""
    nominal: str = field(default="", init=False, repr=False)
    nominal_pace: float = field(default=1.0, init=False, repr=False)
    brake: Brake | None = None
    weave: Weave | None = None
    driver: str = setting(
        "scripted",
        "How it drives.",
        choices=("scripted", "raceline", "centre", "blocker", "gap", "twin", "external"),
    )
    pace: float = setting(0.7, "The ego's clear lap time over this car's.", low=0.05, high=2.0)
    controller: dict[str, Any] = field(default_factory=dict, hash=False)
    """A twin's parameters. A `target_speed` among them takes the place of `pace`."""
    acceleration: float = setting(
        0.0, "The most that it gains speed with. 0: by its pace.", unit="m/s²", low=0.0, high=100.0
    )

    def own_keys(self) -> tuple[str, ...]:
        """Return the keys that mean something for this car's driver."""
        if self.driver == "scripted":
            return "s", "e_y", "speed", "brake", "weave"
        if self.driver == "external":
            return "s", "e_y", "speed", "driver"
        return (
            "s",
            "e_y",
            "speed",
            "driver",
            "pace",
            "controller" if self.driver == "twin" else "acceleration",
        )


@dataclass(frozen=True)
class Obstacle:
    """A box at `s` and `e_y`, or else at `x` and `y` in the map (m)."""

    s: float = setting(0.0, "Distance along the track.", unit="m", low=-1e6, high=1e6)
    e_y: float = setting(0.0, "Offset to the left.", unit="m", low=-1e3, high=1e3)
    size: tuple[float, ...] = setting(
        (0.35, 0.35), "Along the track and across it.", unit="m", parts=("length", "width")
    )
    until: float | None = None
    """When it is lifted off (s)."""
    e_psi: float = setting(
        0.0, "How far it is turned left of the track.", unit="rad", low=-math.pi, high=math.pi
    )
    x: float | None = None
    y: float | None = None

    def placed(self, track: Track, name: str) -> Box:
        """Return it as it stands on a track."""
        s, e_y = self.s, self.e_y
        if self.x is not None and self.y is not None:
            # With no heading to go by, take whichever projection lies nearest to its line.
            found = (track.to_frenet(self.x, self.y, turn * math.pi / 2) for turn in range(4))
            s, e_y, _ = min(found, key=lambda place: abs(place[1]))
        x, y, yaw = map(float, track.to_cartesian(s, e_y, self.e_psi))
        length, width = self.size
        until = math.inf if self.until is None else self.until
        return Box(name, s, e_y, self.e_psi, x, y, yaw, length, width, until)


@dataclass(frozen=True)
class GripPatch:
    """A stretch of floor with other grip. A file calls its ends `from` and `to`."""

    start: float
    """The s at which it begins (m)."""
    end: float
    """The s at which it ends (m). One below `start` lies beyond the start of the lap."""
    grip_scale: float = setting(1.0, "Scales the tyres' forces there.", low=0.05, high=5.0)


@dataclass(frozen=True)
class PlantSettings:
    """How the true car differs from what the controller is told."""

    delay: float = setting(0.0, "From a command to its effect.", unit="s", low=0.0, high=2.0)
    position_noise: float = setting(
        0.0,
        "Standard deviation of every car's observed s and e_y. With `lidar`, of the ego's alone.",
        unit="m",
        low=0.0,
        high=10.0,
    )
    mass_scale: float = setting(
        1.0,
        "Scales mass, inertia and the tyres' peak force; not their stiffness or the drive force.",
        low=0.2,
        high=5.0,
    )
    grip_scale: float = setting(1.0, "Scales the tyres' forces.", low=0.05, high=5.0)
    steering_offset: float = setting(
        0.0, "How far the wheels point left of the command.", unit="rad", low=-0.3, high=0.3
    )
    lidar: bool = setting(False, "The opponents are known only from the scans of a 40 Hz lidar.")
    steering_scale: float = setting(
        1.0, "The wheels turn by this share of the command.", low=0.1, high=2.0
    )
    grip_patches: tuple[GripPatch, ...] = ()
