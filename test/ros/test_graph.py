"""The three nodes together: rates, markers, TF, RViz's configuration and restarts."""

import statistics
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from mpc_cbf_controller.stack import CONTROLLER, MARKERS, SIMULATOR, define_stack
from racing_common.ros import stamps
from racing_msgs.msg import DriveCommand, FrenetState, FrenetStateArray
from track_description import load_track
from vehicle_model import Car, State
from vehicle_model.ros import messages

RVIZ = yaml.safe_load((Path(__file__).parents[2] / "config" / "racing.rviz").read_text())
TRACK = load_track("l_shape")


def start(graph, node, **parameters):
    return graph.fork_node(node.module, **define_stack().nodes[node], **parameters)


def period(stamped):
    times = [stamps.to_seconds(message.header.stamp) for message in stamped]
    return statistics.median(after - before for before, after in pairwise(times))


def drawn(arrays, name):
    """The markers of one namespace in the newest array."""
    markers = arrays[-1].markers if arrays else []
    return [marker for marker in markers if marker.ns == name and marker.action == Marker.ADD]


def xy(marker):
    return np.array([[point.x, point.y] for point in marker.points])


def rgb(marker):
    return marker.color.r, marker.color.g, marker.color.b


def listen_as_rviz(graph):
    """Subscribe to each marker topic of the RViz configuration, with the QoS that it asks for."""
    heard = {}
    for display in RVIZ["Visualization Manager"]["Displays"]:
        if display["Class"] == "rviz_default_plugins/MarkerArray":
            topic = display["Topic"]
            qos = QoSProfile(
                depth=topic["Depth"],
                reliability=ReliabilityPolicy[
                    topic["Reliability Policy"].upper().replace(" ", "_")
                ],
                durability=DurabilityPolicy[topic["Durability Policy"].upper().replace(" ", "_")],
            )
            heard[topic["Value"]] = graph.listen(MarkerArray, topic["Value"], qos)
    return heard


@pytest.mark.alone
def test_rates_frames_and_what_rviz_sees_when_it_joins_late(graph):
    commands, states = graph.listen(DriveCommand, "command"), graph.listen(FrenetState, "ego/state")
    frames = graph.listen(TFMessage, "/tf")
    for node in (SIMULATOR, CONTROLLER, MARKERS):
        start(graph, node)
    graph.wait(lambda: len(commands) > 30 and frames, "commands")
    assert period(commands) == pytest.approx(0.1, rel=0.1)
    assert period(states) < 1 / 50

    graph.wait(lambda: graph.node.count_publishers("markers/path"), "the marker node")
    heard = listen_as_rviz(graph)
    layers = "track", "cars", "prediction", "tactics", "path"
    assert heard.pop("markers/interventions") == [], "only the filter intervenes"
    assert set(heard) == {f"markers/{name}" for name in layers}
    graph.wait(lambda: all(heard.values()), "a message on every topic of RViz")
    for arrays in heard.values():
        markers = arrays[-1].markers
        assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
        frame = RVIZ["Visualization Manager"]["Global Options"]["Fixed Frame"]
        assert {marker.header.frame_id for marker in markers} == {frame}

    left, right = drawn(heard["markers/track"], "walls")
    assert np.allclose(xy(left)[:-1], TRACK.left_wall)
    assert np.allclose(xy(right)[:-1], TRACK.right_wall)
    assert np.argmax(rgb(left)) == 2

    (ego,) = graph.wait(lambda: drawn(heard["markers/cars"], "ego"), "the ego")
    opponents = graph.wait(lambda: drawn(heard["markers/cars"], "opponents"), "the opponents")
    assert len(opponents) == 2
    assert (ego.scale.x, ego.scale.y) == (0.4, 0.2)
    assert rgb(ego) != rgb(opponents[0])
    place = np.array([ego.pose.position.x, ego.pose.position.y])

    (prediction,) = graph.wait(lambda: drawn(heard["markers/prediction"], "prediction"), "a plan")
    assert len(prediction.points) == 21
    assert np.linalg.norm(xy(prediction)[0] - place) < 0.6
    assert np.argmax(rgb(prediction)) == 0
    (path,) = drawn(heard["markers/path"], "path")
    assert np.linalg.norm(xy(path)[-1] - place) < 0.8
    assert rgb(path) == (0, 0, 0)
    tactics = heard["markers/tactics"]
    for name in ("forecasts", "corridor", "manoeuvre"):
        graph.wait(lambda name=name: drawn(tactics, name), name)

    transforms = {each.child_frame_id: each for each in frames[-1].transforms}
    assert set(transforms) == {"ego", "opponent_1", "opponent_2"}
    assert transforms["ego"].header.frame_id == "map"
    translation = transforms["ego"].transform.translation
    assert np.linalg.norm([translation.x, translation.y] - place) < 0.6


