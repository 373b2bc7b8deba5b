"""Conversion between ROS messages and the cars and commands that the mathematics works on.

Every number is cast with ``float``: from Jazzy on, a NumPy scalar in a message can abort in C.
"""

from collections.abc import Iterable

from racing_common.ros.stamps import to_header, to_seconds
from racing_msgs.msg import DriveCommand, FrenetState, FrenetStateArray, NominalCommand
from racing_msgs.msg import Sight as SightMessage
from racing_msgs.msg import Sighting as SightingMessage
from vehicle_model.sight import Sight, Sighting
from vehicle_model.state import Car, Command, State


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


def sight_message(seconds: float, sight: Sight) -> SightMessage:
    """How well the opponents are known at the time ``seconds``."""
    cars = [
        SightingMessage(
            name=name,
            visible=bool(car.visible),
            **{key: float(getattr(car, key)) for key in Sighting._fields[1:]},
        )
        for name, car in sight.cars.items()
    ]
    return SightMessage(header=to_header(seconds), range=float(sight.range), cars=cars)


def to_sight(message: SightMessage) -> Sight:
    """The sight in a message."""
    cars = {
        car.name: Sighting(*(getattr(car, key) for key in Sighting._fields)) for car in message.cars
    }
    return Sight(message.range, cars)


def command_message(seconds: float, command: Command) -> DriveCommand:
    """A command that is sent at the time ``seconds``."""
    return DriveCommand(
        header=to_header(seconds, frame=""),
        acceleration=float(command.acceleration),
        steering_angle=float(command.steering_angle),
    )


def nominal_message(seconds: float, command: Command, reverse: bool = False) -> NominalCommand:
    """The command of another planner, which was last heard at the time ``seconds``."""
    return NominalCommand(
        header=to_header(seconds, frame=""),
        acceleration=float(command.acceleration),
        steering_angle=float(command.steering_angle),
        reverse=bool(reverse),
    )


def to_command(message: DriveCommand | NominalCommand) -> Command:
    """The command in a message."""
    return Command(message.acceleration, message.steering_angle)
