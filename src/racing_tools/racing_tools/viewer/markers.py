"""ROS markers as a viser scene."""

from __future__ import annotations

from itertools import count
from typing import Any

import numpy as np
import viser
from numpy.typing import NDArray
from visualization_msgs.msg import Marker

ROOT = "/map"
LIGHT = 2.3
"""The intensity at which colours come closest to the markers' after viser's tone mapping."""
WALL_PIXELS, LEAST_PIXELS = 3.0, 1.5
"""Lines have a width on the screen, in proportion to the walls', so that they show at any zoom."""


def points_of(marker: Marker) -> NDArray[np.float32]:
    """Return a marker's points as rows of (x, y, z)."""
    return np.array([xyz(point) for point in marker.points], dtype=np.float32).reshape(-1, 3)


def xyz(vector: Any) -> tuple[float, float, float]:
    """Return a ROS point or vector as a tuple."""
    return vector.x, vector.y, vector.z


class MarkerScene:
    """Draws the marker node's lines, cubes and spheres. Its text is left to the panel."""

    def __init__(self, scene: viser.SceneApi) -> None:
        self._scene = scene
        self._shown: dict[tuple[str, int], tuple[Any, tuple[object, ...]]] = {}
        self._numbers = count()
        self._wall_width = 0.0
        # Even light keeps the markers' colours, and is cheap where the browser has no GPU.
        scene.configure_environment_map(None)
        scene.configure_default_lights(enabled=False, cast_shadow=False)
        scene.add_light_ambient("/light", intensity=LIGHT)

    def start_track(self, markers: list[Marker]) -> None:
        """Begin a new race: its marker node knows nothing of what an earlier one left."""
        self._clear()
        lines = (marker for marker in markers if marker.type == Marker.LINE_STRIP)
        self._wall_width = max((line.scale.x for line in lines), default=0.0)
        self.apply(markers)

    def apply(self, markers: list[Marker]) -> None:
        """Add, change and delete markers."""
        for marker in markers:
            if marker.action == Marker.DELETEALL:
                self._clear()
            elif marker.action == Marker.ADD and _can_draw(marker):
                self._draw(marker)
            else:
                self._remove((marker.ns, marker.id))

    def _draw(self, marker: Marker) -> None:
        """Move what is there if it looks the same: a new object would flicker."""
        key, look = (marker.ns, marker.id), (marker.type, marker.color, marker.scale)
        if key not in self._shown or self._shown[key][1] != look:
            self._remove(key)
            self._shown[key] = self._create(marker), look
        handle, _ = self._shown[key]
        if marker.type == Marker.LINE_STRIP:
            handle.points = _segments(marker)
        elif marker.type == Marker.SPHERE_LIST:
            handle.points = points_of(marker)
        turn = marker.pose.orientation
        handle.position, handle.wxyz = xyz(marker.pose.position), (turn.w, *xyz(turn))

    def _create(self, marker: Marker) -> Any:
        name, position = f"{ROOT}/{next(self._numbers)}", xyz(marker.pose.position)
        colour = marker.color.r, marker.color.g, marker.color.b
        if marker.type == Marker.CUBE:
            size = xyz(marker.scale)
            return self._scene.add_box(name, colour, size, position=position, cast_shadow=False)
        if marker.type == Marker.SPHERE_LIST:
            return self._scene.add_point_cloud(
                name,
                points_of(marker),
                colour,
                point_size=marker.scale.x,
                point_shape="circle",
                precision="float32",
            )
        pixels = max(WALL_PIXELS * marker.scale.x / (self._wall_width or np.inf), LEAST_PIXELS)
        return self._scene.add_line_segments(
            name, _segments(marker), colour, thickness=pixels, thickness_units="screen"
        )

    def _remove(self, key: tuple[str, int]) -> None:
        if key in self._shown:
            handle, _ = self._shown.pop(key)
            handle.remove()

    def _clear(self) -> None:
        for key in list(self._shown):
            self._remove(key)


def _can_draw(marker: Marker) -> bool:
    is_line = marker.type == Marker.LINE_STRIP and len(marker.points) > 1
    is_dots = marker.type == Marker.SPHERE_LIST and marker.points
    return bool(is_line or is_dots or marker.type == Marker.CUBE)


def _segments(marker: Marker) -> NDArray[np.float32]:
    points = points_of(marker)
    return np.stack([points[:-1], points[1:]], axis=1)
