"""One step of the `filter` preset: pass a command on, change it, or stop.

passing ──(no backup from the command passes)──▶ correcting, by MPC-CBF at `rate`
correcting ──(one passes even if the command is held for longer, or the plan agrees)──▶ passing
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpc_cbf_controller.racing.decision import Cause, Decision, Intervention, Mode
from mpc_cbf_controller.racing.filter.ceiling import Ceiling
from mpc_cbf_controller.racing.filter.correction import Corrector, PlannersLine
from mpc_cbf_controller.racing.filter.gate import Gate, Objection
from mpc_cbf_controller.racing.safe.guard.supervisor import Backup, Supervisor, estimates_of
from mpc_cbf_controller.racing.safe.programme.planner import Proposal
from mpc_cbf_controller.racing.safe.world.observer import Observer, World
from mpc_cbf_controller.racing.settings import Settings
from mpc_cbf_controller.racing.solver_choice import solver_options
from racing_common import InputError
from track_description import Raceline, Track
from vehicle_model import Car, Command, Sight, Vehicle
from vehicle_model.estimation.commands import Sent
from vehicle_model.prediction import FORWARD, REVERSE
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.road import Road

RELEASE_TICKS = 3
"""A correction ends once the nominal command could be held for so many ticks, and a length."""
AGREEMENT = 0.02
"""Or once the plan would change it by less than this share of the car's range."""
JITTER = 0.1
"""A command may be held for this share of a control period too long."""

_NOTHING = Command(math.nan, math.nan)


