"""A race as a GIF: the whole track, and beside it a view that follows the ego."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image
from tqdm import tqdm

from racing_common import InputError
from racing_tools.report import palette
from racing_tools.report.differences import names
from racing_tools.report.events import EventKind
from racing_tools.report.picture import add_legend
from racing_tools.report.run import Run
from racing_tools.report.scene import Scene, close_up_width, plain

INCHES = 8.4, 4.4
DPI = 100
FRAME = 0.06
"""A frame lasts this long (s). The format counts in hundredths."""
USUAL_FRAMES = 250
"""Unless a speed is given, a race plays fast enough to need no more frames than this."""
MAX_FRAMES = 2000
SHADES = 4
"""Each colour has this many blends with the background, for smooth edges in a small file."""
NO_DITHER: Any = 0  # Pillow 9.0 has no name for it that later versions keep.
# Left, bottom, width and height, as shares of the figure.
OVERVIEW = 0.005, 0.09, 0.49, 0.84
CLOSE_UP = 0.505, 0.09, 0.49, 0.84
EXPLANATION = 0.985, 0.91
NEWS = 0.015, 0.91
NEWS_SHOWN = 3.0  # s of the race
WIN_SHOWN = 2.0  # s for which the GIF rests on a race's last frame, if it has a winner


def frame_times(
    runs: Sequence[Run], start: float | None, end: float | None, speed: float | None
) -> list[float]:
    """Return the race's time (s) in each frame, from the options of `mpc-cbf report`."""
    first, last = min(run.start for run in runs), max(run.end for run in runs)
    start, end = first if start is None else start, last if end is None else end
    if not first <= start <= min(end, last):
        raise InputError(
            f"--start is {start:g} and --end is {end:g}; the start must come first, "
            f"and be within the race: from {first:g} to {last:g} s"
        )
    span = min(end, last) - start
    if speed is None:
        speed = max(1, math.ceil(span / FRAME / USUAL_FRAMES))
    slowest = span / FRAME / MAX_FRAMES
    if not slowest < speed < math.inf:
        raise InputError(
            f"--speed is {speed:g}; it must be above {slowest:.3g}, since a GIF has at most "
            f"{MAX_FRAMES} frames. For slow motion, choose a part with --start and --end"
        )
    times = [start + n * speed * FRAME for n in range(int(span / (speed * FRAME)) + 1)]
    if end >= last and _is_won(runs[0]):
        times[-1] = last
    return times


def animation(runs: Sequence[Run], times: Sequence[float]) -> bytes:
    """Return the GIF file, with a frame for each of `times`."""
    figure = Figure(figsize=INCHES, dpi=DPI)
    canvas = FigureCanvasAgg(figure)
    overview, close_up = (Scene(figure.add_axes(place), runs) for place in (OVERVIEW, CLOSE_UP))
    caption = figure.suptitle("", y=0.985, family="monospace", fontsize=10)
    why = figure.text(*EXPLANATION, "", ha="right", va="top", fontsize=9, backgroundcolor="white")
    news = figure.text(*NEWS, "", va="top", fontsize=9, weight="bold", backgroundcolor="white")
    add_legend(figure, runs, height=0.045, fontsize=8)
    colours, width = _colour_table(len(runs)), close_up_width(runs[0])

    def frame(t: float) -> Image.Image:
        close_up.follow(t, width)
        for scene in (overview, close_up):
            scene.show(t)
        speed = np.interp(t, runs[0].ego.t, runs[0].ego.v_x)
        caption.set_text(f"t = {t:4.1f} s    speed = {speed:4.2f} m/s")
        step = runs[0].step_at(t)
        why.set_text(plain(step.explanation) if step else "")
        ended = [
            f"{name} has ended" for name, run in zip(names(runs), runs, strict=True) if t > run.end
        ]
        news.set_text("\n".join(map(plain, filter(None, [_news(runs[0], t), *ended]))))
        canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        return image.quantize(palette=colours, dither=NO_DITHER)

    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A name in a script the font lacks.
        frames = map(frame, tqdm(times, "Drawing", unit="frame", leave=False, disable=None))
        durations = [1000 * FRAME] * len(times)
        if _is_won(runs[0]) and times[-1] >= runs[0].end:
            durations[-1] = 1000 * WIN_SHOWN
        next(frames).save(
            file, "GIF", save_all=True, append_images=frames, duration=durations, loop=0
        )
    return file.getvalue()


def _is_won(run: Run) -> bool:
    return bool(run.verdict and run.verdict.winner)


def _news(run: Run, t: float) -> str:
    """Return the latest win, retirement or lifting of an obstacle, while it is fresh."""
    events = (event for event in reversed(run.events) if event.kind is EventKind.NEWS)
    return next((event.text for event in events if 0 <= t - event.t < NEWS_SHOWN), "")


def _colour_table(runs: int) -> Image.Image:
    inks = palette.OPPONENT, palette.PATH, palette.PREDICTION, palette.WALL, palette.OUTLINE
    road = np.array(to_rgb(palette.ROAD))
    colours = [np.ones(3), road]
    bands = palette.FORECAST, palette.CORRIDOR, palette.PATCH
    greys = palette.MUTED, palette.OBSTACLE, palette.RETIRED
    for ink in (*inks, *bands, *greys, *palette.RUNS[:runs]):
        colours += list(np.linspace(to_rgb(ink), road, SHADES, endpoint=False))
    table = Image.new("P", (1, 1))
    table.putpalette(np.rint(255 * np.array(colours)).astype(np.uint8).tobytes())
    return table
