"""The launcher's own node, over DDS. The test plays the controller."""

from contextlib import closing

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")

from mpc_cbf_controller.stack import define_stack
from racing_common.ros import stamps, topics
from racing_msgs.msg import Intervention, Plan
from racing_tools.launching.monitor import Monitor
from racing_tools.report.json_files import read_filtered


@pytest.mark.own_clock
def test_interventions_are_told_and_written_on_the_clock_of_the_first_plan(graph, tmp_path):
    """All is sent before the monitor is there, and the first command comes before its plan."""
    changes, plans, told = (
        topics.INTERVENTION.publisher(graph.node),
        topics.PLAN.publisher(graph.node),
        [],
    )
    for tick, cause in enumerate(["wall", "wall", "", "", "", "", ""]):
        header = stamps.to_header(100 + tick / 10)
        changes.publish(Intervention(header=header, cause=cause, size=0.2 * bool(cause), s=3.0))
    plans.publish(Plan(header=stamps.to_header(100.0), status="solved"))
    with closing(Monitor(define_stack(driver="ackermann"), tmp_path, told.append)) as monitor:
        graph.wait(lambda: monitor.listen(0.05) or told, "word of the episode")
    assert told == ["intervention at 0.0 s: wall, 20% (+0.0 m/s², +0.00 rad) at s = 3.0 m"]
    written = read_filtered(tmp_path / "interventions.jsonl")
    assert [(each.t, each.cause) for each in written[:3]] == [(0, "wall"), (0.1, "wall"), (0.2, "")]
    assert monitor.interventions.result().causes == {"wall": 1}
