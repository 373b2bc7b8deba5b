"""The ego's pace round a clear track, place by place."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from threading import Event
from typing import Any

import numpy as np

from mpc_cbf_controller.racing import Decision
from racing_tools.campaign.course import Course
from racing_tools.race import run_race
from vehicle_model import Vehicle
from vehicle_sim import Simulation
from vehicle_sim.motion import EGO
from vehicle_sim.scenario import Start

USUAL_ACCELERATION = 3.0  # m/s², which an F1TENTH team really uses
RUN_UP = 4.0  # s at the target speed, before the timed lap
SLOWEST_LAP = 10.0  # times the lap at the target speed: then the clear run is given up
SPLITS = 256  # timed stretches of a lap


@dataclass(frozen=True)
class ClearPace:
    """A flying lap of the clear track: the `times` (s) at equal steps of s over [0, length]."""

    length: float
    times: Sequence[float]

    @property
    def mean(self) -> float:
        """The ego's clear-track pace (m/s)."""
        return self.length / self.times[-1]

    def speed(self, s: float) -> float:
        """Return ds/dt (m/s) at a place."""
        splits = np.diff(self.times)
        return float(self.length / len(splits) / splits[int(s / self.length % 1 * len(splits))])

    def reached(self, start: float, after: Any) -> Any:
        """Return the s, unwrapped, that the car reaches `after` seconds from `start`."""
        marks = np.linspace(0.0, self.length, len(self.times))
        laps, place = divmod(start, self.length)
        more_laps, time = np.divmod(np.interp(place, marks, self.times) + after, self.times[-1])
        return (laps + more_laps) * self.length + np.interp(time, self.times, marks)


def usual_acceleration(vehicle: Vehicle) -> float:
    """Return the acceleration and the braking (m/s²) that a campaign expects of the ego."""
    return min(vehicle.max_acceleration, USUAL_ACCELERATION)


def measure_pace(course: Course, controller: Mapping[str, Any]) -> ClearPace:
    """Time a flying lap with the nominal car and no opponent."""
    length = course.scenario().load_track().length
    run_up = RUN_UP * course.target_speed
    scenario = course.scenario(
        controller,
        ego=Start(s=-run_up, speed=0.0),
        duration=SLOWEST_LAP * (run_up + length) / course.target_speed,
    )
    times, places, lapped = [], [], Event()

    def log(simulation: Simulation, _: Decision) -> None:
        times.append(simulation.time)
        places.append(simulation.states()[EGO].s)
        if places[-1] >= length:
            lapped.set()

    run_race(scenario, on_step=log, stop=lapped)
    if not lapped.is_set():
        raise course.without_a_lap(f" (it gets to s = {places[-1]:.1f} m)")
    splits = np.interp(np.linspace(0.0, length, SPLITS + 1), np.maximum.accumulate(places), times)
    return ClearPace(length, (splits - splits[0]).tolist())
