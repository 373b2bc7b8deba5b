"""A way through the traffic, built up a lane at a time."""

from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.lane import Lane, Opening
from mpc_cbf_controller.racing.safe.tactics.route import EGO, Route, Router
from mpc_cbf_controller.racing.safe.world.encounter import Encounter, Position
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.tuning import TUNING
from vehicle_model.stopping.road import SIDES, SLICES, Road


class Way(NamedTuple):
    """How the ego deals with some of the cars."""

    route: Route
    room: Array
    """For its centre: the most of SIDES·e_y at each station [m]."""
    cap: Array
    """[m/s]"""
    lanes: tuple[Lane, ...] = ()
    followed: tuple[Encounter, ...] = ()
    """The cars that hold it up, with no pass in view."""
    waits: bool = False
    """Whether it follows a car until a later lane begins."""
    doubt: float = 0.0
    """From 0, if its last pass is in time, to 1 if that is hopeless."""

    @classmethod
    def clear(cls, road: Road, world: World, line: Route) -> "Way":
        """Between the walls, which always admit the line."""
        vehicle = world.limits.vehicle
        # The car lies along a wall that slants, so only what stands out from that takes room.
        along = vehicle.length * SLICES[:, None]
        walls = road.walls(line.s + along)
        slope = (walls[:, -1] - walls[:, 0]) / vehicle.length
        nearest = (walls - slope[:, None] * along)[:, 1:-1].min(axis=1)
        slant = np.hypot(1.0, slope / road.stretch(line.s, SIDES * nearest)).clip(max=1.2)
        body = vehicle.width / 2.0 + world.margins.least(0.0)
        room = np.maximum(nearest - body * slant, SIDES * line.e_y)
        return cls(line, room, np.full(len(line.s), np.inf))

    def beside(
        self,
        router: Router,
        world: World,
        opening: Opening,
        start: float,
        end: float,
        cap: Array | float = np.inf,
    ) -> "Way":
        """With one more lane, between two values of s, that does not yet count as a pass."""
        route, car, row, vehicle = self.route, opening.car, opening.row, world.limits.vehicle
        cap = np.minimum(self.cap, cap)
        edge, room = opening.edge(cap), self.room.copy()
        bound = opening.bound(edge, start, end)
        # An ego that is a little inside the lane's edge is given a few lengths to leave it.
        inside = -opening.side * world.ego.state.e_y - bound[EGO]
        fading = (1.0 - route.arc / (TUNING.rejoining * vehicle.length)).clip(0.0, 1.0)
        if car.position is not Position.AHEAD or not car.standing:
            bound += min(max(inside, 0.0), vehicle.width / 2.0) * fading
        room[row] = np.minimum(room[row], np.maximum(bound, -room[1 - row]))

        lanes = (*self.lanes, Lane(car, opening.side, start, end, edge, passes=False))
        close = bound + opening.side * route.e_y < TUNING.comfort * vehicle.width
        if close.any() or (cap < route.limit).any():
            first, last = min(lane.start for lane in lanes), max(lane.end for lane in lanes)
            route = router.through(room, cap, first, last)
        return self._replace(route=route, room=room, cap=cap, lanes=lanes)

    def passing(self, end: float) -> "Way":
        """With its last lane as a pass that is over at that s."""
        return self._replace(
            lanes=(*self.lanes[:-1], self.lanes[-1]._replace(end=end, passes=True))
        )
