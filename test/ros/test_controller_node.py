"""The controller node alone, over DDS. The test plays the car and the clock."""

import math
import statistics
import time
from itertools import pairwise

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import DescribeParameters, GetParameters
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool

from mpc_cbf_controller.racing import Settings
from mpc_cbf_controller.stack import CONTROLLER
from racing_common.fields import describe
from racing_common.ros import stamps
from racing_msgs.msg import DriveCommand, FrenetState, FrenetStateArray, Plan
from track_description import load_track
from vehicle_model import Car, State
from vehicle_model.ros import messages

NODE = "/mpc_cbf_controller"
FULL_BRAKING = -1.0  # of the paper's car
NUDGE = 0.5  # s on the wall's clock, after which a clock that waits for a plan ticks anyway


class World:
    """Holds the cars still, as in a photograph, and publishes them on a clock of its own."""

    def __init__(self, graph, module=CONTROLLER.module, **parameters):
        self.graph = graph
        self.time, self.clock_runs, self.ego_is_seen = 100.0, True, True
        self.ego, self.opponents = State(v_x=0.3), []
        self.most_lead = math.inf
        """So far past the last plan, the clock waits for the next [s]."""
        self._ticked = time.monotonic()
        self.commands = graph.listen(DriveCommand, "command")
        self.plans = graph.listen(Plan, "plan")
        self.diagnostics = graph.listen(DiagnosticArray, "/diagnostics")
        unhurried = {"use_sim_time": True, "realtime": False}
        self.process = graph.fork_node(module, **unhurried, **parameters)
        self._clock = graph.node.create_publisher(Clock, "/clock", 10)
        self._ego = graph.publisher(FrenetState, "ego/state")
        self._opponents = graph.publisher(FrenetStateArray, "opponents")
        self.estop = graph.publisher(Bool, "estop")
        graph.node.create_timer(0.01, self._publish)
        graph.wait(lambda: self.plans and self.commands, "the first plan")

    def _waits_for_a_plan(self):
        lead = self.time - stamps.to_seconds(self.plans[-1].header.stamp) if self.plans else 0.0
        return lead > self.most_lead and time.monotonic() < self._ticked + NUDGE

    def _publish(self):
        if self.clock_runs and not self._waits_for_a_plan():
            self.time += 0.01
            self._ticked = time.monotonic()
        now = self.time
        cars = [Car(f"car{n}", now, state, 0.4, 0.2) for n, state in enumerate(self.opponents)]
        self._clock.publish(Clock(clock=stamps.to_stamp(now)))
        self._opponents.publish(messages.cars_message(now, cars))
        if self.ego_is_seen:
            self._ego.publish(messages.car_message(Car("ego", now, self.ego, 0.4, 0.2)))

    def plan_after(self, steps=3, where=lambda plan: True):
        """A plan that was begun well after this call."""
        first = len(self.plans) + steps
        return self.graph.wait(lambda: next(filter(where, self.plans[first:]), None), "a plan")

    def health(self, start):
        """The figures of the next diagnostic status whose message starts so."""
        first = len(self.diagnostics)

        def found():
            statuses = (status for array in self.diagnostics[first:] for status in array.status)
            return next((each for each in statuses if each.message.startswith(start)), None)

        return {each.key: each.value for each in self.graph.wait(found, start).values}

    def log(self):
        return self.graph.output(self.process)


def test_gamma_and_the_target_speed_change_the_plan_live(graph):
    world = World(graph, gamma=1)
    world.most_lead = 0.105  # so that a slow machine plans at the same instants as a fast one
    world.ego, world.opponents = State(v_x=0.6), [State(v_x=0.2, s=1.5, e_y=0.05)]

    bold = world.plan_after(10, lambda plan: not plan.fallback)
    world.clock_runs = False
    assert graph.set_parameter(NODE, "gamma", 0.03).successful
    world.clock_runs = True
    wary = world.plan_after(10, lambda plan: not plan.fallback)
    assert bold.gamma == pytest.approx(1.0, abs=0.01)
    assert wary.gamma < 0.5
    assert wary.barriers[-1] > bold.barriers[-1] + 0.02

    world.opponents = []
    assert graph.set_parameter(NODE, "target_speed", 0).successful
    assert world.plan_after(3, lambda plan: not plan.fallback).acceleration < -0.1