class FilterController:
    """A safety filter, whose every command is the start of a checked way to a stop."""

    _last: Decision | None
    _correcting: bool
    _solved_at: float

    def __init__(
        self, track: Track, vehicle: Vehicle, settings: Settings, realtime: bool = False
    ) -> None:
        self.settings, self._vehicle, self._realtime = settings, vehicle, realtime
        self.raceline: Raceline | None = None
        limits, options = Limits.of(vehicle, settings), solver_options(settings, realtime)
        road, line = Road(track, vehicle), PlannersLine(track, vehicle, settings)
        self._observer = Observer(road, line, vehicle, settings, options.compile)
        self._supervisor = Supervisor(road, limits, settings, options.compile)
        self._ceiling, self._gate = (
            Ceiling(road, line),
            Gate(road, line, self._supervisor, settings),
        )
        self._corrector = Corrector(road, line, limits, settings, options)
        self.mpc = self._corrector.mpc
        self.reset()

    def step(
        self,
        now: float,
        ego: Car,
        opponents: Sequence[Car],
        sight: Sight | None = None,
        nominal: Command | None = None,
        reverse: bool = False,
    ) -> Decision:
        """Decide what to send at ``now`` [s], for a ``nominal`` that may be in ``reverse``."""
        settings, began, asked = self.settings, time.perf_counter(), _as_command(nominal)
        self._measure(now, ego)
        world, gear = self._observer.world(settings, now, opponents, sight), FORWARD
        if all(map(math.isfinite, asked)):
            gear = REVERSE if reverse else FORWARD
            decision, objection = self._filter(settings, world, asked, gear)
        else:
            objection = Objection(Cause.SILENCE if nominal is None else Cause.INVALID)
            decision = self._brake(settings, world, objection)
        self._last = decision

        # In real time, the step's own duration is part of the delay.
        sent_at = now + (time.perf_counter() - began if self._realtime else 0.0)
        backing = decision.reverse_command
        self._note(
            world, Sent(sent_at, backing or decision.command, REVERSE if backing else FORWARD)
        )
        sent = (backing if gear == REVERSE else None) or decision.command
        return replace(decision, intervention=self._intervention(asked, sent, objection))

    def stop(self, now: float, ego: Car | None = None) -> Command:
        """Brake along the last checked path. With no ``ego``, steer by dead reckoning."""
        self._measure(now, ego)
        world = self._observer.world(self.settings, now, None)
        command, self._last = self._supervisor.stop(world), None
        self._note(world, Sent(now, command))
        return command

    def reset(self) -> None:
        """Forget the past."""
        self._observer.reset(self.settings, keep_practice=self._realtime)
        self._now, self._interval = -math.inf, math.inf
        self._forget_plans()

    def close(self) -> None:
        """Save the floor."""
        self._observer.practice.close()

    def _filter(
        self, settings: Settings, world: World, asked: Command, gear: int
    ) -> tuple[Decision, Objection | None]:
        """What to send, and why that is not what was ``asked``, if it is not."""
        command, bound = self._ceiling.bounded(settings, world, asked, gear)
        verdict = self._gate.vet(settings, world, command, gear)
        if isinstance(verdict, Backup) and self._correcting:
            limits = world.limits
            passing = limits.vehicle.length / max(world.ego.state.v_x, limits.walking_speed)
            held = max(RELEASE_TICKS, round(passing / self._gate.tick))
            released = self._gate.vet(settings, world, command, gear, held)
            verdict = verdict if isinstance(released, Backup) else released
        if isinstance(verdict, Objection):
            if gear == REVERSE:
                return self._brake(settings, world, verdict), verdict
            corrected = self._correct(settings, world, command)
            if isinstance(corrected, Decision):
                self._correcting = True
                return corrected, verdict
            verdict = corrected
        if self._correcting and self._last and self._last.reverse_command:
            self._corrector.reset()  # The planner has found its own way out.
        self._correcting = False
        manoeuvre, reason = ("limit", _REASONS[bound]) if bound else ("pass_on", "")
        decision = self._decision(settings, world, verdict, gear, manoeuvre, reason)
        return decision, Objection(bound) if bound else None

    def _correct(self, settings: Settings, world: World, command: Command) -> Decision | Backup:
        """The plan's decision or, if the plan agrees with the command, the command's backup."""
        age = world.ego.now - self._solved_at
        proposal = None
        # Whatever was sent since the last solve has been checked for a whole period.
        if self._last is None or age + self._interval > (1.0 + JITTER) / settings.rate:
            if age > world.limits.abort_time:
                self._corrector.reset()
            proposal = self._corrector.propose(settings, world, command)
            self._solved_at, self._agreed = world.ego.now, self._agrees(proposal, command)
        if self._agreed:
            verdict = self._gate.vet(settings, world, command, FORWARD, last_moment=True)
            if isinstance(verdict, Backup):
                return verdict
        if proposal:
            return self._supervisor.decide(settings, world, proposal)
        assert self._last
        return replace(self._last, solve_time=0.0, iterations=0)

    def _agrees(self, proposal: Proposal, command: Command) -> bool:
        plan = proposal.trajectory
        first = plan and Command(plan.accelerations[1], plan.steering[1])
        return first is not None and self._intervention(command, first, None).size < AGREEMENT

    def _brake(self, settings: Settings, world: World, objection: Objection) -> Decision:
        self._correcting = False
        reason = _REASONS.get(objection.cause, "there is no room to back into")
        backup = self._gate.stop(world)
        return self._decision(settings, world, backup, backup.path.gear, "stop", reason)

    def _decision(
        self,
        settings: Settings,
        world: World,
        backup: Backup,
        gear: int,
        manoeuvre: str,
        reason: str,
    ) -> Decision:
        """Send the first command of a backup, and keep the rest as the way out."""
        # However soon the next step comes, the backup's first tick must then be over.
        early = max(backup.path.tick - self._interval, 0.0) * backup.new
        self._supervisor.adopt(backup.path._replace(start=backup.path.start - early))
        passed = Mode.RECOVERING if backup.check.inside_margin else Mode.SOLVED
        braking = backup.command._replace(acceleration=-world.limits.acceleration)
        backing = gear == REVERSE
        return Decision(
            command=braking if backing else backup.command,
            status=Mode.FALLBACK if backup.check.risk else passed,
            prediction=backup.prediction(settings),
            barriers=np.empty(0),
            gamma=settings.barrier_gamma,
            solve_time=0.0,
            reason="no way to stop passed the check" if backup.check.risk else "",
            manoeuvre=manoeuvre,
            manoeuvre_reason=reason,
            reverse_command=backup.command if backing else None,
            estimates=estimates_of(world.ego.calibration),
        )

    def _intervention(
        self, asked: Command, sent: Command, objection: Objection | None
    ) -> Intervention:
        base = Command(*(each if math.isfinite(each) else 0.0 for each in asked))
        change = Command(*(float(after - before) for after, before in zip(sent, base, strict=True)))
        pedal = abs(change.acceleration) / self._vehicle.max_acceleration
        wheel = abs(change.steering_angle) / self._vehicle.max_steering
        cause, rival = objection if objection and sent != asked else (None, "")
        return Intervention(asked, cause, rival, change, min(max(pedal, wheel) / 2.0, 1.0))

    def _note(self, world: World, sent: Sent) -> None:
        """A planner may change its mind before the wheels arrive. Note how far they will get."""
        before = world.ego.command.steering_angle
        reach = self._vehicle.max_steering_rate * min(self._interval, self._gate.tick)
        angle = min(max(sent.command.steering_angle, before - reach), before + reach)
        noted = sent._replace(command=sent.command._replace(steering_angle=angle))
        self._observer.estimator.note(world.ego.now, noted)

    def _measure(self, now: float, ego: Car | None) -> None:
        """After a jump of the clock or of the pose, what was planned means nothing."""
        if now < self._now:
            self.reset()
        self._now, self._interval = now, now - self._now
        if ego is not None and not self._observer.estimator.observe(ego):
            self._forget_plans()

    def _forget_plans(self) -> None:
        self._supervisor.reset()
        self._ceiling.reset()
        self._last = None
        self._solved_at, self._agreed, self._correcting = -math.inf, False, False


_REASONS = {
    Cause.LIMITS: "the command is beyond the car's limits",
    Cause.SPEED: "target_speed is reached",
    Cause.SIGHT: "the lidar does not see far enough for more speed",
    Cause.SILENCE: "the planner is silent",
    Cause.INVALID: "the planner's command is not finite",
}


def _as_command(nominal: Command | None) -> Command:
    try:
        return _NOTHING if nominal is None else Command._make(map(float, nominal))
    except (TypeError, ValueError):
        raise InputError(
            f"nominal must be a Command(acceleration, steering_angle), not {nominal!r:.60}"
        ) from None
