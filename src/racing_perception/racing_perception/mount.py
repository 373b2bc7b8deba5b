"""How the lidar sits on the car, and what to tell the user when its scans say otherwise."""

from __future__ import annotations

import math
from typing import NamedTuple

from racing_perception.frames import Chain, planar
from racing_perception.scan_check import YAW_ERROR, Remount

LARGEST_TILT = 0.5
"""A lidar that is tilted further scans the floor or the ceiling, not the track [rad]."""
SAME_PLACE, SAME_YAW = 0.02, 0.02  # m, rad


class Mount(NamedTuple):
    """The lidar's frame in base_link."""

    position: complex
    """Forwards + i·leftwards [m]."""
    yaw: float
    """Of the beam at the angle 0 [rad]."""
    upside_down: bool
    tilt: float = 0.0
    """Of the plane that it scans [rad]."""
    from_tf: bool = False

    @classmethod
    def of(cls, chain: Chain | None, stated: Mount) -> Mount:
        """By TF's ``chain`` from the car to the scan's frame, or else as it is ``stated``."""
        if chain is None or any(link.newest is None for link in chain.links):
            return stated
        matrix = chain.matrix()
        up = float(matrix[2, 2])
        return cls(*planar(matrix), up < 0.0, math.acos(min(abs(up), 1.0)), from_tf=True)

    def is_like(self, other: Mount) -> bool:
        """Whether the two differ by no more than a link that is sent again may."""
        return (
            abs(self.position - other.position) < SAME_PLACE
            and abs(math.remainder(self.yaw - other.yaw, math.tau)) < SAME_YAW
            and (self.upside_down, self.from_tf) == (other.upside_down, other.from_tf)
            and (self.tilt > LARGEST_TILT) == (other.tilt > LARGEST_TILT)
        )

    def __str__(self) -> str:
        place = f"{self.position.real:.2f} m ahead of base_link"
        return f"{place}, {_attitude(self.yaw, self.upside_down)}, by {self.source}"

    @property
    def fault(self) -> str:
        """Why no scan can be used, to follow the name of its topic. Empty if they can."""
        if self.tilt > LARGEST_TILT:
            return "is in a frame that TF has far from level: check the lidar's transform"
        return ""

    def misfit(self, better: Remount | None) -> str:
        """The same, for scans that do not fit the walls but would after a ``better`` change."""
        problem = f"does not fit the walls with the lidar's mount as given ({self})"
        if better is None:
            return f"{problem}: check that mount, the localiser, and that the track is this one"
        yaw = better.yaw + (-self.yaw if better.upside_down else self.yaw)
        square = round(yaw / (math.pi / 2)) * math.pi / 2
        yaw = square if abs(yaw - square) < YAW_ERROR else yaw
        attitude = _attitude(yaw, better.upside_down != self.upside_down)
        return f"{problem}, but fits {attitude}: correct {self.source}, or else the car's pose"

    @property
    def source(self) -> str:
        """What gave this mount."""
        return "TF" if self.from_tf else "scan_yaw and scan_upside_down"


def _attitude(yaw: float, upside_down: bool) -> str:
    yaw = round(math.remainder(yaw, math.tau), 2) + 0.0  # Adding zero drops the sign of -0.0.
    return f"{'upside down' if upside_down else 'upright'} at a yaw of {yaw:g} rad"
