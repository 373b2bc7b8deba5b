"""The controller node.

ROS callbacks only store what arrives. A thread of its own takes the control steps, and CasADi
releases Python's lock while it solves, so a long solve holds up neither parameters nor `estop`.
"""

import math
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from typing import cast

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node
from std_msgs.msg import Bool

from mpc_cbf_controller.nodes import nominal
from mpc_cbf_controller.nodes.explanation import (
    intervention_message,
    manoeuvre_message,
    sketch_message,
)
from mpc_cbf_controller.nodes.inputs import Inputs, Observation
from mpc_cbf_controller.nodes.settings import TimingSettings
from mpc_cbf_controller.nodes.tunable import Tunable
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing import Cause, Decision, Mode, Settings, make_controller
from mpc_cbf_controller.racing.filter.controller import FilterController
from racing_common.ros import stamps, topics
from racing_common.ros.health import Health
from racing_common.ros.parameters import Parameters
from racing_common.ros.process import every, run_node
from racing_msgs.msg import FrenetPath, FrenetState, FrenetStateArray, NominalCommand, Plan
from racing_msgs.msg import Sight as SightMessage
from vehicle_model import Car, Command, Sight, State, Vehicle
from vehicle_model.grip import stable_braking
from vehicle_model.ros import messages

HEALTH_PERIOD = 0.5  # s
MISSED_TICK = 2.0
"""Steps that start this many periods apart have lost a tick between them."""
MILLISECONDS = 1e3

_SUMMARIES = {
    Mode.SOLVED: (DiagnosticStatus.OK, "driving"),
    Mode.RECOVERING: (DiagnosticStatus.WARN, "recovering from inside a margin"),
    Mode.FALLBACK: (DiagnosticStatus.WARN, "following the last plan into a stop"),
}


