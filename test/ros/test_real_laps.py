"""A real car's laps and stops, from its odometry to the topic, the terminal and the report."""

import json
import math
import os
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool

from racing_common.ros import stamps, topics
from racing_msgs.msg import Lap, Plan
from racing_tools.report import facts
from racing_tools.report.folder import read_folder

RADIUS, SPEED = 1.2, 4.0
LAP_TIME = math.tau * RADIUS / SPEED
SCENARIO = """
track: ring.csv
track_width: 1.2
duration: 600
controller: {horizon: 3, compile: false}
"""


def odometry(now, radius, name):
    """A car that goes round the ring whatever it is told."""
    angle, message = SPEED / RADIUS * now, Odometry(header=stamps.to_header(now))
    message.child_frame_id, pose, twist = name, message.pose.pose, message.twist.twist
    pose.position.x, pose.position.y = radius * math.cos(angle), radius * math.sin(angle)
    pose.orientation = stamps.to_quaternion(angle + math.pi / 2)
    twist.linear.x, twist.angular.z = SPEED * radius / RADIUS, SPEED / RADIUS
    return message


def test_its_folder_has_the_laps_the_stops_and_a_report(graph, tmp_path):
    angles = np.linspace(0, math.tau, 60, endpoint=False)
    np.savetxt(tmp_path / "ring.csv", RADIUS * np.c_[np.cos(angles), np.sin(angles)], delimiter=",")
    (tmp_path / "ring.yaml").write_text(SCENARIO)
    (tmp_path / "car.yaml").write_text("vehicle_driver: {ros__parameters: {centre_offset: 0}}")
    laps, plans = graph.listen(Lap, "laps", topics.RECENT), graph.listen(Plan, "plan")
    health, folder = graph.listen(DiagnosticArray, "/diagnostics"), tmp_path / "run"
    options = "--driver=ackermann", "--params-file", tmp_path / "car.yaml", "--out", folder
    launch = graph.fork("racing_tools.cli", "launch", tmp_path / "ring.yaml", *options)
    odom, rival = (graph.publisher(Odometry, name) for name in ("odom", "opponent_odom"))
    estop = graph.publisher(Bool, "estop", subscribers=3)
    timer = graph.node.create_timer(
        0.02, lambda: odom.publish(odometry(stamps.now(graph.node), RADIUS, "base_link"))
    )

    def driver_says(words):
        first = len(health)
        graph.wait(lambda: any(words in each.status[0].message for each in health[first:]), words)

    def written(words):
        graph.wait(lambda: words in graph.output(launch), words)

    graph.wait(lambda: plans, "a plan")
    written("m/s  laps")
    rival.publish(odometry(stamps.now(graph.node), RADIUS + 0.4, '=a,"b"'))
    estop.publish(Bool(data=True))
    driver_says("stopped: estop")
    estop.publish(Bool(data=False))
    written("lap 2: ")
    timer.cancel()
    for _ in range(3):  # By the last, the launcher has heard the first.
        driver_says("nothing new on odom")
    os.kill(launch.pid, signal.SIGINT)
    assert launch.wait(240) == 130

    summary, run = json.loads((folder / "summary.json").read_text()), read_folder(folder)
    assert summary["lap_times"] == [lap.time for lap in laps] == [lap.time for lap in run.laps]
    assert summary["lap_times"] == pytest.approx([LAP_TIME] * len(laps), abs=0.01)
    assert laps[1].sector_times == pytest.approx([LAP_TIME / 3] * 3, abs=0.01)
    assert (summary["format_version"], summary["clean_laps"]) == (2, len(laps))
    assert "contacts" not in summary and f"{len(laps)} clean in a row" in graph.output(launch)
    texts = {event.text for event in run.events}
    assert {"Stopped by estop", "Watchdog stop: nothing new on odom for 0.2 s"} < texts
    (car,) = run.opponents
    assert '=a,"b"' in car.name and len(car.t) < len(run.ego.t)
    assert np.hypot(run.ego.x, run.ego.y) == pytest.approx(RADIUS, abs=0.01)
    assert facts.figures(run)["Best lap"] == f"{min(summary['lap_times']):.2f} s"
    assert (folder / "report.html").exists()
