"""The driver node alone, on the wall's clock."""

import math
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: use ./run pytest")

from ackermann_msgs.msg import AckermannDrive, AckermannDriveStamped
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Quaternion
from nav_msgs.msg import Odometry
from PIL import Image
from rclpy.node import Node
from sensor_msgs.msg import Joy
from std_msgs.msg import Bool
from track.halls import save_yaml

from mpc_cbf_controller.stack import DRIVER, define_stack
from racing_common import InputError
from racing_common.ros.stamps import to_header
from racing_common.ros.topics import LATCHED, LATEST
from racing_msgs.msg import DriveCommand, FrenetState, FrenetStateArray
from track_description import reading_notes
from vehicle_driver.messages import to_reading

NODE = "vehicle_driver.node"


@pytest.mark.parametrize("kind", [PoseStamped, PoseWithCovarianceStamped, Odometry])
def test_every_kind_of_pose_is_read_whatever_the_length_of_its_quaternion(kind):
    message = kind()
    pose = message.pose if kind is PoseStamped else message.pose.pose
    pose.position.y = 2.0
    pose.orientation = Quaternion(z=3 * math.sin(1.25), w=3 * math.cos(1.25))
    reading = to_reading(message, now=9.0)
    assert (reading.stamp, *reading.pose) == pytest.approx((9.0, 2j, 2.5))
    pose.orientation = Quaternion(w=0.0)
    assert not to_reading(message, now=9.0).has_heading
    pose.orientation = Quaternion(w=math.inf)
    assert math.isnan(to_reading(message, now=9.0).pose.yaw)


def test_in_a_namespace_it_commands_standstill_from_the_start_and_reports_its_inputs(graph):
    drives = graph.listen(AckermannDriveStamped, "/car/drive")
    states = graph.listen(FrenetState, "/car/ego/state")
    reports = graph.listen(DiagnosticArray, "/diagnostics")
    node = graph.fork_node(NODE, "car")
    graph.wait(lambda: drives and reports, "a command before any odometry")

    def values():
        return {each.key: each.value for each in reports[-1].status[0].values}

    assert values()["odometry_age"] == values()["command_age"] == "inf"
    odom = graph.publisher(Odometry, "/car/odom", LATEST)
    message = Odometry()
    message.pose.pose.position.x, message.header.frame_id = 0.5, "odom"
    graph.wait(lambda: odom.publish(message) or "frame 'odom'" in graph.output(node), "the cause")
    assert not states
    message.header.frame_id = "map"
    graph.wait(lambda: odom.publish(message) or (states and values()["odometry_age"] != "inf"))
    assert states[-1].s == pytest.approx(0.5, abs=0.01)

    estop = graph.publisher(Bool, "/car/estop", LATEST)
    graph.wait(lambda: estop.publish(Bool(data=True)) or values()["estop"] == "True", "the estop")
    assert {each.drive.speed for each in drives} == {0.0}


def test_a_reverse_command_wins_over_the_braking_one_with_its_stamp(graph):
    drives = graph.listen(AckermannDriveStamped, "drive")
    graph.fork_node(NODE)
    odom = graph.publisher(Odometry, "odom")
    forward, reverse = (graph.publisher(DriveCommand, n) for n in ("command", "reverse_command"))
    standing = Odometry()
    standing.pose.pose.position.x, standing.header.frame_id = 0.5, "map"

    def backs_out():
        header = to_header(time.time())
        odom.publish(standing)
        reverse.publish(DriveCommand(header=header, acceleration=1.0))
        forward.publish(DriveCommand(header=header, acceleration=-5.0))
        return drives and drives[-1].drive.speed < 0.0

    graph.wait(backs_out, "a negative speed")


def test_it_takes_a_pose_that_was_latched_long_ago_and_drives_only_with_the_joystick(graph):
    pose = PoseWithCovarianceStamped(header=to_header(time.time() - 600.0, frame="map"))
    pose.pose.pose.position.x = 0.5
    amcl = graph.publisher(PoseWithCovarianceStamped, "amcl_pose", LATCHED, subscribers=0)
    amcl.publish(pose)
    drives, states = (
        graph.listen(AckermannDriveStamped, "drive"),
        graph.listen(FrenetState, "ego/state"),
    )
    node = graph.fork_node(
        NODE, pose_topic="amcl_pose", pose_type=type(pose).__name__, joy_topic="joy"
    )
    odom, joy = graph.publisher(Odometry, "odom"), graph.publisher(Joy, "joy")
    command = graph.publisher(DriveCommand, "command")
    graph.node.create_timer(0.02, lambda: odom.publish(Odometry()))
    graph.node.create_timer(0.05, lambda: command.publish(DriveCommand(acceleration=1.0)))

    graph.wait(lambda: len(states) > 25 and "waiting for joy" in graph.output(node), "the pose")
    assert states[-1].s == pytest.approx(0.5, abs=0.01)
    assert {each.drive.speed for each in drives} == {0.0}
    graph.wait(lambda: joy.publish(Joy()) or drives[-1].drive.speed > 0.0, "a speed")
    graph.wait(lambda: "nothing new on joy" in graph.output(node) and not drives[-1].drive.speed)


