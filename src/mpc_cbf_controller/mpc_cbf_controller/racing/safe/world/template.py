"""How a car that races would probably drive this track. It is the start of every forecast."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.footprint import Bend
from racing_line import Line
from vehicle_model.state import Scalar


class Usual(NamedTuple):
    """The template at some places."""

    e_y: Scalar
    """Of the racing line [m]."""
    slope: Scalar
    """de_y/ds"""
    curvature: Scalar
    """Its greatest magnitude nearby [1/m]."""
    middle_pace: Scalar
    racing_pace: Scalar
    """ds/dt in the middle of the track, and on the racing line [m/s]."""
    left: Scalar
    right: Scalar
    """The track's `Bend` nearby."""
    track_curvature: Scalar
    """[1/m]"""
    demand: Scalar
    """From a third on a straight, where any line will do, to 1 in the hardest corners."""

    @property
    def bend(self) -> Bend:
        """Of the track."""
        return Bend(self.left, self.right)

    def pace(self, share: Scalar) -> Scalar:
        """ds/dt for a car that uses a ``share`` of the racing line's offsets, up to 1 [m/s]."""
        return self.middle_pace + share * (self.racing_pace - self.middle_pace)


class Template:
    """From the track's reference line and its racing line, for cars of a ``length`` [m]."""

    def __init__(self, middle: Line, racing: Line, length: float) -> None:
        self._lines, self._spacing = (middle, racing), racing.track_length / len(racing.s)
        window = 2 * round(length / self._spacing) + 1
        self._curvature, self._left, self._right = (
            maximum_filter1d(np.maximum(each, 0.0), window, mode="wrap")
            for each in (abs(racing.curvature), middle.curvature, -middle.curvature)
        )
        self._top_speed = np.nan

    def aim_for(self, top_speed: float) -> None:
        """A rival's top speed is taken to be a share of the ego's [m/s]."""
        if top_speed == self._top_speed:
            return
        self._top_speed, e_y = top_speed, self._lines[1].e_y
        middle, racing = (
            np.minimum(line.speed, top_speed) * self._spacing / line.lengths for line in self._lines
        )
        slope = (np.roll(e_y, -1) - np.roll(e_y, 1)) / (2.0 * self._spacing)
        load = self._curvature * np.minimum(self._lines[1].speed, top_speed) ** 2
        demand = (1.0 + 2.0 * np.minimum(load / np.quantile(load, 0.9), 1.0)) / 3.0
        bends = self._left, self._right, self._lines[0].curvature
        tables = np.array(Usual(e_y, slope, self._curvature, middle, racing, *bends, demand))
        self._tables = (
            np.array([tables, np.roll(tables, -1, axis=1) - tables]).transpose(2, 0, 1).copy()
        )
        self.top_pace = float(racing.max())

    def at(self, s: Array) -> Usual:
        """Linear between the track's points."""
        index, share = np.divmod(s.T / self._spacing, 1.0)
        values, steps = self._tables.take(index.astype(np.intp), axis=0, mode="wrap").T.swapaxes(
            0, 1
        )
        return Usual(*(values + share.T * steps))

    def point(self, s: float) -> Usual:
        """The same at one place, which is much quicker in plain numbers."""
        index, share = divmod(s / self._spacing, 1.0)
        values, steps = self._tables[int(index) % len(self._tables)].tolist()
        return Usual(*[value + share * step for value, step in zip(values, steps, strict=True)])
