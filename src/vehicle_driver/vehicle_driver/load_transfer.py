"""Braking moves load to the front tyres, which makes the car oversteer.

The controller's feedback absorbs that. A stop by dead reckoning has none, so it needs the model.
"""

from dataclasses import replace
from functools import lru_cache

from vehicle_model import Vehicle
from vehicle_model.vehicle import GRAVITY

LEAST_LOAD = 0.2
"""An axle keeps this share of its static load."""


@lru_cache(maxsize=64)
def under_acceleration(vehicle: Vehicle, mass_height: float, acceleration: int) -> Vehicle:
    """The car with each tyre's force in proportion to its load, at a whole number of m/s².

    front = 1 - a·h / (g·l_r),    rear = 1 + a·h / (g·l_f),    h = mass_height·(l_f + l_r)
    """
    shift = acceleration * mass_height * vehicle.wheelbase / GRAVITY
    front = vehicle.front.D * max(1.0 - shift / vehicle.l_r, LEAST_LOAD)
    rear = vehicle.rear.D * max(1.0 + shift / vehicle.l_f, LEAST_LOAD)
    return replace(
        vehicle, front=replace(vehicle.front, D=front), rear=replace(vehicle.rear, D=rear)
    )
