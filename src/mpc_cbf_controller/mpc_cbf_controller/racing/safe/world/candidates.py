"""The lines that the controller chooses among. A change of its limits makes them anew."""

import logging
import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import maximum_filter1d

import racing_line
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.settings import Settings
from racing_common import InputError
from racing_line import Line, LineLimits, Maker, Search, SolveError
from racing_line.limits import FASTEST
from track_description import Raceline, Track
from vehicle_model import Vehicle
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.margins import Margins
from vehicle_model.stopping.tuning import CAR_TUNING

FULL_BLEND = 1.5
"""The line of least curvature is used in full from this multiple of the slowest corner's speed."""
SHORT_CUT = 6.0
"""It takes the inside of bends wider than this many car lengths, as published racelines do."""
DELIBERATE = (0.88, 0.7)
"""A raceline that is anywhere below this share of a point mass's speed is meant to be slow. The
second is for a bend at full lock, which takes more steering the faster a real car goes."""

_DRIVABLE, _LEAST_CURVED, _FASTEST = "drivable line", "line of least curvature", "minimum-time line"
_log = logging.getLogger(__name__)


class Candidates:
    """The drivable line while its corners allow the target speed; beyond, the minimum-time line.

    The line of least curvature stands in where that is unwanted, not yet ready or not found. A
    raceline takes the place of all three. In real time, each is made by another process, and the
    one that it replaces serves meanwhile.
    """

    def __init__(
        self,
        track: Track,
        vehicle: Vehicle,
        settings: Settings,
        raceline: Raceline | None,
        realtime: bool,
    ) -> None:
        self._track, self._vehicle, self._realtime = track, vehicle, realtime
        self._lines = {_DRIVABLE: drivable_line(track, vehicle, settings, raceline)}
        self._searches: dict[str, Search] = {}
        self._wanted = self._raceline = raceline
        self._tuning = _tuning(settings)
        self.limits = self._wanted_limits = line_limits(vehicle, settings)
        """Those of the lines in use. New ones take over with their drivable line."""
        self.target = math.nan
        self.haste = 0.0
        """From 0, while the drivable line's corners allow the target, to 1 at `FULL_BLEND`."""
        self.cap: Array | float = FASTEST
        """A raceline's speeds, if they are to be kept to [m/s]."""
        if realtime:
            self.least_curved()  # No step could wait for it.

    def update(self, settings: Settings, raceline: Raceline | None) -> bool:
        """Order the lines that these call for, take those that are ready, and say if any is new."""
        target = min(settings.target_speed, self._vehicle.speed_limit)
        retuned = _tuning(settings) != self._tuning or raceline is not self._wanted
        changed, self.target = (retuned and not self._realtime) or target != self.target, target
        if retuned:
            self._retune(settings, raceline)
        ready = {name: each.line for name, each in self._searches.items() if each.line}
        for name, line in ready.items():
            del self._searches[name]
            self._take(name, line)
        if changed or _DRIVABLE in ready:
            self._judge()
            self._order_fastest(settings)
        return changed or bool(ready)

    def offsets(self) -> Array:
        """Of the best line that there is now [m]."""
        drivable = self._lines[_DRIVABLE].e_y
        if self._raceline or not self.haste:
            return drivable
        if _FASTEST in self._lines:
            return self._lines[_FASTEST].e_y
        return drivable + self.haste * (self.least_curved().e_y - drivable)

    def least_curved(self) -> Line:
        """The line of least curvature, which is made when it is first needed."""
        if _LEAST_CURVED not in self._lines:
            self._lines[_LEAST_CURVED] = self._lines[_DRIVABLE]
            self._make(_LEAST_CURVED, self._least_curving, self.limits)
        return self._lines[_LEAST_CURVED]

    def close(self) -> None:
        """End the searches."""
        for name in list(self._searches):
            self._searches.pop(name).cancel()

    @property
    def _least_curving(self) -> Maker:
        return partial(racing_line.least_curvature_line, radius=SHORT_CUT * self._vehicle.length)

    def _retune(self, settings: Settings, raceline: Raceline | None) -> None:
        self.close()
        self._tuning, self._wanted = _tuning(settings), raceline
        self._wanted_limits = line_limits(self._vehicle, settings)
        fitting = partial(racing_line.drivable_line, near=raceline)
        self._order(_DRIVABLE, fitting, _with_least_room(self._vehicle, settings))
        if self._realtime:
            self._order(_LEAST_CURVED, self._least_curving, self._wanted_limits)
        else:
            self._lines.pop(_LEAST_CURVED, None)

    def _judge(self) -> None:
        """Find out whether corners hold the car back, or a raceline's speeds do."""
        track, given = self._track, self._raceline
        own, self.cap = self._lines[_DRIVABLE], FASTEST
        if given:  # Its drivable line has the raceline's speeds, and not the car's.
            own = racing_line.line_through(track, self._vehicle, self.limits, own.e_y)
        excess = self.target / float(own.speed.min()) - 1.0
        self.haste = min(max(excess / (FULL_BLEND - 1.0), 0.0), 1.0)
        if given:
            speeds = np.interp(track.s, given.s, given.speed, period=track.length)
            reach = round(6.0 * self._vehicle.length * len(track.s) / track.length)
            lock = maximum_filter1d(abs(own.curvature), reach, mode="wrap")
            share = np.interp(lock * self._vehicle.turning_radius, (0.0, 0.8), DELIBERATE)
            if (speeds < share * np.minimum(own.speed, self.target)).any():
                self.cap, self.haste = speeds, 0.0

    def _order_fastest(self, settings: Settings) -> None:
        if search := self._searches.pop(_FASTEST, None):
            search.cancel()
        wanted = self.haste and not self._wanted and settings.line == "minimum_time"
        if not (wanted and self._realtime):
            self._lines.pop(_FASTEST, None)
        if wanted:
            self._order(_FASTEST, None, replace(self.limits, top_speed=self.target))

    def _order(self, name: str, make: Maker | None, limits: LineLimits) -> None:
        if self._realtime:
            self._searches[name] = Search(self._track, self._vehicle, limits, make, name)
        else:
            self._make(name, make or racing_line.fastest_line, limits)

    def _make(self, name: str, make: Maker, limits: LineLimits) -> None:
        try:
            self._take(name, make(self._track, self._vehicle, limits))
        except (InputError, SolveError) as error:
            _log.warning("There is no %s: %s", name, error)

    def _take(self, name: str, line: Line) -> None:
        self._lines[name] = line
        if name == _DRIVABLE:
            self._raceline, self.limits = self._wanted, self._wanted_limits


