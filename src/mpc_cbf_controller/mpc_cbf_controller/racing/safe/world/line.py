"""The line to follow on a clear track, and the speed that fits it."""

import logging
import math
from dataclasses import replace

import numpy as np

import racing_line
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.habit import between
from mpc_cbf_controller.racing.settings import Settings
from racing_line import LineLimits, Search, SolveError
from racing_line.limits import FASTEST
from racing_line.profile import shape_of
from track_description import Raceline, Track
from vehicle_model import Vehicle
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.margins import Margins
from vehicle_model.stopping.tuning import CAR_TUNING

FULL_BLEND = 1.5
"""The line of least curvature is used in full from this multiple of the slowest corner's speed."""
SHORT_CUT = 6.0
"""It takes the inside of bends wider than this many car lengths, as published racelines do."""
IN_HAND = 0.0125
"""The share of `target_speed` left for the error in the tyres' drag, where corners are hard."""

_log = logging.getLogger(__name__)


class Line:
    """The drivable line while its corners allow the target speed; beyond, the minimum-time line.

    The line of least curvature stands in where that is unwanted, not yet ready or not found. A
    ``raceline`` takes the place of all three, and its speeds hold wherever the grip allows them.
    """

    def __init__(
        self,
        track: Track,
        vehicle: Vehicle,
        settings: Settings,
        raceline: Raceline | None = None,
        realtime: bool = False,
    ) -> None:
        self._track, self._vehicle, self._realtime = track, vehicle, realtime
        self._nominal, self._limits = Limits.of(vehicle, settings), line_limits(vehicle, settings)
        self._grid = np.append(track.s, track.length)
        self._wants_fastest = settings.line == "minimum_time"
        self._change_steps = math.ceil(self._nominal.foresight / 3.0 * settings.rate)
        self.drivable = drivable_line(track, vehicle, settings, raceline)
        self.prescribed = raceline is not None
        """Whether the user has given the line and its speeds."""
        self._cap: Array | float = FASTEST
        self._slowest_corner = math.inf
        if raceline is None:
            self._slowest_corner = float(self.drivable.speed.min())
        else:
            self._cap = np.interp(track.s, raceline.s, raceline.speed, period=track.length)
        self._least_curved: racing_line.Line | None = None
        self._template: Array | None = None
        if realtime:
            self._least_curvature()  # No step could wait for it.
        self._search: Search | None = None
        self._target, self._tables = math.nan, np.empty(0)
        self.reset()
        self.aim_for(settings.target_speed)
        self.reset()

    def reset(self) -> None:
        """Take the next step's line at once, with no change-over."""
        self._steps_left, self._under_way = 0, False

    def close(self) -> None:
        """End the search for a line, if there is one."""
        if self._search:
            self._search.cancel()
        self._search = None

    def aim_for(self, target_speed: float) -> None:
        """Fit the line and its speeds to a target [m/s]. Each call is one step of a change-over."""
        if target_speed != self._target:
            self._target, self._template = target_speed, None
            self._head_for(self._offsets_for(target_speed))
        if self._search and (found := self._search.line):
            self._search = None
            self._head_for(found.e_y)
        if self._tables is not self._goal:
            left = self._steps_left
            self._take(
                self._tables + (self._goal - self._tables) / left if left > 1 else self._goal
            )
        self._steps_left, self._under_way = max(self._steps_left - 1, 0), True

    def stations(self, s: float, arcs: Array) -> Array:
        """The s at these distances along the line from s [m]."""
        lap, length = self._track.length, self._arc[-1]
        laps, arcs = np.divmod(np.interp(s % lap, self._grid, self._arc) + arcs, length)
        return np.asarray((s // lap + laps) * lap + np.interp(arcs, self._arc, self._grid))

    def at(self, s: Array, limits: Limits) -> Array:
        """Rows of e_y [m], course [rad], curvature [1/m] and speed [m/s].

        The course is the direction of travel, less the track's. The speed is the highest from
        which a car with these limits makes every corner ahead.
        """
        rows, nominal = between(self._tables[:4], s / self._grid[1]), self._nominal
        brakes = limits.straight_braking / nominal.straight_braking
        share = min(limits.lateral / nominal.lateral, brakes / CAR_TUNING.counted_on, 1.0)
        rows[3] = np.sqrt(share / rows[3])
        return rows

    @property
    def haste(self) -> float:
        """From 0, while the drivable line's corners allow the target, to 1 at `FULL_BLEND`."""
        excess = self._target / self._slowest_corner - 1.0
        return min(max(excess / (FULL_BLEND - 1.0), 0.0), 1.0)

    @property
    def cruising_speed(self) -> float:
        """What to aim for on a straight, so as not to pass the target out of a corner [m/s]."""
        return self._target * (1.0 - IN_HAND * self.haste)

    def template(self, s: Array) -> Array:
        """How a car that races would drive: rows of e_y [m], de_y/ds and speed [m/s]."""
        if self._template is None:
            line, top = self._least_curvature(), max(self._target, self._nominal.walking_speed)
            slope = (np.roll(line.e_y, -1) - np.roll(line.e_y, 1)) / (2.0 * self._grid[1])
            self._template = np.array([line.e_y, slope, np.minimum(line.speed, top)])
        return between(self._template, s / self._grid[1])

    def _take(self, tables: Array) -> None:
        self._tables, self._arc = tables, np.append(0.0, tables[4].cumsum())

    def _head_for(self, offsets: Array) -> None:
        """The tables are the shape, 1/v² and the lengths, all linear in a blend of lines."""
        speeds = racing_line.safe_speeds(
            self._track, self._vehicle, self._limits, offsets, self._cap
        )
        shape = shape_of(self._track, self._vehicle, offsets)
        self._goal = np.array(
            [offsets, shape.heading, shape.curvature, speeds**-2.0, shape.lengths]
        )
        self.top_speed = float(speeds.max())
        self._steps_left = self._change_steps if self._under_way else 0

    def _offsets_for(self, target_speed: float) -> Array:
        """The best line that there is now. In real time, it starts the search for a better one."""
        self.close()
        drivable, haste = self.drivable.e_y, self.haste
        if not haste:
            return drivable
        request = self._track, self._vehicle, replace(self._limits, top_speed=target_speed)
        if self._wants_fastest and self._realtime:
            self._search = Search(*request)
        elif self._wants_fastest:
            try:
                return racing_line.fastest_line(*request).e_y
            except SolveError as error:
                _log.warning("There is no minimum-time line: %s", error)
        return drivable + haste * (self._least_curvature().e_y - drivable)

    def _least_curvature(self) -> racing_line.Line:
        """The line of least curvature, which is made once."""
        if self._least_curved is None:
            try:
                line = racing_line.least_curvature_line(
                    self._track, self._vehicle, self._limits, SHORT_CUT * self._vehicle.length
                )
            except SolveError as error:
                _log.warning("There is no line of least curvature: %s", error)
                line = self.drivable
            self._least_curved = line
        return self._least_curved


def line_limits(vehicle: Vehicle, settings: Settings) -> LineLimits:
    """The limits of the controller's lines, with no top speed. No live setting is among them."""
    limits = Limits.of(vehicle, settings)
    return LineLimits(
        lateral=limits.lateral,
        acceleration=limits.acceleration,
        braking=limits.straight_braking,
        envelope=limits.envelope._replace(radius=CAR_TUNING.counted_on * limits.envelope.radius),
        room=settings.line_margin * vehicle.width,
        room_per_speed=Margins.of(vehicle, settings).per_speed,
        steering_rate_share=CAR_TUNING.steering_rate_share,
    )


def drivable_line(
    track: Track, vehicle: Vehicle, settings: Settings, raceline: Raceline | None
) -> racing_line.Line:
    """The line for low speeds, or an `InputError` that names a corner that is too tight."""
    least_room = min(settings.margin, settings.line_margin / 2.0) * vehicle.width
    limits = replace(line_limits(vehicle, settings), least_room=least_room)
    try:
        return racing_line.drivable_line(track, vehicle, limits, raceline)
    except SolveError as error:
        _log.warning("Following the reference line, as no other was found: %s", error)
        return racing_line.line_through(track, vehicle, limits, np.zeros(len(track.s)))
