"""Conversion between ROS messages and the plain values that the mathematics works on.

Every number is cast with ``float``: from Jazzy on, a NumPy scalar in a message can abort in C.
"""

import math
from collections.abc import Iterable

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Quaternion
from rclpy.node import Node
from std_msgs.msg import Header

from racing_msgs.msg import DriveCommand, FrenetState, FrenetStateArray
from vehicle_model.ros.topics import FRAME
from vehicle_model.state import Car, Command, State

_NANOSECONDS = 10**9


def now(node: Node) -> float:
    """The node's time [s], which is simulated time under ``use_sim_time``."""
    return node.get_clock().now().nanoseconds / _NANOSECONDS


def to_seconds(stamp: Time) -> float:
    """A stamp in seconds."""
    return stamp.sec + stamp.nanosec / _NANOSECONDS


def to_stamp(seconds: float) -> Time:
    """The stamp of a time in seconds."""
    sec, nanosec = divmod(round(float(seconds) * _NANOSECONDS), _NANOSECONDS)
    return Time(sec=sec, nanosec=nanosec)


def to_header(seconds: float, frame: str = FRAME) -> Header:
    """A header, by default in the track's frame."""
    return Header(stamp=to_stamp(seconds), frame_id=frame)


def to_quaternion(yaw: float) -> Quaternion:
    """The rotation by ``yaw`` [rad] about the vertical."""
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def car_message(car: Car) -> FrenetState:
    """One car, under its own stamp."""
    return FrenetState(
        header=to_header(car.stamp),
        name=car.name,
        length=float(car.length),
        width=float(car.width),
        **{name: float(value) for name, value in car.state._asdict().items()},
    )


def cars_message(seconds: float, cars: Iterable[Car]) -> FrenetStateArray:
    """All opponents that are in view at the time ``seconds``."""
    return FrenetStateArray(header=to_header(seconds), states=[car_message(car) for car in cars])


def to_car(message: FrenetState) -> Car:
    """The car in a message."""
    state = State(*(getattr(message, name) for name in State._fields))
    return Car(message.name, to_seconds(message.header.stamp), state, message.length, message.width)


def to_cars(message: FrenetStateArray) -> list[Car]:
    """The cars in a message. One with no stamp of its own has the array's."""
    stamp = to_seconds(message.header.stamp)
    return [car._replace(stamp=car.stamp or stamp) for car in map(to_car, message.states)]


def command_message(seconds: float, command: Command) -> DriveCommand:
    """A command that is sent at the time ``seconds``."""
    return DriveCommand(
        header=to_header(seconds, frame=""),
        acceleration=float(command.acceleration),
        steering_angle=float(command.steering_angle),
    )


def to_command(message: DriveCommand) -> Command:
    """The command in a message."""
    return Command(message.acceleration, message.steering_angle)
