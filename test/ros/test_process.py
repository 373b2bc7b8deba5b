"""What every node does alike: its arguments, its dumped parameters, its clock and its end."""

import signal
import sys
import time
from contextlib import closing
from functools import partial

import pytest
import yaml

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python
from rosgraph_msgs.msg import Clock

from mpc_cbf_controller.stack import (
    CONTROLLER,
    DRIVER,
    MARKERS,
    SIMULATOR,
    define_stack,
    ros_arguments,
)
from racing_common.exits import FAIL_ON_FAULTS
from racing_common.ros import stamps
from racing_common.ros.parameters import Parameters
from racing_tools.launching.supervisor import ProcessSupervisor
from vehicle_model.ros.course import CourseParameters

pytestmark = pytest.mark.own_clock  # Nothing here depends on a rate.


def parameters_of(graph, node, arguments):
    """A real node with the parameters of one of ours, and what its services say of them."""
    real = Node(node.name, context=graph.node.context, cli_args=arguments)
    graph.node.executor.add_node(real)
    for settings in (CourseParameters, *node.settings):
        Parameters(real, settings())
    name = real.get_fully_qualified_name()
    listed = graph.call(ListParameters, f"{name}/list_parameters", ListParameters.Request())
    request = GetParameters.Request(names=listed.result.names)
    values = graph.call(GetParameters, f"{name}/get_parameters", request).values
    return name, dict(zip(request.names, map(parameter_value_to_python, values), strict=True))


@pytest.mark.parametrize(("driver", "car"), [("sim", SIMULATOR), ("ackermann", DRIVER)])
def test_dumped_parameters_start_the_same_race(graph, tmp_path, driver, car):
    options = {"driver": driver, "namespace": "car"}
    first = define_stack("blocked", overrides={"gamma": 1e-5}, **options)
    if car is SIMULATOR:
        first.nodes[car]["out"] = str(tmp_path / "first")
    path, dumps = tmp_path / "dump.yaml", {}
    for node, namespace, parameters in first.processes():
        name, dumps[node] = parameters_of(graph, node, ros_arguments(parameters, namespace))
        assert parameters.items() <= dumps[node].items()
        with path.open("a") as file:  # as `ros2 param dump NAME >> FILE` does
            print(yaml.dump({name: {"ros__parameters": dumps[node]}}), file=file)

    again = define_stack(params_file=str(path), **options)
    assert again.settings == first.settings
    assert CourseParameters.of(again.scenario) == CourseParameters.of(first.scenario)
    if car is SIMULATOR:
        assert again.scenario.opponents == first.scenario.opponents
        assert "out" not in again.nodes[car]

    by_hand = Node(
        CONTROLLER.name,
        namespace="car",
        context=graph.node.context,
        cli_args=["--ros-args", "--params-file", str(path)],
    )
    assert Parameters(by_hand, CourseParameters()).current() == CourseParameters.of(first.scenario)
    assert Parameters(by_hand, type(first.settings)()).current() == first.settings


@pytest.mark.parametrize("text", ["1e3", "y", "inf", "0x10", "a: b", "é"])
def test_text_reaches_a_node_as_text(graph, text):
    node = Node("any", context=graph.node.context, cli_args=ros_arguments({"track": text}))
    assert Parameters(node, CourseParameters()).current().track == text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["-p", "use_sim_time:=1"], "write true or false"),
        (["-p", "out:=1e3"], "has read it as 1000.0; quote it"),
        (["--params-file", "missing.yaml"], "missing.yaml"),
        (["gamma:=1", "--sim-time"], "--sim-time"),
    ],
)
def test_a_bad_ros_argument_is_named_with_exit_status_2(graph, words, cause):
    # Only a node that is half built leaves anything for the interpreter's shutdown.
    start = partial(graph.start, sys.executable, "-m") if "out:=1e3" in words else graph.fork
    node = start(SIMULATOR.module, "--ros-args", *words)
    assert node.wait(120) == 2
    assert cause in graph.output(node)
    assert "Traceback" not in graph.output(node)


def test_a_missing_clock_is_named_until_it_comes(graph):
    reports = graph.listen(DiagnosticArray, "/diagnostics")
    nodes = [
        graph.fork_node(SIMULATOR.module, use_sim_time=True, publish_clock=False),
        graph.fork_node(MARKERS.module, use_sim_time=True),
    ]

    def all_say(words):
        return all(words in graph.output(node) for node in nodes)

    def state():
        return reports and (reports[-1].status[0].level, reports[-1].status[0].message)

    missing = "waiting: use_sim_time is true, but nothing publishes /clock"
    graph.wait(lambda: all_say(missing) and state() == (DiagnosticStatus.ERROR, missing))
    clock = graph.publisher(Clock, "/clock")
    graph.wait(lambda: all_say("/clock has not started"))
    tick = Clock(clock=stamps.to_stamp(1.0))
    graph.wait(lambda: clock.publish(tick) or all_say("the clock runs"))
    graph.wait(lambda: state() == (DiagnosticStatus.OK, "at the start"))
    assert [graph.output(node).count(missing) for node in nodes] == [1, 1]


@pytest.mark.parametrize(("opponent", "status"), [("{s: 5}", 0), ("{s: 1, speed: 0}", 1)])
def test_the_simulator_can_fail_with_its_race(graph, tmp_path, opponent, status):
    race = tmp_path / "race.yaml"
    race.write_text(f"{{duration: 0.6, ego: {{speed: 2}}, opponents: [{opponent}]}}")
    arguments = ros_arguments({"scenario": str(race), "wait_for_command": False})
    node = graph.fork(SIMULATOR.module, FAIL_ON_FAULTS, *arguments)
    assert node.wait(120) == status
    assert ("FAILED (contact)" in graph.output(node)) == bool(status)


def test_the_controller_can_fail_if_no_car_came(graph):
    arguments = ros_arguments({"compile": False, "horizon": 5})
    node = graph.start(sys.executable, "-m", CONTROLLER.module, FAIL_ON_FAULTS, *arguments)
    graph.wait(lambda: "waiting" in graph.output(node))
    node.send_signal(signal.SIGINT)
    assert node.wait(60) == 1
    assert "FAILED (never drove)" in graph.output(node)


@pytest.mark.slow
def test_a_crash_while_the_run_ends_counts_and_our_own_signals_do_not(tmp_path, monkeypatch):
    (tmp_path / "ending.py").write_text(
        "import signal, sys, time\n"
        "handlers = {'clean': lambda *_: sys.exit(), 'crash': lambda *_: 1 / 0,\n"
        "            'loading': signal.SIG_DFL, 'slow': signal.SIG_IGN}\n"
        "signal.signal(signal.SIGTERM, handlers[sys.argv[1]])\n"
        "print('ready')\n"
        "time.sleep(60)\n"
    )
    monkeypatch.setattr("racing_tools.launching.supervisor.GRACE", 2.0)
    lines, deadline = [], time.monotonic() + 60
    with closing(ProcessSupervisor(lines.append, {"PYTHONPATH": str(tmp_path)})) as supervisor:
        for name in ("clean", "crash", "loading", "slow"):
            supervisor.start(name, "ending", [name])
        while len(lines) < 4 and time.monotonic() < deadline:
            time.sleep(0.01)
    assert supervisor.crashes() == {"crash": 1}
