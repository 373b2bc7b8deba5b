"""The places at which a line is optimised, and the car's true rectangle against the walls there."""

import math

import casadi as ca
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.ndimage import minimum_filter1d

from track_description import Track
from track_description.polyline import Array
from vehicle_model import Vehicle
from vehicle_model.dynamics import LEAST_STRETCH

Index = NDArray[np.intp]
Mask = NDArray[np.bool_]

SPACING = 0.6
"""In car lengths."""
WIDE_SPACING = 0.12
"""In track widths, where that is more."""
LEAST_STATIONS, MOST_STATIONS = 48, 10_000
FLANK = np.linspace(-0.5, 0.5, 7)
"""The points of each side that are measured, in car lengths from the centre."""
CONTACTS = 6
"""On each side: two corners, and the point between them that is nearest to the wall."""


class Stations:
    """Evenly spaced values of s. A pose at one is the offset e_y and the body's e_psi."""

    def __init__(self, track: Track, vehicle: Vehicle) -> None:
        self.track, self.vehicle = track, vehicle
        grid = track.s
        walls = np.array([track.right(grid), track.left(grid)])
        spacing = max(SPACING * vehicle.length, WIDE_SPACING * float(np.median(walls.sum(axis=0))))
        count = min(max(math.ceil(track.length / spacing), LEAST_STATIONS), MOST_STATIONS)
        self.spacing = track.length / count
        self.s: Array = np.asarray(self.spacing * np.arange(count), dtype=np.float64)
        # A corner of the car sweeps the wall halfway to the next station.
        reach = math.ceil(self.spacing / 2.0 / grid[1])
        self._walls = minimum_filter1d(walls, 2 * reach + 1, mode="wrap")
        ahead, behind = (np.roll(self._walls, shift, axis=1) for shift in (-reach, reach))
        self._slopes = (ahead - behind) / (2 * reach * grid[1])

    def chords(self, index: Index, e_y: ca.MX, next_e_y: ca.MX) -> tuple[ca.MX, ca.MX, Array]:
        """From the stations ``index`` to those after: the distance, direction and track's turn.

        The direction is taken from the mean of the track's two headings.
        """
        s = self.s[index]
        (x, y, heading), (next_x, next_y, _) = map(self.track.to_cartesian, (s, s + self.spacing))
        turn = self.track.heading(s + self.spacing) - self.track.heading(s)
        chord = (next_x - x + 1j * (next_y - y)) * np.exp(-1j * (heading + turn / 2.0))
        along = ca.DM(chord.real) - (e_y + next_e_y) * ca.DM(np.sin(turn / 2.0))
        across = ca.DM(chord.imag) + (next_e_y - e_y) * ca.DM(np.cos(turn / 2.0))
        return ca.sqrt(along**2 + across**2), ca.atan2(across, along), turn

    def contacts(self, s: Array, e_y: Array, e_psi: Array) -> Array:
        """The walls as straight lines beside these poses: a row of terms each, for `gaps`."""
        return np.hstack([self._beside(side, s, e_y, e_psi)[1] for side in (0, 1)])

    def clearance(self, s: Array, e_y: Array, e_psi: Array) -> Array:
        """From the rectangle to the nearer wall [m]."""
        return np.asarray(np.minimum(*(self._beside(side, s, e_y, e_psi)[0] for side in (0, 1))))

    def bounds(self, s: Array) -> tuple[Array, Array]:
        """The least and greatest e_y of the car's centre."""
        return -self.track.right(s), self.track.left(s)

    def offsets(self, e_y: Array) -> Array:
        """From the stations to `track.s`. It is in the plane that the line is smooth."""
        track, grid = self.track, self.track.s
        x, y, _ = track.to_cartesian(self.s, e_y)
        points = np.append(x + 1j * y, x[0] + 1j * y[0])
        knots = np.append(0.0, abs(np.diff(points)).cumsum())
        along = np.interp(grid, np.append(self.s, track.length), knots)
        between = CubicSpline(knots, points, bc_type="periodic")(along)
        s, offsets, _ = track.to_frenet(between.real, between.imag, 0.0, near=grid)
        return np.interp(grid, s, offsets, period=track.length)

    def table(self, values: Array) -> Array:
        """Other values, from the stations to `track.s`."""
        return np.interp(self.track.s, self.s, values, period=self.track.length)

    def _beside(self, side: int, s: Array, e_y: Array, e_psi: Array) -> tuple[Array, Array]:
        """The least gap to the right (0) or left (1) wall, and that side's coefficients."""
        track, sign = self.track, 2.0 * side - 1.0
        outline = FLANK[:, None] * self.vehicle.length + 0.5j * sign * self.vehicle.width
        x, y, heading = track.to_cartesian(s)
        placed = 1j * e_y + outline * np.exp(1j * e_psi)
        points = x + 1j * y + placed * np.exp(1j * heading)
        feet, offsets, _ = track.to_frenet(points.real, points.imag, 0.0, near=s + placed.real)
        wall, slope = (
            np.interp(feet, track.s, table[side], period=track.length)
            for table in (self._walls, self._slopes)
        )
        gap = wall - sign * offsets
        stretch = np.maximum(1.0 - track.curvature(feet) * offsets, LEAST_STRETCH)
        # The direction in which the gap closes, in the station's frame.
        closing = (1j * sign - slope / stretch) * np.exp(1j * (track.heading(feet) - heading))
        arm = closing.conj() * outline
        terms = [gap + (closing.conj() * placed).real, -closing.imag, -arm.real, arm.imag]
        ends = np.zeros(len(s), dtype=np.intp)
        chosen = np.array([ends, 1 + gap[1:-1].argmin(axis=0), ends - 1])
        coefficients = np.array(terms)[:, chosen, np.arange(len(s))]
        return gap.min(axis=0), coefficients.transpose(2, 1, 0).reshape(len(s), -1)


def gaps(contacts: ca.MX, e_y: ca.MX, e_psi: ca.MX) -> list[ca.MX]:
    """Each contact's room to its wall [m]. It is exact at the poses that gave the ``contacts``."""
    cos, sin = ca.cos(e_psi), ca.sin(e_psi)
    columns = ca.horzsplit(contacts)
    rows = (columns[4 * contact : 4 * contact + 4] for contact in range(CONTACTS))
    return [a + b * e_y + c * cos + d * sin for a, b, c, d in rows]
