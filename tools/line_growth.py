"""Measure how the time to make each line grows with the track, and compare their laps."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

import racing_line
from mpc_cbf_controller.racing import Settings
from mpc_cbf_controller.racing.safe.world.candidates import line_limits
from track_description import Track, load_track
from vehicle_model import Vehicle, load_vehicle

LENGTHS = (100.0, 1000.0)  # m
TOP_SPEED = 8.0  # m/s


def write_circuit(path: Path, length: float) -> None:
    """A ring 2 m wide, with a bend about every 10 m. They differ in depth."""
    angle = np.linspace(0, 2 * np.pi, round(5 * length), endpoint=False)
    waves = round(length / 20)
    depth = 2.5 + np.sin((waves // 2 + 1) * angle)
    points = (0.125 * length + depth * np.cos(waves * angle)) * np.exp(1j * angle)
    points *= length / abs(points - np.roll(points, 1)).sum()
    rows = np.column_stack([points.real, points.imag, np.full(len(points), 2.0)])
    np.savetxt(path, rows, delimiter=",", header="x,y,width")


def measure(track: Track, vehicle: Vehicle) -> float:
    """Print a row for each line. Returns the processor time of the minimum-time line [s]."""
    limits = replace(line_limits(vehicle, Settings()), top_speed=TOP_SPEED)
    makers: list[Callable[..., racing_line.Line]] = [
        racing_line.drivable_line,
        racing_line.least_curvature_line,
        racing_line.minimum_time_line,
    ]
    for make in makers:
        start = time.process_time()
        line = make(track, vehicle, limits)
        taken = time.process_time() - start
        alike = racing_line.line_through(track, vehicle, limits, line.e_y)
        print(
            f"{track.length:5.0f} m  {make.__name__:<21}{taken:6.2f} s to make; "
            f"a lap takes {line.lap_time:6.2f} s, or {alike.lap_time:6.2f} s as a point mass"
        )
    return taken


def main() -> None:
    """Print the rows for each length, and the ratio."""
    with tempfile.TemporaryDirectory() as folder:
        path, times = Path(folder, "ring.csv"), []
        for length in LENGTHS:
            write_circuit(path, length)
            times.append(measure(load_track(path), load_vehicle("f1tenth")))
    print(f"The longer minimum-time line takes {times[1] / times[0]:.1f} times as long to make")


if __name__ == "__main__":
    main()
