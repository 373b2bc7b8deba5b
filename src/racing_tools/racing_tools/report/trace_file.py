"""Read trace.csv, also when it was cut short or has been through a spreadsheet."""

from __future__ import annotations

import csv
import math
from array import array
from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np

from racing_common import InputError
from racing_tools import bounded
from racing_tools.report.run import Array

NUMBERS = ("t", "x", "y", "yaw", "s", "e_y", "v_x", "accel", "steer")
OPTIONAL = ("v_y", "yaw_rate", "length", "width")
"""Only a trace of observed states has the cars' sizes. There a car comes and goes."""
LARGEST = 1e9
DELIMITERS = ",;\t"
HEADER_LINES = 20
"""The header must be among this many first lines."""


def read_trace(path: Path) -> dict[str, dict[str, Array]]:
    """Return each car's columns by its name: those in `NUMBERS`, and any of the `OPTIONAL`."""
    lines = bounded.read_lines(path)
    first = list(islice(lines, HEADER_LINES))
    top, delimiter, header = _header(first, path)
    keys = [key for key in (*NUMBERS, *OPTIONAL) if key in header]
    rows = enumerate(chain(first[top:], lines), start=top + 1)
    values: dict[str, array[float]] = defaultdict(lambda: array("d"))
    for name, numbers in _samples(path, rows, delimiter, header, keys):
        values[name].extend(numbers)
    cars = {
        name: dict(zip(keys, np.reshape(flat, (-1, len(keys))).T.copy(), strict=True))
        for name, flat in values.items()
    }
    _check_cars({name: columns["t"] for name, columns in cars.items()}, path, is_observed(keys))
    return cars


def is_observed(columns: Container[str]) -> bool:
    """Whether a trace with these columns holds what a car's sensors said, and not the truth."""
    return "length" in columns and "width" in columns


def _samples(
    path: Path, lines: Iterator[tuple[int, str]], delimiter: str, header: list[str], keys: list[str]
) -> Iterator[tuple[str, list[float]]]:
    """Yield the car and the numbers under the `keys`, for each of the numbered `lines`."""
    name_column, columns = header.index("car"), [header.index(key) for key in keys]
    latest: dict[str, float] = {}
    for number, line in lines:
        try:
            # A line at a time, or one open quote would make a row of the rest of the file.
            row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            if len(row) < len(header) and not line.endswith("\n"):
                break  # The writer was stopped in mid-row.
            if not "".join(row).strip():
                continue
            if len(row) < len(header) or "".join(row[len(header) :]).strip():
                raise ValueError(f"the header has {len(header)} columns, and this row {len(row)}")
            name = row[name_column].strip()
            numbers = _numbers(keys, [row[i] for i in columns], delimiter)
            if not name:
                raise ValueError("car is empty; it must be a name, such as ego")
            t = numbers[NUMBERS.index("t")]
            if t <= latest.get(name, -math.inf):
                raise ValueError(f"t is {t:g} after {latest[name]:g}; it must rise for each car")
            latest[name] = t
        except (ValueError, csv.Error) as error:
            raise InputError(f"{path}: line {number}: {error}") from None
        yield name, numbers


def _check_cars(times: dict[str, Array], path: Path, observed: bool) -> None:
    counts = {name: len(t) for name, t in times.items()}
    if "ego" not in counts:
        cause = "no row is for the car 'ego'" if counts else "the run ended before its first row"
        raise InputError(f"{path}: {cause}, so there is nothing to show")
    fewest, most = min(counts, key=counts.__getitem__), max(counts, key=counts.__getitem__)
    if counts[most] - counts[fewest] > 1 and not observed:  # The last instant may be cut short.
        raise InputError(
            f"{path}: the car {fewest!r:.40} has {counts[fewest]} rows and {most!r:.40} has "
            f"{counts[most]}; each car needs a row at each instant"
        )
    for name, t in times.items() if observed else ():
        if (alone := np.setdiff1d(t, times["ego"])).size:
            raise InputError(
                f"{path}: the car {name!r:.40} has a row at t = {alone[0]:g}, where 'ego' has none"
            )


def _header(lines: list[str], path: Path) -> tuple[int, str, list[str]]:
    """Return the header's line number, the delimiter and the columns' names."""
    needed = ["car", *NUMBERS]
    missing = needed
    for number, line in enumerate(lines, start=1):
        for delimiter in DELIMITERS:
            names = [name.strip().strip('"').strip().lower() for name in line.split(delimiter)]
            absent = [name for name in needed if name not in names]
            if not absent:
                if twice := [name for name in (*needed, *OPTIONAL) if names.count(name) > 1]:
                    raise InputError(f"{path}: line {number}: two columns are named {twice[0]}")
                while not names[-1]:
                    names.pop()
                return number, delimiter, names
            missing = min(missing, absent, key=len)
    if not any(line.strip() for line in lines):
        raise InputError(f"{path}: the file is empty, so there is nothing to show")
    raise InputError(f"{path}: no header names the columns {', '.join(missing)}")


def _numbers(keys: list[str], cells: list[str], delimiter: str) -> list[float]:
    numbers = []
    for name, cell in zip(keys, cells, strict=True):
        try:
            number = float(cell if delimiter == "," else cell.replace(",", "."))
        except ValueError:
            number = math.nan
        if not abs(number) < LARGEST:
            raise ValueError(f"{name} is {cell!r:.40}; it must be a number within ±{LARGEST:g}")
        numbers.append(number)
    return numbers
