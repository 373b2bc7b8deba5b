"""A way to a stop, as a table over s: a path to follow, and when to brake on it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from racing_common.buffered import Array
from vehicle_model import Command, Vehicle
from vehicle_model.control import Control
from vehicle_model.estimation.estimator import EgoEstimate
from vehicle_model.prediction import FORWARD, SUBSTEPS, Response
from vehicle_model.state import Scalar
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.road import Road
from vehicle_model.stopping.situation import Situation

TAIL_SAMPLES = 48
TAIL_LENGTH = 1.5
"""Of the table beyond the plan, in stopping distances."""
TYRE_SOFTENING = 0.85
"""The tyres' stiffness in a hard corner, as a share of that at zero slip."""


class Columns(NamedTuple):
    """The columns of a path's table."""

    track_curvature: Scalar
    """[1/m]"""
    curvature: Scalar
    """The car's own: its yaw rate over its speed [1/m]."""
    e_y: Scalar
    """[m]"""
    heading: Scalar
    """e_psi, less the `slip` [rad]."""
    floor: Scalar
    """The share of the usual grip."""


class StopPath(NamedTuple):
    """Drive for a number of ticks, and then brake."""

    start: float
    """The time of the first tick [s]."""
    tick: float
    """[s]"""
    accelerations: Array
    """One for each tick."""
    steering: float | None
    """The command of the first tick, if that is a plan's and not the stop law's [rad]."""
    origin: float
    spacing: float
    table: Array
    """Rows of `Columns`, from the s of ``origin`` at that spacing."""
    gear: int = FORWARD
    steered: bool = True
    """If false, the steering is held and only the table's track curvature counts."""

    @property
    def duration(self) -> float:
        """Until braking begins [s]."""
        return len(self.accelerations) * self.tick

    def ticks_until(self, time: float) -> int:
        """The number of accelerations that are over at ``time``."""
        return max(round((time - self.start) / self.tick), 0)

    def braking_after(self, time: float) -> "StopPath":
        """The same path, with braking from ``time``."""
        return self._replace(accelerations=self.accelerations[: self.ticks_until(time)])


def slip(vehicle: Vehicle, response: Response, speed: Scalar, curvature: Scalar) -> Scalar:
    """The angle by which the body points into a steady corner, as its tyres slip [rad]."""
    return speed**2 * curvature / (TYRE_SOFTENING * response.stiffness * vehicle.lateral_damping)


class PathMaker:
    """Makes the paths of one controller, whose tables all have the same size."""

    def __init__(self, road: Road, settings: Control) -> None:
        self._road = road
        self.samples = 2 * SUBSTEPS * settings.steps + TAIL_SAMPLES
        self._fractions = np.linspace(0.0, 1.0, self.samples)
        periods = max(math.floor(settings.time_step * settings.rate + 1e-9), 1)
        self.tick = periods / settings.rate
        """A whole number of control periods, so that a stop begins when a command can [s]."""

    def swerves(self, situation: Situation, path: StopPath) -> Iterator[StopPath]:
        """The same path a car's width to each side, as far as the walls allow."""
        grid, columns = self._places(path), Columns(*path.table.T)
        for side in 1.0, -1.0:
            e_y = self._inside(situation, grid, columns.e_y + side * situation.limits.vehicle.width)
            e_y = side * np.maximum(side * e_y, side * columns.e_y)
            yield path._replace(table=np.array(columns._replace(e_y=e_y)).T)

    def lane(self, situation: Situation, further: float = 0.0) -> StopPath:
        """Brake at once, and hold the present offset as far as the walls allow.

        Its table goes ``further`` than that needs, for a caller that puts off the braking [m].
        """
        ego, x, vehicle = situation.ego, situation.ego.state, situation.limits.vehicle
        grid = self._grid(situation.limits, x.s, x.s + further, x.v_x)
        lane = self._inside(situation, grid + vehicle.length, x.e_y)
        bend = self._road.curvature(grid)
        curvature = bend / self._road.stretch(grid, lane)
        table = np.array(
            Columns(bend, curvature, lane, -vehicle.l_r * curvature, ego.floor.at(grid))
        ).T
        return self._path(ego, np.empty(0), None, grid, table)

    def through(self, lane: StopPath, s: Array, e_y: Array) -> StopPath:
        """The same stop, but through these places for as far as they go."""
        road, vehicle, grid = self._road, self._road.vehicle, self._places(lane)
        onward = np.diff(np.maximum.accumulate(s), prepend=-np.inf) > vehicle.length / 20.0
        if onward.sum() < 3:
            return lane
        s, e_y = s[onward] - s[0] + grid[0] + road.track.ahead(grid[0], s[0]), e_y[onward]
        chords = np.diff(road.frame(s, e_y)[0])
        courses = np.unwrap(np.angle(chords))
        bend = np.interp(grid, s[1:-1], 2 * np.diff(courses) / (abs(chords[1:]) + abs(chords[:-1])))
        course = np.exp(1j * np.interp(grid, (s[1:] + s[:-1]) / 2.0, courses))
        columns = Columns(*lane.table.T)._replace(
            curvature=bend,
            e_y=np.interp(grid, s, e_y),
            heading=np.angle(course / road.frame(grid, 0.0)[1]) - vehicle.l_r * bend,
        )
        covered = (s[0] - vehicle.length < grid) & (grid < s[-1])
        return lane._replace(table=np.where(covered, columns, lane.table.T).T.copy())

    def arc(self, situation: Situation, gear: int, command: Command | None) -> StopPath:
        """At a walk and at any heading: one tick of any command, and then brake on that arc."""
        ego, limits = situation.ego, situation.limits
        speed = abs(ego.state.v_x) + limits.acceleration * self.tick
        span = TAIL_LENGTH * limits.stopping_distance(speed, self.tick)
        grid = ego.state.s + span * (2.0 * self._fractions - 1.0)
        unused = np.zeros((3, self.samples))
        table = np.array([self._road.track.curvature(grid), *unused, ego.floor.at(grid)]).T
        accelerations = np.array([command.acceleration] if command else [])
        path = self._path(
            ego, accelerations, command.steering_angle if command else None, grid, table
        )
        return path._replace(gear=gear, steered=False)

    def _places(self, path: StopPath) -> Array:
        return path.origin + path.spacing * np.arange(self.samples)

    def _inside(self, situation: Situation, s: Array, e_y: Array | float) -> Array:
        """The nearest offsets that keep the margin from the walls."""
        right, left = self._road.room(s)
        body = situation.limits.vehicle.width / 2.0 + situation.margins.planned(
            situation.ego.state.v_x
        )
        body = np.minimum(body, (left + right) / 2.0)
        return np.clip(e_y, body - right, left - body)

    def _grid(self, limits: Limits, start: float, end: float, speed: float) -> Array:
        """From ``start``, to well beyond a stop from ``speed`` that begins at ``end``."""
        tail = TAIL_LENGTH * limits.stopping_distance(abs(speed), self.tick) + limits.vehicle.length
        return start + (end - start + tail) * self._fractions

    def _path(
        self,
        ego: EgoEstimate,
        accelerations: Array,
        steering: float | None,
        grid: Array,
        table: Array,
    ) -> StopPath:
        return StopPath(
            ego.now, self.tick, accelerations, steering, grid[0], grid[1] - grid[0], table
        )