@pytest.mark.parametrize("name", ["f1tenth.yaml", "f1tenth_gym.yaml"])
def test_a_node_started_by_hand_gets_the_vehicle_from_the_ready_files(graph, pytestconfig, name):
    arguments = ["--ros-args", "--params-file", str(pytestconfig.rootpath / "config" / name)]
    for each in ("mpc_cbf_controller", "vehicle_driver", "race_markers"):
        node = Node(each, context=graph.node.context, cli_args=arguments, namespace="car")
        assert node.declare_parameter("vehicle", "paper").value == "f1tenth"
        requires_joystick = (name, each) == ("f1tenth.yaml", "vehicle_driver")
        assert bool(node.declare_parameter("joy_topic", "").value) == requires_joystick
        node.destroy_node()


def test_use_sim_time_without_a_clock_is_named_and_the_car_is_still_told_to_stand(graph):
    drives = graph.listen(AckermannDriveStamped, "drive")
    node = graph.fork_node(NODE, use_sim_time=True)
    graph.wait(lambda: drives and "nothing publishes /clock" in graph.output(node))
    assert drives[-1].drive.speed == 0.0


@pytest.mark.parametrize("bad", [{"max_speed": -1.0}, {"odom_topic": "two words"}])
def test_a_bad_parameter_is_named_with_exit_status_2(graph, bad):
    node = graph.start_node(NODE, **bad)
    assert node.wait(90) == 2
    assert f"{next(iter(bad))} must be" in graph.output(node)


def test_a_planner_that_publishes_straight_to_the_car_is_refused(graph):
    node = graph.fork_node(NODE, nominal_topic="/drive")
    graph.wait(lambda: "nominal_topic must not be drive_topic" in graph.output(node), "the cause")


def test_a_map_with_a_yaw_needs_it_said_and_the_notes_are_logged(graph, tmp_path):
    ring = np.hypot(*np.mgrid[-50:50, -50:50])
    Image.fromarray(np.uint8(254 * (abs(ring - 35) < 8))).save(tmp_path / "hall.pgm")
    track = save_yaml(tmp_path, resolution=0.1, origin=[-5.0, -5.0, 0.3])
    (tmp_path / "race.yaml").write_text("track: hall.yaml\nvehicle: f1tenth\n")
    with pytest.raises(InputError, match="track_origin_yaw"):
        define_stack(str(tmp_path / "race.yaml"), driver="ackermann")
    unsaid = graph.fork_node(NODE, track=str(track))
    graph.wait(lambda: "error: hall: the map's origin has a yaw of 0.3" in graph.output(unsaid))

    (tmp_path / "car.yaml").write_text("/**: {ros__parameters: {track_origin_yaw: true}}")
    options = {"driver": "ackermann", "params_file": str(tmp_path / "car.yaml")}
    stack = define_stack(str(tmp_path / "race.yaml"), **options)
    said = graph.fork_node(NODE, **stack.nodes[DRIVER])
    notes = reading_notes(stack.scenario.load_track())
    graph.wait(lambda: notes and all(note in graph.output(said) for note in notes), "the notes")


def test_the_backstop_stops_the_car_while_the_driver_hangs(graph):
    drives = graph.listen(AckermannDriveStamped, "wheels")
    backstop = graph.fork_node("vehicle_driver.backstop", drive_topic="wheels")
    driver = graph.publisher(AckermannDriveStamped, "wheels", subscribers=2)
    racing = AckermannDriveStamped(drive=AckermannDrive(speed=3.0, steering_angle=0.25))
    graph.wait(lambda: driver.publish(racing) or "watching" in graph.output(backstop))
    graph.wait(lambda: [each.drive.speed for each in drives[-5:]] == [0.0] * 5, "the stop")
    assert drives[-1].drive.steering_angle == 0.25
    graph.wait(lambda: "the driver is silent" in graph.output(backstop), "the reason")

    def is_left_to_drive():
        driver.publish(racing)
        return all(each.drive.speed for each in drives[-10:])

    graph.wait(is_left_to_drive, "the backstop to fall silent")


def test_opponents_on_several_topics_are_told_apart_even_with_one_name(graph):
    views, names = graph.listen(FrenetStateArray, "opponents"), ("opp", "opp2", "/other/opp")
    graph.fork_node(NODE, opponent_topic=", ".join(names), opponent_hold=600.0)
    publishers = [graph.publisher(Odometry, name) for name in names]

    def all_in_view():
        for number, publisher in enumerate(publishers):
            message = Odometry(header=to_header(0.0), child_frame_id="base_link")
            message.pose.pose.position.x = 0.2 * number
            publisher.publish(message)
        return views and len(views[-1].states) == 3

    graph.wait(all_in_view, "3 opponents")
    assert sorted(car.s for car in views[-1].states) == pytest.approx([0.0, 0.2, 0.4], abs=0.01)


def test_fifty_opponents_on_one_topic_are_told_apart(graph):
    views = graph.listen(FrenetStateArray, "opponents")
    graph.fork_node(NODE, opponent_hold=600.0)
    publisher = graph.publisher(Odometry, "opponent_odom")

    def all_in_view():
        for number in range(50):
            message = Odometry(child_frame_id=f"car_{number}")
            message.header.frame_id = "map"
            publisher.publish(message)
        return views and len(views[-1].states) == 50

    graph.wait(all_in_view, "50 opponents")
    assert {car.name for car in views[-1].states} == {f"car_{number}" for number in range(50)}
