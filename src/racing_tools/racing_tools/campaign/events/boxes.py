"""Boxes on the track, as a competition's rules allow them: under 0.5 m, with a gap of 0.5 m."""

from __future__ import annotations

import numpy as np
from shapely.geometry import LinearRing, Polygon

from racing_common import InputError
from racing_tools.campaign.dice import uniform
from racing_tools.campaign.halls import CAR_LENGTH
from track_description import Track
from vehicle_model import Vehicle
from vehicle_sim.scenario import Obstacle

SIDE = (0.2, 0.5)  # m
LEGAL_GAP = 0.5  # m
TENTH_SCALE = (0.45, 0.7)
"""The lengths (m) of the cars that those rules are for. For any other they are in proportion."""
BOXES = 3
SPACING = (10.0, 20.0)  # car lengths: room to gather speed, and to change sides between boxes
ATTEMPTS = 200


def draw_boxes(
    dice: np.random.Generator, track: Track, vehicle: Vehicle, start: float
) -> tuple[Obstacle, ...]:
    """Return boxes one after another from `start`, within a lap. A short lap has fewer."""
    nearest, farthest = (lengths * vehicle.length for lengths in SPACING)
    count = min(BOXES, max(int(track.length / nearest) - 1, 1))
    farthest = min(farthest, track.length / (count + 1))
    by_the_rules = TENTH_SCALE[0] <= vehicle.length <= TENTH_SCALE[1]
    scale = 1.0 if by_the_rules else vehicle.length / CAR_LENGTH
    boxes: list[Obstacle] = []
    for _ in range(count):
        last = boxes[-1].s if boxes else start
        boxes.append(
            _legal_box(dice, track, (last + min(nearest, farthest), last + farthest), scale)
        )
    return tuple(boxes)


def _legal_box(
    dice: np.random.Generator, track: Track, stretch: tuple[float, float], scale: float
) -> Obstacle:
    """Draw from all of the width, until a box touches neither wall and leaves the gap to one."""
    walls = LinearRing(track.left_wall), LinearRing(track.right_wall)
    for _ in range(ATTEMPTS):
        s = uniform(dice, stretch)
        length, width = uniform(dice, SIDE, scale), uniform(dice, SIDE, scale)
        e_y = uniform(dice, (-track.right(s), track.left(s)))
        x, y, yaw = track.to_cartesian(s, e_y)
        corners = np.array([1, 1, -1, -1]) * length / 2 + np.array([1j, -1j, -1j, 1j]) * width / 2
        corners = complex(x, y) + corners * np.exp(1j * yaw)
        outline = Polygon(np.column_stack([corners.real, corners.imag]))
        # Inside a tight bend the road ends before the wall does.
        roads = track.left(s) - e_y - width / 2, track.right(s) + e_y - width / 2
        gaps = [min(outline.distance(wall), road) for wall, road in zip(walls, roads, strict=True)]
        if min(gaps) > 0 and max(gaps) >= LEGAL_GAP * scale:
            return Obstacle(s=s, e_y=e_y, size=(length, width))
    raise InputError(
        f"the track is too narrow from s = {stretch[0] % track.length:.1f} m "
        f"for a box that leaves a gap of {LEGAL_GAP * scale:.2f} m"
    )
