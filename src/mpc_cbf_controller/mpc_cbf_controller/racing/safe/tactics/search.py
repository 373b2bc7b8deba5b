"""Which side of each car, and from where to where: depth first over the cars, in the order met."""

import math
from collections.abc import Sequence

from mpc_cbf_controller.racing.safe.tactics.options import Options
from mpc_cbf_controller.racing.safe.tactics.way import Way
from mpc_cbf_controller.racing.safe.world.encounter import Encounter, Position
from mpc_cbf_controller.racing.safe.world.observer import World


def best_way(options: Options, world: World, clear: Way) -> Way:
    """The way that passes the most cars, soonest."""
    met = []
    for car in world.traffic.cars:
        s = options.meeting(clear.route, car) if car.position is Position.AHEAD else -math.inf
        met += [(s, car)] if s is not None else []
    way = _onwards(options, clear, [car for _, car in sorted(met, key=lambda each: each[0])])
    assert way, "giving way to every car is always open"
    return way


def _onwards(options: Options, way: Way, cars: Sequence[Encounter]) -> Way | None:
    """None if one of these cars would hold the ego up in the middle of an earlier pass."""
    if not cars:
        return way
    (car, *rest), best = cars, None
    if car.position is Position.BEHIND:
        return _onwards(options, options.leaving_room(way, car), rest)
    for passing in options.passes(way, car):
        found = _onwards(options, passing, rest)
        if found and len(found.followed) == len(way.followed):
            return found
        if found and (not best or len(found.followed) < len(best.followed)):
            best = found
    if best or not options.fits_behind(way, car):
        return best
    ways = (_onwards(options, each, rest) for each in options.giving_way(way, car))
    return next(filter(None, ways), None)
