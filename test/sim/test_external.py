"""Under `launch`, a node of the user's drives an `external` rival over DDS."""

import json
import sys
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")

from diagnostic_msgs.msg import DiagnosticArray

from racing_msgs.msg import FrenetStateArray

RACE = """
laps: 1
ego: {speed: 0, e_y: -0.5}
opponents: [{s: 9.5, e_y: 0.3, speed: 0, driver: external}]
obstacles: [{s: 14, e_y: -0.6, size: [0.3, 0.2]}]
controller: {target_speed: 0, solver: sqp}
"""


@pytest.mark.slow
def test_a_pure_pursuit_node_holds_up_the_start_and_then_wins(graph, tmp_path):
    (tmp_path / "race.yaml").write_text(RACE)
    health = graph.listen(DiagnosticArray, "/diagnostics")
    sees = graph.listen(FrenetStateArray, "opponent_1/opponents")
    words = "launch", tmp_path / "race.yaml", "--out", tmp_path / "run"
    launch = graph.start(sys.executable, "-m", "racing_tools.cli", *words)
    waiting = "waiting for a controller in opponent_1"
    graph.wait(lambda: any(each.status[0].message == waiting for each in health), "the wait")
    node = Path(__file__).with_name("pure_pursuit.py")
    graph.start(sys.executable, node, "--ros-args", "-r", "__ns:=/opponent_1")
    graph.wait(lambda: launch.poll() is not None, "the end of the race")
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    assert (launch.poll(), summary["winner"], summary["retirements"]) == (0, "opponent_1", [])
    assert len(summary["standings"][0]["lap_times"]) == 1
    assert [(car.name, car.length) for car in sees[-1].states] == [
        ("ego", 0.4),
        ("obstacle_1", 0.3),
    ]
