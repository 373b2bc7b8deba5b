"""A line and a speed to follow, in the Frenet coordinates of a track."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from track_description import polyline
from track_description.checks import check_closed, check_positive, distinct_points
from track_description.polyline import Array
from track_description.track import Track
from track_description.track_file import TrackFile
from track_description.unnamed import why_not_speeds
from track_description.wording import SAY_ORIGIN_YAW

FORZA_KEY = "global_traj_wpnts_iqp"
OFF_TRACK = 0.25  # Share of the width by which a point may exceed left(s) or right(s).
NOTICEABLE = 0.01  # The same, from which a note says so.


@dataclass(frozen=True, eq=False)
class Raceline:
    """Offset `e_y` (m) and `speed` (m/s) at each point `s` of the track's grid.

    `notes` says what was assumed or changed in reading it, as sentences.
    """

    s: Array
    e_y: Array
    speed: Array
    notes: tuple[str, ...] = ()


def load_raceline(path: str | os.PathLike[str], track: Track, *, scale: float = 1.0) -> Raceline:
    """Read a raceline and lay it on its track.

    Args:
        path: A table with x, y and speed, or a ForzaETH global_waypoints.json.
        track: The track that the line was made for.
        scale: The track's scale. Speeds scale by its root, which keeps the accelerations.

    Raises:
        InputError: If the file is broken, or is not one lap of this track in its direction.
    """
    check_positive(scale, "scale", str(path))
    file = TrackFile(path)
    rows, places, notes = _read(file)
    if scale != 1:
        notes.append(f"Multiplied the raceline's speeds by {scale**0.5:.3g}, the scale's root.")
    kept, ends_at_start = distinct_points(rows[:, :2] * scale, places, file.path)
    points, speeds = rows[kept, :2] * scale, rows[kept, 2] * math.sqrt(scale)
    places = tuple(places[index] for index in kept)
    for index in np.flatnonzero(speeds <= 0):
        raise file.error(f"{places[index]}: the speed must be above 0, not {speeds[index]:g} m/s")
    if not ends_at_start:
        check_closed(points, places, track.min_width / 2, file.path)

    # The file's own heading is not used: its zero differs between tools.
    tangents = np.roll(points, -1, axis=0) - np.roll(points, 1, axis=0)
    x, y = points.T
    s, e_y, _ = track.to_frenet(x, y, np.arctan2(tangents[:, 1], tangents[:, 0]))
    left, right = track.left(s), track.right(s)
    outside = np.maximum(e_y - left, -e_y - right)
    for index in np.flatnonzero(outside > OFF_TRACK * (left + right)):
        if len(track.specks_near(s[index])):
            continue  # The line was made without the speck, and is led round it.
        yaw = f". The map's origin has a yaw, which was ignored. {SAY_ORIGIN_YAW}"
        raise file.error(
            f"{places[index]}: the raceline is {outside[index]:.3g} m off the track "
            f"{track.name!r}. It must be made for this track, in the same frame and scale"
            f"{yaw if track.unsaid_yaw else ''}"
        )
    if (outside > NOTICEABLE * (left + right)).any():
        worst = int(np.argmax(outside))
        notes.append(
            f"Moved the raceline onto the usable road, by up to {outside[worst]:.2f} m at "
            f"{places[worst]}."
        )
    advances = track.ahead(s, np.roll(s, -1))
    laps = round(advances.sum() / track.length)
    if laps < 0:
        raise file.error(
            f"the raceline runs against the track's direction, and its speeds hold only its own "
            f"way. Leave it out, or drive {track.name!r} the other way (--reverse, or "
            "track_reverse in a scenario)"
        )
    if laps != 1:
        raise file.error(f"the raceline makes {laps} laps; expected one lap of {track.name!r}")
    line = _on_grid(track, points, speeds, s[0] + np.append(0.0, np.cumsum(advances)))
    return replace(line, notes=tuple(notes))


def _read(file: TrackFile) -> tuple[Array, tuple[str, ...], list[str]]:
    """Rows of x, y and speed, the place of each, and what was assumed."""
    table, doubt = file.table, ""
    if found := raceline_rows(file):
        note = "The raceline has no header: read it as s, x, y, heading, curvature, speed and more."
        return *found, [note] if table and not table.header else []
    if table and table.is_unnamed(3):
        if not (cause := why_not_speeds(table)):
            note = "The raceline has no header: read it as x, y, speed."
            return table.numbered(0, 1, 2), table.places, [note]
        doubt = f". It has no header, and {cause}"
    raise file.error(f"not a raceline: expected the columns x_m, y_m and vx_mps{doubt}")


def raceline_rows(file: TrackFile) -> tuple[Array, tuple[str, ...]] | None:
    """Rows of x, y and speed with the place of each, if the file is plainly a raceline."""
    table = file.table
    if table is None:
        return file.waypoints(FORZA_KEY, "x_m", "y_m", "vx_mps")
    if table.has("x", "y", "speed"):
        return table.named("x", "y", "speed"), table.places
    # Without its header, TUM's s, x, y, psi, kappa, vx, ax shows in s being the distance run.
    if table.is_unnamed(7):
        s, x, y, speed = table.numbered(0, 1, 2, 5).T
        if np.allclose(np.diff(s), np.hypot(np.diff(x), np.diff(y)), rtol=0.05):
            return np.column_stack([x, y, speed]), table.places
    return None


def _on_grid(track: Track, points: Array, speeds: Array, s_of_point: Array) -> Raceline:
    """Interpolate in the plane, where the line is smooth, and project the result."""
    grid = track.s
    knots = polyline.stations(points)
    at = np.linspace(0.0, knots[-1], 2 * len(grid), endpoint=False)
    x, y = CubicSpline(knots, polyline.closed(points), bc_type="periodic")(at).T
    s, e_y, _ = track.to_frenet(x, y, 0.0, near=np.interp(at, knots, s_of_point))
    offset = np.interp(grid, s, e_y, period=track.length)
    speed = np.interp(grid, s, np.interp(at, knots, polyline.closed(speeds)), period=track.length)
    return Raceline(grid, np.clip(offset, -track.right(grid), track.left(grid)), speed)
