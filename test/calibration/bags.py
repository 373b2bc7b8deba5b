"""Bags as `mpc-cbf record` writes them, made with no ROS."""

from racing_tools.bag_types import types_for
from racing_tools.recording.writer import BagWriter
from vehicle_model import State

STATE, COMMAND = "racing_msgs/msg/FrenetState", "racing_msgs/msg/DriveCommand"
DRIVE = "ackermann_msgs/msg/AckermannDriveStamped"
STORE = types_for(STATE, "")


def write_bag(folder, course, topics):
    """`topics` gives each name its type, and rows of a time and the fields after the header."""
    bag, types = BagWriter(folder), STORE.types
    if course:
        bag.add_course(course)
    for name, (kind, rows) in topics.items():
        bag.add_topic(name, kind, STORE.generate_msgdef(kind, 2)[0], reliable=True, latched=False)
        for t, *fields in rows:
            stamp = types["builtin_interfaces/msg/Time"](*divmod(round((1e3 + t) * 1e9), 10**9))
            message = types[kind](types["std_msgs/msg/Header"](stamp, "map"), *fields)
            bag.write(name, bytes(STORE.serialize_cdr(message, kind)))
    bag.close()
    return folder


def states(track, recording):
    """With a lateral velocity and a yaw rate that are plainly wrong."""
    s, e_y, e_psi = track.to_frenet(recording.x, recording.y, recording.yaw)
    rows = zip(recording.t, recording.speed, e_psi, s, e_y, strict=True)
    return STATE, [(t, "ego", 0.58, 0.31, *State(v, 1.0, -v, *pose)) for t, v, *pose in rows]


def drives(recording):
    message = STORE.types["ackermann_msgs/msg/AckermannDrive"]
    rows = zip(recording.sent, recording.steering, recording.commanded_speed, strict=True)
    return DRIVE, [(t, message(angle, 0.0, speed, 0.0, 0.0)) for t, angle, speed in rows]
