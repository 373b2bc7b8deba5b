"""What the viewer looks at: the whole track, or the ego."""

from __future__ import annotations

import math

import numpy as np
import viser
from numpy.typing import NDArray

from racing_tools.viewer.markers import ROOT

FIELD_OF_VIEW = math.radians(30)
TILT = 0.15
"""The camera stands this share of its height to the south, so that north is up."""
BORDER = 1.2
CLOSE_UP_CARS = 14.0
"""A view that follows the ego is this many car lengths high."""
NEAR, FAR = 0.005, 50.0
"""What is drawn, as multiples of the camera's height."""


class Camera:
    """Cameras look at the origin, and the map moves: users can orbit while it follows."""

    def __init__(self, server: viser.ViserServer) -> None:
        self._server = server
        self._map = server.scene.add_frame(ROOT, show_axes=False)
        self._middle, self._extent = np.zeros(3), np.ones(3)
        self._car_length = 0.0
        self._follow = server.gui.add_checkbox("Follow the ego", False)
        self._follow.on_update(lambda _: self._aim_all())
        server.on_client_connect(self._aim)

    def frame_track(self, points: NDArray[np.float32]) -> None:
        """Take in a track, as rows of (x, y, z)."""
        self._middle = (points.min(axis=0) + points.max(axis=0)) / 2
        self._extent = np.ptp(points, axis=0)
        self._aim_all()

    def see_ego(self, position: tuple[float, float, float], length: float) -> None:
        """Note where the ego is, and its length (m)."""
        resized, self._car_length = length != self._car_length, length
        if self._following:
            self._map.position = -np.array(position)
            if resized:
                self._aim_all()

    @property
    def _following(self) -> bool:
        return self._follow.value and self._car_length > 0

    def _aim_all(self) -> None:
        if not self._following:
            self._map.position = -self._middle
        for client in self._server.get_clients().values():
            self._aim(client)

    def _aim(self, client: viser.ClientHandle) -> None:
        camera, (width, depth, _) = client.camera, self._extent
        whole = BORDER * max(width / (camera.aspect or 1.0), depth)
        span = CLOSE_UP_CARS * self._car_length if self._following else whole
        height = span / 2 / math.tan(FIELD_OF_VIEW / 2)
        with client.atomic():
            camera.fov, camera.near, camera.far = (
                FIELD_OF_VIEW,
                NEAR * height,
                FAR * max(height, whole),
            )
            camera.position = 0.0, -TILT * height, height
            camera.look_at = 0.0, 0.0, 0.0
