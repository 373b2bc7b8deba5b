"""Cheap lines that fit the car's turning radius and footprint, or the reason why none does."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from racing_common import InputError
from racing_line.limits import FASTEST, LineLimits
from racing_line.line import Line
from racing_line.profile import line_through
from racing_line.programme import SolveError
from racing_line.rolling import LOCK_SHARE, SMOOTHING, roll, slip_at
from racing_line.stations import Mask, Stations
from track_description import Raceline, Track, blame_specks
from track_description.polyline import Array
from vehicle_model import Vehicle

TOLERANCE = 0.03
"""Of the room that the optimiser keeps, in car widths."""
REACH = 4.0
"""The line moves within this many turning radii and smoothing lengths of a place that needs it."""
GREATEST_LOCK = 1.2
"""Where a car with this steering limit does not fit either, the track is too narrow [rad]."""
BISECTIONS = 7


def drivable_line(
    track: Track, vehicle: Vehicle, limits: LineLimits, near: Raceline | None = None
) -> Line:
    """The centreline, or a raceline and its speeds, moved only where the car cannot follow it.

    Raises:
        InputError: If no line fits. It names the place.
        SolveError: If the optimiser fails.
    """
    stations = Stations(track, vehicle)
    s, offsets, cap = stations.s, np.zeros(len(track.s)), np.full(len(track.s), FASTEST)
    if near is not None:
        offsets, cap = (
            np.interp(track.s, near.s, table, period=track.length)
            for table in (near.e_y, near.speed)
        )
    wanted = line_through(track, vehicle, limits, offsets, cap)
    e_y, e_psi = wanted.at(s, wanted.e_y), wanted.at(s, wanted.e_psi)
    room = np.full(len(s), limits.room) if near is None else _room(stations, limits, wanted)
    slip = abs(wanted.at(s, wanted.heading) - e_psi)
    too_tight = slip > slip_at(vehicle, LOCK_SHARE * vehicle.max_steering)
    room = np.maximum(room, limits.least_room)
    faults = too_tight | (stations.clearance(s, e_y, e_psi) < room)
    if not faults.any():
        return wanted
    free = _around(stations, faults)
    e_y = _fitted(stations, limits, wanted, free, room, near=True)
    moved = stations.table(free.astype(float))
    offsets = offsets + moved * (stations.offsets(e_y) - offsets)
    return line_through(track, vehicle, limits, offsets, cap)


def least_curvature_line(
    track: Track, vehicle: Vehicle, limits: LineLimits, radius: float = math.inf
) -> Line:
    """The drivable line that minimises ∫κ² dl. It raises as `drivable_line` does.

    That line goes round the outside of a long bend. With a ``radius`` [m] it minimises
    ∫(κ² + 1/radius²) dl, and takes the inside of any bend that is wider, as a racing line does.
    """
    stations = Stations(track, vehicle)
    centre = line_through(track, vehicle, limits, np.zeros(len(track.s)))
    free = np.ones(len(stations.s), dtype=bool)
    e_y = _fitted(
        stations, limits, centre, free, _room(stations, limits, centre), near=False, radius=radius
    )
    return line_through(track, vehicle, limits, stations.offsets(e_y))


def _room(stations: Stations, limits: LineLimits, line: Line) -> Array:
    return limits.room + limits.room_per_speed * line.at(stations.s, line.speed)


def _turning_radius(vehicle: Vehicle, lock: float) -> float:
    return vehicle.wheelbase / math.tan(lock)


def _around(stations: Stations, places: Mask) -> Mask:
    vehicle = stations.vehicle
    reach = REACH * (_turning_radius(vehicle, vehicle.max_steering) + SMOOTHING * vehicle.length)
    size = 2 * min(math.ceil(reach / stations.spacing), len(places) // 2) + 1
    return np.asarray(maximum_filter1d(places, size, mode="wrap"))


def _fitted(
    stations: Stations,
    limits: LineLimits,
    start: Line,
    free: Mask,
    room: Array,
    *,
    near: bool,
    radius: float = math.inf,
) -> Array:
    """e_y at the stations, or else the refusal."""
    vehicle, s, least = stations.vehicle, stations.s, limits.least_room
    right, left = stations.bounds(s)
    spare = (left - right - vehicle.width) / 2.0
    if spare.min() < least:
        raise _too_narrow(stations, float(s[spare.argmin()]), least)
    enough = least + TOLERANCE * vehicle.width
    room = np.maximum(room, enough)
    for _ in range(2):
        try:
            e_y, e_psi = roll(
                stations, start, free, room, vehicle.max_steering, near=near, radius=radius
            )
        except SolveError:
            # A car that turns far too little cannot even keep its centre between the walls.
            worst = int(abs(start.at(s, start.curvature)).argmax())
            break
        clearance = stations.clearance(s, e_y, e_psi)
        worst = int(clearance.argmin())
        if clearance[worst] >= least:
            return e_y
        # Room that is merely wanted at one wall must not take what is needed at the other.
        room = np.where(_around(stations, clearance < least), enough, room)
    raise _refusal(stations, start, worst, least)


def _refusal(stations: Stations, start: Line, worst: int, least: float) -> Exception:
    """Bisect for the lock that the corner at a station needs."""
    vehicle, s = stations.vehicle, stations.s
    free = _around(stations, np.arange(len(s)) == worst)
    room = np.full(len(s), least + TOLERANCE * vehicle.width)
    nearby = abs(stations.track.ahead(s[worst], s)) <= free.sum() * stations.spacing / 4.0

    def fits(lock: float) -> bool | None:
        try:
            poses = roll(stations, start, free, room, lock, near=True)
        except SolveError:
            return None
        return bool(stations.clearance(s, *poses)[nearby].min() >= least)

    too_little, enough = vehicle.max_steering, GREATEST_LOCK
    # A solver that fails whatever the lock says nothing about the corner.
    if fits(too_little) or (ever := fits(enough)) is None:
        return SolveError(f"IPOPT found no line near {_place(stations.track, float(s[worst]))}")
    if not ever:
        return _too_narrow(stations, float(s[worst]), least)
    for _ in range(BISECTIONS):
        lock = (too_little + enough) / 2.0
        too_little, enough = (too_little, lock) if fits(lock) else (lock, enough)
    apex = float(s[(abs(stations.track.curvature(s)) * nearby).argmax()])
    needed, own = (_turning_radius(vehicle, lock) for lock in (enough, vehicle.max_steering))
    return InputError(
        f"{stations.track.name}: no line fits the corner at {_place(stations.track, apex)}: it "
        f"needs a turning radius of {needed:.3g} m or less, and the car's is {own:.3g} m. "
        f"Widen the corner, or give the car a max_steering of {math.ceil(100 * enough) / 100} rad"
        + blame_specks(stations.track, apex)
    )


def _too_narrow(stations: Stations, s: float, least: float) -> InputError:
    track, vehicle = stations.track, stations.vehicle
    return InputError(
        f"{track.name}: no line fits at {_place(track, s)}: the track is "
        f"{track.left(s) + track.right(s):.3g} m wide there, too narrow for a car of "
        f"{vehicle.length:g} by {vehicle.width:g} m with {least:.2g} m on each side"
        + blame_specks(track, s)
    )


def _place(track: Track, s: float) -> str:
    x, y, _ = track.to_cartesian(s)
    return f"s = {s:.1f} m (x = {x:.2f}, y = {y:.2f})"
