"""The parameters that tell a node which track it is on, and in which car."""

from dataclasses import asdict, dataclass, fields

from racing_common.fields import setting
from track_description import Raceline, Track, load_raceline, load_track
from vehicle_model.vehicle import Vehicle
from vehicle_model.vehicle_file import load_vehicle


@dataclass(frozen=True)
class CourseParameters:
    """The launchers give every node the same values, from the scenario."""

    track: str = setting("l_shape", "A built-in track, or the path of a track file or map.")
    track_scale: float = setting(1.0, "Factor on every length of the track.", above=0.0)
    track_width: float = setting(
        0.0, "Full width of the track. 0 keeps the file's widths.", unit="m", low=0.0
    )
    vehicle: str = setting("paper", "A built-in car, or the path of a vehicle file.")
    raceline: str = setting("", "The path of a raceline to follow. Empty: the reference line.")
    track_start: tuple[float, ...] = setting(
        (), "A pose that picks a map's loop, s = 0 and the direction.", parts=("x", "y", "yaw")
    )
    track_reverse: bool = setting(False, "Drive the track the other way.")
    track_origin_yaw: bool | None = setting(
        None, "Whether the yaw of a map's origin turns the map. A real car needs it said."
    )
    track_drop_specks: bool = setting(
        False, "Take specks on a map's road for noise, not for obstacles."
    )

    @classmethod
    def of(cls, scenario: object) -> "CourseParameters":
        """The course of a scenario, which has fields of the same names."""
        return cls(**{field.name: getattr(scenario, field.name) for field in fields(cls)})

    def parameters(self) -> dict[str, object]:
        """The values to give a node. ROS has no type for an empty list, nor for what is unsaid."""
        return {name: value for name, value in asdict(self).items() if value not in (None, ())}

    def load_track(self) -> Track:
        """Read the track."""
        return load_track(
            self.track,
            scale=self.track_scale,
            width=self.track_width or None,
            start=self.track_start or None,
            reverse=self.track_reverse,
            origin_yaw=self.track_origin_yaw,
            drop_specks=self.track_drop_specks,
        )

    def load_vehicle(self) -> Vehicle:
        """Read the car."""
        return load_vehicle(self.vehicle)

    def load_raceline(self, track: Track) -> Raceline | None:
        """Read the raceline, if there is one."""
        if not self.raceline:
            return None
        return load_raceline(self.raceline, track, scale=self.track_scale)
