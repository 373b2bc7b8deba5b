"""Among the nodes of a launch, a plant with a lidar publishes what perception finds."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")

from visualization_msgs.msg import MarkerArray

from mpc_cbf_controller.stack import define_stack
from racing_msgs.msg import FrenetStateArray, Plan, Sight

SCENARIO = """
duration: 600
opponents:
  - {s: 1.5, e_y: 0.2, speed: 0}
plant: {lidar: true}
controller: {compile: false}
"""


def test_the_controller_drives_on_tracked_cars_and_the_markers_show_their_doubt(graph, tmp_path):
    (tmp_path / "lidar.yaml").write_text(SCENARIO)
    plans, sights = graph.listen(Plan, "plan"), graph.listen(Sight, "sight")
    cars = graph.listen(FrenetStateArray, "opponents")
    markers = graph.listen(MarkerArray, "markers/cars")
    for node, namespace, parameters in define_stack(str(tmp_path / "lidar.yaml")).processes():
        graph.fork_node(node.module, namespace, **parameters)
    graph.wait(lambda: plans and plans[-1].outlines and sights and cars, "a plan round the car")
    (car,), (sighting,) = cars[-1].states, sights[-1].cars
    assert car.name == sighting.name == "car_1"
    assert (car.s, car.e_y) == pytest.approx((1.5, 0.2), abs=0.05)
    graph.wait(lambda: markers and "doubt" in {m.ns for m in markers[-1].markers}, "its doubt")
