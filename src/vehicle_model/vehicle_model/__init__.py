"""Car parameters and equations of motion."""

from racing_common import InputError
from vehicle_model.sight import Sight, Sighting
from vehicle_model.state import Car, Command, State
from vehicle_model.vehicle import Tyre, Vehicle
from vehicle_model.vehicle_file import BUILT_IN_VEHICLES, load_vehicle, save_vehicle

__all__ = [
    "BUILT_IN_VEHICLES",
    "Car",
    "Command",
    "InputError",
    "Sight",
    "Sighting",
    "State",
    "Tyre",
    "Vehicle",
    "load_vehicle",
    "save_vehicle",
]
