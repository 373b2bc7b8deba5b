"""Where the ego means to go, also beyond the end of a plan."""

from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.line import Line
from mpc_cbf_controller.racing.safe.world.footprint import LEAST_STRETCH
from track_description import Track


class Route(NamedTuple):
    """The line, and a smooth departure from it. With no tables, it is the line itself."""

    line: Line
    s: Array = np.zeros(1)
    offset: Array = np.zeros(1)
    """From the line [m]."""
    slope: Array = np.zeros(1)
    bend: Array = np.zeros(1)
    """The first and second derivative of the offset along the line."""

    @classmethod
    def through(cls, line: Line, s: Array, offsets: Array, lengths: Array, slope: float) -> "Route":
        """Round off the corners of a way, as a quadratic B-spline. It starts at that ``slope``."""
        slopes = np.append(slope, (offsets[1:] - offsets[:-1]) / lengths)
        turns, before = slopes[1:] - slopes[:-1], np.append(0.0, lengths[:-1])
        bends = 2.0 * turns / (lengths + before)
        tables = np.empty((4, len(lengths), 2))
        rounded = offsets[:-1] + turns * before * lengths / (4.0 * (before + lengths))
        tables[:, :, 0] = s[:-1], rounded, slopes[:-1] + turns * before / (before + lengths), bends
        middles = (s[1:] + s[:-1]) / 2.0, (offsets[1:] + offsets[:-1]) / 2.0
        tables[:, :, 1] = *middles, slopes[1:], (bends + np.append(bends[1:], 0.0)) / 2.0
        return cls(line, *tables.reshape(4, -1))

    def at(self, s: Array) -> tuple[Array, Array, Array]:
        """e_y [m], the direction of travel less the track's [rad], and the curvature [1/m]."""
        e_y, heading, curvature = self.line.shape(s)
        if len(self.s) == 1:
            return e_y, heading, curvature
        offset, slope, bend = (np.interp(s, self.s, table) for table in self[2:])
        stretch = np.maximum(1.0 - curvature * offset, LEAST_STRETCH)
        curvature = (curvature + bend / stretch) / stretch
        return e_y + offset, heading + np.arctan(slope / stretch), curvature

    def offset_at(self, track: Track, s: Array) -> Array:
        """From the line, where s may have wrapped since the route was made [m]."""
        return np.interp(s + self._laps(track, s[0]), self.s, self.offset)

    def start_at(self, track: Track, s: float) -> tuple[float, float]:
        """The same at one place, with the slope."""
        s += self._laps(track, s)
        return float(np.interp(s, self.s, self.offset)), float(np.interp(s, self.s, self.slope))

    def _laps(self, track: Track, s: float) -> float:
        return track.length * round((self.s[0] - s) / track.length)
