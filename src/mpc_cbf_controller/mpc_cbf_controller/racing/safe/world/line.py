"""The line to follow on a clear track, and the speed that fits it."""

import math
from dataclasses import replace

import numpy as np

import racing_line
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.candidates import Candidates
from mpc_cbf_controller.racing.settings import Settings
from racing_line.profile import shape_of
from track_description import Raceline, Track
from vehicle_model import Vehicle
from vehicle_model.estimation.floor import between
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.tuning import CAR_TUNING

IN_HAND = 0.0125
"""The share of `target_speed` left for the error in the tyres' drag, where corners are hard."""


class CurrentLine:
    """The best of the `Candidates`, as tables. It changes over to a new one gradually."""

    def __init__(
        self,
        track: Track,
        vehicle: Vehicle,
        settings: Settings,
        raceline: Raceline | None = None,
        realtime: bool = False,
    ) -> None:
        self._track, self._vehicle, nominal = track, vehicle, Limits.of(vehicle, settings)
        self._candidates = Candidates(track, vehicle, settings, raceline, realtime)
        self._grid, self._walking = np.append(track.s, track.length), nominal.walking_speed
        self._change_steps = math.ceil(nominal.foresight / 3.0 * settings.rate)
        self._template: Array | None = None
        self._tables = np.empty(0)
        self.reset()
        self.aim_for(settings, raceline)
        self.reset()

    def reset(self) -> None:
        """Take the next step's line at once, with no change-over."""
        self._steps_left, self._under_way = 0, False

    def close(self) -> None:
        """End any search for a line."""
        self._candidates.close()

    def aim_for(self, settings: Settings, raceline: Raceline | None = None) -> None:
        """Fit the line and its speeds to the settings. Each call is one step of a change-over."""
        if self._candidates.update(settings, raceline):
            self._template = None
            self._head_for(self._candidates.offsets())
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

    def at(self, s: Array, limits: Limits, lateral: Array | float) -> Array:
        """Rows of e_y [m], course [rad], curvature [1/m] and two speeds [m/s].

        The course is the direction of travel, less the track's. The first speed is the highest from
        which a car that corners at ``lateral`` [m/s²] makes every corner ahead. The second is its
        speed on a flying lap.
        """
        rows, made_for = between(self._tables[:5], s / self._grid[1]), self._candidates.limits
        brakes = limits.straight_braking / made_for.braking / CAR_TUNING.counted_on
        lateral = lateral if brakes >= 1.0 else np.minimum(lateral, brakes * made_for.lateral)
        rows[3:] = np.sqrt(lateral / rows[3:])
        return rows

    def cap(self, s: Array) -> Array | float:
        """`cruising_speed`, or a raceline's speed where that is to be kept to [m/s]."""
        cap, cruising = self._candidates.cap, max(self.cruising_speed, 1e-3)
        if isinstance(cap, float):
            return cruising
        return np.asarray(np.minimum(between(cap[None], s / self._grid[1])[0], cruising))

    @property
    def haste(self) -> float:
        """From 0, while no corner holds the car back, to 1 when it races."""
        return self._candidates.haste

    @property
    def cruising_speed(self) -> float:
        """What to aim for on a straight, so as not to pass the target out of a corner [m/s]."""
        return self._candidates.target * (1.0 - IN_HAND * self.haste)

    def template(self, s: Array) -> Array:
        """How a car that races would drive: rows of e_y [m], de_y/ds and speed [m/s]."""
        if self._template is None:
            line, top = self._candidates.least_curved(), max(self._candidates.target, self._walking)
            slope = (np.roll(line.e_y, -1) - np.roll(line.e_y, 1)) / (2.0 * self._grid[1])
            self._template = np.array([line.e_y, slope, np.minimum(line.speed, top)])
        return between(self._template, s / self._grid[1])

    def _take(self, tables: Array) -> None:
        self._tables, self._arc = tables, np.append(0.0, tables[5].cumsum())

    def _head_for(self, offsets: Array) -> None:
        """The tables are the shape, each lateral/v² and the lengths: all linear in a blend."""
        track, vehicle, chosen = self._track, self._vehicle, self._candidates
        limits, shape = chosen.limits, shape_of(track, vehicle, offsets)
        safe = racing_line.safe_speeds(track, vehicle, limits, offsets, chosen.cap)
        flying = replace(limits, top_speed=max(chosen.target, self._walking))
        lap = racing_line.line_through(track, vehicle, flying, offsets, chosen.cap).speed
        bends = limits.lateral / np.array([safe, lap]) ** 2
        self._goal = np.array([offsets, shape.heading, shape.curvature, *bends, shape.lengths])
        self.top_speed = float(safe.max())
        self._steps_left = self._change_steps if self._under_way else 0
