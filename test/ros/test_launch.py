"""`mpc-cbf launch`, as a user runs it."""

import csv
import json
import os
import signal
import statistics
import sys

import psutil
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")

from ackermann_msgs.msg import AckermannDriveStamped
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from racing_common.ros import topics
from racing_common.ros.health import figures_of
from racing_msgs.msg import FrenetState, Lap, Plan
from racing_tools.cli import main

LAUNCH = "racing_tools.cli", "launch"
LONGEST_RUN = 240  # s
ON_THE_TESTS_CLOCK = """
vehicle_sim: {ros__parameters: {publish_clock: false, wait_for_command: false}}
mpc_cbf_controller: {ros__parameters: {realtime: false, state_timeout: 2.0}}
"""


@pytest.fixture
def unhurried(tmp_path_factory):
    """Options under which a solve has no deadline, which would time a machine that is busy."""
    path = tmp_path_factory.mktemp("parameters") / "unhurried.yaml"
    path.write_text("/**/mpc_cbf_controller: {ros__parameters: {realtime: false}}")
    return "--params-file", path


def launch(graph, *arguments):
    return graph.start(sys.executable, "-m", *LAUNCH, *arguments)


class LockStep:
    """A /clock that goes to just before each tick, and on once the state of that time is out."""

    def __init__(self, graph, ticks):
        self.now, self._ticks = 50, ticks  # ms. The race starts half a period before a tick.
        self._clock = graph.node.create_publisher(Clock, "/clock", topics.RELIABLE)
        graph.node.create_timer(0.05, lambda: self.go_to(self.now))
        topics.EGO_STATE.subscribe(graph.node, self._on_state)
        topics.PLAN.subscribe(graph.node, self._on_plan)

    def go_to(self, milliseconds):
        self.now = milliseconds
        self._clock.publish(Clock(clock=Time(nanoseconds=milliseconds * 10**6).to_msg()))

    def _is_now(self, message):
        return Time.from_msg(message.header.stamp).nanoseconds == self.now * 10**6

    def _on_state(self, state):
        if self.now % 100 == 99 and self._is_now(state):
            self.go_to(self.now + 1)

    def _on_plan(self, plan):
        if self.now % 100 == 0 and self._is_now(plan):
            self.go_to(self.now + (99 if self.now < 100 * self._ticks else 60))


def under_way(graph, process, states):
    """The child processes of a launch, once its car moves."""
    graph.wait(lambda: states and states[-1].s > 0.3, "the car to move")
    return psutil.Process(process.pid).children()


def child(children, word):
    (found,) = (each for each in children if word in each.cmdline())
    return found


def alive(children):
    return [each for each in children if each.is_running() and each.status() != "zombie"]


def read_run(folder):
    with (folder / "trace.csv").open() as file:
        trace = list(csv.DictReader(file))
    return json.loads((folder / "summary.json").read_text()), trace


@pytest.mark.own_clock
def test_the_papers_race_with_every_tick_a_step_in_its_folder(graph, tmp_path, tmp_path_factory):
    """The clock waits for each step, so the race is the same however busy the machine is."""
    nodes = tmp_path_factory.mktemp("parameters") / "nodes.yaml"
    nodes.write_text(ON_THE_TESTS_CLOCK)
    clock, health = LockStep(graph, ticks=400), graph.listen(DiagnosticArray, "/diagnostics")
    laps = graph.listen(Lap, "laps")
    process = launch(graph, "--use-sim-time", "--params-file", nodes, "--out", tmp_path)

    def ready():
        ages = (figures_of(each, "", "mpc_cbf_controller").get("ego_age") for each in health[-20:])
        readers = {each.node_name for each in graph.node.get_subscriptions_info_by_topic("/plan")}
        return "0" in ages and "race_monitor" in readers

    graph.wait(ready, "the first state")
    clock.go_to(99)
    assert process.wait(LONGEST_RUN) == 0
    summary, trace = read_run(tmp_path)
    assert (summary["time"], summary["contacts"], summary["off_track"]) == (40, 0, 0)
    passes = summary["overtake_events"]
    assert [(each["car"], each["side"]) for each in passes] == [
        ("opponent_1", "left"),
        ("opponent_2", "left"),
    ]
    clear = [
        float(row["v_x"])
        for row in trace
        if row["car"] == "ego" and float(row["t"]) > passes[-1]["t"] + 4
    ]
    assert statistics.quantiles(clear, n=10) == pytest.approx([0.6] * 9, rel=0.05)

    header, *plans = map(json.loads, (tmp_path / "plans.jsonl").read_text().splitlines())
    assert header == {"format_version": 1}
    assert (len(plans), summary["steps"], float(trace[-1]["t"])) == (400, 400, 40)
    assert summary["stuck"] == 0 and abs(summary["estimates"]["steering_offset"]) < 0.02
    assert {"race", "pass"} <= {plan["manoeuvre"] for plan in plans}
    passing = [plan for plan in plans if plan["manoeuvre"] == "pass"]
    assert {plan["rival"] for plan in passing} == {"opponent_1", "opponent_2"}
    assert all(plan["forecasts"] and plan["corridor"] for plan in passing)
    times = [plan["t"] for plan in plans]
    assert times == pytest.approx([0.05 + n / 10 for n in range(400)])
    assert times[0] < passes[0]["t"] < passes[-1]["t"] < times[-1]
    assert [lap.time for lap in laps] == summary["lap_times"] != []
    assert f"lap 1: {laps[0].time:.2f} s" in graph.output(process)
    names = {path.name for path in tmp_path.iterdir()}
    assert {"scenario.yaml", "race.png", "report.html"} < names


