"""A track on one page: its map, its tightest corner, its curvature and its room."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from track_description import OccupancyGrid, Raceline, Track

WALL, ROAD, CENTRELINE = "#222222", "#dce6f0", "#8a8a8a"
REFERENCE, RACELINE = "#1f6fd0", "#e0661a"
MAP_WALL = "#d62728"
MAP_MARGIN = 0.08  # Share of the track's extent.
MOST_LOOPS = 10
CLOSE_UP = 2.5  # Track widths shown on each side of the tightest corner.


def draw_track(
    track: Track, raceline: Raceline | None = None, occupancy: OccupancyGrid | None = None
) -> Figure:
    """The figure, ready to save, over the map if there is one. It needs no display."""
    figure = Figure(figsize=(13, 8), dpi=120, constrained_layout=True)
    grid = figure.add_gridspec(4, 5)
    whole, corner = figure.add_subplot(grid[:, :3]), figure.add_subplot(grid[:2, 3:])
    bends, room = figure.add_subplot(grid[2, 3:]), figure.add_subplot(grid[3, 3:])
    s = track.s

    _draw_map(whole, track, raceline, line_width=0.8, occupancy=occupancy)
    _mark_distances(whole, track)
    # Between dollar signs, Matplotlib would read a file's name as mathematics.
    name = track.name.encode(errors="replace").decode().replace("$", r"\$")
    whole.set(title=f"{name}: {track.length:.2f} m", xlabel="x (m)", ylabel="y (m)")
    whole.set_aspect("equal", adjustable="datalim")
    whole.legend(fontsize="small", ncol=3, loc="upper center", bbox_to_anchor=(0.5, -0.06))

    tightest = float(s[np.argmax(abs(track.curvature(s)))])
    x, y, _ = track.to_cartesian(tightest)
    reach = CLOSE_UP * (track.left(tightest) + track.right(tightest))
    _draw_map(corner, track, raceline, line_width=1.4, occupancy=occupancy)
    corner.set(xlim=(x - 1.3 * reach, x + 1.3 * reach), ylim=(y - reach, y + reach), aspect="equal")
    corner.set_title(
        f"Tightest corner: radius {1 / abs(track.curvature(tightest)):.2f} m "
        f"at s = {tightest:.1f} m"
    )

    bends.plot(s, track.curvature(s), color=REFERENCE, linewidth=1)
    bends.set(ylabel="curvature (1/m)", xlim=(0, track.length))
    if raceline is not None:
        speeds = bends.twinx()
        speeds.plot(raceline.s, raceline.speed, color=RACELINE, linewidth=1)
        speeds.set_ylabel("speed (m/s)", color=RACELINE)
    room.fill_between(s, -track.right(s), track.left(s), facecolor=ROAD, edgecolor=CENTRELINE)
    if raceline is not None:
        room.plot(raceline.s, raceline.e_y, color=RACELINE, linewidth=1)
    room.set(xlabel="s (m)", ylabel="usable $e_y$ (m)", xlim=(0, track.length))
    for axes in (bends, room):
        axes.grid(alpha=0.3)
    return figure


def draw_loops(occupancy: OccupancyGrid, loops: Sequence[np.ndarray]) -> Figure:
    """A map that gave no track, with the middle of each loop that it has."""
    figure = Figure(figsize=(11, 8), dpi=120, constrained_layout=True)
    axes = figure.add_subplot()
    free = np.argwhere(occupancy.free)[:, ::-1].astype(float)
    _draw_pixels(axes, occupancy, occupancy.to_metres(free))
    for loop in loops[:MOST_LOOPS]:
        axes.plot(*np.vstack([loop, loop[:1]]).T, linewidth=1.5)
    title = f"{len(loops)} loop(s). White is free, grey unexplored and black occupied"
    axes.set(title=title, xlabel="x (m)", ylabel="y (m)")
    axes.grid(alpha=0.3)
    return figure


def _draw_pixels(axes: Axes, occupancy: OccupancyGrid, around: np.ndarray) -> None:
    """The part of the map that holds some points, or all of it if there are none."""
    size = np.array(occupancy.free.shape[::-1])
    low, high = np.zeros(2, dtype=int), size
    if len(around):
        pixels = occupancy.to_pixels(around)
        margin = MAP_MARGIN * np.ptp(pixels, axis=0).max() + 1
        ends = [pixels.min(axis=0) - margin, pixels.max(axis=0) + margin]
        low, high = np.clip(ends, 0, size).astype(int)
    part = np.s_[low[1] : high[1], low[0] : high[0]]
    shade = np.where(occupancy.free[part], 1.0, np.where(occupancy.occupied[part], 0.0, 0.8))
    (left, bottom), (right, top) = low, high
    placed = Affine2D().scale(occupancy.resolution).rotate(occupancy.yaw)
    placed = placed.translate(*occupancy.origin)
    image = AxesImage(axes, cmap="gray", origin="lower", extent=(left, right, bottom, top))
    image.set(data=shade, clim=(0, 1), transform=placed + axes.transData, clip_path=axes.patch)
    axes.add_image(image)
    axes.update_datalim(placed.transform(np.array([low, high, (left, top), (right, bottom)])))
    axes.autoscale_view()
    axes.set_aspect("equal")


def _draw_map(
    axes: Axes,
    track: Track,
    raceline: Raceline | None,
    line_width: float,
    occupancy: OccupancyGrid | None,
) -> None:
    def loop(x: np.ndarray, y: np.ndarray, colour: str, label: str, style: str = "-") -> None:
        x, y = np.append(x, x[0]), np.append(y, y[0])
        axes.plot(x, y, style, color=colour, linewidth=line_width, label=label)

    wall, centreline = (WALL, "file's centreline") if occupancy is None else (MAP_WALL, "middle")
    if occupancy is not None:
        _draw_pixels(axes, occupancy, np.vstack([track.left_wall, track.right_wall]))
    s = np.append(track.s, track.length)
    left, right = track.to_cartesian(s, track.left(s)), track.to_cartesian(s, -track.right(s))
    outline = np.hstack([left, np.fliplr(right)])
    axes.fill(outline[0], outline[1], color=ROAD, linewidth=0, label="usable road")
    loop(track.left_wall[:, 0], track.left_wall[:, 1], wall, "walls")
    loop(track.right_wall[:, 0], track.right_wall[:, 1], wall, "")
    loop(track.centreline[:, 0], track.centreline[:, 1], CENTRELINE, centreline, "--")
    loop(*track.to_cartesian(s)[:2], REFERENCE, "reference line")
    if raceline is not None:
        loop(*track.to_cartesian(raceline.s, raceline.e_y)[:2], RACELINE, "raceline")


def _mark_distances(axes: Axes, track: Track) -> None:
    """Arrowheads in the driving direction at round values of s, as the adjustments give them."""
    for s in MaxNLocator(12).tick_values(0.0, track.length):
        if 0 <= s < 0.97 * track.length:
            x, y, yaw = track.to_cartesian(float(s))
            along = np.array([np.cos(yaw), np.sin(yaw)])
            axes.annotate(
                "",
                (x, y),
                tuple(-10 * along),
                textcoords="offset points",
                arrowprops={"arrowstyle": "-|>", "color": REFERENCE, "shrinkA": 0, "shrinkB": 0},
            )
            axes.annotate(
                f"{s:g} m",
                (x, y),
                (22 * along[1], -14 * along[0]),
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize="small",
                color=REFERENCE,
            )
