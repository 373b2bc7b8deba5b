"""Decides what the car does: the new plan if it passes the check, or else a way to a stop."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.backup import Backup, Path, Start
from mpc_cbf_controller.racing.safe.check import Stop, Verdict, check
from mpc_cbf_controller.racing.safe.limits import Limits
from mpc_cbf_controller.racing.safe.opponents import Traffic
from mpc_cbf_controller.racing.safe.road import Road
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import Command, State


class Option(NamedTuple):
    """A path, simulated to its stop and checked."""

    path: Path
    states: Array
    command: Command
    """The first."""
    verdict: Verdict


class Supervisor:
    """Holds the path that the car is on. Only `choose` puts a new one in its place."""

    def __init__(self, road: Road, limits: Limits, backup: Backup) -> None:
        self._road, self._limits, self._backup = road, limits, backup
        self._path: Path | None = None

    def choose(
        self, settings: Settings, start: Start, traffic: Traffic, new: Path | None
    ) -> Option:
        """The first option that passes the check. If none does, the one of least risk."""
        options = []
        for path in self._candidates(start, new):
            options.append(self._assess(settings, start, traffic, path))
            if options[-1].verdict.risk == 0.0:
                break
        best = min(options, key=lambda option: option.verdict.risk)
        self._path = best.path
        return best

    def stop(self, start: Start) -> Command:
        """Brake at once, along the present path."""
        if self._path is None:
            return Command(-self._limits.acceleration, start.steering)
        self._path = self._path.braking_after(start.time)
        return self._backup.follow(self._path, start)[1]

    def _candidates(self, start: Start, new: Path | None) -> Iterator[Path]:
        """The new plan; the rest of the last one; braking along that; braking in this lane."""
        if new is not None:
            yield new
        if self._path is not None:
            if self._path.end > start.time + self._path.step / 2.0:
                yield self._path
            yield self._path.braking_after(start.time)
        yield self._backup.path(start, State(*np.array([start.state]).T), np.empty(0), np.empty(0))

    def _assess(self, settings: Settings, start: Start, traffic: Traffic, path: Path) -> Option:
        """Check two stops: after the whole path, and after one step if the cars brake now."""
        states, command = self._backup.follow(path, start)
        stops = [Stop(states, brake_at=max(path.end - start.time, 0.0))]
        if traffic.names and stops[0].brake_at > 0.0:
            next_tick = start.time + max(path.step, 1.0 / settings.rate)
            stops.append(Stop(self._backup.follow(path.braking_after(next_tick), start)[0], 0.0))
        verdict = check(self._road, self._limits, settings, stops, traffic)
        return Option(path, states, command, verdict)
