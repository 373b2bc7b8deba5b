"""The tactic in traffic: search for a way, make it the route, and add the barriers."""

import math

import numpy as np

from mpc_cbf_controller.racing.safe.tactics.edge import Prices
from mpc_cbf_controller.racing.safe.tactics.lattice import Lattice, Stretch, build
from mpc_cbf_controller.racing.safe.tactics.line import Line
from mpc_cbf_controller.racing.safe.tactics.meeting import Meeting
from mpc_cbf_controller.racing.safe.tactics.on_route import on_route
from mpc_cbf_controller.racing.safe.tactics.route import Route
from mpc_cbf_controller.racing.safe.tactics.search import Search, Way
from mpc_cbf_controller.racing.safe.tactics.tactic import Tactic
from mpc_cbf_controller.racing.safe.world.limits import CHECKED_MARGIN, SQUEEZE, Limits
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.opponents import Traffic
from mpc_cbf_controller.racing.safe.world.road import Road
from mpc_cbf_controller.racing.settings import Settings
from mpc_cbf_controller.solvers.cache import Compile


class Racecraft:
    """Remembers the last route, and the cars that it went beside."""

    def __init__(self, road: Road, line: Line, limits: Limits, compile: Compile) -> None:
        self._road, self._line, self._search = road, line, Search(limits.vehicle, compile)
        self.reset()

    def reset(self) -> None:
        """Forget them."""
        self._route: Route | None = None
        self._passing: set[str] = set()
        self._searched_among: set[str] = set()
        self._price, self._searched_at = 0.0, -math.inf

    def tactic(self, settings: Settings, world: World, traffic: Traffic) -> Tactic:
        """Search, and say where to go."""
        road, limits, names = self._road, world.limits, traffic.forecast.names
        begun = np.array([[name in self._passing] for name in names])
        # It squeezes past a car only as far as that car keeps to its forecast.
        trust = (1.0 - traffic.forecast.departure.spread / (4.0 * limits.squeeze + 1e-9)).clip(0.0)
        # A pass that has begun may use all of the margin that the check does not insist on.
        give = limits.squeeze * (trust + begun * (1.0 - CHECKED_MARGIN - SQUEEZE) / SQUEEZE)
        size = self._search.size(len(names))

        def up_to(speed: float) -> Lattice:
            return build(road, self._line, speed, world, traffic, self._route, give, size)

        lattice, most = up_to(settings.target_speed), math.inf
        way = self._way(world, lattice, set(names))
        ego, end = world.ego.state, _dead_end(lattice, way)
        if ego.v_x < 2.0 * limits.walking_speed and end < ego.s + 3.0 * limits.standoff:
            # At a walk the margins are narrower and the stations closer, so a way may yet open.
            walking = min(limits.walking_speed, settings.target_speed)
            slow_way = self._search.best(slow := up_to(walking), afresh=True)
            if _dead_end(slow, slow_way) > end + limits.standoff or ego.v_x < limits.standing_speed:
                lattice, way, most = slow, slow_way, walking
        lengths = Stretch(*lattice.stretches.T).length
        self._route = Route.through(
            self._line, lattice.s, way.offsets, lengths, lattice.start.slope
        )

        # Off the line, a bend may be tighter. The first station's is only a change of mind.
        ahead = lattice.s[1:-1] - world.nominal.motion.s[:, None]
        squares = way.edges.corner_speed[1:] ** 2 + 2.0 * limits.braking * ahead.clip(0.0)
        speeds = np.where(ahead > -lengths[:-1] / 2.0, squares, np.inf).clip(max=most**2)
        tactic = on_route(road, self._route, settings, world, np.sqrt(speeds.min(axis=1)))

        meeting = Meeting(settings, world, traffic, lattice, way)
        tactic = meeting.named(meeting.following(meeting.passing(tactic, give)))
        self._passing = {name for name, side in zip(names, meeting.sides, strict=True) if side}
        return tactic

    def _way(self, world: World, lattice: Lattice, names: set[str]) -> Way:
        """Refine the last way, unless it is old, or a car or its price has come as a surprise."""
        now = world.ego.now
        if now - self._searched_at < world.limits.time_scale and names <= self._searched_among:
            way = self._search.best(lattice, afresh=False)
            if way.price < (1.0 + Prices().delay / 2.0) * self._price:
                return way
        way = self._search.best(lattice, afresh=True)
        self._searched_among, self._price, self._searched_at = names, way.price, now
        return way


def _dead_end(lattice: Lattice, way: Way) -> float:
    """The s from which a way is barred by a car that stands, or else infinity [m]."""
    barred = (way.edges.waits > lattice.means.patience).any(axis=0)
    return float(lattice.s[:-1].min(where=barred, initial=math.inf))
