"""Phrases that several notes and refusals share."""

from __future__ import annotations

from track_description.polyline import Array

PLACES_LISTED = 8
DROP_SPECKS = (
    "If they are only noise, say so: --drop-specks, or track_drop_specks in a scenario or as a "
    "parameter"
)
SAY_ORIGIN_YAW = (
    "Set track_origin_yaw to true (--origin-yaw) if your poses come from f1tenth's particle filter "
    "or gym, which apply it, or to false (--no-origin-yaw) if they come from AMCL, which does not"
)


def listed_points(points: Array) -> str:
    """'at x, y = 1.00, 2.00; 3.00, 4.00', with the number of any that are left out."""
    shown = "; ".join(f"{x:.2f}, {y:.2f}" for x, y in points[:PLACES_LISTED])
    more = len(points) - PLACES_LISTED
    return f"at x, y = {shown}" + (f"; and {more} more" if more > 0 else "")
