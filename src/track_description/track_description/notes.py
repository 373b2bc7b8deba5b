"""What was assumed in reading a track, for whoever is about to race on it."""

from __future__ import annotations

from racing_common import InputError
from track_description.raceline import Raceline
from track_description.track import Track
from track_description.wording import DROP_SPECKS, SAY_ORIGIN_YAW, listed_points


def reading_notes(track: Track, raceline: Raceline | None = None) -> list[str]:
    """Everything that was assumed or changed in reading them, as sentences."""
    return [*track.adjustments, *(raceline.notes if raceline else ())]


def require_origin_yaw(track: Track) -> None:
    """Refuse a map whose origin has a yaw, unless the user has said whether that turns it.

    A real car's poses come from a localiser, and a wrong guess puts the walls in the wrong place.
    """
    if track.unsaid_yaw:
        raise InputError(
            f"{track.name}: the map's origin has a yaw of {track.unsaid_yaw:g} rad, and localisers "
            f"differ on whether that turns the map. {SAY_ORIGIN_YAW}"
        )


def blame_specks(track: Track, s: float) -> str:
    """An ending for a message that the car does not fit at `s`. Empty if no speck is near."""
    near = track.specks_near(s)
    if not len(near):
        return ""
    return f". The map has {len(near)} speck(s) there, {listed_points(near)}. {DROP_SPECKS}"
