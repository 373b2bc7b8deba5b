"""Check that cars and obstacles start on the track and apart, by the referee's geometry."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from racing_common import InputError
from track_description import Track
from vehicle_sim.motion import car_names
from vehicle_sim.obstacles import Box
from vehicle_sim.rectangles import Size, rectangle_distance
from vehicle_sim.walls import Walls


def check_start(
    track: Track, size: Size, places: Sequence[tuple[float, float]], where: str, e_psi: float = 0.0
) -> None:
    """Raise an InputError for the first bad place (s, e_y). The ego's comes first, at `e_psi`."""
    names = car_names(len(places) - 1)
    keys = [names[0], *(f"opponents: {name}" for name in names[1:])]
    s, e_y = np.array(places, dtype=float).T
    x, y, yaw = _poses(track, s, e_y, e_psi)
    left, right = track.left(s), track.right(s)
    walls = Walls(track, size)
    for car, key in enumerate(keys):
        one = slice(car, car + 1)
        inside = -right[car] <= e_y[car] <= left[car]
        if not inside or walls.touched(x[one], y[one], yaw[one], s[one]).any():
            low, high = size[1] / 2 - right[car], left[car] - size[1] / 2
            allowed = (
                f"allowed there: about {low:.3g} to {high:.3g} m, less in a bend or askew"
                if low < high
                else "the track is too narrow for it there"
            )
            raise InputError(
                f"{where}: {key}: e_y = {e_y[car]:g} starts a car of {size[0]:g} m × {size[1]:g} m "
                f"off the track at s = {s[car]:g}; {allowed}"
            )
        distance = rectangle_distance(
            (x[car], y[car], yaw[car]), size, (x[:car], y[:car], yaw[:car]), size
        )
        overlaps = (distance <= 0) & (abs(track.ahead(s[car], s[:car])) <= walls.stretch)
        if overlaps.any():
            other = int(np.argmax(overlaps))
            raise InputError(
                f"{where}: {key}: s = {s[car]:g}, e_y = {e_y[car]:g} overlaps {names[other]} at "
                f"s = {s[other]:g}, e_y = {e_y[other]:g}; cars must start more than {size[0]:g} m "
                f"apart along the track (a lap is {track.length:.2f} m) or {size[1]:g} m across it"
            )


def check_boxes(
    track: Track,
    size: Size,
    places: Sequence[tuple[float, float]],
    where: str,
    e_psi: float,
    boxes: Sequence[Box],
) -> None:
    """Raise an InputError for the first box that is off the track, or on one of those cars."""
    s, e_y = np.array(places, dtype=float).T
    poses, walls = _poses(track, s, e_y, e_psi), Walls(track, size)
    for box in boxes:
        place = f"{where}: obstacles: {box.name} at s = {box.s:.2f}, e_y = {box.e_y:.2f}"
        low, high = -track.right(box.s), track.left(box.s)
        if not low - max(box.size) / 2 < box.e_y < high + max(box.size) / 2:
            raise InputError(
                f"{place} is off the track, which runs from e_y = {low:.2f} to {high:.2f} m there"
            )
        overlaps = walls.clearance(poses, s, box) <= 0
        if overlaps.any():
            raise InputError(f"{place} overlaps {car_names(len(s) - 1)[int(np.argmax(overlaps))]}")


def _poses(
    track: Track, s: NDArray[np.float64], e_y: NDArray[np.float64], e_psi: float
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    return track.to_cartesian(s, e_y, np.append(e_psi, np.zeros(len(s) - 1)))
