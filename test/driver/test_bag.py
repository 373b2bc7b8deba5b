"""Bags: written so that a kill leaves them whole, and read back without ROS."""

import math
import shutil
import signal
import sys

import numpy as np
import pytest
from mcap.reader import make_reader
from PIL import Image
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from track.halls import save_yaml

from racing_common import InputError
from racing_tools.bag import is_bag, read_bag
from racing_tools.cli import main
from racing_tools.recording.writer import BagWriter
from track_description import load_track
from vehicle_model import load_vehicle, save_vehicle
from vehicle_model.ros.course import CourseParameters

STATE = "racing_msgs/msg/FrenetState"


@pytest.fixture(scope="module")
def types(pytestconfig):
    store = get_typestore(Stores.ROS2_HUMBLE)
    text = (pytestconfig.rootpath / "src/racing_msgs/msg/FrenetState.msg").read_text()
    store.register(get_types_from_msg(text, STATE))
    return store


def state(types, t):
    stamp = types.types["builtin_interfaces/msg/Time"](int(t), round(t % 1 * 1e9))
    header = types.types["std_msgs/msg/Header"](stamp, "map")
    message = types.types[STATE](header, "ego", 0.4, 0.2, 1.0, 0.0, 0.0, 0.0, t, 0.0)
    return bytes(types.serialize_cdr(message, STATE))


def write(types, folder, stamps, topics=("/ego/state",)):
    """A writer that has been flushed after each stamp, and not closed."""
    bag = BagWriter(folder)
    for topic in topics:
        text, _ = types.generate_msgdef(STATE, ros_version=2)
        bag.add_topic(topic, STATE, text, reliable=True, latched=False)
        for t in stamps:
            bag.write(topic, state(types, t))
            bag.flush()
    return bag


def count_by_other_readers(folder):
    with AnyReader([folder]) as reader:
        decoded = [reader.deserialize(raw, topic.msgtype) for topic, _, raw in reader.messages()]
    with next(folder.glob("*.mcap")).open("rb") as stream:
        assert len(list(make_reader(stream, validate_crcs=True).iter_messages())) == len(decoded)
    return len(decoded)


def test_a_bag_is_whole_for_other_readers_before_and_after_it_is_closed(types, tmp_path):
    bag = write(types, tmp_path / "bag", [10.0, 10.5, 11.0])
    assert count_by_other_readers(bag.folder) == 3
    bag.close()
    assert count_by_other_readers(bag.folder) == 3
    assert [car.stamp for car in read_bag(bag.folder).ego] == [0.0, 0.5, 1.0]
    assert is_bag(bag.folder)
    assert not is_bag(tmp_path)


@pytest.mark.slow
def test_a_file_cut_anywhere_gives_what_came_before_the_cut(types, tmp_path):
    write(types, tmp_path / "bag", [10.0, 10.5, 11.0, 11.5])
    whole, counts = (tmp_path / "bag/bag_0.mcap").read_bytes(), []
    for size in range(len(whole) - 500, len(whole), 7):
        (tmp_path / "cut.mcap").write_bytes(whole[:size])
        bag = read_bag(tmp_path / "cut.mcap")
        assert bag.truncated
        counts.append(len(bag.ego))
    assert counts == sorted(counts)
    assert counts[0] < counts[-1] == 4


def test_time_rises_through_repeats_late_messages_and_a_restart_of_the_clock(types, tmp_path):
    write(types, tmp_path, [10.0, 10.5, 10.5, 10.25, 11.0, 1.0, 1.5]).close()
    ego = read_bag(tmp_path).ego
    assert [car.state.s for car in ego] == [10.0, 10.5, 11.0, 1.0, 1.5]
    assert np.diff([car.stamp for car in ego]).min() > 0
    assert ego[-1].stamp - ego[-2].stamp == pytest.approx(0.5)


def test_a_bag_keeps_its_track_and_car_after_their_files_are_gone(types, tmp_path):
    files = tmp_path / "files"
    files.mkdir()
    angles = np.linspace(0, math.tau, 100, endpoint=False)
    np.savetxt(files / "ring.csv", 5 * np.c_[np.cos(angles), np.sin(angles)], delimiter=",")
    save_vehicle(load_vehicle("f1tenth"), files / "car.yaml")
    bag = write(types, tmp_path / "bag", [1.0])
    bag.add_course(CourseParameters(str(files / "ring.csv"), 2.0, 3.0, str(files / "car.yaml")))
    bag.flush()
    shutil.rmtree(files)
    read = read_bag(bag.folder)
    assert (read.track.name, read.vehicle) == ("ring", load_vehicle("f1tenth"))
    assert (read.track.length, read.track.left(0.0)) == pytest.approx((62.8, 1.5), rel=0.01)


@pytest.mark.parametrize("origin_yaw", [True, False])
def test_a_bag_keeps_how_its_map_was_read(types, tmp_path, origin_yaw):
    ring = np.hypot(*np.mgrid[-50:50, -50:50])
    image = np.uint8(254 * (abs(ring - 35) < 9))
    image[50, 88] = 0  # a speck
    Image.fromarray(image).save(tmp_path / "hall.pgm")
    path = save_yaml(tmp_path, resolution=0.1, origin=[-5.0, -5.0, 0.3])
    course = CourseParameters(str(path), track_origin_yaw=origin_yaw, track_drop_specks=origin_yaw)
    bag = write(types, tmp_path / "bag", [1.0])
    bag.add_course(course)
    bag.close()
    assert read_bag(bag.folder).track.right_wall == pytest.approx(course.load_track().right_wall)


