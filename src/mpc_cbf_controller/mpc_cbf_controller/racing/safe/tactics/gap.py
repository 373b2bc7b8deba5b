"""Whether a block of standing cars has a gap, though the search finds no way into it from here."""

import numpy as np

from mpc_cbf_controller.racing.safe.tactics.lattice import Lattice, Stretch
from mpc_cbf_controller.racing.safe.tactics.occupancy import Occupancy
from mpc_cbf_controller.racing.safe.world.limits import NEVER


def has_gap(lattice: Lattice, car: int) -> bool:
    """Whether a lane along the track passes this car and all that stand beside it."""
    cars, road = Occupancy(*lattice.occupancy.T), Stretch(*lattice.stretches.T)
    standing = (cars.first_right < NEVER / 2.0) & (cars.next_clears > lattice.means.patience)
    standing &= standing[standing[:, standing[car]].any(axis=1)].any(axis=0)
    edges, blocking = standing.any(axis=0), standing.any(axis=1)
    if not standing[car].any():
        return False

    line = lattice.line[:-1] + np.array([cars.first, cars.last]) * np.diff(lattice.line)
    rights = np.array([cars.first_right, cars.last_right]) + line + cars.give
    lefts = np.array([cars.first_left, cars.last_left]) + line - cars.give
    rights = rights.min(axis=(0, 2), where=standing, initial=NEVER)[blocking]
    lefts = lefts.max(axis=(0, 2), where=standing, initial=-NEVER)[blocking]
    right_wall = (road.right + lattice.line[1:])[edges].max() - lattice.means.squeeze
    left_wall = (road.left + lattice.line[1:])[edges].min() + lattice.means.squeeze

    # A gap begins at the right wall, or at the left of a car.
    lanes = np.maximum(np.append(lefts, right_wall), right_wall)[:, None]
    return bool(((lanes <= left_wall) & ((lanes <= rights) | (lanes >= lefts))).all(axis=1).any())
