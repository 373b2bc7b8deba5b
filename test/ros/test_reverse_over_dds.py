"""Backing out and being stuck, between real nodes."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")

from diagnostic_msgs.msg import DiagnosticArray

from mpc_cbf_controller.stack import CONTROLLER, SIMULATOR
from racing_common.ros import stamps
from racing_common.ros.health import figures_of
from racing_msgs.msg import DriveCommand, FrenetState
from racing_tools.launching.onlooker import Onlooker
from track_description import load_track
from vehicle_model import Car, State, load_vehicle
from vehicle_model.ros import messages

NOSE_TO_THE_WALL = """
track: speedway
vehicle: f1tenth
duration: 600
ego: {s: 8, e_y: -0.68, e_psi: -1.1, speed: 0}
"""


def test_the_simulator_obeys_the_controllers_reverse_command(graph, tmp_path):
    (tmp_path / "askew.yaml").write_text(NOSE_TO_THE_WALL)
    states = graph.listen(FrenetState, "ego/state")
    forward, back = (graph.listen(DriveCommand, name) for name in ("command", "reverse_command"))
    manoeuvres = graph.listen(DiagnosticArray, "manoeuvre")
    health = graph.listen(DiagnosticArray, "/diagnostics")
    graph.fork_node(SIMULATOR.module, scenario=str(tmp_path / "askew.yaml"))
    course = {"track": "speedway", "vehicle": "f1tenth"}
    graph.fork_node(CONTROLLER.module, **course, reverse=True, compile=False, realtime=False)
    graph.wait(lambda: states and states[-1].v_x < 0 and states[-1].e_y > -0.63, "backing out")

    sent = graph.wait(lambda: back and back[-1], "a reverse command").header.stamp
    (braking,) = graph.wait(lambda: [m for m in forward if m.header.stamp == sent], "its partner")
    assert braking.acceleration < 0
    graph.wait(lambda: "back_out" in {each.status[0].name for each in manoeuvres}, "its name")

    def figures():
        return [figures_of(each, "", CONTROLLER.name) for each in health]

    graph.wait(lambda: any({"estimated_delay", "advice"} < set(f) for f in figures()), "estimates")


def test_a_real_car_is_judged_by_its_own_states(graph, tmp_path):
    onlooker = Onlooker(graph.node, load_track("speedway"), load_vehicle("f1tenth"), tmp_path)
    onlooker.start = stamps.now(graph.node)
    ego, times = graph.publisher(FrenetState, "ego/state"), iter(range(10**6))

    def stand():
        car = Car("ego", onlooker.start + next(times), State(s=3.0), 0.58, 0.31)
        ego.publish(messages.car_message(car))
        return onlooker.watch.events

    assert graph.wait(stand, "an episode")[0].s == 3.0
