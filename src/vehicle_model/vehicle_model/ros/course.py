"""The parameters that tell a node which track it is on, and in which car."""

from dataclasses import dataclass

from track_description import Track, load_track
from track_description.fields import setting
from vehicle_model.vehicle import Vehicle
from vehicle_model.vehicle_file import load_vehicle


@dataclass(frozen=True)
class Course:
    """The launchers give every node the same values, from the scenario."""

    track: str = setting("l_shape", "A built-in track, or the path of a track file.")
    track_scale: float = setting(1.0, "Factor on every length of the track.", above=0.0)
    track_width: float = setting(
        0.0, "Full width of the track. 0 keeps the file's widths.", unit="m", low=0.0
    )
    vehicle: str = setting("paper", "A built-in car, or the path of a vehicle file.")
    raceline: str = setting("", "The path of a raceline to follow. Empty: the reference line.")

    def load_track(self) -> Track:
        """Read the track."""
        return load_track(self.track, scale=self.track_scale, width=self.track_width or None)

    def load_vehicle(self) -> Vehicle:
        """Read the car."""
        return load_vehicle(self.vehicle)
