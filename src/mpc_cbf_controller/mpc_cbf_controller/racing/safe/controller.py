"""One step of the `safe` preset: through world, tactics, programme and guard, once each."""

import math
import time
from collections.abc import Sequence

from mpc_cbf_controller.racing.decision import Decision, Mode
from mpc_cbf_controller.racing.safe.guard.supervisor import Supervisor
from mpc_cbf_controller.racing.safe.programme.planner import Planner
from mpc_cbf_controller.racing.safe.tactics.tactic import Manoeuvre
from mpc_cbf_controller.racing.safe.tactics.tactician import Tactician
from mpc_cbf_controller.racing.safe.world.line import CurrentLine
from mpc_cbf_controller.racing.safe.world.observer import Observer
from mpc_cbf_controller.racing.settings import Settings
from mpc_cbf_controller.racing.solver_choice import solver_options
from track_description import Raceline, Track
from vehicle_model import Car, Command, Sight, Vehicle
from vehicle_model.estimation.commands import Sent
from vehicle_model.prediction import FORWARD, REVERSE
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.road import Road


class SafeController:
    """MPC-CBF whose every command is the start of a checked way to a stop."""

    def __init__(
        self,
        track: Track,
        vehicle: Vehicle,
        settings: Settings,
        raceline: Raceline | None = None,
        realtime: bool = False,
    ) -> None:
        self.settings, self.raceline = settings, raceline
        limits, options = Limits.of(vehicle, settings), solver_options(settings, realtime)
        road, self._line = (
            Road(track, vehicle),
            CurrentLine(track, vehicle, settings, raceline, realtime),
        )
        self._observer = Observer(road, self._line, vehicle, settings, options.compile)
        self._tactician = Tactician(road, self._line)
        self._planner = Planner(road, self._line, limits, settings, options)
        self._supervisor = Supervisor(road, limits, settings, options.compile)
        self.mpc = self._planner.mpc
        self._now, self._realtime = -math.inf, realtime

    def step(
        self,
        now: float,
        ego: Car,
        opponents: Sequence[Car],
        sight: Sight | None = None,
        nominal: Command | None = None,
    ) -> Decision:
        """Decide the command to send at ``now`` [s]."""
        settings, began = self.settings, time.perf_counter()
        self._measure(now, ego)
        self._line.aim_for(settings, self.raceline)
        world = self._observer.world(settings, now, opponents, sight)
        tactic = self._tactician.choose(settings, world, self._planner.planned(settings))
        proposal = self._planner.solve(settings, world, tactic)
        decision = self._supervisor.decide(settings, world, proposal)
        if settings.push and tactic.manoeuvre is Manoeuvre.RACE:
            squeezed = proposal.barriers[:1].min(initial=0.0) < -world.margins.squeeze
            trouble = decision.status is not Mode.SOLVED or bool(squeezed)
            self._observer.practice.judge(settings, world, trouble)

        # In real time, the step's own duration is part of the delay.
        sent_at = now + (time.perf_counter() - began if self._realtime else 0.0)
        gear = REVERSE if decision.reverse_command else FORWARD
        sent = Sent(sent_at, decision.reverse_command or decision.command, gear)
        self._observer.estimator.note(now, sent)
        return decision

    def stop(self, now: float, ego: Car | None = None) -> Command:
        """Brake along the last checked path. With no ``ego``, steer by dead reckoning."""
        self._measure(now, ego)
        command = self._supervisor.stop(self._observer.world(self.settings, now, None))
        self._observer.estimator.note(now, Sent(now, command))
        return command

    def reset(self) -> None:
        """Forget the past. A real car that is carried back to the grid still knows the floor."""
        self._observer.reset(self.settings, keep_practice=self._realtime)
        self._now = -math.inf
        self._forget_plans()

    def close(self) -> None:
        """End any search for a line, and save the floor."""
        self._line.close()
        self._observer.practice.close()

    def _measure(self, now: float, ego: Car | None) -> None:
        """After a jump of the clock or of the pose, what was planned means nothing."""
        if now < self._now:
            self.reset()
        self._now = now
        if ego is not None and not self._observer.estimator.observe(ego):
            self._forget_plans()

    def _forget_plans(self) -> None:
        self._line.reset()
        self._tactician.reset()
        self._planner.reset()
        self._supervisor.reset()
