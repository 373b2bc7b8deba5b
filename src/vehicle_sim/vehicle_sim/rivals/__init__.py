"""Opponents that are driven: each has the vehicle's dynamics, and a driver with a file of its own.

To add a driver, write its file, and give its name to `DRIVERS` here and to `Opponent.driver`.
"""

from collections.abc import Callable

from vehicle_sim.rivals.blocker import Blocker
from vehicle_sim.rivals.centre import centre
from vehicle_sim.rivals.driver import RivalDriver, RivalEntry
from vehicle_sim.rivals.gap import gap
from vehicle_sim.rivals.raceline import raceline

DRIVERS: dict[str, Callable[[RivalEntry], RivalDriver]] = {
    "raceline": raceline,
    "centre": centre,
    "blocker": Blocker,
    "gap": gap,
}
"""A twin is not among them, since its controller comes from outside this package."""
