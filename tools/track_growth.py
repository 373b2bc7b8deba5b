"""Measure how the time and memory of loading a track grow with its size."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from track_description import load_track

POINT_COUNTS = (1_000, 10_000, 50_000)
REPEATS = 3


def write_circuit(path: Path, count: int) -> None:
    """An F1TENTH-sized ring with a bend every 8 m, and a point about every 0.4 m."""
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    radius = 0.05 * count + 2.5 * np.cos(count // 40 * angle)
    rows = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), np.full(count, 2.2)])
    np.savetxt(path, rows, delimiter=",", header="x,y,width")


def main() -> None:
    """Print a row for each size."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ring.csv")
        for count in POINT_COUNTS:
            write_circuit(path, count)
            times = []
            for _ in range(REPEATS):
                start = time.process_time()
                track = load_track(path)
                times.append(time.process_time() - start)
            tracemalloc.start()
            load_track(path)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(f"{count} points, {track.length:.0f} m: {min(times):.2f} s, {peak / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
