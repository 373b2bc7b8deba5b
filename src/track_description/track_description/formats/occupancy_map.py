"""The YAML file of a ROS occupancy map, with its image."""

from __future__ import annotations

from track_description.layout import Layout
from track_description.maps.grid import load_grid
from track_description.track_file import TrackFile

DESCRIPTION = "a map's YAML, with image, resolution and origin"


def read(file: TrackFile) -> Layout | None:
    """The circuit in the map."""
    if not file.is_map:
        return None
    # Only a map pays for importing Shapely.
    from track_description.maps.circuit import circuit_layout

    options = file.options
    grid = load_grid(file.path, origin_yaw=options.origin_yaw)
    return circuit_layout(grid, options.start, options.drop_specks, file.path)
