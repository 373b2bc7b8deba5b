"""What one search found. It is kept for the steps until the next."""

from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.lattice import Lattice, Stretch
from mpc_cbf_controller.racing.safe.tactics.route import Route
from mpc_cbf_controller.racing.safe.tactics.search import Way
from mpc_cbf_controller.racing.safe.world.forecast import Forecast
from mpc_cbf_controller.racing.safe.world.observer import World


class Choice(NamedTuple):
    """A way, the route that rounds it off, and what it was chosen for."""

    time: float
    """Of the plan that it was made for [s]."""
    forecast: Forecast
    lattice: Lattice
    way: Way
    route: Route
    most_speed: float
    """[m/s]"""

    def holds(self, world: World, now: Forecast) -> bool:
        """Whether it is recent, and the same cars are within a margin of where it expected them."""
        limits, age, then = world.limits, world.ego.time - self.time, self.forecast
        if age > limits.time_scale or now.names != then.names:
            return False
        # Where s has wrapped at the end of a lap, they are a lap away.
        along, across = now.place(0.0) - then.place(age), now.e_y - then.e_y - then.e_rate * age
        return bool(np.hypot(along, across).max() < limits.margin(world.ego.state.v_x))

    def speeds(self, world: World) -> Array:
        """The most along the nominal trajectory. Off the line, a bend may be tighter [m/s]."""
        s = self.lattice.s
        # The first station's corner is only a change of mind.
        ahead = s[1:-1] - world.nominal.motion.s[:, None]
        braked = 2.0 * world.limits.braking * np.maximum(ahead, 0.0)
        squares = self.way.edges.corner_speed[1:] ** 2 + braked
        to_come = ahead > -Stretch(*self.lattice.stretches.T).length[:-1] / 2.0
        return np.sqrt(squares.min(axis=1, where=to_come, initial=self.most_speed**2))
