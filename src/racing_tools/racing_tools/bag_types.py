"""The message types with which a bag is decoded. Needs no ROS."""

from contextlib import suppress
from typing import Any

from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

_HEADER = "std_msgs/Header header"
FIELDS = {
    "DriveCommand": f"{_HEADER}, float64 acceleration, float64 steering_angle",
    "FrenetPath": "float64[] s, float64[] e_y",
    "FrenetState": f"{_HEADER}, string name, float64 length, float64 width, float64 v_x, "
    "float64 v_y, float64 yaw_rate, float64 e_psi, float64 s, float64 e_y",
    "FrenetStateArray": f"{_HEADER}, FrenetState[] states",
    "Intervention": f"{_HEADER}, string cause, string rival, float64 size, "
    "float64 acceleration_change, float64 steering_change, float64 nominal_acceleration, "
    "float64 nominal_steering_angle, float64 s, float64 e_y",
    "Plan": f"{_HEADER}, string status, bool fallback, bool late, float64 gamma, float64 solve_ms, "
    "float64 step_ms, float64 acceleration, float64 steering_angle, float64 min_barrier, "
    "float64[] barriers, FrenetPath prediction, FrenetPath[] outlines",
}
"""A race's `racing_msgs`, which a pip install lacks. A bag from Humble holds no definitions."""
_ACKERMANN = {
    "AckermannDrive": "float32 steering_angle, float32 steering_angle_velocity, float32 speed, "
    "float32 acceleration, float32 jerk",
    "AckermannDriveStamped": f"{_HEADER}, AckermannDrive drive",
}
MOST_SLACK = 64
"""Bytes after a message's end. ROS leaves over the room that it set aside for empty arrays."""


def types_for(name: str, definition: str) -> Any:
    """A `rosbags` store that knows a type: by the bag's definition, or by ours if that is empty."""
    if definition:
        store = get_typestore(Stores.EMPTY)
        store.register(get_types_from_msg(definition, name))
        return store
    store = get_typestore(Stores.ROS2_HUMBLE)
    types = {}
    for package, messages in ("racing_msgs", FIELDS), ("ackermann_msgs", _ACKERMANN):
        for stem, fields in messages.items():
            types.update(get_types_from_msg(fields.replace(", ", "\n"), f"{package}/msg/{stem}"))
    store.register(types)
    return store


def decoded(store: Any, data: bytes, name: str) -> Any:
    """The message of that type in CDR ``data``. `rosbags` alone would refuse any slack."""
    try:
        return store.deserialize_cdr(data, name)
    except SerdeError:
        for slack in range(4, MOST_SLACK + 1, 4):
            with suppress(SerdeError):
                return store.deserialize_cdr(data[:-slack], name)
        raise
