"""`raceline`: its own fast line, wall to wall. It never yields to a car alongside."""

from functools import lru_cache

from racing_line import Line, SolveError, fastest_line, least_curvature_line
from track_description import Track
from vehicle_model import Vehicle
from vehicle_sim.rivals.driver import RivalEntry
from vehicle_sim.rivals.follower import Follower
from vehicle_sim.rivals.lines import KEPT_LINES, at_pace, limits


def raceline(entry: RivalEntry) -> Follower:
    """Return a driver who takes the minimum-time line, whatever its pace."""
    line = fast_line(entry.track, entry.vehicle, entry.top_speed)
    return Follower(entry, at_pace(entry, line.e_y))


@lru_cache(KEPT_LINES)
def fast_line(track: Track, vehicle: Vehicle, top_speed: float) -> Line:
    """Return the minimum-time line, or that of least curvature if the optimiser fails."""
    try:
        return fastest_line(track, vehicle, limits(vehicle, top_speed))
    except SolveError:
        return least_curvature_line(track, vehicle, limits(vehicle, top_speed))
