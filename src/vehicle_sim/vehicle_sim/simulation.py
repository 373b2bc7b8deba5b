"""One race: the plant, the opponents, the referee and the trace, on one clock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from track_description import Track
from vehicle_model import Car, Command, Sight, State
from vehicle_sim import lidar, plant
from vehicle_sim.field import Field
from vehicle_sim.motion import EGO, Kinematics, Motion, car_names
from vehicle_sim.nominal import NominalDriver
from vehicle_sim.obstacles import in_place
from vehicle_sim.referee import Referee
from vehicle_sim.rivals.twin import TwinController
from vehicle_sim.scenario import Scenario
from vehicle_sim.sensing import Sensing
from vehicle_sim.trace import Trace

REFEREE_STEPS = 10
"""The referee looks after this many steps of the plant: at 100 Hz."""

BATCH_STEPS = 100
"""The most steps that are computed and judged at once."""

SCAN_STEPS = plant.RATE // lidar.RATE


class Simulation:
    """The world as `race` and the simulator node both run it.

    `twins` are the controllers of the opponents whose driver is `twin`, by their names.

    Attributes:
        field: The opponents.
        boxes: The obstacles, those that have been lifted off included.
        sensing: The lidar and its perception, if the plant has one.
        nominal: The ego's driver behind the filter, if the scenario has one.
        vehicle: The car as the controller knows it, before the plant's scales.
        crashed: The ego has gone through a wall by its own length. It stays there.
    """

    def __init__(
        self,
        scenario: Scenario,
        trace: Path | None = None,
        twins: Mapping[str, TwinController] | None = None,
    ) -> None:
        self.scenario = scenario
        self.track: Track = scenario.load_track()
        self.vehicle = scenario.load_vehicle()
        self._size = self.vehicle.length, self.vehicle.width
        self.boxes = scenario.boxes()
        self.referee = Referee(
            self.track,
            self._size,
            len(scenario.opponents),
            self.vehicle.turning_radius,
            boxes=self.boxes,
            laps=scenario.laps,
        )
        if isinstance(speed := scenario.controller.get("target_speed"), int | float):
            self.referee.headway.target_speed = speed
        self.crashed = False
        ego = scenario.ego
        start = State(v_x=ego.speed, e_psi=ego.e_psi, s=ego.s, e_y=ego.e_y)
        actual = replace(scenario.plant, delay=max(scenario.plant.delay, self.vehicle.delay))
        self._plant = plant.Plant(self.track, self.vehicle, actual, start)
        self.nominal = NominalDriver(scenario) if ego.nominal else None
        self.field = Field(scenario, twins or {})
        self._names = car_names(len(scenario.opponents))
        self._noise = np.random.default_rng(scenario.seed)
        self._trace = Trace(trace, self._names) if trace else None
        self._steps = 0
        self._time_asked = 0.0
        self._ego = self._plant.row
        self._record(np.zeros(1), self._ego[None], self.field.start())
        self.sensing: Sensing | None = None
        if scenario.plant.lidar:
            noise = scenario.plant.position_noise
            self.sensing = Sensing(self.track, self.vehicle, noise, scenario.seed)
            self.sensing.start(self.states(), self.boxes)

    def __enter__(self) -> Simulation:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def time(self) -> float:
        """Since the start (s), in whole steps of the plant."""
        return self._steps / plant.RATE

    @property
    def finished(self) -> bool:
        """Whether the scenario's duration is over, a car has won, or the ego has crashed out."""
        over = self._steps >= round(self.scenario.duration * plant.RATE)
        return over or self.crashed or self.referee.classification.winner is not None

    def send(self, command: Command, reverse: bool = False) -> None:
        """Give the car a command. It acts after the plant's delay. See `Plant.send`."""
        if not self.crashed:
            self._plant.send(command, reverse)

    def stop(self, steering_angle: float) -> None:
        """In place of a command: brake as hard as the car can without spinning."""
        if not self.crashed:
            self._plant.stop(steering_angle)

    def advance(self, seconds: float) -> None:
        """Run the race on. Parts of a step are carried over to the next call."""
        self._time_asked += max(seconds, 0.0)
        end = round(self._time_asked * plant.RATE)
        while self._steps < end:
            count = min(end - self._steps, BATCH_STEPS)
            rows = np.tile(self._ego, (count, 1)) if self.crashed else self._plant.advance(count)
            steps = np.arange(self._steps + 1, self._steps + count + 1)
            judged = steps % REFEREE_STEPS == 0
            judged[-1] = True
            self._steps += count
            scanned = (steps % SCAN_STEPS == 0) & bool(self.sensing)
            wanted = judged | scanned
            others = self.field.advance(np.vstack([self._ego, rows[:-1]]), wanted)
            self._scan(steps[scanned] / plant.RATE, rows[scanned], others[:, scanned[wanted]])
            self._ego = rows[-1]
            self._record(steps[judged] / plant.RATE, rows[judged], others[:, judged[wanted]])
            if self.referee.off_track:
                self._stop_beyond_wall()

    def states(self) -> list[State]:
        """Return the true state of every car, the ego's first."""
        return self._motion.last_states()

    def cars(self) -> list[Car]:
        """Return the truth about every car, the ego first, and then about each box in place."""
        t, named = self.time, zip(self._names, self.states(), strict=True)
        cars = [Car(name, t, state, *self._size) for name, state in named]
        return cars + [box.as_car(t) for box in in_place(self.boxes, t)]

    def observe(self) -> tuple[Car, list[Car]]:
        """Return the ego and all else as sensors give them, with new noise at each call."""
        cars = self.cars()
        if self.scenario.plant.position_noise:
            errors = self._noise.normal(0.0, self.scenario.plant.position_noise, (len(cars), 2))
            for index, (along, across) in enumerate(errors.tolist()):
                true = cars[index].state
                seen = true._replace(s=true.s + along, e_y=true.e_y + across)
                cars[index] = cars[index]._replace(state=seen)
        ego, *opponents = cars
        return ego, self.sensing.perception.cars if self.sensing else opponents

    def sight(self) -> Sight | None:
        """Return how well `observe` knows the opponents, if that is from scans."""
        return self.sensing.perception.sight if self.sensing else None

    def nominal_command(self) -> Command | None:
        """Return what the `nominal` driver asks for now. It sees the true states."""
        ego, *others = self.cars()
        return self.nominal.command(ego, others) if self.nominal else None

    def step_arguments(self, preset: str = "") -> tuple[Any, ...]:
        """Return those of a controller's `step`, as far as this preset and the lidar need them."""
        if preset == "filter":
            return self.time, *self.observe(), self.sight(), self.nominal_command()
        return self.time, *self.observe(), *([self.sight()] if self.sensing else [])

    def step_period(self, preset: str, rate: float) -> float:
        """Return the time between a controller's steps (s). The filter keeps its driver's pace."""
        return (
            min(self.nominal.period, 1 / rate) if self.nominal and preset == "filter" else 1 / rate
        )

    def poses(self) -> dict[str, tuple[float, float, float]]:
        """Return the true (x, y, yaw) of every car, by its name."""
        motion = self._motion
        poses = zip(*(part[-1].tolist() for part in (motion.x, motion.y, motion.yaw)), strict=True)
        return dict(zip(self._names, poses, strict=True))

    def close(self) -> None:
        """Close the trace."""
        if self._trace:
            self._trace.close()

    def _scan(
        self, times: NDArray[np.float64], ego_rows: NDArray[np.float64], others: NDArray[np.float64]
    ) -> None:
        size = len(State._fields)
        for index, t in enumerate(times.tolist()):
            assert self.sensing
            rows = [ego_rows[index, :size].tolist(), *others[:size, index].T.tolist()]
            self.sensing.scan(t, [State(*row) for row in rows], in_place(self.boxes, t))

    def _record(
        self, times: NDArray[np.float64], ego_rows: NDArray[np.float64], others: NDArray[np.float64]
    ) -> None:
        """Put the opponents beside the ego, and show both to the referee and the trace."""
        columns = ego_rows.T[:, :, None]
        if self.scenario.opponents:
            columns = np.concatenate([columns, others], axis=2)
        cars = Kinematics(*columns)
        self._motion = Motion(times, cars, *self.track.to_cartesian(cars.s, cars.e_y, cars.e_psi))
        self.referee.watch(self._motion)
        if self._trace:
            self._trace.write(self._motion)

    def _stop_beyond_wall(self) -> None:
        """A car may scrape a wall and race on, but not leave the region where s has a meaning."""
        ego = self.states()[EGO]
        beyond = max(ego.e_y - self.track.left(ego.s), -ego.e_y - self.track.right(ego.s))
        if beyond > self.vehicle.length:
            self.crashed = True
            self._ego = np.array([*State(e_psi=ego.e_psi, s=ego.s, e_y=ego.e_y), *Command()])
