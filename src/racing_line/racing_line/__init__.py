"""The fastest line and speeds that a car can drive on a track."""

from racing_line.background import Maker, Search
from racing_line.cache import cached_line, fastest_line
from racing_line.drivable import drivable_line, least_curvature_line
from racing_line.limits import LineLimits
from racing_line.line import Line
from racing_line.line_file import raceline_file
from racing_line.minimum_time import minimum_time_line
from racing_line.profile import line_through, safe_speeds
from racing_line.programme import SolveError

__all__ = [
    "Line",
    "LineLimits",
    "Maker",
    "Search",
    "SolveError",
    "cached_line",
    "drivable_line",
    "fastest_line",
    "least_curvature_line",
    "line_through",
    "minimum_time_line",
    "raceline_file",
    "safe_speeds",
]
