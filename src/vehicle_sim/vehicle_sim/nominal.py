"""`ego.nominal`: one of the rivals' drivers at the ego's wheel, behind the `filter` preset."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vehicle_model import Car, Command
from vehicle_sim.rivals import DRIVERS
from vehicle_sim.rivals.driver import RivalEntry
from vehicle_sim.rivals.pace import acceleration, nominal_line, top_speed
from vehicle_sim.scenario import Scenario


class NominalDriver:
    """At a pace of 1, it laps as fast as the reference line can be driven at the usual grip."""

    def __init__(self, scenario: Scenario) -> None:
        self._track, pace = scenario.load_track(), scenario.ego.nominal_pace
        vehicle = scenario.load_vehicle()
        self._most = np.array([vehicle.max_acceleration, vehicle.max_steering])
        entry = RivalEntry(
            self._track,
            vehicle,
            nominal_line(scenario).lap_time / pace,
            top_speed(scenario),
            acceleration(scenario, min(pace, 1.0)),
        )
        self._driver = DRIVERS[scenario.ego.nominal](entry)
        self._looks_ahead = scenario.ego.nominal == "gap"
        self.period = self._driver.period
        """Between its commands (s)."""

    def command(self, ego: Car, others: Sequence[Car]) -> Command:
        """Return what it asks for. One that follows a line leaves what is ahead to the filter."""
        if not self._looks_ahead:
            others = [car for car in others if self._track.ahead(ego.state.s, car.state.s) < 0.0]
        command, _ = self._driver.drive(ego.stamp, ego.state, others)
        return Command(*np.clip(command, -self._most, self._most).tolist())
