"""race.png: the whole race, close-ups of its tightest moments, and the speed."""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from racing_tools.report import differences, facts, palette
from racing_tools.report.events import EventKind
from racing_tools.report.run import Run
from racing_tools.report.scene import BAND_OPACITY, Scene, close_up_width, plain

INCHES = 12.0, 8.0
DPI = 110
CLOSE_UPS = 3
LONGEST_LABEL = 48
LONGEST_TITLE = 115  # characters that fit at full size
LEGEND_COLUMNS = 4  # for an overlay
LEGEND_ROW = 8  # entries, for one run
# Left, bottom, width and height, as shares of the figure.
OVERVIEW = 0.02, 0.27, 0.6, 0.625
CLOSE_UP_COLUMN = 0.64, 0.27, 0.34, 0.66
SPEED = 0.06, 0.065, 0.92, 0.13
CAPTION = 0.035
CALLOUT: dict[str, Any] = {
    "xytext": (22, 14),
    "textcoords": "offset points",
    "fontsize": 9,
    "bbox": {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": palette.MUTED},
    "arrowprops": {"arrowstyle": "-", "color": palette.MUTED},
    "zorder": 20,
}


def picture(runs: Sequence[Run], signature: str) -> bytes:
    """Return the PNG file, which names `signature` as the software that made it."""
    figure, first = Figure(figsize=INCHES, dpi=DPI), runs[0]
    moments = _moments(first)
    overview = figure.add_axes(OVERVIEW)
    Scene(overview, runs).show(moments[0][0], path_until=max(run.end for run in runs))
    overview.set_title(f"The whole path, and the cars at {moments[0][0]:.1f} s", fontsize=10)
    left, bottom, width, height = CLOSE_UP_COLUMN
    height /= len(moments)
    for row, (t, text) in enumerate(moments, start=1):
        axes = figure.add_axes(
            (left, bottom + (len(moments) - row) * height, width, height - CAPTION)
        )
        scene = Scene(axes, runs)
        scene.follow(t, close_up_width(first))
        scene.show(t)
        axes.set_title(plain(f"{row}.  {t:.1f} s: {text:.{LONGEST_LABEL}}"), fontsize=10)
        overview.annotate(str(row), first.ego.pose(t)[:2], **CALLOUT)
    _plot_speed(figure.add_axes(SPEED), runs)
    title = _title(runs)
    figure.suptitle(plain(title), fontsize=13 * min(1, LONGEST_TITLE / len(title)), y=0.975)
    add_legend(figure, runs, height=0.233, fontsize=9)
    labels = differences.labels(runs)
    if listed := len(runs) > 1 and max(map(len, labels)) > LONGEST_LABEL:
        _list_labels(figure, labels)
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A name in a script the font lacks.
        extent = "tight" if listed else None
        figure.savefig(file, format="png", metadata={"Software": signature}, bbox_inches=extent)
    return file.getvalue()


def _moments(run: Run) -> list[tuple[float, str]]:
    """Choose the faults first, then the closest approaches. A lone car shows its tightest turn."""
    moments = [(e.t, e.text) for e in run.events if e.kind in (EventKind.CONTACT, EventKind.WALL)]
    moments += [((e.t + e.end) / 2, "stuck") for e in run.events if e.kind is EventKind.STUCK]
    approaches = sorted(
        (distance.min(), float(t[distance.argmin()]), name)
        for name, (t, distance) in run.distances.items()
    )
    moments += [
        (t, f"{least:.2f} m from {name}") for least, t, name in approaches if 0 < least < np.inf
    ]
    tightest = np.argmax(abs(run.track.curvature(run.ego.s)))
    return sorted(moments[:CLOSE_UPS]) or [(float(run.ego.t[tightest]), "the tightest turn")]


def _title(runs: Sequence[Run]) -> str:
    track = f"{runs[0].track.name:.{LONGEST_LABEL}}"
    if len(runs) > 1:
        return f"{len(runs)} runs on {track}"
    figures = facts.figures(runs[0])
    keys = "Winner", "Time", "Laps", "Overtakes", "Boxes passed", "Contacts", "Walls touched"
    words = [f"{key.lower()} {figures[key]}" for key in keys if figures[key] != facts.UNKNOWN]
    stuck = ["stuck"] * any(event.kind is EventKind.STUCK for event in runs[0].events)
    return f"{track}: {', '.join(stuck + words)}"


def add_legend(figure: Figure, runs: Sequence[Run], height: float, fontsize: float) -> None:
    """Explain a `Scene`'s colours, at a `height` that is a share of the figure's."""
    names = differences.labels(runs) if len(runs) > 1 else ["ego"]
    if max(map(len, names)) > LONGEST_LABEL:
        names = differences.names(runs)
    cars = [*zip(names, palette.RUNS, strict=False), ("opponents", palette.OPPONENT)]
    first = runs[0]
    cars += [("retired", palette.RETIRED)] * bool(first.verdict and first.verdict.retirements)
    cars += [("obstacles", palette.OBSTACLE)] * bool(first.obstacles)
    grips = "/".join(dict.fromkeys(f"{patch.grip_scale:g}" for patch in first.grip_patches))
    cars += [(f"grip × {grips}", palette.PATCH)] * bool(grips)
    lines = [("closed-loop path", palette.PATH)] * (len(runs) == 1)
    lines += [("prediction", palette.PREDICTION), ("barrier h = 0", palette.OUTLINE)]
    lines += [("track boundary", palette.WALL)] * (len(runs) == 1)
    sketched = any(step.forecasts or step.corridor for step in runs[0].steps)
    bands = [("forecast", palette.FORECAST), ("corridor", palette.CORRIDOR)] * sketched
    # Matplotlib leaves out a label that starts with an underscore: hence the space.
    handles = [
        *(Patch(color=colour, label=plain(f" {name:.{LONGEST_LABEL}}")) for name, colour in cars),
        *(Line2D([], [], color=colour, label=name) for name, colour in lines),
        *(Patch(facecolor=colour, alpha=BAND_OPACITY, label=name) for name, colour in bands),
    ]
    if len(first.track.specks):
        handles.append(Line2D([], [], color=palette.OBSTACLE, marker="x", ls="", label="specks"))
    rows = math.ceil(len(handles) / LEGEND_ROW)
    figure.legend(
        handles=handles,
        loc="center",
        bbox_to_anchor=(0.5, height),
        ncol=math.ceil(len(handles) / rows) if len(runs) == 1 else LEGEND_COLUMNS,
        fontsize=fontsize if len(runs) == 1 else 0.8 * fontsize,
        labelspacing=0.2,
        columnspacing=1.0,
        handlelength=1.5,
        frameon=False,
    )


def _list_labels(figure: Figure, labels: Sequence[str]) -> None:
    """Write them in full below the figure, which grows to hold them."""
    lines = [line for label in labels for line in textwrap.wrap(label, LONGEST_TITLE)]
    figure.text(SPEED[0], 0.0, "\n".join(map(plain, lines)), va="top", fontsize=9)


def _plot_speed(axes: Axes, runs: Sequence[Run]) -> None:
    for run, colour in zip(runs, palette.RUNS, strict=False):
        axes.plot(run.ego.t, run.ego.v_x, color=colour, linewidth=1.2)
        if run.end < max(each.end for each in runs):
            axes.axvline(run.end, color=colour, linestyle="--", linewidth=1.0)
    marks = {
        "fallback": ((EventKind.FALLBACK,), palette.FALLBACK),
        "contact": ((EventKind.CONTACT, EventKind.WALL), palette.CONTACT),
        "stuck": ((EventKind.STUCK,), palette.MUTED),
        "estop or watchdog": ((EventKind.STOP,), palette.STOP),
        "intervention": ((EventKind.INTERVENTION,), palette.INTERVENTION),
    }
    for label, (kinds, colour) in marks.items():
        if spans := [(e.t, e.end - e.t) for e in runs[0].events if e.kind in kinds]:
            span = axes.get_xaxis_transform()
            axes.broken_barh(spans, (0, 1), transform=span, color=colour, alpha=0.5, label=label)
    if axes.collections:
        axes.legend(loc="lower right", ncol=len(marks), fontsize=8)
    axes.set(xlabel="time (s)", ylabel="speed (m/s)")
    axes.set_ylim(bottom=min(0.0, axes.get_ylim()[0]), top=1.1 * axes.get_ylim()[1])
    axes.margins(x=0)
    axes.grid(color=palette.ROAD)
    axes.set_axisbelow(True)
