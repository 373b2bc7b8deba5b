"""The tactic in traffic: search for a way, make it the route, and add the barriers."""

import math

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.choice import Choice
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
    """Remembers its last choice, and the cars that it went beside."""

    def __init__(self, road: Road, line: Line, limits: Limits, compile: Compile) -> None:
        self._road, self._line, self._search = road, line, Search(limits.vehicle, compile)
        self.reset()

    def reset(self) -> None:
        """Forget them."""
        self._choice: Choice | None = None
        self._passing: set[str] = set()

    def tactic(self, settings: Settings, world: World, traffic: Traffic) -> Tactic:
        """Say where to go. The way is kept for a few steps, but its barriers are made anew."""
        limits, names, choice = world.limits, traffic.forecast.names, self._choice
        begun = np.array([[name in self._passing] for name in names])
        # It squeezes past a car only as far as that car keeps to its forecast.
        trust = (1.0 - traffic.forecast.departure.spread / (4.0 * limits.squeeze + 1e-9)).clip(0.0)
        # A pass that has begun may use all of the margin that the check does not insist on.
        give = limits.squeeze * (trust + begun * (1.0 - CHECKED_MARGIN - SQUEEZE) / SQUEEZE)
        if not (choice and choice.holds(world, traffic.forecast)):
            self._choice = choice = self._choose(settings, world, traffic, give)

        tactic = on_route(self._road, choice.route, settings, world, choice.speeds(world))
        meeting = Meeting(settings, world, traffic, choice.lattice, choice.way)
        tactic = meeting.named(meeting.following(meeting.passing(tactic, give)))
        self._passing = {name for name, side in zip(names, meeting.sides, strict=True) if side}
        return tactic

    def _choose(self, settings: Settings, world: World, traffic: Traffic, give: Array) -> Choice:
        ego, limits, names = world.ego.state, world.limits, traffic.forecast.names
        last, size = self._choice.route if self._choice else None, self._search.size(len(names))

        def up_to(speed: float) -> tuple[Lattice, Way]:
            lattice = build(self._road, self._line, speed, world, traffic, last, give, size)
            return lattice, self._search.best(lattice)

        found, most = up_to(settings.target_speed), math.inf
        end = _dead_end(*found)
        if ego.v_x < 2.0 * limits.walking_speed and end < ego.s + 3.0 * limits.standoff:
            # At a walk the margins are narrower and the stations closer, so a way may yet open.
            slow = up_to(walking := min(limits.walking_speed, settings.target_speed))
            if _dead_end(*slow) > end + limits.standoff or ego.v_x < limits.standing_speed:
                found, most = slow, walking
        lattice, way = found
        lengths = Stretch(*lattice.stretches.T).length
        route = Route.through(self._line, lattice.s, way.offsets, lengths, lattice.start.slope)
        return Choice(world.ego.time, traffic.forecast, lattice, way, route, most)


def _dead_end(lattice: Lattice, way: Way) -> float:
    """The s from which a way is barred by a car that stands, or else infinity [m]."""
    barred = (way.edges.waits > lattice.means.patience).any(axis=0)
    return float(lattice.s[:-1].min(where=barred, initial=math.inf))
