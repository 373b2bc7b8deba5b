"""Track files and maps, geometry, Frenet conversion and the lap seam."""

from racing_common import InputError
from track_description.built_in import BUILT_IN_TRACKS
from track_description.load import load_track
from track_description.maps.grid import NoCircuitError, OccupancyGrid, load_grid
from track_description.notes import blame_specks, reading_notes, require_origin_yaw
from track_description.raceline import Raceline, load_raceline
from track_description.storing import centreline_file, migrated, portable_copy, track_files
from track_description.track import Track
from track_description.track_file import is_map

__all__ = [
    "BUILT_IN_TRACKS",
    "InputError",
    "NoCircuitError",
    "OccupancyGrid",
    "Raceline",
    "Track",
    "blame_specks",
    "centreline_file",
    "is_map",
    "load_grid",
    "load_raceline",
    "load_track",
    "migrated",
    "portable_copy",
    "reading_notes",
    "require_origin_yaw",
    "track_files",
]
