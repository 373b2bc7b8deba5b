"""The other cars, which come and go: a forecast and an envelope for those that matter."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.racing.safe.world.envelope import Envelope
from mpc_cbf_controller.racing.safe.world.forecast import Forecast
from mpc_cbf_controller.racing.safe.world.forecaster import forecast
from mpc_cbf_controller.racing.safe.world.limits import Limits
from mpc_cbf_controller.racing.safe.world.rival import Rival
from mpc_cbf_controller.racing.safe.world.template import Template
from mpc_cbf_controller.racing.settings import Settings
from track_description import Track
from vehicle_model import Car, Sight, Sighting, State

MOST_CARS = 8
"""Only the nearest are considered one by one. The next counts as blocking the whole track."""
BEHIND = 3.0
"""A metre behind the ego counts as so many ahead of it, in finding the nearest."""


class Traffic(NamedTuple):
    """The cars that the ego could meet, nearest first."""

    forecast: Forecast
    envelope: Envelope
    unseen: float
    """Where the first of the cars that were left out begins. Infinite if none was."""


class Tracker:
    """Follows any number of opponents."""

    def __init__(self, track: Track, template: Callable[[], Template]) -> None:
        """The ``template`` is asked for when the first car is seen."""
        self._track, self._make_template = track, template
        self.reset()

    @cached_property
    def _template(self) -> Template:
        return self._make_template()

    def reset(self) -> None:
        """Forget them all."""
        self._rivals: dict[str, Rival] = {}

    def observe(
        self,
        opponents: Sequence[Car],
        settings: Settings,
        limits: Limits,
        sight: Sight | None = None,
    ) -> None:
        """Take the latest observations. A car that is not among them is gone."""
        if opponents:
            self._template.aim_for(max(settings.target_speed, limits.walking_speed))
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
                known = Rival(car, self._track, self._template, limits)
            known.sighting, rivals[car.name] = sighting, known
        self._rivals = rivals

    def traffic(
        self, time: float, ego: State, settings: Settings, limits: Limits
    ) -> Traffic | None:
        """For a plan from ``time``. None if no car could be met within the limits' `foresight`."""
        if not self._rivals:
            return None
        lap, length = self._track.length, limits.vehicle.length
        fastest = max(ego.v_x, min(settings.target_speed, self._template.top_pace))
        stop = limits.stopping_distance(fastest, limits.reaction)
        middle, near = ego.s + lap / 4.0, []
        for rival in self._rivals.values():
            gap = middle + self._track.ahead(middle, rival.s) - ego.s
            if (
                not rival.sighting.visible
                and gap + rival.s_rate * (time - rival.car.stamp) < -length
            ):
                # It must keep clear, and would be seen if it drew level. It may bar the way back.
                rival.sighting = Sighting(visible=False)
                if ego.v_x > limits.standing_speed:
                    continue
            if gap > 0.0:
                met = stop + max(fastest - rival.s_rate / 2.0, 0.0) * limits.foresight
            else:
                met = (
                    (max(rival.s_rate - ego.v_x, 0.0) + limits.walking_speed)
                    * 3.0
                    * limits.abort_time
                )
            if abs(gap) < met + 4.0 * length:
                near.append((max(gap, -BEHIND * gap), gap, rival))
        if not near:
            return None
        near.sort(key=lambda each: each[0])
        left_out = (gap - rival.car.length for _, gap, rival in near[MOST_CARS:] if gap > 0.0)
        _, gaps, rivals = zip(*near[:MOST_CARS], strict=True)
        covers = [
            each.cover(time, ego, gap, limits) for each, gap in zip(rivals, gaps, strict=True)
        ]
        places = [ego.s + gap for gap in gaps]
        likely = forecast(rivals, places, covers, time, self._template, limits)
        speed, unknown = np.array([(each.s_rate, each.speeds.doubt) for each in rivals]).T[
            ..., None
        ]
        doubt = np.array([[each.sighting.speed_doubt] for each in rivals])
        behind = np.array(
            [
                [self._is_behind(rival, gap + rival.s_rate * (time - rival.car.stamp), ego, limits)]
                for rival, gap in zip(rivals, gaps, strict=True)
            ]
        )
        braking = limits.opponent_braking(settings)
        envelope = Envelope(likely, speed, unknown, braking, doubt, behind)
        return Traffic(likely, envelope, ego.s + min(left_out, default=math.inf))

    def _is_behind(self, rival: Rival, gap: float, ego: State, limits: Limits) -> bool:
        """By the ground between the two. The forecast's `apart` is far too long in a tight bend."""
        if gap >= 0.0:
            return False
        stretch = 1.0 - self._track.curvature(ego.s + gap / 2.0) * (ego.e_y + rival.e_y) / 2.0
        reach = sum(math.hypot(car.length, car.width) / 2.0 for car in (rival.car, limits.vehicle))
        doubt = 2.0 * math.hypot(rival.position.doubt, rival.sighting.s_doubt)
        return bool(-gap * min(stretch, 1.0) > reach + doubt)