def test_the_layout_can_localise_a_real_car_and_needs_no_frame_but_map():
    manager = RVIZ["Visualization Manager"]
    topics = {
        each["Class"].rpartition("/")[2]: each.get("Topic")
        for each in [*manager["Displays"], *manager["Tools"]]
    }
    assert (topics["Map"]["Value"], topics["Map"]["Durability Policy"]) == (
        "map",
        "Transient Local",
    )
    scan = topics["LaserScan"]
    assert (scan["Value"], scan["Reliability Policy"]) == ("scan", "Best Effort")
    assert topics["SetInitialPose"]["Value"] == "initialpose"
    views = [manager["Views"]["Current"], *manager["Views"]["Saved"]]
    assert {view["Target Frame"] for view in views} == {"<Fixed Frame>"}


@pytest.mark.slow
def test_the_track_comes_again_for_a_reader_that_has_forgotten_it(graph):
    tracks = graph.listen(MarkerArray, "markers/track")
    graph.fork_node(MARKERS.module, use_sim_time=True)  # A clock that stands holds nothing up.
    graph.wait(lambda: len(tracks) > 1, "the track, twice")
    assert len(drawn(tracks, "walls")) == 2


def test_a_car_that_is_gone_is_deleted_and_the_path_is_bounded(graph):
    cars, paths = (graph.listen(MarkerArray, f"markers/{name}") for name in ("cars", "path"))
    graph.fork_node(MARKERS.module, path_points=5)
    egos = graph.publisher(FrenetState, "ego/state")
    views = graph.publisher(FrenetStateArray, "opponents")
    opponents = [Car(name, 1.0, State(s=3.0), 0.4, 0.2) for name in ("a", "b")]
    ego = FrenetState(length=0.4, width=0.2)

    def publish():
        ego.s += 0.3
        egos.publish(ego)
        views.publish(messages.cars_message(1.0, opponents))

    graph.node.create_timer(0.05, publish)
    graph.wait(lambda: len(drawn(cars, "opponents")) == 2, "two opponents")
    opponents.pop()
    graph.wait(lambda: len(drawn(cars, "opponents")) == 1, "one opponent")
    markers = [marker for array in cars for marker in array.markers]
    assert ("opponents", 1, Marker.DELETE) in {(each.ns, each.id, each.action) for each in markers}
    graph.wait(lambda: len(paths) > 5, "paths")
    assert max(len(marker.points) for array in paths for marker in array.markers) == 5


def test_the_race_goes_on_after_a_restart_of_the_simulator_or_the_controller(graph, tmp_path):
    states = graph.listen(FrenetState, "ego/state")
    simulator, controller = start(graph, SIMULATOR), start(graph, CONTROLLER, realtime=False)
    graph.wait(lambda: states and states[-1].v_x > 0.5, "speed")

    simulator.kill()
    simulator.wait()
    (tmp_path / "elsewhere.yaml").write_text("{ego: {s: 1000, speed: 0}, duration: 600}")
    graph.fork_node(SIMULATOR.module, scenario=str(tmp_path / "elsewhere.yaml"))
    graph.wait(lambda: states[-1].s >= 1000, "the new start")
    graph.wait(lambda: states[-1].v_x > 0.5, "speed with the new simulator")

    controller.kill()
    graph.wait(lambda: states[-1].v_x == 0, "the stop")
    start(graph, CONTROLLER, realtime=False)
    graph.wait(lambda: states[-1].v_x > 0.5, "speed with the new controller")
