"""`centre`: the middle of the track."""

from vehicle_sim.rivals.driver import RivalEntry
from vehicle_sim.rivals.follower import Follower
from vehicle_sim.rivals.lines import at_pace, middle_line


def centre(entry: RivalEntry) -> Follower:
    """Return a driver who stays halfway between the walls."""
    return Follower(entry, at_pace(entry, middle_line(entry.track, entry.vehicle).e_y))
