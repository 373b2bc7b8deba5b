"""The car as the driver models it: always with the load transfer of `vehicle_model.grip`."""

from dataclasses import replace

from vehicle_driver.settings import DriverSettings
from vehicle_model import Vehicle


def with_mass_height(vehicle: Vehicle, settings: DriverSettings) -> Vehicle:
    """The vehicle's own `cog_height` holds, unless it has none or `mass_height` was changed."""
    if vehicle.cog_height and settings.mass_height == DriverSettings.mass_height:
        return vehicle
    return replace(vehicle, cog_height=settings.mass_height * vehicle.wheelbase)