def test_parameters_are_described_and_bad_changes_refused_while_the_car_drives_on(graph):
    world = World(graph)
    names = [spec.name for spec in describe(Settings)]
    request = DescribeParameters.Request(names=names)
    descriptors = graph.call(DescribeParameters, f"{NODE}/describe_parameters", request).descriptors
    for spec, descriptor in zip(describe(Settings), descriptors, strict=True):
        assert descriptor.description == spec.doc
        ranges = [*descriptor.floating_point_range, *descriptor.integer_range]
        assert len(ranges) == (spec.kind in (int, float))
        assert spec.high is None or ranges[0].to_value == spec.high

    for value in (0, 0.0, 1.5, 2, math.nan, "fast", True, [0.2]):
        result = graph.set_parameter(NODE, "gamma", value)
        assert not result.successful
        assert "gamma" in result.reason
    for name, value in {"horizon": 20, "preset": "paper", "rate": 20, "track": "clover"}.items():
        result = graph.set_parameter(NODE, name, value)
        assert not result.successful
        assert f"{name} cannot change while the node runs" in result.reason
    assert world.plan_after().gamma == pytest.approx(Settings().gamma, abs=0.01)
    assert graph.set_parameter(NODE, "horizon", Settings().horizon).successful
    assert graph.set_parameter(NODE, "gamma", 1).successful
    assert world.plan_after().gamma == pytest.approx(1.0, abs=0.01)


def test_the_pace_and_the_raceline_change_live_and_bad_ones_are_refused(graph, tmp_path):
    world = World(graph)
    assert world.plans[0].acceleration > 0.1
    assert graph.set_parameter(NODE, "max_acceleration", 0.05).successful
    assert abs(world.plan_after(3).acceleration) < 0.051
    assert graph.set_parameter(NODE, "sectors", "15-5:0.2").successful
    assert graph.set_parameter(NODE, "max_acceleration", 1.0).successful
    assert np.diff(world.plan_after(3).prediction.s)[-1] < 0.02

    track = load_track("l_shape")
    rows = np.column_stack([*track.to_cartesian(track.s, 0.3)[:2], np.ones(len(track.s))])
    np.savetxt(tmp_path / "line.csv", rows, delimiter=",", header="x_m,y_m,vx_mps")
    changes = {"sectors": "", "raceline": str(tmp_path / "line.csv")}
    for name, value in changes.items():
        assert graph.set_parameter(NODE, name, value).successful
    assert world.plan_after(25).prediction.e_y[-1] > 0.15
    for name, value, cause in ("sectors", "90-95:0.5", "lap"), ("raceline", "none.csv", "none.csv"):
        result = graph.set_parameter(NODE, name, value)
        assert not result.successful and cause in result.reason
    assert world.plan_after().prediction.e_y[-1] > 0.15


