"""The other cars, which come and go: an `Encounter` for each that matters."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from mpc_cbf_controller.racing.safe.world.encounter import Encounter
from mpc_cbf_controller.racing.safe.world.forecast import forecast
from mpc_cbf_controller.racing.safe.world.line import CurrentLine
from mpc_cbf_controller.racing.safe.world.rival import Rival
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import Car, Sight, Sighting
from vehicle_model.estimation.estimator import EgoEstimate
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.road import Road

MOST_CARS = 8
"""Only the nearest are considered one by one. The next counts as blocking the whole track."""


class Traffic(NamedTuple):
    """The cars that the ego could meet, nearest first."""

    cars: tuple[Encounter, ...] = ()
    unseen: float = math.inf
    """The s at which the first of the cars that were left out begins [m]."""


class Tracker:
    """Follows any number of opponents."""

    def __init__(self, road: Road, line: CurrentLine) -> None:
        self._road, self._line = road, line
        self.reset()

    def reset(self) -> None:
        """Forget them all."""
        self._rivals: dict[str, Rival] = {}

    def observe(self, opponents: Sequence[Car], limits: Limits, sight: Sight | None = None) -> None:
        """Take the latest observations. A car that is not among them is gone."""
        rivals: dict[str, Rival] = {}
        for car in opponents:
            sighting = sight.cars.get(car.name, Sighting()) if sight else Sighting()
            if car.name in rivals:
                car = car._replace(name=f"{car.name}#{len(rivals)}")
            known = self._rivals.get(car.name)
            if known and not (known.sighting.visible and sighting.visible):
                known.appeared = car.stamp
                known.put(car)
            elif known and sight and car.stamp - known.appeared < limits.time_scale / 2.0:
                known.put(car)  # Its first few scans give a rough heading and speed.
            elif known and known.follows_on(car):
                known.update(car)
            else:
                known = Rival(car, self._road, self._line, limits)
                if sight:
                    known.put(car)
            known.sighting, rivals[car.name] = sighting, known
        self._rivals = rivals

    def traffic(self, ego: EgoEstimate, settings: Settings, limits: Limits) -> Traffic:
        """The cars that could be met within the limits' `foresight`."""
        track, x, length = self._road.track, ego.state, limits.vehicle.length
        fastest = max(x.v_x, min(settings.target_speed, self._line.top_speed))
        stop = limits.stopping_distance(fastest, limits.reaction)
        middle, near = x.s + track.length / 4.0, []
        for rival in self._rivals.values():
            gap = middle + track.ahead(middle, rival.s) - x.s
            if gap > 0.0:
                met = stop + max(fastest - rival.s_rate / 2.0, 0.0) * limits.foresight
            elif rival.sighting.visible or gap > -length or x.v_x < limits.standing_speed:
                met = (max(rival.s_rate - x.v_x, 0.0) + limits.walking_speed) * limits.abort_time
            else:
                continue  # It would be seen if it drew level.
            if abs(gap) < met + 4.0 * length:
                near.append((gap, rival))
        near.sort(key=lambda each: abs(each[0]))
        # A car brakes at least as hard as the ego, so that the two are nearest when both stand.
        braking = max(settings.opponent_braking, limits.acceleration)
        cars = tuple(
            forecast(rival, gap, x, ego.time - rival.car.stamp, self._road, limits, braking)
            for gap, rival in near[:MOST_CARS]
        )
        left_out = (gap - rival.car.length for gap, rival in near[MOST_CARS:] if gap > 0.0)
        return Traffic(cars, x.s + min(left_out, default=math.inf))
