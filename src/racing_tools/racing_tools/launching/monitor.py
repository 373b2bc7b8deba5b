"""The launcher's own node: it writes plans.jsonl, and knows how the race stands."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from mpc_cbf_controller.racing.estimates import Estimates
from mpc_cbf_controller.stack import CONTROLLER, DRIVER, SIMULATOR, Stack
from racing_common.ros import stamps, topics
from racing_common.ros.health import figures_of
from racing_msgs.msg import Intervention, Lap, Plan
from racing_tools.launching.onlooker import Onlooker
from racing_tools.records import Step
from racing_tools.records.interventions import Filtered, InterventionLog
from racing_tools.records.plain import to_text
from racing_tools.records.step import StepLog, header_of
from racing_tools.records.stops import StopLog, StopRecord
from vehicle_sim.lap_topic import to_lap
from vehicle_sim.verdict import Headway

NAME = "race_monitor"
DISCOVERY_TIME = 5.0
"""The longest wait for the controller's plans, once the race is over [s]."""
BURST_TIME = 0.2
"""After this time without a plan, all have arrived [s]."""
COMPANIONS = topics.MANOEUVRE, topics.SKETCH
"""These have a message with the stamp of each plan."""


class Monitor:
    """Writes a run's logs, with times from the start of the race. It tells `echo` of news."""

    def __init__(self, stack: Stack, folder: Path, echo: Callable[[str], None]) -> None:
        self.steps: list[Step] = []
        """The control steps, without their lines."""
        self.estimates: Estimates | None = None
        self.advice: tuple[str, ...] = ()
        self.onlooker: Onlooker | None = None
        """Beside a real car."""
        self._namespace = stack.namespace
        self._laps: list[Lap] = []
        self._stop_log = StopLog(stack.namespace)
        self._simulated = SIMULATOR in stack.nodes
        self._duration = stack.scenario.duration
        self._start: float | None = None
        self._ready_since: float | None = None
        self._pending: list[Plan] = []
        self._heard = 0  # plans
        self._companions: list[dict[float, Any]] = [{} for _ in COMPANIONS]
        self._score: dict[str, str] = {}
        self._state, self._target_speed = "starting the nodes", stack.settings.target_speed
        self._awaited = ""
        """What the simulator is holding the start for."""
        self._driver_stop, self._driver_estop = "", False
        """Why the driver has stopped the car, and whether `estop` holds it there."""
        self._log = StepLog(folder)
        track = stack.scenario.load_track()
        self.interventions = InterventionLog(track.length, folder)
        self._filtered: list[Intervention] = []
        """Those that wait for the start to be known."""
        self._echo = echo

        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node(
            NAME, namespace=stack.namespace, start_parameter_services=False
        )
        self._node.create_subscription(Plan, topics.PLAN.name, self._on_plan, topics.RECENT)
        for topic, kept in zip(COMPANIONS, self._companions, strict=True):
            keep = partial(self._on_companion, kept)
            self._node.create_subscription(topic.type, topic.name, keep, topics.RECENT)
        self._node.create_subscription(
            Intervention, topics.INTERVENTION.name, self._on_filtered, topics.RECENT
        )
        if not self._simulated:
            self.onlooker = Onlooker(self._node, track, stack.scenario.load_vehicle(), folder)
            self.onlooker.watch.target_speed = self._target_speed
            self._node.create_subscription(Lap, topics.LAPS.name, self._on_lap, topics.RECENT)
            self._announcements = topics.DIAGNOSTICS.publisher(self._node)
        topics.DIAGNOSTICS.subscribe(self._node, self._on_diagnostics)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)

    @property
    def time(self) -> float:
        """The race's time [s]. With a real car, that since the controller became ready."""
        if self._simulated or self._ready_since is None:
            return float(self._score.get("time", 0.0))
        return time.monotonic() - self._ready_since

    @property
    def stops(self) -> tuple[StopRecord, ...]:
        """Those by `estop` or by a watchdog, as far as they fall within the race."""
        return () if self._start is None else self._stop_log.since(self._start)

    @property
    def status(self) -> str:
        """How the race stands, in one line."""
        if self.onlooker and self._start is not None:
            state = self._driver_stop or self._state
            return f"{self.onlooker.speed:5.2f} m/s  laps {len(self._laps)}  {state}"
        if not self._score:
            return self._driver_stop or self._awaited or self._state
        score = "{speed:>5.5} m/s  laps {laps}  overtakes {overtakes}  contacts {contacts}"
        return f"{score.format(**self._score)}  {self._state}"

    def listen(self, seconds: float) -> None:
        """Take in messages for a while."""
        deadline = time.monotonic() + seconds
        while (remaining := deadline - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=remaining)

    def catch_up(self) -> None:
        """Wait for the plans that are still to come.

        A short race can outrun discovery, and on a busy machine this process can fall behind.
        """
        deadline, heard = time.monotonic() + DISCOVERY_TIME, 0
        while (not heard or heard < self._heard) and time.monotonic() < deadline:
            heard = self._heard
            self.listen(BURST_TIME)

    def findings(self) -> Headway:
        """What can be told of a real car's run. In a simulated one the referee judges."""
        laps = [to_lap(each, self._start or 0.0) for each in self._laps]
        return self.onlooker.watch.result().with_laps(laps) if self.onlooker else Headway()

    def announce(self, findings: Headway) -> None:
        """Tell the live view how a real car's run went, as the simulator does of its own."""
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if findings.faults else DiagnosticStatus.OK,
            name=self._node.get_fully_qualified_name(),
            message="the race is over",
            values=[KeyValue(key="verdict", value=to_text(findings))],
        )
        self._announcements.publish(DiagnosticArray(status=[status]))
        self._announcements.wait_for_all_acked(Duration(seconds=1))

    def close(self) -> None:
        """Write what is left, and leave ROS."""
        if self._start is None and self._pending:
            self._start = stamps.to_seconds(self._pending[0].header.stamp)
        with ExitStack() as cleanup:
            cleanup.callback(rclpy.shutdown)
            cleanup.callback(self._node.destroy_node)
            cleanup.callback(self._executor.shutdown)
            if self.onlooker:
                cleanup.callback(self.onlooker.close)
            with closing(self._log), closing(self.interventions):
                self._write_pending(wait=False)
                self._write_filtered()

    def _on_plan(self, plan: Plan) -> None:
        if self._start is None and self.onlooker:
            self._start = self.onlooker.start = stamps.to_seconds(plan.header.stamp)
        self._pending.append(plan)
        self._heard += 1
        self._write_pending()
        self._write_filtered()

    def _on_lap(self, lap: Lap) -> None:
        self._laps.append(lap)

    def _on_filtered(self, message: Intervention) -> None:
        self._filtered.append(message)
        self._write_filtered()

    def _write_filtered(self) -> None:
        while self._filtered and self._start is not None:
            message = self._filtered.pop(0)
            t = round(stamps.to_seconds(message.header.stamp) - self._start, 4)
            if t >= 0.0 and (t < self._duration or not self._simulated):
                for episode in self.interventions.add(Filtered.of_message(message, t)):
                    self._echo(episode.announcement)

    def _on_companion(self, kept: dict[float, Any], message: Any) -> None:
        if header := header_of(message):
            kept[stamps.to_seconds(header.stamp)] = message
            self._write_pending()

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        self._stop_log.note(stamps.to_seconds(message.header.stamp), message)
        for status in message.status:
            if status.name == f"{self._namespace}/{CONTROLLER.name}":
                self._state = status.message
                self._ready_since = self._ready_since or time.monotonic()
                self._note(figures_of(message, self._namespace, CONTROLLER.name))
            elif status.name == f"{self._namespace}/{SIMULATOR.name}":
                values = {each.key: each.value for each in status.values}
                self._awaited = status.message if status.message.startswith("waiting") else ""
                if "start" in values:
                    self._score, self._start = values, float(values["start"])
                if "verdict" in values:  # A race over laps ends before its `duration`.
                    self._duration = float(values["time"])
            elif status.name == f"{self._namespace}/{DRIVER.name}":
                self._driver_stop = status.message if status.level == DiagnosticStatus.ERROR else ""
                # With `start_stopped`, the controller does not know of it.
                estop = figures_of(message, self._namespace, DRIVER.name).get("estop")
                self._driver_estop = estop == str(True)
        if self.onlooker:
            self.onlooker.watch.target_speed = 0.0 if self._driver_estop else self._target_speed

    def _note(self, figures: dict[str, str]) -> None:
        self._target_speed = float(figures.get("target_speed", self._target_speed))
        if "advice" in figures:
            values = (float(figures[f"estimated_{each.name}"]) for each in fields(Estimates))
            self.estimates = Estimates(*values)
            self.advice = tuple(filter(None, figures["advice"].split("; ")))

    def _write_pending(self, wait: bool = True) -> None:
        """A plan may `wait` for each companion, until a later one shows that it is lost."""
        if self._start is None or self._log.closed:
            return
        while self._pending:
            stamp = stamps.to_seconds(self._pending[0].header.stamp)
            if wait and any(max(kept, default=-math.inf) < stamp for kept in self._companions):
                return
            if wait and stamp < self._start and len(self._pending) == 1:
                return
            plan = self._pending.pop(0)
            companions = [kept.pop(stamp, None) for kept in self._companions]
            t = stamp - self._start
            # Of the steps that began before the race, the last is in force as it starts.
            begun = (stamps.to_seconds(each.header.stamp) for each in self._pending)
            stale = next(begun, math.inf) <= self._start
            if not self._simulated or (t < self._duration and not stale):
                step = Step.of_message(plan, round(max(t, 0.0), 4), *companions)
                self._log.add(step)
                self.steps.append(step.undrawn())