def test_it_brakes_on_each_fault_and_resumes_by_itself(graph):
    world = World(graph)
    figures = world.health("driving")
    assert {"solve_ms", "late_steps", "fallback", "min_barrier", "opponents_age"} < set(figures)
    assert float(figures["ego_age"]) < 0.3

    def resumes():
        assert world.plan_after(1, lambda plan: plan.acceleration > 0).status == "solved"

    world.ego_is_seen = False
    assert float(world.health("braking: ego/state has stopped")["ego_age"]) > 0.3
    graph.wait(lambda: world.commands[-1].acceleration == FULL_BRAKING, "braking")
    world.ego_is_seen = True
    resumes()

    world.ego = State(v_x=math.nan)
    world.health("braking: ego/state holds a value that is not finite")
    world.ego = State(v_x=0.3)
    resumes()

    world.estop.publish(Bool(data=True))
    world.health("stopped by estop")
    sent = len(world.commands)
    graph.wait(lambda: len(world.commands) > sent + 3, "commands during estop")
    assert max(command.acceleration for command in world.commands[sent:]) == FULL_BRAKING
    world.estop.publish(Bool(data=False))
    resumes()

    world.ego = State(v_x=0.3, s=8.0, e_y=0.3)
    jumped = world.plan_after(1, lambda plan: plan.prediction.s[0] > 4)
    assert jumped.prediction.s[0] == pytest.approx(8.0, abs=0.2)
    assert jumped.prediction.e_y[0] == pytest.approx(0.3, abs=0.05)

    assert all(math.isfinite(each.acceleration + each.steering_angle) for each in world.commands)
    assert world.log().count("the pose jumped") == 1
    assert world.log().count("stopped by estop") == 1  # a change of state, not every tick


def test_it_follows_a_clock_that_pauses_and_jumps_back(graph):
    world = World(graph)
    world.clock_runs = False
    for _ in range(2):  # a second of real time, in which a step that had begun ends
        world.health("")
    steps = world.health("")["steps"]
    assert world.health("")["steps"] == steps

    world.time, world.clock_runs = 5.0, True
    plan = world.plan_after(0, lambda plan: plan.header.stamp.sec < 100 and not plan.fallback)
    assert plan.acceleration > 0
    assert "the clock jumped back" in world.log()


def test_the_rate_is_a_parameter(graph):
    world = World(graph, rate=20, horizon=5, compile=False)
    world.most_lead = 0.055  # so that a slow machine does not make the steps late
    graph.wait(lambda: len(world.plans) > 40, "plans")
    times = [stamps.to_seconds(plan.header.stamp) for plan in world.plans]
    assert statistics.median(b - a for a, b in pairwise(times)) == pytest.approx(0.05, abs=0.011)


def test_a_step_that_never_ends_blocks_neither_parameters_nor_estop(graph, tmp_path, monkeypatch):
    """The node is the real one. Its controller enters one endless call of CasADi on cue."""
    (tmp_path / "slow_node.py").write_text(SLOW_NODE)
    monkeypatch.chdir(tmp_path)
    world = World(graph, module="slow_node")
    assert graph.set_parameter(NODE, "target_speed", 0).successful
    graph.wait(lambda: "solving for ever" in world.log(), "the long solve")
    steps = world.health("")["steps"]

    assert graph.set_parameter(NODE, "gamma", 0.7).successful
    request = GetParameters.Request(names=["gamma"])
    assert (
        graph.call(GetParameters, f"{NODE}/get_parameters", request).values[0].double_value == 0.7
    )
    assert world.commands[-1].acceleration != FULL_BRAKING
    world.estop.publish(Bool(data=True))
    graph.wait(lambda: world.commands[-1].acceleration == FULL_BRAKING, "braking")
    assert world.health("")["steps"] == steps
    world.process.kill()


SLOW_NODE = """
import casadi as ca
from racing_common.buffered import Buffered
from mpc_cbf_controller.nodes import controller

x = ca.MX.sym("x")
endless = ca.Function("turn", [x], [ca.cos(x)])
for _ in range(5):
    endless = ca.Function("loop", [x], [endless.mapaccum(1000)(x)[-1]])
make_controller = controller.make_controller


def make_slow_controller(*arguments, **options):
    made = make_controller(*arguments, **options)
    step = made.step

    def slow_step(*observation):
        if made.settings.target_speed == 0:
            print("solving for ever", flush=True)
            Buffered(endless)(0.0)
        return step(*observation)

    made.step = slow_step
    return made


controller.make_controller = make_slow_controller
controller.main()
"""