def test_another_recorder_s_bag_is_read_without_a_track(types, tmp_path):
    with Writer(tmp_path / "bag", version=9, storage_plugin=StoragePlugin.MCAP) as writer:
        topic = writer.add_connection("/car/ego/state", STATE, typestore=types)
        writer.write(topic, 1, state(types, 3.0))
    bag = read_bag(tmp_path / "bag")
    assert (bag.ego[0].state.s, bag.opponents, bag.track) == (3.0, [[]], None)


def test_two_races_in_a_bag_need_a_choice(types, tmp_path):
    write(types, tmp_path, [1.0], topics=("/a/ego/state", "/b/ego/state")).close()
    with pytest.raises(InputError, match="/a/, /b/"):
        read_bag(tmp_path)
    assert len(read_bag(tmp_path, namespace="b").ego) == 1


def test_what_is_no_bag_is_refused_with_its_cause(types, tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "text.mcap").write_text("x, y\n1, 2\n")
    BagWriter(tmp_path / "silent").close()
    write(types, tmp_path / "damaged", [1.0, 2.0, 3.0, 4.0]).close()
    file = tmp_path / "damaged/damaged_0.mcap"
    content = bytearray(file.read_bytes())
    content[content.rindex(b"zstd", 0, len(content) // 3) + 30] ^= 0xFF
    file.write_bytes(content)
    for name, cause in [
        ("missing", "No such file"),
        ("empty", "no .mcap file"),
        ("text.mcap", "not a readable MCAP file"),
        ("silent", "no message on ego/state"),
        ("damaged", "not a readable MCAP file"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_bag(tmp_path / name)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "never overwritten"),
        (["--duration", "nan"], "--duration must be above 0"),
        (["--topic", "no spaces"], "no spaces"),
        (["--namespace", "1st"], "1st"),
    ],
)
def test_record_refuses_bad_input(ros_domain, tmp_path, capsys, words, cause):
    (tmp_path / "notes.txt").write_text("mine")
    assert main(["record", "--out", str(tmp_path), *words]) == 2
    assert cause in capsys.readouterr().err
    assert [file.name for file in tmp_path.iterdir()] == ["notes.txt"]


@pytest.mark.parametrize("end", [signal.SIGKILL, signal.SIGINT])
def test_a_recorder_leaves_a_readable_bag_however_it_ends(graph, tmp_path, end):
    import rclpy

    from racing_common.ros import stamps, topics
    from racing_common.ros.parameters import Parameters
    from racing_msgs.msg import FrenetPath, Plan
    from vehicle_model import Car, Command, State
    from vehicle_model.ros import messages

    controller = rclpy.create_node(
        "mpc_cbf_controller", namespace="car", context=graph.node.context
    )
    graph.node.executor.add_node(controller)
    Parameters(controller, CourseParameters(track="clover", vehicle="f1tenth", track_reverse=True))
    ego = Car("ego", 7.0, State(1.0, 0.1, 0.2, 0.3, 4.0, 0.5), 0.58, 0.31)
    rival = ego._replace(name="rival", stamp=6.75)
    path = FrenetPath(s=[1.0, 2.0], e_y=[0.0, 0.5])
    plan = Plan(status="solved", min_barrier=math.inf, prediction=path, outlines=[path])
    plan.header = stamps.to_header(7.25)
    sent = [
        (topics.EGO_STATE.publisher(controller), messages.car_message(ego)),
        (topics.OPPONENTS.publisher(controller), messages.cars_message(7.0, [rival])),
        (topics.COMMAND.publisher(controller), messages.command_message(7.5, Command(-1.0, 0.25))),
        (topics.PLAN.publisher(controller), plan),
    ]
    folder = tmp_path / "bag"
    command = ["-m", "racing_tools.cli", "record", "--namespace", "car", "--out", folder]
    recorder = graph.start(sys.executable, *command)

    def on_disk():
        for publisher, message in sent:
            publisher.publish(message)
        try:
            bag = read_bag(folder)
        except InputError:
            return False
        return bag.opponents[0] and bag.commands and bag.plans and bag.track

    graph.wait(on_disk, "every topic to be on disk")
    recorder.send_signal(end)
    assert recorder.wait(60) == (0 if end == signal.SIGINT else -signal.SIGKILL)

    bag = read_bag(folder)
    assert bag.ego == [ego._replace(stamp=0.0)]
    assert bag.opponents == [[rival._replace(stamp=-0.25)]]
    assert bag.commands == [(0.5, Command(-1.0, 0.25))]
    (step,) = bag.plans
    assert (step["t"], step["status"], step["min_barrier"]) == (0.25, "solved", None)
    assert step["outlines"] == [step["prediction"]] == [[[1.0, 0.0], [2.0, 0.5]]]
    assert bag.track.heading(1.0) == load_track("clover", reverse=True).heading(1.0)
    assert count_by_other_readers(folder) >= 4
