"""Under `launch`, a twin is a second controller node."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")

from racing_msgs.msg import FrenetStateArray, Plan

TWINS = """
duration: 600
clear_lap: 32
opponents:
  - {s: 9, speed: 0, driver: twin, controller: {gamma: 0.9, target_speed: 0.4}}
"""
UNHURRIED = "mpc_cbf_controller: {ros__parameters: {realtime: false}}"
"""A deadline for the solves would time a machine that the other tests keep busy."""


def test_it_drives_its_own_car_and_is_tuned_in_its_own_namespace(graph, tmp_path):
    (tmp_path / "twins.yaml").write_text(TWINS)
    (tmp_path / "nodes.yaml").write_text(UNHURRIED)
    ours, its = (graph.listen(Plan, name) for name in ("plan", "opponent_1/plan"))
    seen, sees = (graph.listen(FrenetStateArray, f"{at}opponents") for at in ("", "opponent_1/"))
    options = "--params-file", tmp_path / "nodes.yaml", "--out", tmp_path / "run"
    launch = graph.fork("racing_tools.cli", "launch", tmp_path / "twins.yaml", *options)
    graph.wait(lambda: seen and seen[-1].states[0].s > 9.3 and sees, "the twin to drive")
    assert [car.name for car in sees[-1].states] == ["ego"]
    assert graph.set_parameter("/opponent_1/mpc_cbf_controller", "gamma", 0.6).successful
    graph.wait(lambda: its and round(its[-1].gamma, 1) == 0.6, "the twin's new gamma")
    assert {round(plan.gamma, 1) for plan in ours if not plan.fallback} == {0.3}
    launch.kill()  # Asked to end, it would first draw a report.
