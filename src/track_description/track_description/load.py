"""Load a track by name or from a file."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from track_description.build import build_track
from track_description.built_in import LAYOUTS
from track_description.layout import Layout
from track_description.text import read_text
from track_description.track import Track


def load_track(
    name_or_path: str | os.PathLike[str], *, scale: float = 1.0, width: float | None = None
) -> Track:
    """A built-in track, or the one in a centreline file."""
    if str(name_or_path) in LAYOUTS:
        layout = LAYOUTS[str(name_or_path)]()
    else:
        rows = np.loadtxt(read_text(name_or_path).splitlines(), delimiter=",")
        layout = Layout(rows[:, :2], rows[:, 3], rows[:, 2])
    return build_track(Path(name_or_path).stem, layout.scaled(scale))
