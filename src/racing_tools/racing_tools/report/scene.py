"""The track and the cars from above, for the picture and the animation."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba

from racing_tools.records.bands import filled_in
from racing_tools.report import palette
from racing_tools.report.run import Array, CarTrace, Run
from track_description import Track
from vehicle_sim.obstacles import in_place
from vehicle_sim.rectangles import Size
from vehicle_sim.scenario import GripPatch

CLOSE_UP_CARS = 9.0
"""A close-up is at least this many car lengths wide."""

CLOSE_UP_SECONDS = 2.5
"""It also spans the distance covered in this time at the run's top speed."""

LEAST_CAR = 0.018
"""A car is drawn at least this long, as a share of the view, to be seen on a large track."""

BORDER = 0.03
BAND_OPACITY = 0.25
ENDED_OPACITY = 0.3  # of the ego of a run that is over
PATCH_POINTS = 100  # along each side
_CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2


def plain(text: str) -> str:
    """Return a user's text such that Matplotlib draws it as it is, not as mathematics."""
    return "".join(c if c.isprintable() else "?" for c in text).replace("$", r"\$")


def close_up_width(run: Run) -> float:
    """Return the width (m) of a view that follows the ego."""
    return float(max(CLOSE_UP_CARS * run.ego.size[0], CLOSE_UP_SECONDS * abs(run.ego.v_x).max()))


def in_map(track: Track, line: Array) -> Array:
    """Convert rows of (s, e_y) to rows of (x, y)."""
    x, y, _ = track.to_cartesian(*line.T)
    return np.column_stack([x, y])


def patch_outline(track: Track, patch: GripPatch) -> Array:
    """Return the edge of a stretch of floor, as rows of (x, y)."""
    span = patch.end - patch.start
    s = patch.start + np.linspace(0, span % track.length if span < 0 else span, PATCH_POINTS)
    sides = np.column_stack([s, track.left(s)]), np.column_stack([s, -track.right(s)])[::-1]
    return in_map(track, np.vstack(sides))


class Scene:
    """Draws runs on one track into axes. All but the egos and their paths is the first run's."""

    def __init__(self, axes: Axes, runs: Sequence[Run], line_width: float = 1.4) -> None:
        self._axes, self._runs = axes, runs
        track = runs[0].track
        walls = [np.vstack([wall, wall[:1]]) for wall in (track.left_wall, track.right_wall)]
        axes.fill(*np.vstack([walls[0], walls[1][::-1]]).T, color=palette.ROAD, linewidth=0)
        for patch in runs[0].grip_patches:
            axes.fill(*patch_outline(track, patch).T, color=palette.PATCH, linewidth=0)
        colours = palette.RUNS[: len(runs)]
        path_colours = colours if len(runs) > 1 else palette.PATH
        self._outlines = LineCollection([], colors=palette.OUTLINE, linewidths=0.7 * line_width)
        self._paths = LineCollection([], colors=path_colours, linewidths=line_width)
        self._opponents = PolyCollection([])
        self._obstacles = PolyCollection([], color=palette.OBSTACLE, linewidths=0.5)
        self._egos = PolyCollection([])
        self._predictions = LineCollection([], colors=palette.PREDICTION, linewidths=2 * line_width)
        boundary = LineCollection(walls, colors=palette.WALL, linewidths=line_width)
        self._bands = [
            PolyCollection([], facecolors=colour, alpha=BAND_OPACITY)
            for colour in (palette.CORRIDOR, palette.FORECAST)
        ]
        lines = boundary, self._outlines, self._paths, self._predictions
        bodies = self._obstacles, self._opponents, self._egos
        for order, layer in enumerate((*self._bands, *lines, *bodies), start=2):
            layer.set_zorder(order)
            axes.add_collection(layer, autolim=False)
        axes.plot(*track.specks.T, "x", color=palette.OBSTACLE, markersize=5, zorder=order)
        axes.set(xticks=[], yticks=[])
        for spine in axes.spines.values():
            spine.set(color=palette.MUTED, linewidth=0.5)
        corners = np.vstack(walls).min(axis=0), np.vstack(walls).max(axis=0)
        self._look_at(np.mean(corners, axis=0), np.ptp(corners, axis=0) * (1 + 2 * BORDER))

    def follow(self, t: float, width: float) -> None:
        """Centre a view at least `width` (m) wide on the first run's ego."""
        x, y, _ = self._runs[0].ego.pose(t)
        self._look_at(np.array([x, y]), np.array([width, 0.7 * width]))

    def show(self, t: float, path_until: float | None = None) -> None:
        """Draw the instant `t`, with each ego's path so far or up to `path_until`."""
        paths, predictions = [], []
        for run in self._runs:
            rows = np.searchsorted(run.ego.t, t if path_until is None else path_until, "right")
            paths.append(np.column_stack([run.ego.x[:rows], run.ego.y[:rows]]))
            if step := run.step_at(t):
                predictions.append(in_map(run.track, step.prediction))
        first = self._runs[0]
        step = first.step_at(t)
        outlines, *bands = (step.outlines, step.corridor, step.forecasts) if step else ((), (), ())
        self._paths.set_segments(paths)
        self._predictions.set_segments(predictions)
        self._outlines.set_segments([in_map(first.track, line) for line in outlines])
        for layer, lines in zip(self._bands, bands, strict=True):
            layer.set_verts([in_map(first.track, filled_in(line)) for line in lines if len(line)])
        self._egos.set_verts([self._corners(run.ego, t) for run in self._runs])
        fading = (ENDED_OPACITY if t > run.end else 1.0 for run in self._runs)
        self._egos.set_facecolor([*map(to_rgba, palette.RUNS, fading)])
        cars = [car for car in first.opponents if car.in_view(t)]
        self._opponents.set_verts([self._corners(car, t) for car in cars])
        out = [t >= first.retired_at(car.name) for car in cars]
        self._opponents.set_facecolor([palette.RETIRED if o else palette.OPPONENT for o in out])
        boxes = in_place(first.obstacles, t)
        self._obstacles.set_verts([_rectangle(box.pose, box.size) for box in boxes])

    def _corners(self, car: CarTrace, t: float) -> Array:
        length, width = car.size
        growth = max(1.0, LEAST_CAR * np.ptp(self._axes.get_xlim()) / length)
        return _rectangle(car.pose(t), (growth * length, growth * width))

    def _look_at(self, centre: Array, extent: Array) -> None:
        """Show at least `extent` (m), at one scale in x and y."""
        pixels = self._axes.bbox.size
        half = pixels * (extent / pixels).max() / 2
        x_limits, y_limits = zip(centre - half, centre + half, strict=True)
        self._axes.set(xlim=x_limits, ylim=y_limits)


def _rectangle(pose: tuple[float, float, float], size: Size) -> Array:
    (x, y, yaw), (length, width) = pose, size
    corners = x + 1j * y + np.exp(1j * yaw) * (length * _CORNERS.real + 1j * width * _CORNERS.imag)
    return np.column_stack([corners.real, corners.imag])
