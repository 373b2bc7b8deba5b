"""trace.csv: a row for each car at each instant, of the ground truth or of what was observed."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from racing_common.writing import Log
from track_description import Track
from vehicle_model import Car, Command
from vehicle_sim.motion import Motion

RATE = 50
"""Instants a second."""

COLUMNS = "t,car,x,y,yaw,s,e_y,v_x,accel,steer,v_y,yaw_rate,e_psi"
_ROW = "%.2f,%s" + ",%.6f" * (COLUMNS.count(",") - 1) + "\n"


class Trace:
    """Writes whole instants as they happen, so the file is readable however the run ends."""

    def __init__(self, path: Path, names: Sequence[str]) -> None:
        self._names = names
        self._log = Log(path, COLUMNS + "\n")

    def write(self, motion: Motion) -> None:
        """Append those instants of `motion` that fall on the trace's rate."""
        cars = motion.cars
        place = motion.x, motion.y, motion.yaw, cars.s, cars.e_y
        inputs = cars.acceleration, cars.steering_angle
        values = np.stack([*place, cars.v_x, *inputs, cars.v_y, cars.yaw_rate, cars.e_psi], axis=-1)
        due = abs(motion.t * RATE - np.rint(motion.t * RATE)) < 1e-6
        rows = [
            _ROW % (t, name, *row)
            for t, instant in zip(motion.t[due], values[due].tolist(), strict=True)
            for name, row in zip(self._names, instant, strict=True)
        ]
        self._log.append("".join(rows))

    def close(self) -> None:
        """Close the file."""
        self._log.close()


class ObservedTrace:
    """A real car's trace. A car has rows only while it is in view, and they end with its size."""

    def __init__(self, path: Path, track: Track) -> None:
        self._track = track
        self._log = Log(path, f"{COLUMNS},length,width\n")
        self._t = -math.inf
        self._s: dict[str, float] = {}

    def write(self, t: float, ego: Car, command: Command, opponents: Sequence[Car]) -> None:
        """Append the instant `t` (s), unless it is before the start or no later than the last."""
        t = round(t, 4)
        if t < 0.0 or t <= self._t:
            return
        self._t, rows = t, io.StringIO()
        cars = {"ego": ego, **{_cell(car.name): car for car in opponents}}
        for name, car in cars.items():
            v_x, v_y, yaw_rate, e_psi, s, e_y = car.state
            before = self._s.get(name, float(s))
            self._s[name] = s = before + self._track.ahead(before, s)
            inputs = np.nan_to_num(command, posinf=0.0, neginf=0.0) if car is ego else Command()
            pose = self._track.to_cartesian(s, e_y, e_psi)
            values = *pose, s, e_y, v_x, *inputs, v_y, yaw_rate, e_psi, car.length, car.width
            row = f"{t:.4f}", name, *(f"{value:.6f}" for value in values)
            csv.writer(rows, lineterminator="\n").writerow(row)
        self._log.append(rows.getvalue())

    def close(self) -> None:
        """Close the file."""
        self._log.close()


def _cell(name: str) -> str:
    """An opponent's name on one line, where it passes for neither the ego nor a formula."""
    name = " ".join(name.split())
    return f"car {name}".strip() if name in ("", "ego") or name[0] in "=+-@" else name
