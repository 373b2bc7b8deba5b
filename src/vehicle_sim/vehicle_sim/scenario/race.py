"""One race, as a whole."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import track_description
import vehicle_model
from racing_common import InputError
from racing_common.fields import setting
from track_description import BUILT_IN_TRACKS, Track
from vehicle_model import BUILT_IN_VEHICLES, Vehicle
from vehicle_sim.motion import OPPONENTS, car_names
from vehicle_sim.obstacles import Box
from vehicle_sim.scenario.parts import Obstacle, Opponent, PlantSettings, Start
from vehicle_sim.start import check_boxes, check_start

LONGEST_RACE = 86400.0  # s
FILE_KEYS: dict[str, tuple[str, ...]] = {
    "track": BUILT_IN_TRACKS,
    "vehicle": BUILT_IN_VEHICLES,
    "raceline": (),
}
"""The keys that name a file, with the built-in names that each takes instead."""


@dataclass(frozen=True)
class Scenario:
    """One race. `track`, `vehicle` and `raceline` are built-in names or absolute paths."""

    track: str = setting("l_shape", "A built-in name, or a path relative to this file.")
    track_scale: float = setting(1.0, "Scales the track and the raceline.", low=1e-3, high=1e3)
    track_width: float = setting(
        0.0, "The width of a track whose file has none; 0 if it has.", unit="m", low=0.0, high=1e3
    )
    raceline: str = setting("", "A file with the line and the speed to follow.")
    vehicle: str = setting("paper", "A built-in name, or a path. Opponents have the same size.")
    duration: float = setting(
        40.0, "The longest that the race lasts.", unit="s", low=0.001, high=LONGEST_RACE
    )
    laps: int = setting(0, "The race ends when a car has finished these.", low=0, high=100_000)
    seed: int = setting(0, "The seed of the noise.", low=0)
    ego: Start = field(default_factory=Start)
    opponents: tuple[Opponent, ...] = ()
    obstacles: tuple[Obstacle, ...] = ()
    plant: PlantSettings = field(default_factory=PlantSettings)
    controller: dict[str, Any] = field(default_factory=dict)
    """Controller parameters. The simulator does not know them: whoever starts one checks them."""
    source: str = field(default="scenario", compare=False)
    """The file that this came from, for messages."""
    track_start: tuple[float, ...] = setting(
        (), "A pose that picks a map's loop, s = 0 and the direction.", parts=("x", "y", "yaw")
    )
    track_reverse: bool = setting(False, "Drive the track the other way.")
    track_origin_yaw: bool | None = setting(None, "Whether the yaw of a map's origin turns it.")
    track_drop_specks: bool = setting(False, "Take specks on a map's road for noise.")
    clear_lap: float = setting(
        0.0, "The ego's lap time, which `pace` refers to. 0: time it.", unit="s", low=0.0, high=1e6
    )

    def load_track(self) -> Track:
        """Return the track. Scenarios on the same track share one."""
        return _cached_track(
            self.track,
            tuple(map(os.path.getmtime, self.track_files())),
            scale=self.track_scale,
            width=self.track_width or None,
            start=tuple(self.track_start) or None,
            reverse=self.track_reverse,
            origin_yaw=self.track_origin_yaw,
            drop_specks=self.track_drop_specks,
        )

    def notes(self) -> tuple[str, ...]:
        """Return what was assumed in reading the track and the raceline, a sentence each."""
        return tuple(track_description.reading_notes(self.load_track(), self.load_raceline()))

    def track_files(self) -> list[Path]:
        """Return the track's file, if it has one, and a map's image."""
        named = self.track not in BUILT_IN_TRACKS and os.path.isfile(self.track)
        return track_description.track_files(self.track) if named else []

    def load_vehicle(self) -> Vehicle:
        """Return the car as the controller knows it."""
        return vehicle_model.load_vehicle(self.vehicle)

    def load_raceline(self) -> track_description.Raceline | None:
        """Return the raceline, if there is one."""
        if not self.raceline:
            return None
        track = self.load_track()
        return track_description.load_raceline(self.raceline, track, scale=self.track_scale)

    def files(self) -> dict[str, Path]:
        """Return the files that this scenario reads, by their key."""
        names = {key: getattr(self, key) for key in FILE_KEYS}
        return {key: Path(name) for key, name in names.items() if name not in ("", *FILE_KEYS[key])}

    def boxes(self) -> tuple[Box, ...]:
        """Return the obstacles as they stand on the track."""
        track, numbered = self.load_track(), enumerate(self.obstacles, start=1)
        return tuple(each.placed(track, f"obstacle_{number}") for number, each in numbered)

    def driven_by(self, driver: str) -> dict[str, Opponent]:
        """Return the opponents that have this driver, by their names."""
        cars = zip(car_names(len(self.opponents))[OPPONENTS], self.opponents, strict=True)
        return {name: car for name, car in cars if car.driver == driver}

    def twins(self) -> dict[str, Opponent]:
        """Return the opponents that a controller of ours drives, by their names."""
        return self.driven_by("twin")

    @property
    def has_rivals(self) -> bool:
        """Whether any opponent is driven at a `pace`."""
        return any("pace" in car.own_keys() for car in self.opponents)

    def check_files(self) -> None:
        """Raise an InputError unless the files load."""
        for key in FILE_KEYS:
            try:
                getattr(self, f"load_{key}")()
            except InputError as error:
                raise InputError(f"{self.source}: {key}: {error}") from None

    def check(self) -> None:
        """Raise an InputError unless the files load, and all starts apart and on the track."""
        self.check_files()
        track, vehicle = self.load_track(), self.load_vehicle()
        places = [(car.s, car.e_y) for car in (self.ego, *self.opponents)]
        size = vehicle.length, vehicle.width
        check_start(track, size, places, self.source, self.ego.e_psi)
        check_boxes(track, size, places, self.source, self.ego.e_psi, self.boxes())


PAPER_RACE = Scenario(
    opponents=(Opponent(s=4.0, e_y=0.1), Opponent(s=10.0, e_y=-0.1)), source="the paper's race"
)


@lru_cache(maxsize=32)
def _cached_track(name: str, _changed: object, **options: Any) -> Track:
    return track_description.load_track(name, **options)
