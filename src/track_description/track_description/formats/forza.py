"""The global_waypoints.json of the ForzaETH race stack."""

from __future__ import annotations

from track_description.layout import Layout
from track_description.track_file import TrackFile

DESCRIPTION = "JSON with centerline_waypoints.wpnts"


def read(file: TrackFile) -> Layout | None:
    """The centreline and its widths. The raceline in the same file is `load_raceline`'s."""
    found = file.waypoints("centerline_waypoints", "x_m", "y_m", "d_left", "d_right")
    if found is None:
        return None
    rows, places = found
    left, right = rows[:, 2:].T
    return Layout(rows[:, :2], left, right, places=places)
