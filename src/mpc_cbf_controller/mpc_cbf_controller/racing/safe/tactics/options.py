"""What the ego can do about one car: pass it in some zone, give way to it, or leave it room."""

import math
from collections.abc import Iterator, Mapping
from functools import cache, partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.lane import Opening
from mpc_cbf_controller.racing.safe.tactics.route import EGO, Route, Router
from mpc_cbf_controller.racing.safe.tactics.timing import (
    drops_back,
    engaged,
    finishes,
    meeting,
    nose_room,
    shortest_lane,
)
from mpc_cbf_controller.racing.safe.tactics.way import Way
from mpc_cbf_controller.racing.safe.world.encounter import HERE, Encounter, Position
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.tuning import TUNING
from vehicle_model.stopping.road import SIDES

MOST_ROUTES, MOST_ENTRIES = 24, 3
"""No more passes are tried in one step, nor on one side of a car."""
ENTRY_STRIDE = 3
"""The stations between two places at which a lane might begin."""
HOPES = 6
"""A pass is timed with so many shares of its route's time, from `committing` to `attempting`."""


class Choice(NamedTuple):
    """What is remembered of a lane from one step to the next. A side of 0 is no lane."""

    side: int = 0
    start: float = -math.inf
    end: float = -math.inf
    passes: bool = False
    waits: bool = False


class Memory(NamedTuple):
    """Of the last step."""

    choices: Mapping[str, Choice]
    """By the car's name."""
    plan: tuple[Array, Array] | None
    """When its plan reaches which s [s], [m]."""
    thorough: bool
    """Whether it is time to look over the whole lap again."""
    shunned: tuple[str, int] | None = None
    """The car, and the side of it, at which the ego has been wedged twice, until it is past."""