def test_ctrl_c_leaves_a_whole_trace_and_the_viewers_death_does_not_matter(
    graph, tmp_path, unhurried
):
    states = graph.listen(FrenetState, "ego/state")
    process = launch(graph, "--out", tmp_path, "--view", "--use-sim-time", *unhurried)
    children = under_way(graph, process, states)
    child(children, "view").kill()
    graph.wait(lambda: "the race goes on" in graph.output(process), "word of the viewer")
    seen = states[-1].s
    graph.wait(lambda: states[-1].s > seen + 0.2, "the car to drive on")

    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    assert process.wait(LONGEST_RUN) == 130
    assert not alive(children)
    assert "Traceback" not in graph.output(process)
    summary, trace = read_run(tmp_path)
    assert [row["car"] for row in trace[-3:]] == ["ego", "opponent_1", "opponent_2"]
    assert all(all(row.values()) for row in trace)
    assert float(trace[-1]["t"]) == pytest.approx(summary["time"], abs=0.021)
    _, first_plan, *_ = map(json.loads, (tmp_path / "plans.jsonl").read_text().splitlines())
    assert first_plan["t"] == 0  # The race waited for it.


def test_two_namespaces_do_not_cross_and_a_death_ends_only_its_own_run(graph, tmp_path, unhurried):
    plans = {name: graph.listen(Plan, f"/{name}/plan") for name in ("a", "b")}
    alone = tmp_path / "alone.yaml"
    alone.write_text("duration: 600")
    first_states, second_states = (graph.listen(FrenetState, f"/{name}/ego/state") for name in "ab")
    first, second = (
        graph.fork(*LAUNCH, alone, "--out", tmp_path / name, "--namespace", f"/{name}", *more)
        for name, *more in (["a", "--set", "target_speed=0.2", *unhurried], ["b", *unhurried])
    )
    first_children = under_way(graph, first, first_states)
    second_children = under_way(graph, second, second_states)

    def gammas(name):
        return {round(plan.gamma, 1) for plan in plans[name] if not plan.fallback}

    assert graph.set_parameter("/b/mpc_cbf_controller", "gamma", 0.8).successful
    graph.wait(lambda: 0.8 in gammas("b") and second_states[-1].v_x > 0.55, "b's gamma and speed")
    assert max(state.v_x for state in first_states) < 0.5
    assert gammas("a") == {0.3}
    names = {name for name, _ in graph.node.get_topic_names_and_types()}
    shared = {name for name in names if not name.startswith(("/a/", "/b/"))}
    assert shared <= {"/tf", "/diagnostics", "/rosout", "/parameter_events"}

    twin = graph.fork(*LAUNCH, "--out", tmp_path / "twin", "--namespace", "a")
    assert twin.wait(LONGEST_RUN) == 2
    assert "give this one its own --namespace" in graph.output(twin)

    child(second_children, "mpc_cbf_controller.nodes.controller").kill()
    assert second.wait(LONGEST_RUN) == 1
    assert "mpc_cbf_controller was ended by signal 9" in graph.output(second)
    assert not alive(second_children)

    assert len(alive(first_children)) == 3
    first.kill()
    graph.wait(lambda: not alive(first_children), "the nodes to follow their launcher")


def test_with_no_odometry_it_commands_a_standstill_and_says_that_it_never_drove(graph, tmp_path):
    (tmp_path / "short.yaml").write_text("{duration: 1, controller: {horizon: 3, compile: false}}")
    drives = graph.listen(AckermannDriveStamped, "drive")
    health = graph.listen(DiagnosticArray, "/diagnostics")
    process = graph.fork(
        *LAUNCH, tmp_path / "short.yaml", "--driver=ackermann", "--out", tmp_path / "run"
    )
    assert process.wait(LONGEST_RUN) == 1
    assert "FAILED (never drove)" in graph.output(process)
    assert {message.drive.speed for message in drives} == {0.0}
    assert json.loads((tmp_path / "run" / "summary.json").read_text())["steps"] == 0
    (told,) = filter(None, (figures_of(each, "", "race_monitor") for each in health))
    assert json.loads(told["verdict"])["never_drove"]  # which the live view shows


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.yaml"], "missing.yaml"),
        (["--set", "gamma=0"], "gamma must be a number above 0 and at most 1"),
        (["--params-file", "missing.yaml"], "missing.yaml"),
    ],
)
def test_bad_input_is_one_message_before_anything_starts(
    ros_domain, arguments, cause, tmp_path, monkeypatch, capfd
):
    monkeypatch.chdir(tmp_path)
    assert main(["launch", *arguments]) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert cause in line
    assert not list(tmp_path.iterdir())
