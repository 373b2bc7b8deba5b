"""The second stage of a step: from the `World` to a `Tactic`."""

import math

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.corridor import Corridor, stop_lines
from mpc_cbf_controller.racing.safe.tactics.options import Choice, Memory, Options
from mpc_cbf_controller.racing.safe.tactics.recovery import Recovery
from mpc_cbf_controller.racing.safe.tactics.route import Router
from mpc_cbf_controller.racing.safe.tactics.search import best_way
from mpc_cbf_controller.racing.safe.tactics.sight_line import sight_speed
from mpc_cbf_controller.racing.safe.tactics.tactic import Manoeuvre, Tactic
from mpc_cbf_controller.racing.safe.tactics.timing import nose_room
from mpc_cbf_controller.racing.safe.tactics.way import Way
from mpc_cbf_controller.racing.safe.world.encounter import HERE, MOST_SAMPLES, Position
from mpc_cbf_controller.racing.safe.world.line import CurrentLine
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.tuning import TUNING
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model.stopping.limits import NEVER
from vehicle_model.stopping.road import Road

Planned = tuple[Array, Array] | None
"""The clock's times of the last plan's steps [s], and its s [m]. None if the solve failed."""
_SIDES = {1: "left", -1: "right"}


class Tactician:
    """Remembers the lane that it chose beside each car, and whether the ego gets anywhere."""

    def __init__(self, road: Road, line: CurrentLine) -> None:
        self._road, self._line = road, line
        self.reset()

    def reset(self) -> None:
        """Forget earlier choices."""
        self._recovery = Recovery(self._road)
        self._choices: dict[str, Choice] = {}
        self._s, self._searched = 0.0, -math.inf
        self._shunned: tuple[str, int] | None = None

    def choose(self, settings: Settings, world: World, planned: Planned) -> Tactic:
        """The tactic for this step."""
        road, line, limits = self._road, self._line, world.limits
        times = settings.times
        top = max(min(settings.target_speed, line.top_speed), world.ego.state.v_x)
        reach = top * times[-1] + limits.vehicle.length
        distance = reach + 2.0 * (limits.stopping_distance(top, limits.reaction) + limits.standoff)
        if world.traffic.cars:
            lap = min(road.track.length, MOST_SAMPLES * limits.vehicle.length / 2.0)
            distance = max(distance, lap)
        router = Router(road, line, world, distance)
        options = Options(router, world, self._recall(world, planned))
        way = best_way(options, world, Way.clear(road, world, router.line))
        self._choices = {car.name: Choice() for car in way.followed}
        for car, side, start, end, _, passes in way.lanes:
            self._choices[car.name] = Choice(side, start, end, passes, way.waits)

        # Each step must be able to stop for what the step before it could have seen.
        route, lines = way.route, stop_lines(world, way, times - settings.time_step)
        limit = np.minimum(way.cap, router.ceiling)
        if world.sight_range is not None and settings.blind_bends:
            near = route.arc < reach
            seen = sight_speed(road.track, route, world, world.sight_range, route.s[near], top)
            limit[near] = np.minimum(limit[near], seen)
        unseen = world.traffic.unseen
        unseen = float(route.distance(unseen)) - nose_room(world) if unseen < route.s[-1] else NEVER
        stop_line = np.min([np.full_like(times, unseen), *lines.values()], axis=0)

        hurry = 1.0 + line.haste * (TUNING.racing_hurry - 1.0)
        corridor = Corridor(route, way.lanes, limit, stop_line, hurry)
        manoeuvre, reason, rival = _explained(world, way, lines, times)
        too_close = any(car.standing and car.name in options.too_close for car in way.followed)
        racing = Tactic(manoeuvre, reason, corridor, rival, too_close)
        backed_again = self._recovery.backs_again
        tactic = self._recovery.tactic(settings, world, racing, planning=planned is not None)
        ahead = (car.name for car in world.traffic.cars if car.position is not Position.BEHIND)
        if self._recovery.backs_again and not backed_again:
            self._shunned = next(((lane.car.name, lane.side) for lane in way.lanes), None)
        elif self._shunned and self._shunned[0] not in ahead:
            self._shunned = None
        return tactic

    def _recall(self, world: World, planned: Planned) -> Memory:
        """The last step's choices and plan, with s counted from the present lap."""
        ego, lap = world.ego, self._road.track.length
        wrapped, self._s = lap * round((ego.state.s - self._s) / lap), ego.state.s
        choices = {
            name: each._replace(start=each.start + wrapped, end=each.end + wrapped)
            for name, each in self._choices.items()
        }
        thorough = ego.now - self._searched > 1.5 * world.limits.time_scale
        self._searched = ego.now if thorough else self._searched
        plan = planned and (planned[0] - ego.now, planned[1] + wrapped)
        return Memory(choices, plan, thorough, self._shunned)


def _explained(
    world: World, way: Way, lines: dict[str, Array], times: Array
) -> tuple[Manoeuvre, str, str]:
    """The manoeuvre, its reason, and the car that binds it first."""
    route, limits = way.route, world.limits
    stops = limits.stopping_distance(np.interp(times, route.times, route.speeds), limits.reaction)
    stops += np.interp(times, route.times, route.arc)
    holding = [name for name, line in lines.items() if (line < stops).any()]
    for lane in way.lanes:
        car, side, distance = lane.car, _SIDES[lane.side], float(route.distance(lane.start))
        faster = car.position is Position.ALONGSIDE and car.speeds[HERE] > route.speeds.max()
        if car.position is Position.BEHIND or car in way.followed or faster:
            reason = f"leaving room for {car.name} on the {_SIDES[-lane.side]}"
            return Manoeuvre.YIELD, reason, car.name
        if car.name in holding and car.stop(times[-1]) < lane.start:
            reason = f"{car.name} can be passed on the {side} in {distance:.0f} m"
            return Manoeuvre.FOLLOW, reason, car.name
        if distance < stops[-1]:
            return Manoeuvre.PASS, f"passing {car.name} on the {side}", car.name
    if holding:
        name = min(holding, key=lambda name: lines[name][0])
        return Manoeuvre.FOLLOW, f"no room to pass {name}", name
    return Manoeuvre.RACE, "no car is in the way" if lines else "the track is clear", ""
