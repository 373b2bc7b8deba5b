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
from racing_msgs.msg import FrenetState, Plan
from racing_tools.cli import main

LONGEST_RUN = 240  # s
ON_THE_TESTS_CLOCK = """
vehicle_sim: {ros__parameters: {publish_clock: false, wait_for_command: false}}
mpc_cbf_controller: {ros__parameters: {realtime: false, state_timeout: 2.0}}
"""


def launch(graph, *arguments):
    return graph.start(sys.executable, "-m", "racing_tools.cli", "launch", *arguments)


def racing(graph, *arguments, namespace=""):
    """A launch whose car is under way, and its child processes."""
    states = graph.listen(FrenetState, f"{namespace}/ego/state")
    process = launch(graph, *arguments, "--namespace", namespace)
    graph.wait(lambda: states and states[-1].s > 0.3, "the car to move")
    return process, psutil.Process(process.pid).children(), states


def child(children, word):
    (found,) = (each for each in children if word in each.cmdline())
    return found


def alive(children):
    return [each for each in children if each.is_running() and each.status() != "zombie"]


def read_run(folder):
    with (folder / "trace.csv").open() as file:
        trace = list(csv.DictReader(file))
    return json.loads((folder / "summary.json").read_text()), trace


def test_the_papers_race(graph, tmp_path, tmp_path_factory):
    """Its solves have no deadline, which would time a machine that the other tests keep busy."""
    unhurried = tmp_path_factory.mktemp("parameters") / "unhurried.yaml"
    unhurried.write_text("/**/mpc_cbf_controller: {ros__parameters: {realtime: false}}")
    assert launch(graph, "--params-file", unhurried, "--out", tmp_path).wait(LONGEST_RUN) == 0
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
    assert len(plans) == summary["steps"] <= 403  # A busy machine loses ticks, and adds none.
    assert summary["stuck"] == 0 and abs(summary["estimates"]["steering_offset"]) < 0.02
    assert {"race", "pass"} <= {plan["manoeuvre"] for plan in plans}
    passing = [plan for plan in plans if plan["manoeuvre"] == "pass"]
    assert {plan["rival"] for plan in passing} == {"opponent_1", "opponent_2"}
    assert all(plan["forecasts"] and plan["corridor"] for plan in passing)
    times = [plan["t"] for plan in plans]
    assert times == sorted(times)
    assert 0 == times[0] < passes[0]["t"] < passes[-1]["t"] < times[-1] <= 40
    names = {path.name for path in tmp_path.iterdir()}
    assert {"scenario.yaml", "race.png", "report.html"} < names


@pytest.mark.own_clock
def test_every_tick_of_a_race_is_a_step_in_its_folder_up_to_the_end(graph, tmp_path):
    """The clock waits for each step, so the numbers are the same however busy the machine is."""
    (tmp_path / "race.yaml").write_text("duration: 3")
    (tmp_path / "nodes.yaml").write_text(ON_THE_TESTS_CLOCK)
    plans = graph.listen(Plan, "plan", topics.RECENT)
    health = graph.listen(DiagnosticArray, "/diagnostics")
    clock = graph.node.create_publisher(Clock, "/clock", topics.RELIABLE)
    options = "--use-sim-time", "--params-file", tmp_path / "nodes.yaml", "--out", tmp_path / "run"
    process = launch(graph, tmp_path / "race.yaml", *options)

    def hold(milliseconds, condition, what):
        now = Clock(clock=Time(nanoseconds=milliseconds * 10**6).to_msg())
        graph.wait(lambda: clock.publish(now) or condition(), what)

    def ready():
        ages = (figures_of(each, "", "mpc_cbf_controller").get("ego_age") for each in health[-20:])
        readers = {each.node_name for each in graph.node.get_subscriptions_info_by_topic("/plan")}
        return "0" in ages and "race_monitor" in readers

    hold(50, ready, "the first state")  # The race starts half a period before the first tick.
    for tick in range(1, 31):
        hold(100 * tick, lambda tick=tick: len(plans) >= tick, f"step {tick}")
    hold(3060, lambda: process.poll() is not None, "the end")

    assert process.returncode == 0
    summary, trace = read_run(tmp_path / "run")
    assert (summary["steps"], summary["time"], float(trace[-1]["t"])) == (30, 3, 3)
    _, *steps = map(json.loads, (tmp_path / "run/plans.jsonl").read_text().splitlines())
    assert [step["t"] for step in steps] == pytest.approx([0.05 + n / 10 for n in range(30)])


def test_ctrl_c_leaves_a_whole_trace_and_the_viewers_death_does_not_matter(graph, tmp_path):
    process, children, states = racing(graph, "--out", tmp_path, "--view", "--use-sim-time")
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


def test_two_namespaces_do_not_cross_and_a_death_ends_only_its_own_run(graph, tmp_path):
    plans = {name: graph.listen(Plan, f"/{name}/plan") for name in ("a", "b")}
    alone = tmp_path / "alone.yaml"
    alone.write_text("duration: 600")
    first, first_children, first_states = racing(
        graph, alone, "--out", tmp_path / "a", "--set", "target_speed=0.3", namespace="/a"
    )
    second, second_children, second_states = racing(
        graph, alone, "--out", tmp_path / "b", namespace="/b"
    )

    def gammas(name):
        return {round(plan.gamma, 1) for plan in plans[name] if not plan.fallback}

    assert graph.set_parameter("/b/mpc_cbf_controller", "gamma", 0.8).successful
    graph.wait(lambda: 0.8 in gammas("b") and second_states[-1].v_x > 0.55, "b's gamma and speed")
    assert max(state.v_x for state in first_states) < 0.5
    assert gammas("a") == {0.3}
    names = {name for name, _ in graph.node.get_topic_names_and_types()}
    shared = {name for name in names if not name.startswith(("/a/", "/b/"))}
    assert shared <= {"/tf", "/diagnostics", "/rosout", "/parameter_events"}

    twin = launch(graph, "--out", tmp_path / "twin", "--namespace", "a")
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
    (tmp_path / "short.yaml").write_text("duration: 3")
    drives = graph.listen(AckermannDriveStamped, "drive")
    health = graph.listen(DiagnosticArray, "/diagnostics")
    process = launch(
        graph, tmp_path / "short.yaml", "--driver=ackermann", "--out", tmp_path / "run"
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
