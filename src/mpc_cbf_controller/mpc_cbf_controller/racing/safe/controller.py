"""One step of the `safe` preset: estimate, describe the scene, solve, check, or else fall back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mpc_cbf_controller.mpc import Mpc
from mpc_cbf_controller.mpc_cbf import MpcCbf, MpcDc
from mpc_cbf_controller.plan import Plan
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.decision import Decision, Mode
from mpc_cbf_controller.racing.safe.backup import Backup, Path
from mpc_cbf_controller.racing.safe.barriers import SLOTS
from mpc_cbf_controller.racing.safe.check import Verdict, check
from mpc_cbf_controller.racing.safe.estimator import Estimator
from mpc_cbf_controller.racing.safe.formulation import RELAXATION, racing_problem
from mpc_cbf_controller.racing.safe.limits import Limits
from mpc_cbf_controller.racing.safe.line import Line
from mpc_cbf_controller.racing.safe.opponents import Traffic, Watch
from mpc_cbf_controller.racing.safe.outlines import outlines
from mpc_cbf_controller.racing.safe.road import Road
from mpc_cbf_controller.racing.safe.scene import Scene, SceneBuilder
from mpc_cbf_controller.racing.safe.warm_start import WarmStart
from mpc_cbf_controller.racing.settings import Settings
from mpc_cbf_controller.racing.solver_choice import solver_options
from track_description import Raceline, Track
from vehicle_model import Car, Command, State, Vehicle

SIGHT = (6.0, 1.0)
"""Cars are considered this far beyond where a plan could stop: car lengths, plus seconds."""
HINDSIGHT = (4.0, 0.5)
"""And this far behind."""
PATIENCE = 0.25
"""For so long, plans may fail the check before slower ones are asked for [s]."""
SLOWING_TIME = 0.7
RECOVERY_TIME = 1.5
"""The pace falls with the first time constant, and regains all of its range in the second [s]."""
SLOWEST_PACE = 0.1


@dataclass(frozen=True)
class Option:
    """A path, simulated to its stop and checked."""

    path: Path
    states: Array
    commands: Array
    verdict: Verdict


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
        self.settings = settings
        self._limits = limits = Limits.of(vehicle, settings)
        self._road = Road(track, limits)
        self._line = Line(self._road, limits, raceline)
        self._scenes = SceneBuilder(self._road, self._line, limits)
        self._backup = Backup(self._road, limits, settings.time_step, settings.horizon)
        self._estimator = Estimator(track, vehicle)
        method = MpcCbf if settings.method == "mpc_cbf" else MpcDc
        self.mpc: Mpc = method(
            racing_problem(limits, settings),
            relaxation=RELAXATION,
            solver=solver_options(settings, realtime),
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
        settings, start = self.settings, now + self.settings.delay
        self._observe(now, ego)
        state = self._estimator.state_at(start)
        self._watch.observe(opponents)
        traffic = self._watch.traffic(start, state.s, *self._sight(state.v_x))

        self._line.aim_for(settings.target_speed)
        guess = self._warm_start.guess(start, state, self._estimator.steering)
        scene = self._scenes.build(
            settings, guess.motion, self._estimator.traction, traffic, self._sides, self._pace
        )
        self._sides = scene.sides
        if isinstance(self.mpc, MpcCbf):
            self.mpc.gamma = settings.gamma
        plan = self.mpc.solve(
            guess.states[0], scene.parameters, guess=(guess.states, guess.inputs), shift=guess.moved
        )
        self._warm_start.keep(start, plan)

        decision = self._decide(start, state, traffic, scene, plan)
        self._adjust_pace(plan.solved and decision.fallback)
        self._estimator.note(start, decision.command)
        return decision

    def stop(self, now: float, ego: Car | None = None) -> Command:
        """Brake along the last checked path. With no ``ego``, steer by dead reckoning."""
        estimator, start = self._estimator, now + self.settings.delay
        if ego is not None:
            self._observe(now, ego)
        command = Command(-self._limits.acceleration, estimator.steering)
        if self._path is not None:
            self._path = self._path.braking_after(start, self.settings.time_step)
            known = estimator.state_at(start), estimator.steering, estimator.traction
            _, commands = self._backup.follow(self._path, start, *known)
            command = Command(*commands[0].tolist())
        estimator.note(start, command)
        return command

    def _observe(self, now: float, ego: Car) -> None:
        if now < self._now:
            self.reset()
        self._now = now
        if not self._estimator.observe(ego):
            self._forget_plans()

    def _forget_plans(self) -> None:
        self.mpc.reset()
        self._warm_start = WarmStart(self._road.track, self.settings)
        self._path: Path | None = None
        self._sides: dict[str, int] = {}
        self._rejected, self._pace = 0, 1.0

    def _adjust_pace(self, rejected: bool) -> None:
        """While plans keep failing the check, ask for slower ones: they need less room."""
        self._rejected = self._rejected + 1 if rejected else 0
        period = 1.0 / self.settings.rate
        if self._rejected * period > PATIENCE:
            self._pace = max(self._pace * math.exp(-period / SLOWING_TIME), SLOWEST_PACE)
        elif not rejected:
            self._pace = min(self._pace + period / RECOVERY_TIME, 1.0)

    def _sight(self, speed: float) -> tuple[float, float]:
        settings, length = self.settings, self._limits.vehicle.length
        duration = settings.horizon * settings.time_step
        fastest = max(
            speed, min(settings.target_speed, speed + self._limits.acceleration * duration)
        )
        reach = self._limits.stopping_distance(fastest, duration)
        behind, ahead = (lengths * length + time * fastest for lengths, time in (HINDSIGHT, SIGHT))
        return behind, reach + ahead

    def _decide(
        self, start: float, state: State, traffic: Traffic, scene: Scene, plan: Plan
    ) -> Decision:
        """Use the new plan if it passes the check; otherwise, the least risky way to a stop."""
        dt, assess = self.settings.time_step, partial(self._assess, start, state, traffic)
        new, traction = None, self._estimator.traction
        if plan.solved:
            *motion, steering = plan.states.T
            planned = State(*motion)
            planned = planned._replace(s=planned.s + state.s)
            accelerations, _ = plan.inputs.T
            new = assess(self._backup.path(start, planned, steering[1:], accelerations, traction))
        best = new
        if best is None or best.verdict.risk > 0.0:
            here = State(*np.array([state]).T)
            paths = [self._backup.path(start, here, np.empty(0), np.empty(0), traction)]
            if self._path is not None:
                paths[:0] = [self._path, self._path.braking_after(start, dt)]
            for path in paths:
                option = assess(path)
                if best is None or option.verdict.risk < best.verdict.risk:
                    best = option
                if best.verdict.risk == 0.0:
                    break
        assert best is not None
        self._path = best.path

        rows = len(plan.states)
        if best is new:
            troubled = best.verdict.risk > 0.0 or best.verdict.inside_margin
            status, reason = Mode.RECOVERING if troubled else Mode.SOLVED, ""
            command = Command(float(accelerations[0]), float(steering[1]))
            prediction, lowest = np.column_stack(planned), self._lowest(scene, plan)
        else:
            status = Mode.FALLBACK
            reason = "the plan failed its check" if new else f"the solve was {plan.status.value}"
            command = Command(*best.commands[0].tolist())
            prediction = best.states[np.minimum(np.arange(rows), len(best.states) - 1)]
            lowest = self._lowest(scene, plan)[:1]
        return Decision(
            command=command,
            status=status,
            prediction=prediction,
            barriers=lowest,
            gamma=float(plan.gamma[0]) if best is new else 1.0,
            solve_time=plan.solve_time,
            iterations=plan.iterations,
            reason=reason,
            outlines=partial(outlines, self._limits, dt, state.s, state.v_x, scene.parameters),
        )

    def _assess(self, start: float, state: State, traffic: Traffic, path: Path) -> Option:
        """Check two stops: after the whole path, and after one step if the cars brake now."""
        settings, estimator, dt = self.settings, self._estimator, self.settings.time_step
        margin = self._limits.margin(settings, 0.0)
        braking = max(settings.opponent_braking, self._limits.acceleration)

        def stop(path: Path, brake_at: float) -> Option:
            run = self._backup.follow(path, start, state, estimator.steering, estimator.traction)
            vehicle = self._limits.vehicle
            verdict = check(self._road, vehicle, run[0], dt, margin, traffic, brake_at, braking)
            return Option(path, *run, verdict)

        remaining = max(path.start + len(path.accelerations) * dt - start, 0.0)
        late = stop(path, remaining)
        if remaining < dt / 2.0 or not traffic.names:
            return late
        early = stop(path.braking_after(start + max(dt, 1.0 / settings.rate), dt), 0.0)
        verdict = late.verdict._replace(risk=late.verdict.risk + early.verdict.risk)
        return Option(path, late.states, late.commands, verdict)

    @staticmethod
    def _lowest(scene: Scene, plan: Plan) -> Array:
        """The least of the barriers that are in use, at each step."""
        given = scene.parameters
        used = [True, True, given["following"], *(given[f"side_{slot}"] for slot in range(SLOTS))]
        return plan.barriers[:, np.array(used, dtype=bool)].min(axis=1)
