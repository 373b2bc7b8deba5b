"""The search for a way through space and time, by dynamic programming on a `Lattice`.

A way is a lane at each station. Each lane keeps the cheapest way to it, with the time and speed at
which that arrives. The work grows in proportion to the number of cars.
"""

from typing import NamedTuple

import casadi as ca
import numpy as np

from mpc_cbf_controller.buffered import Buffered
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.edge import Edge, drive_edge
from mpc_cbf_controller.racing.safe.tactics.lanes import NUDGES, lane_count
from mpc_cbf_controller.racing.safe.tactics.lattice import (
    EDGES,
    Arrival,
    Lattice,
    Means,
    Stretch,
)
from mpc_cbf_controller.racing.safe.tactics.occupancy import Occupancy
from mpc_cbf_controller.racing.safe.world.opponents import MOST_CARS
from mpc_cbf_controller.solvers.cache import Build, Compile
from vehicle_model import Vehicle

SIZES = (1, 3, 5, MOST_CARS)
"""The numbers of cars for which a search is built."""


class Way(NamedTuple):
    """The cheapest. Arrays run over the stations, or over the edges with a row for each car."""

    offsets: Array
    """From the line [m]."""
    edges: Edge


class Search:
    """Holds the searches, compiled where that is possible."""

    def __init__(self, vehicle: Vehicle, compile: Compile) -> None:
        functions = [each for cars in SIZES for each in _functions(vehicle, cars)]
        self._functions = [Buffered(each) for each in functions]
        self._build = Build(functions, compile)

    @staticmethod
    def size(cars: int) -> int:
        """The number of cars for which to make the lattice."""
        return next(size for size in SIZES if size >= cars)

    def best(self, lattice: Lattice) -> Way:
        """The cheapest way."""
        if compiled := self._build.take():
            self._functions = [Buffered(each) for each in compiled]
        cars, lanes = lattice.occupancy.shape[1], lattice.lanes
        forward, drive = self._functions[2 * SIZES.index(cars) :][:2]
        given = lattice.stretches, lattice.occupancy.reshape(EDGES, -1), lattice.means
        arrivals, parents = forward(lattice.start * lanes.shape[1], lanes, *given)
        prices = arrivals[-1, :: len(Arrival._fields)]
        chosen = [int(prices.argmin())]
        for row in parents[:0:-1].tolist():
            chosen.append(int(row[chosen[-1]]))
        # A lane keeps the arrival that is cheapest so far, which may have put off a wait or a turn.
        # So the last way, whole, can be better than the one that is found.
        ways = lanes[np.arange(EDGES), chosen[::-1]], *lanes.T[1 : 1 + len(NUDGES)]
        driven = [(each, *drive(lattice.start, each[:, None], *given)) for each in ways]
        offsets, _, report = min(driven, key=lambda each: Arrival(*each[1][-1]).price)
        edges = Edge(report[:, 0], *report[:, 1:].T.reshape(-1, cars, EDGES))
        return Way(np.append(lattice.start.offset, offsets), edges)


def _functions(vehicle: Vehicle, count: int) -> list[ca.Function]:
    """For so many cars: the search, and the drive along one way."""
    size = len(Arrival._fields)
    road, means = (ca.SX.sym(kind.__name__, len(kind._fields)) for kind in (Stretch, Means))
    cars, offset = ca.SX.sym("cars", len(Occupancy._fields) * count), ca.SX.sym("offset")
    table = Occupancy(*ca.horzsplit(ca.reshape(cars, -1, count).T))
    shared = [road, cars, means]

    def drive(start: ca.SX) -> tuple[ca.SX, ca.SX]:
        at, given = Arrival(*ca.vertsplit(start)), Means(*ca.vertsplit(means))
        after, edge = drive_edge(vehicle, at, offset, Stretch(*ca.vertsplit(road)), table, given)
        return ca.vertcat(*after), ca.vertcat(*edge)

    start, best = ca.SX.sym("start", size), ca.SX.sym("best", size + 2)
    after, report = drive(start)
    options = {"cse": True}
    one = ca.Function("edge", [start, offset, *shared], [after, report], options)

    # `best` is the cheapest arrival so far, the lane that it came from, and the lane to try next.
    tried = ca.if_else(after[0] < best[0], ca.vertcat(after, best[-1]), best[:-1])
    relax = ca.Function(
        "relax", [best, start, offset, *shared], [ca.vertcat(tried, best[-1] + 1.0)], options
    )
    steps = {"search": _station(relax, lane_count(count)), "drive": one}
    return [_through(f"{name}_{count}", step) for name, step in steps.items()]


def _station(relax: ca.Function, lanes: int) -> ca.Function:
    """From the arrivals at one station's lanes to those at the next, and where each came from."""
    size = len(Arrival._fields)
    starts, offsets = ca.MX.sym("starts", size * lanes), ca.MX.sym("offsets", lanes)
    given, lane = relax.mx_in()[3:], ca.MX.sym("lane")
    none_yet = ca.DM([np.inf] + [0.0] * (size + 1))
    found = relax.fold(lanes)(none_yet, ca.reshape(starts, size, lanes), lane, *given)
    reach = ca.Function("reach", [starts, lane, *given], [found[:size], found[size]])
    reached, parents = reach.map("lanes", "serial", lanes, [0, 2, 3, 4], [])(
        starts, offsets.T, *given
    )
    return ca.Function("station", [starts, offsets, *given], [ca.vec(reached), parents.T])


def _through(name: str, step: ca.Function) -> ca.Function:
    """Repeat a step for each edge. Its first input is carried on, and its last is held."""
    first, *each, held = step.mx_in()
    tables = [ca.MX.sym("table", column.numel(), EDGES) for column in each]
    outputs = step.mapaccum(EDGES, {"base": -1})(first, *tables, held)
    return ca.Function(name, [first, *tables, held], outputs)
