"""The starting grid of the RoboRacer rules, scaled to the car."""

from __future__ import annotations

from track_description import Track
from vehicle_model import Vehicle

STAGGER = 0.8 / 0.58  # car lengths from one place to the next: 80 cm for an F1TENTH car
APART = 0.3 / 0.31  # car widths between the two files: 30 cm
WALL_ROOM = 0.3  # car widths: where the track is narrow, the files close up to leave this


def grid_places(
    track: Track, vehicle: Vehicle, cars: int, s: float = 0.0
) -> list[tuple[float, float]]:
    """Return (s, e_y) for each car. Pole is at `s` on the left, and the sides alternate."""
    places = []
    for number in range(cars):
        here = s - number * STAGGER * vehicle.length
        ends = here - vehicle.length / 2, here, here + vehicle.length / 2
        left, right = min(map(track.left, ends)), min(map(track.right, ends))
        most = max((left + right) / 2 - (0.5 + WALL_ROOM) * vehicle.width, 0.0)
        offset = min((1 + APART) * vehicle.width / 2, most)
        places.append((round(here, 6), round((left - right) / 2 + (-1) ** number * offset, 6)))
    return places
