"""One step of the `safe` preset: estimate, describe the scene, solve, check, or else fall back."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mpc_cbf_controller.mpc import Mpc
from mpc_cbf_controller.mpc_cbf import MpcCbf, MpcDc
from mpc_cbf_controller.plan import Plan
from mpc_cbf_controller.racing.decision import Decision, Mode
from mpc_cbf_controller.racing.safe.backup import Backup, Start
from mpc_cbf_controller.racing.safe.estimator import Estimator
from mpc_cbf_controller.racing.safe.formulation import RELAXATION, racing_problem
from mpc_cbf_controller.racing.safe.impasse import Impasse
from mpc_cbf_controller.racing.safe.limits import Limits
from mpc_cbf_controller.racing.safe.line import Line
from mpc_cbf_controller.racing.safe.opponents import Traffic, Watch
from mpc_cbf_controller.racing.safe.outlines import outlines
from mpc_cbf_controller.racing.safe.road import Road
from mpc_cbf_controller.racing.safe.scene import Scene, SceneBuilder
from mpc_cbf_controller.racing.safe.supervisor import Supervisor
from mpc_cbf_controller.racing.safe.warm_start import WarmStart
from mpc_cbf_controller.racing.settings import Settings
from mpc_cbf_controller.racing.solver_choice import solver_options
from track_description import Raceline, Track
from vehicle_model import Car, Command, State, Vehicle

SIGHT = (6.0, 1.0)
"""Cars are considered this far beyond where a plan could stop: car lengths, plus seconds."""
HINDSIGHT = (4.0, 0.5)
"""And this far behind."""


class SafeController:
    """MPC-CBF whose every command is the start of a checked way to a stop."""

    _sides: dict[str, int]

    def __init__(
        self,
        track: Track,
        vehicle: Vehicle,
        settings: Settings,
        raceline: Raceline | None = None,
        realtime: bool = False,
    ) -> None:
        self.settings = settings
        self._limits = limits = Limits.of(vehicle, settings)
        self._road = Road(track, limits)
        self._line = Line(self._road, limits, raceline)
        self._scenes = SceneBuilder(self._road, self._line, limits)
        options = solver_options(settings, realtime)
        self._backup = Backup(self._road, limits, settings, options.compile)
        self._estimator = Estimator(track, vehicle)
        method = MpcCbf if settings.method == "mpc_cbf" else MpcDc
        self.mpc: Mpc = method(
            racing_problem(limits, settings), relaxation=RELAXATION, solver=options
        )
        self.reset()

    def reset(self) -> None:
        """Forget the past."""
        self._estimator.reset()
        self._watch = Watch(self._road.track)
        self._now = -math.inf
        self._forget_plans()

    def close(self) -> None:
        """Nothing is held but memory."""

    def step(self, now: float, ego: Car, opponents: Sequence[Car]) -> Decision:
        """Decide the command to send at ``now`` [s]."""
        settings, start = self.settings, self._start(now, ego)
        self._watch.observe(opponents)
        traffic = self._watch.traffic(start.time, start.state.s, *self._sight(start.state.v_x))

        self._line.aim_for(settings.target_speed)
        guess = self._warm_start.guess(start.time, start.state, start.steering)
        impasse = self._impasse
        if impasse.margin < 1.0:
            settings = replace(settings, margin=impasse.margin * settings.margin)
        scene = self._scenes.build(
            settings, guess.motion, start.traction, traffic, self._sides, impasse.pace
        )
        self._sides = scene.sides
        if isinstance(self.mpc, MpcCbf):
            self.mpc.gamma = settings.gamma
        plan = self.mpc.solve(
            guess.states[0], scene.parameters, guess=(guess.states, guess.inputs), shift=guess.moved
        )
        self._warm_start.keep(start.time, plan)

        decision = self._decide(start, traffic, scene, plan)
        impasse.note_check(rejected=plan.solved and decision.fallback)
        impasse.note_speed(start.state.v_x, scene.speed)
        self._estimator.note(start.time, decision.command)
        return decision

    def stop(self, now: float, ego: Car | None = None) -> Command:
        """Brake along the last checked path. With no ``ego``, steer by dead reckoning."""
        start = self._start(now, ego)
        command = self._supervisor.stop(start)
        self._estimator.note(start.time, command)
        return command

    def _start(self, now: float, ego: Car | None) -> Start:
        """Take in a measurement, and predict across its age and the delay."""
        estimator, time = self._estimator, now + self.settings.delay
        if now < self._now:
            self.reset()
        self._now = now
        if ego is not None and not estimator.observe(ego):
            self._forget_plans()
        return Start(time, estimator.state_at(time), estimator.steering, estimator.traction)

    def _forget_plans(self) -> None:
        self.mpc.reset()
        self._warm_start = WarmStart(self._road.track, self.settings)
        self._supervisor = Supervisor(self._road, self._limits, self._backup)
        self._sides = {}
        self._impasse = Impasse(1.0 / self.settings.rate, self._limits.vehicle.length)

    def _sight(self, speed: float) -> tuple[float, float]:
        settings, length = self.settings, self._limits.vehicle.length
        duration = settings.horizon * settings.time_step
        fastest = max(
            speed, min(settings.target_speed, speed + self._limits.acceleration * duration)
        )
        reach = self._limits.stopping_distance(fastest, duration)
        behind, ahead = (lengths * length + time * fastest for lengths, time in (HINDSIGHT, SIGHT))
        return behind, reach + ahead

    def _decide(self, start: Start, traffic: Traffic, scene: Scene, plan: Plan) -> Decision:
        *motion, steering = plan.states.T
        accelerations, _ = plan.inputs.T
        planned = State(*motion)
        planned = planned._replace(s=planned.s + start.state.s)
        new = (
            self._backup.path(start, planned, steering[1:], accelerations) if plan.solved else None
        )
        best = self._supervisor.choose(self.settings, start, traffic, new)

        lowest = plan.barriers[:, scene.barriers_in_use].min(axis=1)
        decision = partial(
            Decision,
            solve_time=plan.solve_time,
            iterations=plan.iterations,
            outlines=partial(outlines, self._limits, self.settings, start.state, scene.parameters),
        )
        if best.path is new:
            troubled = best.verdict.risk > 0.0 or best.verdict.inside_margin
            return decision(
                command=Command(float(accelerations[0]), float(steering[1])),
                status=Mode.RECOVERING if troubled else Mode.SOLVED,
                prediction=np.array(planned).T,
                barriers=lowest,
                gamma=float(plan.gamma[0]),
            )
        return decision(
            command=best.command,
            status=Mode.FALLBACK,
            prediction=best.states.take(np.arange(len(plan.states)), axis=0, mode="clip"),
            barriers=lowest[:1],
            gamma=1.0,
            reason="the plan failed its check" if new else f"the solve was {plan.status.value}",
        )