class ControllerNode(Node):
    """Turns `ego/state` and `opponents` into `command` and `plan`.

    With the `filter` preset, each `nominal_command` starts a step at once.
    """

    def __init__(self) -> None:
        super().__init__("mpc_cbf_controller")
        self._tunable = Tunable(self)
        settings, raceline = self._tunable.current()
        track, vehicle = self._tunable.track, self._tunable.vehicle
        timing = Parameters(self, TimingSettings()).current()
        self._inputs = Inputs(track, timing.state_timeout)
        self._period = 1 / settings.rate
        self._vehicle, self._lap = vehicle, track.length

        # These come first, so that discovery goes on while the problem is built.
        self._commands = topics.COMMAND.publisher(self)
        self._reverse_commands = topics.REVERSE_COMMAND.publisher(self)
        self._plans = topics.PLAN.publisher(self)
        self._manoeuvres = topics.MANOEUVRE.publisher(self)
        self._sketches = topics.SKETCH.publisher(self)
        self._health = Health(self)
        topics.EGO_STATE.subscribe(self, self._on_ego)
        topics.EGO_RECKONED.subscribe(self, self._on_ego)
        self._opponents = topics.OPPONENTS.subscribe(self, self._on_opponents)
        topics.SIGHT.subscribe(self, self._on_sight)
        topics.ESTOP.subscribe(self, self._on_estop)
        self._due, self._nominal = threading.Event(), None
        if settings.preset == "filter":
            self._nominal = nominal.NominalInput(timing.nominal_timeout)
            self._interventions = topics.INTERVENTION.publisher(self)
            topics.NOMINAL_COMMAND.subscribe(self, self._on_nominal)
        self._controller = make_controller(
            track, vehicle, settings, raceline, realtime=timing.realtime
        )

        self._lock = threading.RLock()  # guards the inputs, the estop and the last command
        self._estop = False
        self._sent: Command | None = None
        self._settings, self._raceline = settings, raceline
        self._last_step = math.inf
        self._plan = Plan(min_barrier=math.inf)
        self._decision: Decision | None = None
        self._cause: Cause | None = None
        self._ego = State()
        self._counts = {"steps": 0, "late_steps": 0, "fallback_steps": 0}
        self._closing = False
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._stepping = self._thread.submit(self._step_when_due)

        period = min(self._period, nominal.PERIOD) if self._nominal else self._period
        if self.get_parameter("use_sim_time").value:
            self.create_timer(period, self._on_tick)
        else:
            every(self, period, self._on_tick)
        every(self, HEALTH_PERIOD, self._publish_health)

    def destroy_node(self) -> None:
        """Leave the car braking."""
        self._closing = True
        self._on_estop(Bool(data=True))
        self._due.set()
        self._thread.shutdown()
        self._controller.close()
        super().destroy_node()
        self._stepping.result()  # an error since the last tick still fails the process

    def faults(self) -> list[str]:
        """What fails the run, in words."""
        return [] if self._counts["steps"] else ["never drove"]

    def _on_ego(self, message: FrenetState) -> None:
        with self._lock:
            self._inputs.add_ego(stamps.now(self), messages.to_car(message))

    def _on_opponents(self, message: FrenetStateArray) -> None:
        stamp, cars = stamps.to_seconds(message.header.stamp), messages.to_cars(message)
        with self._lock:
            self._inputs.add_opponents(stamps.now(self), stamp, cars)

    def _on_sight(self, message: SightMessage) -> None:
        stamp, sight = stamps.to_seconds(message.header.stamp), messages.to_sight(message)
        with self._lock:
            self._inputs.add_sight(stamps.now(self), stamp, sight)

    def _on_nominal(self, message: NominalCommand) -> None:
        assert self._nominal
        stamp, command = stamps.to_seconds(message.header.stamp), messages.to_command(message)
        self._nominal.add(stamps.now(self), stamp, command, message.reverse)
        self._due.set()

    def _on_estop(self, message: Bool) -> None:
        with self._lock:
            pressed, self._estop = message.data and not self._estop, message.data
            if pressed and self._sent is not None:
                self._send(self._sent)

    def _on_tick(self) -> None:
        if self._stepping.done():
            self._stepping.result()  # an error in the thread ends the node
        self._settings, self._raceline = self._tunable.current()
        if not (self._nominal and self._nominal.is_prompt(stamps.now(self))):
            self._due.set()

    def _step_when_due(self) -> None:
        """A tick that falls within a long step starts the next one as soon as that ends."""
        while self._due.wait() and not self._closing:
            self._due.clear()
            started = time.perf_counter()
            with self._lock:
                if self._sent is None and self.count_publishers(self._opponents.topic_name):
                    self._inputs.expect_opponents()
                seen, sight = self._inputs.take(stamps.now(self)), self._inputs.sight
            if self._nominal and not (self._nominal.heard or seen.problem):
                seen = seen._replace(problem="nominal_command has not arrived yet")
            self._ego = seen.ego.state if seen.ego else self._ego
            if seen.discontinuity:
                self.get_logger().warning(f"{seen.discontinuity}: planning afresh")
                self._controller.reset()
            if self._controller.settings is not self._settings:
                self._controller.settings = self._settings
            self._controller.raceline = self._raceline
            if seen.ego is None or seen.problem or self._estop:
                self._stop(seen)
            else:
                self._drive(seen.now, seen.ego, seen.opponents, sight, started)

    def _stop(self, seen: Observation) -> None:
        """Brake along the last plan. A car that has never been driven is left alone."""
        self._last_step = math.inf
        if self._sent is not None:
            self._publish(self._controller.stop(seen.now, seen.ego))
        if self._estop:
            self._health.set(DiagnosticStatus.WARN, "stopped by estop")
        elif self._sent is None:
            self._health.set(DiagnosticStatus.OK, f"waiting: {seen.problem}")
        else:
            self._health.set(DiagnosticStatus.ERROR, f"braking: {seen.problem}")

    def _drive(
        self, now: float, ego: Car, opponents: Sequence[Car], sight: Sight | None, started: float
    ) -> None:
        if self._nominal:
            guard = cast(FilterController, self._controller)
            decision = guard.step(now, ego, opponents, sight, *self._nominal.newest(now))
        else:
            decision = self._controller.step(now, ego, opponents, sight)
        command = self._send(decision.command, decision.reverse_command)
        step_time = time.perf_counter() - started
        late = step_time > self._period or now - self._last_step >= MISSED_TICK * self._period
        self._last_step = now

        self._decision = decision
        self._counts["steps"] += 1
        self._counts["late_steps"] += late
        self._counts["fallback_steps"] += decision.fallback
        self._health.set(*_condition(decision))
        if (change := decision.intervention) is not None:
            self._interventions.publish(intervention_message(now, decision, self._lap))
            self._counts["changed_steps"] = self._counts.get("changed_steps", 0) + bool(change)
            # Of its many steps, the filter draws one a period, and each that brings news.
            before, self._cause = self._cause, change.cause
            age = now - stamps.to_seconds(self._plan.header.stamp)
            news = late or decision.solve_time or self._cause is not before
            if not news and 0.0 <= age < self._period - nominal.PERIOD / 2.0:
                return
        self._plan = _plan_message(now, decision, command, step_time, late)
        self._manoeuvres.publish(manoeuvre_message(self._plan.header, decision))
        self._plans.publish(self._plan)
        self._sketches.publish(sketch_message(self._plan.header, decision))

    def _send(self, command: Command, reverse: Command | None = None) -> Command:
        """Publish a command and return it, as hard braking if `estop` has come meanwhile."""
        with self._lock:
            if self._estop:
                stable = float(stable_braking(self._vehicle, self._ego.v_x, self._ego.yaw_rate))
                braking = min(stable, self._settings.max_acceleration)
                command, reverse = command._replace(acceleration=-braking), None
            self._publish(command, reverse)
        return command

    def _publish(self, command: Command, reverse: Command | None = None) -> None:
        """A car with a reverse gear lets the first of two commands with one stamp win."""
        with self._lock:
            self._sent, now = command, stamps.now(self)
            if reverse is not None:
                self._reverse_commands.publish(messages.command_message(now, reverse))
            self._commands.publish(messages.command_message(now, command))

    def _publish_health(self) -> None:
        with self._lock:
            ego_age, opponents_age = self._inputs.ages(stamps.now(self))
        plan = self._plan
        figures = {
            "solve_ms": plan.solve_ms,
            "step_ms": plan.step_ms,
            "gamma": plan.gamma,
            "min_barrier": plan.min_barrier,
            "target_speed": 0.0 if self._estop else self._settings.target_speed,
            "ego_age": ego_age,
            "opponents_age": opponents_age,
        }
        rounded = {name: f"{value:.4g}" for name, value in figures.items()}
        told = _explanation(self._decision, self._settings, self._vehicle) if self._decision else {}
        self._health.publish({**self._counts, "fallback": plan.fallback, **rounded, **told})


