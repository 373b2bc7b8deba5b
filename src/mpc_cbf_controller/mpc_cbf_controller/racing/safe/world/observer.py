"""The first stage of a step: from measurements to a `World`."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.line import CurrentLine
from mpc_cbf_controller.racing.safe.world.opponents import Tracker, Traffic
from mpc_cbf_controller.racing.safe.world.pace import Pace
from mpc_cbf_controller.racing.safe.world.practice import Practice
from mpc_cbf_controller.racing.settings import Settings
from racing_common.compiled import Compile
from vehicle_model import Car, Sight, Vehicle
from vehicle_model.estimation.estimator import Estimator
from vehicle_model.estimation.floor import FloorSurvey
from vehicle_model.stopping.limits import Limits, most_share
from vehicle_model.stopping.margins import Margins
from vehicle_model.stopping.road import Road
from vehicle_model.stopping.situation import Situation


@dataclass(frozen=True)
class World(Situation):
    """All that the later stages know, for the moment at which the next command acts."""

    traffic: Traffic
    sight_range: float | None = None
    """Cars are known only within this, and in line of sight [m]. None if all are known."""
    pace: Pace = field(default_factory=Pace)

    def lateral(self, s: Array) -> Array:
        """The lateral acceleration that is allowed at each s [m/s²]."""
        return self.limits.lateral * self.ego.floor.at(s) * self.pace.share(s)


class Observer:
    """Remembers what was measured and sent."""

    def __init__(
        self, road: Road, line: CurrentLine, vehicle: Vehicle, settings: Settings, compile: Compile
    ) -> None:
        self._vehicle = vehicle
        survey = FloorSurvey(road.track.length, vehicle.length)
        self.estimator = Estimator(road.track, vehicle, settings, compile, survey=survey)
        self.practice = Practice(road.track, vehicle, settings, survey)
        self._tracker = Tracker(road, line)

    def reset(self, settings: Settings, keep_practice: bool = False) -> None:
        """Forget the past."""
        if not keep_practice:
            self.practice.reset()
        self.estimator.reset(settings)
        self._tracker.reset()

    def world(
        self,
        settings: Settings,
        now: float,
        opponents: Sequence[Car] | None,
        sight: Sight | None = None,
    ) -> World:
        """Take the opponents' measurements, if there are any, and describe the race."""
        ego, vehicle = self.estimator.estimate(settings, now), self._vehicle
        known = ego.calibration
        self.practice.reached(ego.state.s)
        most = most_share(vehicle, known, settings.push)
        hardest, pace = self.practice.pusher.pace(settings, most)
        limits = Limits.of(vehicle, hardest, known, beyond_file=settings.push)
        margins = Margins.of(
            vehicle, settings, ego.calibration, ego.position_doubt, ego.course_error
        )
        if opponents is None:
            return World(ego, limits, margins, Traffic())
        self._tracker.observe(opponents, limits, sight)
        traffic = self._tracker.traffic(ego, settings, limits)
        return World(ego, limits, margins, traffic, sight.range if sight else None, pace)