class Options:
    """Those of one step."""

    def __init__(self, router: Router, world: World, memory: Memory) -> None:
        self._router, self._world, self._memory, self._tried = router, world, memory, 0
        self._met: dict[Encounter, float | None] = {}
        self.too_close: set[str] = set()
        """The cars beside which there is a lane that the ego cannot steer into from here."""

    def meeting(self, route: Route, car: Encounter) -> float | None:
        """As `timing.meeting`. Most cars are met on the clear route, so that is worked out once."""
        if route is not self._router.line:
            return meeting(self._world, route, car)
        if car not in self._met:
            self._met[car] = meeting(self._world, route, car)
        return self._met[car]

    def passes(self, way: Way, car: Encounter) -> Iterator[Way]:
        """The ways past a car, the best first."""
        world, route, memory = self._world, way.route, self._memory
        met, choice = self.meeting(route, car), memory.choices.get(car.name, Choice())
        choice = Choice() if (car.name, choice.side) == memory.shunned else choice
        # Once the ego is held up, its timing is unknown. That matters for no car that stands.
        blocked = any(each.standing for each in way.followed)
        if met is None or blocked or ((way.waits or way.followed) and not car.standing):
            return
        at_once = car.standing or engaged(world, route, car) or not self.fits_behind(way, car)
        sides = (1, -1) if car.position is Position.AHEAD else (self._side_of(car),)
        found, opened = [], cache(partial(Opening, world, route, way.room, car))
        if choice.side in sides:
            # A lane that kept moving on to where it is first needed would never be reached. It
            # only moves back, where it is open, so that a pass with no wait stays one.
            closure = opened(choice.side).closure
            sooner = at_once or (not choice.waits and closure(met) == closure(choice.start))
            start = max(min(choice.start, met) if sooner else choice.start, self._earliest(car))
            end = max(choice.end, start)
            if kept := self._pass(way, opened(choice.side), start, end, met, choice):
                if not memory.thorough or (start <= met and kept.lanes[-1].passes):
                    yield kept
                else:
                    found.append((TUNING.keenness * self._price(kept, opened(choice.side)), kept))
        if memory.thorough or at_once or choice.side or car.name not in memory.choices:
            later = route.s[route.s > met][ENTRY_STRIDE::ENTRY_STRIDE]
            starts = np.append(met, [] if at_once else later)
            for side in sides:
                opening = opened(side)
                for start, end in islice(self._zones(route, opening, starts), MOST_ENTRIES):
                    if passing := self._pass(way, opening, start, end, met, Choice()):
                        found.append((self._price(passing, opening), passing))
                        if passing.lanes[-1].passes:
                            break
        yield from (passing for _, passing in sorted(found, key=lambda each: each[0]))

    def giving_way(self, way: Way, car: Encounter) -> Iterator[Way]:
        """Follow a car. If it is too late for that, keep beside it until the lane closes.

        If it is too late to stop there too, end the overlap the quicker way, which may be forwards.
        """
        world, route, before = self._world, way.route, way
        way = way._replace(followed=(*way.followed, car))
        if not engaged(world, route, car):
            yield way
            return
        side, start = self._side_of(car), self._earliest(car)
        opening = Opening(world, route, way.room, car, side)
        foreseen = min(int(route.times.searchsorted(world.limits.foresight)), len(route.s) - 1)
        end = route.s[max(min(int(opening.closure(start)) - 1, foreseen), EGO + 1)]
        shortest = shortest_lane(world, route)
        if end < shortest and self._in_lane(car, side):
            finish = finishes(world, route, car, np.array([start]), start, 1.0)[0]
            if finish < len(route.s) and route.times[finish] < drops_back(world, route, car):
                last = route.s[finish]
                yield before.beside(self._router, world, opening, start, last).passing(last)
            end = shortest
        if end <= start and car.position is Position.AHEAD:
            yield way
            return
        cap = opening.cap(start, end, passing=False)
        beside = way.beside(self._router, world, opening, start, end, cap)
        drivable = self._in_lane(car, opening.side) or self._drivable(
            beside, car, TUNING.kept_roughness
        )
        yield beside if drivable else way

    def leaving_room(self, way: Way, car: Encounter) -> Way:
        """Keep off the path of a car that is about to draw alongside, as far as there is room."""
        route, limits, ego = way.route, self._world.limits, self._world.ego.state
        soon, side = int(route.times.searchsorted(limits.abort_time)), self._side_of(car)
        noses = np.interp(route.times[EGO:soon], car.times, car.nose)
        noses = route.distance(noses) + np.minimum(noses - route.s[0], 0.0)
        # The ego may be slower than its route, so it counts on no speed that it has not yet got.
        arcs = np.minimum(route.arc[EGO:soon], max(ego.v_x, 0.0) * route.times[EGO:soon])
        leads = np.interp(route.times[EGO:soon], (0.0, limits.abort_time), TUNING.lead)
        tails = arcs - (0.5 + leads) * limits.vehicle.length
        if (noses < tails).all() or not self._in_lane(car, side):
            return way
        opening = Opening(self._world, route, way.room, car, side)
        dropped = (
            2 * soon if noses[-1] >= tails[-1] else EGO + 1 + np.flatnonzero(noses >= tails)[-1]
        )
        end = route.s[min(int(opening.closure(ego.s)) - 1, int(dropped))]
        if end <= ego.s:
            return way
        beside = way.beside(self._router, self._world, opening, route.s[0], end)
        # A lane that it would soon have to slow for lets the car draw level. That is worse than
        # none, unless the car draws level anyway.
        delays = (beside.route.times - route.times)[: soon + 1]
        lost = np.interp(end, route.s[: soon + 1], delays) * ego.v_x
        level = (noses >= arcs - (0.5 + TUNING.lead[0]) * limits.vehicle.length).any()
        cheap = lost < TUNING.lead[1] * limits.vehicle.length
        return beside.passing(end) if level or cheap else way

    def fits_behind(self, way: Way, car: Encounter) -> bool:
        """Whether the ego, held up by this car, still finishes the passes that come before it."""
        route, limits = way.route, self._world.limits
        for lane in way.lanes:
            timed = car.standing or not lane.car.standing
            if lane.passes and timed and lane.car.position is not Position.BEHIND:
                time = np.interp(lane.end, route.s, route.times)
                speed = np.interp(time, car.times, car.speeds)
                needed = limits.stopping_distance(speed, limits.reaction) + limits.standoff
                room = route.distance(car.stop(time)) - route.distance(lane.end)
                if room < needed + nose_room(self._world):
                    return False
        return True

    def _zones(
        self, route: Route, opening: Opening, starts: Array
    ) -> Iterator[tuple[float, float]]:
        """Where a pass might begin and end: two in each stretch that is open for long enough."""
        met, car, count = float(starts[0]), opening.car, len(route.s)
        closure = opening.closure(starts)
        is_open = closure > route.s.searchsorted(starts)
        if not is_open.any():
            return
        starts, closure = starts[is_open], closure[is_open]
        finish = finishes(self._world, route, car, starts, met, TUNING.screening)
        gaining = route.speeds.mean() > np.interp(route.s, car.s, car.speeds).mean()
        hopeful = (finish < closure) | ((closure == count) & (starts == met) & gaining)
        for each in dict.fromkeys(closure[hopeful].tolist()):
            indices = np.flatnonzero(hopeful & (closure == each))
            for index in dict.fromkeys([indices[0], indices[len(indices) // 2]]):
                yield float(starts[index]), float(route.s[min(finish[index], count - 1)])

    def _pass(
        self, way: Way, opening: Opening, start: float, end: float, met: float, choice: Choice
    ) -> Way | None:
        """Route the ego through a lane, and time it on that route."""
        world, s, car = self._world, way.route.s, opening.car
        closure, under_way = int(opening.closure(start)), engaged(world, way.route, car)
        furthest = min(s[closure - 1], car.foremost(0.0) if car.standing else math.inf)
        if furthest <= start or self._tried >= MOST_ROUTES:
            return None
        self._tried += 1
        # The route may be slower than the one that the end was found on.
        end = min(end + (end - s[EGO]) / 3.0, furthest) if not car.standing else furthest
        passing = way.beside(self._router, world, opening, start, end, opening.cap(start, end))
        route, roughness = passing.route, TUNING.kept_roughness if choice.side else TUNING.roughness
        if not ((choice.side and under_way) or self._drivable(passing, car, roughness)):
            return None

        # The programme is a little quicker than a route. Once under way, its own plan counts.
        hopes = np.linspace(TUNING.committing, TUNING.attempting, HOPES)
        if choice.side and under_way and self._memory.plan:
            route, hopes[0] = route.retimed(*self._memory.plan), 1.0
        hopes[[0, -1]] -= TUNING.persistence * np.array([choice.passes, bool(choice.side)])
        finished = finishes(world, route, car, np.full(HOPES, start), met, hopes[:, None])
        finish, doubt = finished[0], float(np.mean(finished >= closure)) * (closure < len(s))
        # The timing of a zone that is still far off is too rough to give it up for.
        if doubt == 1.0 and not (choice.side and start > met):
            return None
        end = min(s[min(finish, len(s) - 1)], furthest)
        passing = passing._replace(waits=way.waits or start > met, doubt=doubt)
        # Once it is too late to stop where the lane ends, the only way out is forwards.
        if (
            finish < closure
            or closure == len(s)
            or (choice.passes and end < shortest_lane(world, route))
        ):
            return passing.passing(end)
        return passing._replace(lanes=(*way.lanes, passing.lanes[-1]._replace(end=end)))

    def _drivable(self, way: Way, car: Encounter, roughness: float) -> bool:
        """Whether the ego has the lock for a route, and can slow in time for it."""
        limits, speed = self._world.limits, self._world.ego.state.v_x
        if car.position is not Position.AHEAD:
            return True
        route, vehicle = way.route, limits.vehicle
        bends, cut = abs(route.curvature[EGO + 1 :]), (SIDES * route.e_y - way.room)[:, EGO + 1 :]
        # A kink that is shorter than the car is rounded off by driving.
        lock = np.convolve(bends, np.ones(3) / 3.0, "same").max() * vehicle.turning_radius
        if max(lock, 4.0 * cut.max() / vehicle.width) > roughness:
            self.too_close.add(car.name)
            return False
        slowest = speed**2 - 2.0 * limits.straight_braking * route.arc[EGO + 1 :]
        return bool((slowest * bends).max() < roughness * limits.lateral)

    def _in_lane(self, car: Encounter, side: int) -> bool:
        """Whether the ego is to that side of the car's path, where it first could meet the car."""
        ego, vehicle = self._world.ego.state, self._world.limits.vehicle
        s = max(ego.s, car.s[HERE]) if car.position is Position.AHEAD else ego.s
        flank = np.interp(s, car.s, car.flanks[int(side > 0)])
        return bool(side * ego.e_y - vehicle.width / 2.0 >= flank)

    def _earliest(self, car: Encounter) -> float:
        """The s before which no lane beside a car is needed."""
        return float(car.stop(-self._world.limits.reaction))

    def _side_of(self, car: Encounter) -> int:
        """The side of the car's path that the ego has chosen, or else is on."""
        ego, chosen = self._world.ego.state, self._memory.choices.get(car.name, Choice()).side
        if chosen and car.position is Position.AHEAD:
            return chosen
        right, left = (np.interp(ego.s, car.s, flank) for flank in car.flanks)
        return 1 if 2.0 * ego.e_y > left - right else -1

    def _price(self, way: Way, opening: Opening) -> float:
        """When the pass is over, plus what it loses, its swerve, its narrowness and doubt [s]."""
        route, line, limits = way.route, self._router.line, self._world.limits
        over = np.interp(way.lanes[-1].end, route.s, route.times)
        swerve = abs(route.e_y - line.e_y)[EGO:].max() / limits.speed_scale
        doubtful = 0.0 if way.lanes[-1].passes else (1.0 + 2.0 * way.doubt) * limits.foresight
        narrow = TUNING.narrowness * opening.narrowness(way.lanes[-1].start, way.lanes[-1].end)
        over += narrow * limits.abort_time
        over += limits.foresight * ((opening.car.name, opening.side) == self._memory.shunned)
        return float(over + route.times[-1] - line.times[-1] + swerve + doubtful)
