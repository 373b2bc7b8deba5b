"""Bags in SQLite storage, which `ros2 bag record` writes by default on Humble."""

import shutil
import sqlite3
import tracemalloc
from contextlib import closing

import pytest
from rosbags.rosbag2 import Writer
from rosbags.serde import SerdeError
from rosbags.typesys import get_types_from_msg

from racing_common import InputError
from racing_tools.bag import is_bag, read_bag
from racing_tools.bag_types import FIELDS, decoded, types_for
from racing_tools.cli import main

STATE = "racing_msgs/msg/FrenetState"
TYPES = types_for(STATE, "")
INSERT = "INSERT INTO messages (topic_id, timestamp, data) VALUES (?, ?, ?)"


def state(number):
    stamp = TYPES.types["builtin_interfaces/msg/Time"](5 + number // 100, number % 100 * 10**7)
    header = TYPES.types["std_msgs/msg/Header"](stamp, "map")
    message = TYPES.types[STATE](header, "ego", 0.4, 0.2, 1.0, 0.0, 0.0, 0.0, number / 100, 0.25)
    return bytes(TYPES.serialize_cdr(message, STATE))


def record(path, numbers, journal="MEMORY"):
    """An open file with Humble's tables, in which scans lie between the states."""
    database = sqlite3.connect(path)
    database.executescript(
        f"PRAGMA journal_mode = {journal};"
        "CREATE TABLE topics (id INTEGER PRIMARY KEY, name TEXT, type TEXT);"
        "CREATE TABLE messages (id INTEGER PRIMARY KEY, topic_id INT, timestamp INT, data BLOB);"
        "CREATE INDEX timestamp_idx ON messages (timestamp);"
        "INSERT INTO topics VALUES (1, '/scan', 'sensor_msgs/msg/LaserScan');"
        f"INSERT INTO topics VALUES (2, '/ego/state', '{STATE}');"
    )
    for number in numbers:
        database.executemany(INSERT, [(1, number, bytes(300)), (2, number, state(number))])
    database.commit()
    return database


def places(bag):
    assert {car.state.e_y for car in bag.ego} == {0.25}
    return [round(100 * car.state.s) for car in bag.ego]


def test_our_definitions_are_those_of_racing_msgs(pytestconfig):
    for stem in FIELDS:
        name = f"racing_msgs/msg/{stem}"
        text = (pytestconfig.rootpath / f"src/{name}.msg").read_text()
        assert TYPES.fielddefs[name] == get_types_from_msg(text, name)[name]


@pytest.mark.parametrize("barriers", [[], [0.5]])
@pytest.mark.parametrize("outlines", [0, 3])
def test_a_plan_with_empty_arrays_is_read_as_ros_writes_it(barriers, outlines):
    serialization = pytest.importorskip("rclpy.serialization", reason="ROS 2 is not installed")
    from racing_msgs.msg import FrenetPath, Plan

    plan = Plan(gamma=0.3, barriers=barriers, outlines=[FrenetPath()] * outlines)
    data = serialization.serialize_message(plan)
    read = decoded(TYPES, data, "racing_msgs/msg/Plan")
    assert (read.gamma, read.barriers.tolist(), len(read.outlines)) == (0.3, barriers, outlines)
    with pytest.raises(SerdeError):
        decoded(TYPES, data[:40], "racing_msgs/msg/Plan")


@pytest.mark.slow
def test_a_split_bag_with_no_definitions_is_read_in_order_and_left_as_it_was(tmp_path):
    folder = tmp_path / "lap #1?"
    folder.mkdir()
    for part in (9, 10):
        record(folder / f"lap_{part}.db3", range(10 * part, 10 * part + 10), "WAL").close()
    bag = read_bag(folder)
    assert (places(bag), bag.truncated) == (list(range(90, 110)), False)
    assert is_bag(folder) and is_bag(folder / "lap_9.db3")
    assert len(list(folder.iterdir())) == 2
    assert main(["report", str(folder), "--track", "l_shape", "--out", str(tmp_path / "out")]) == 0


def test_a_later_bag_is_read_by_its_own_definitions(tmp_path):
    with Writer(tmp_path / "bag", version=8) as writer:
        writer.write(writer.add_connection("/ego/state", STATE, typestore=TYPES), 1, state(3))
    assert places(read_bag(tmp_path / "bag")) == [3]
    with closing(sqlite3.connect(next(tmp_path.glob("bag/*.db3")))) as database, database:
        column = "encoded_message_definition"
        database.execute(f"UPDATE message_definitions SET {column} = replace({column}, 'e_y', 'd')")
    with pytest.raises(InputError, match="not those of racing_msgs"):
        read_bag(tmp_path / "bag")


def test_what_a_killed_recorder_left_in_its_log_is_read(tmp_path):
    (tmp_path / "live").mkdir()
    with closing(record(tmp_path / "live/a.db3", range(20), "WAL")):
        shutil.copytree(tmp_path / "live", tmp_path / "killed")
    assert places(read_bag(tmp_path / "killed")) == list(range(20))


@pytest.mark.slow
def test_a_file_cut_anywhere_gives_what_came_before_the_cut(tmp_path):
    record(tmp_path / "whole.db3", range(100)).close()
    whole, counts = (tmp_path / "whole.db3").read_bytes(), []
    for size in [*range(len(whole) // 2, len(whole), 5001), len(whole) - 4096, len(whole) - 3]:
        (tmp_path / "cut.db3").write_bytes(whole[:size])
        bag = read_bag(tmp_path / "cut.db3")
        assert (places(bag), bag.truncated) == (list(range(len(bag.ego))), True)
        counts.append(len(bag.ego))
    assert 0 < counts[0] < 50 < 85 < counts[-1] < 100


@pytest.mark.parametrize(("topic", "message"), [(1, "no message on"), (2, "limit of 65 MiB")])
def test_a_huge_message_is_never_loaded(tmp_path, topic, message):
    with closing(record(tmp_path / "a.db3", [])) as database, database:
        database.execute("INSERT INTO messages VALUES (1, ?, 0, zeroblob(66 << 20))", [topic])
    tracemalloc.start()
    with pytest.raises(InputError, match=message):
        read_bag(tmp_path / "a.db3")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**20


def test_a_broken_file_is_refused_with_its_cause(tmp_path):
    (tmp_path / "text.db3").write_text("x, y\n1, 2\n")
    with closing(sqlite3.connect(tmp_path / "other.db3")) as database:
        database.execute("CREATE TABLE laps (time)")
    record(tmp_path / "damaged.db3", range(100)).close()
    with (tmp_path / "damaged.db3").open("r+b") as file:
        file.seek(4 * 4096)
        file.write(b"\xff" * 4096)
    for name, cause in [("text", "not begin as"), ("other", "tables"), ("damaged", "malformed")]:
        with pytest.raises(InputError, match=f"not a readable SQLite bag.*{cause}"):
            read_bag(tmp_path / f"{name}.db3")