def _condition(decision: Decision) -> tuple[bytes, str, str]:
    """The level, the summary and the detail of the diagnostics."""
    if decision.intervention and decision.intervention.cause in (Cause.SILENCE, Cause.INVALID):
        return DiagnosticStatus.ERROR, f"braking: {decision.manoeuvre_reason}", ""
    return *_SUMMARIES[decision.status], decision.reason


def _explanation(decision: Decision, settings: Settings, vehicle: Vehicle) -> dict[str, str]:
    """What the car is doing, and what has been learnt of it."""
    told = {"manoeuvre": decision.manoeuvre, "manoeuvre_reason": decision.manoeuvre_reason}
    told["rival"] = decision.rival
    if estimates := decision.estimates:
        told |= {f"estimated_{name}": f"{value:.4g}" for name, value in asdict(estimates).items()}
        told["advice"] = "; ".join(estimates.advice(settings, vehicle.delay))
    return told


def _plan_message(now: float, decision: Decision, sent: Command, time: float, late: bool) -> Plan:
    predicted = State(*np.reshape(decision.prediction, (-1, len(State._fields))).T)
    barriers = np.asarray(decision.barriers, dtype=float)
    return Plan(
        header=stamps.to_header(now),
        status=decision.status.value,
        fallback=decision.fallback,
        late=bool(late),
        gamma=float(decision.gamma),
        solve_ms=MILLISECONDS * float(decision.solve_time),
        step_ms=MILLISECONDS * time,
        acceleration=float(sent.acceleration),
        steering_angle=float(sent.steering_angle),
        min_barrier=float(barriers.min(initial=math.inf)),
        barriers=barriers.tolist(),
        prediction=_path(predicted.s, predicted.e_y),
        outlines=[_path(*np.transpose(outline)) for outline in decision.outlines()],
    )


def _path(s: Array, e_y: Array) -> FrenetPath:
    return FrenetPath(s=s.astype(float).tolist(), e_y=e_y.astype(float).tolist())


def main() -> int:
    """The `controller_node` executable."""
    return run_node(ControllerNode)


if __name__ == "__main__":
    sys.exit(main())