def line_limits(vehicle: Vehicle, settings: Settings) -> LineLimits:
    """The limits of the controller's lines, with no top speed."""
    limits = Limits.of(vehicle, settings)
    return LineLimits(
        lateral=limits.lateral,
        acceleration=limits.drive,
        braking=limits.straight_braking,
        envelope=limits.envelope._replace(radius=CAR_TUNING.counted_on * limits.envelope.radius),
        room=settings.line_margin * vehicle.width,
        room_per_speed=Margins.of(vehicle, settings).per_speed,
        steering_rate_share=CAR_TUNING.steering_rate_share,
    )


def drivable_line(
    track: Track, vehicle: Vehicle, settings: Settings, raceline: Raceline | None
) -> Line:
    """The line for low speeds, or an `InputError` that names a corner that is too tight."""
    limits = _with_least_room(vehicle, settings)
    try:
        return racing_line.drivable_line(track, vehicle, limits, raceline)
    except SolveError as error:
        _log.warning("Following the reference line, as no other was found: %s", error)
        return racing_line.line_through(track, vehicle, limits, np.zeros(len(track.s)))


def _with_least_room(vehicle: Vehicle, settings: Settings) -> LineLimits:
    least_room = min(settings.margin, settings.line_margin / 2.0) * vehicle.width
    return replace(line_limits(vehicle, settings), least_room=least_room)


def _tuning(settings: Settings) -> tuple[float, float, float]:
    return settings.grip, settings.max_acceleration, settings.line_margin
