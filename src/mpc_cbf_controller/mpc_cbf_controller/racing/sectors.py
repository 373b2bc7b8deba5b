"""The `sectors` setting: stretches of the lap, each with a factor on the speed there."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from racing_common import InputError

FACTORS = (0.05, 1.5)
_NUMBER = r"\s*(\d+\.?\d*|\.\d+)\s*"
_SECTOR = re.compile(rf"{_NUMBER}-{_NUMBER}:{_NUMBER}", re.ASCII)


class Sector(NamedTuple):
    """One that ends before it starts goes across the start line."""

    start: float
    end: float
    """[m]"""
    factor: float


@lru_cache(maxsize=8)
def parse_sectors(text: str) -> tuple[Sector, ...]:
    """Read text such as "12-18:0.8, 30-34:0.9"."""
    sectors, (low, high) = [], FACTORS
    for part in filter(None, map(str.strip, text.split(","))):
        if not (match := _SECTOR.fullmatch(part)):
            raise InputError(f"sectors: expected FROM-TO:FACTOR, as in 12-18:0.8, not {part!r:.60}")
        sectors.append(sector := Sector(*map(float, match.groups())))
        if sector.start == sector.end:
            raise InputError(f"sectors: {part!r:.60} has no length")
        if not low <= sector.factor <= high:
            raise InputError(f"sectors: the factor in {part!r:.60} must be from {low} to {high}")
    return tuple(sectors)


def check_sectors(sectors: tuple[Sector, ...], lap: float) -> None:
    """Refuse one that is not on a ``lap`` of this length [m]. Its end may be rounded up."""
    for start, end, _ in sectors:
        if start >= lap:
            raise InputError(f"sectors: {start:g}-{end:g} starts after the lap's end, {lap:.1f} m")


def speed_factors(sectors: tuple[Sector, ...], s: Array, lap: float) -> Array:
    """At each s: the lowest of the sectors that hold there, or 1."""
    factors, s = np.full(np.shape(s), np.inf), s % lap
    for start, end, factor in sectors:
        inside = (start <= s) & (s <= end) if start < end else (start <= s) | (s <= end)
        factors[inside] = np.minimum(factors[inside], factor)
    return np.where(factors < np.inf, factors, 1.0)
