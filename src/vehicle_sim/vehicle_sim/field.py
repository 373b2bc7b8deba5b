"""All the opponents of a race, scripted and driven, moved on together."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from vehicle_model import Car, State
from vehicle_sim.motion import OPPONENTS, car_names
from vehicle_sim.obstacles import in_place
from vehicle_sim.opponents import Opponents
from vehicle_sim.plant import RATE, Plant
from vehicle_sim.rivals import DRIVERS
from vehicle_sim.rivals.driver import RivalDriver
from vehicle_sim.rivals.pace import entry_of
from vehicle_sim.rivals.twin import Twin, TwinController
from vehicle_sim.scenario import PlantSettings, Scenario

PACE_TOLERANCE = 0.05

_log = logging.getLogger(__name__)


class Field:
    """The opponents. An external car, or a twin not among the `twins`, is driven by its plant.

    Attributes:
        plants: Of the driven cars, by name.
        drivers: The same.
    """

    def __init__(self, scenario: Scenario, twins: Mapping[str, TwinController]) -> None:
        track, vehicle = scenario.load_track(), scenario.load_vehicle()
        self._names = car_names(len(scenario.opponents))[OPPONENTS]
        self._scripts = Opponents(track, scenario.opponents)
        self._boxes, self._size = scenario.boxes(), (vehicle.length, vehicle.width)
        self._steps = 0
        self.plants: dict[str, Plant] = {}
        self.drivers: dict[str, RivalDriver] = {}
        for name, car in zip(self._names, scenario.opponents, strict=True):
            if car.driver == "scripted":
                continue
            start = State(v_x=car.speed, s=car.s, e_y=car.e_y)
            self.plants[name] = Plant(track, vehicle, PlantSettings(), start)
            if name in twins:
                self.drivers[name] = Twin(twins[name], vehicle)
            elif car.driver in DRIVERS:
                entry = entry_of(scenario, car.pace)
                entry = entry._replace(acceleration=car.acceleration or entry.acceleration)
                driver = self.drivers[name] = DRIVERS[car.driver](entry)
                if driver.lap_time > (1 + PACE_TOLERANCE) * entry.lap_time:
                    held = car.pace * entry.lap_time / driver.lap_time
                    _log.warning("%s has the grip for a pace of %.2f, not %g", name, held, car.pace)
        self._due = dict.fromkeys(self.drivers, 0)

    def start(self) -> NDArray[np.float64]:
        """Return the opponents at the start, as `advance` does."""
        rows = {name: plant.row[None] for name, plant in self.plants.items()}
        return self._beside_scripts(np.zeros(1), rows)

    def advance(self, ego: NDArray[np.float64], judged: NDArray[np.bool_]) -> NDArray[np.float64]:
        """Take a step for each row that the `ego` had before one.

        Returns the `Kinematics` after those that are `judged`, as (quantity, instant, car).
        """
        first, end = self._steps, self._steps + len(ego)
        pieces: dict[str, list[NDArray[np.float64]]] = {name: [] for name in self.plants}
        while self._steps < end:
            self._drive(ego[self._steps - first])
            count = min([end, *self._due.values()]) - self._steps
            for name, plant in self.plants.items():
                pieces[name].append(plant.advance(count))
            self._steps += count
        rows = {name: np.concatenate(parts)[judged] for name, parts in pieces.items()}
        return self._beside_scripts(np.arange(first + 1, end + 1)[judged] / RATE, rows)

    def _drive(self, ego: NDArray[np.float64]) -> None:
        """Ask each driver whose turn it is."""
        if self._steps not in self._due.values():
            return
        t, size = self._steps / RATE, len(State._fields)
        rows = {name: plant.row[None] for name, plant in self.plants.items()}
        columns = self._beside_scripts(np.array([t]), rows)[:size, 0].T.tolist()
        states = {name: State(*row) for name, row in zip(self._names, columns, strict=True)}
        states = {"ego": State(*ego[:size].tolist()), **states}
        cars = [Car(name, t, state, *self._size) for name, state in states.items()]
        cars += [box.as_car(t) for box in in_place(self._boxes, t)]
        for name, driver in self.drivers.items():
            if self._due[name] == self._steps:
                others = [car for car in cars if car.name != name]
                self.plants[name].send(*driver.drive(t, states[name], others))
                self._due[name] += math.ceil(driver.period * RATE - 1e-6)

    def _beside_scripts(
        self, times: NDArray[np.float64], rows: Mapping[str, NDArray[np.float64]]
    ) -> NDArray[np.float64]:
        if rows and len(rows) == len(self._names):
            return np.array(list(rows.values())).T
        columns = np.array(self._scripts.at(times))
        for name, driven in rows.items():
            columns[:, :, self._names.index(name)] = driven.T
        return columns
