"""What a campaign races on: a track, a car and a target speed."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from racing_common import InputError
from track_description import BUILT_IN_TRACKS
from vehicle_model import BUILT_IN_VEHICLES
from vehicle_sim import Scenario

PAPER_TRACK = "l_shape"
TARGET_SPEEDS = {"paper": (0.6, 0.9, 1.2), "f1tenth": (2.0, 3.5, 5.0)}  # m/s


@dataclass(frozen=True)
class Course:
    """`track` and `vehicle` are built-in names or absolute paths, or `track` is a `hall_name`."""

    track: str
    vehicle: str
    target_speed: float
    duration: float | None = None
    """Of every race (s), in place of the generator's draw."""
    origin_yaw: bool | None = None
    drop_specks: bool = False
    """This and `origin_yaw` say how a map is read, as in a scenario."""

    def scenario(self, controller: Mapping[str, Any] | None = None, **changes: Any) -> Scenario:
        """Return a race on this course, at its target speed."""
        parameters = {**(controller or {}), "target_speed": self.target_speed}
        values = {"controller": parameters, "source": "campaign", **changes}
        return Scenario(
            track=self.track,
            track_origin_yaw=self.origin_yaw,
            track_drop_specks=self.drop_specks,
            vehicle=self.vehicle,
            **values,
        )

    def without_a_lap(self, detail: str = "") -> InputError:
        """Return the error for a course on which the ego drives no clear lap."""
        return InputError(
            f"{self.track}: the {self.vehicle} car does not finish a clear lap at a target "
            f"speed of {self.target_speed:g} m/s{detail}, so there is no pace to race at; "
            "try another --vehicle or other --speeds"
        )


def list_courses(
    tracks: Sequence[str],
    vehicle: str | None = None,
    speeds: Sequence[float] = (),
    duration: float | None = None,
    **reading: Any,
) -> list[Course]:
    """Return every track at every target speed, having checked that each can be raced.

    The default car is the paper's on the paper's track, and the f1tenth on any other.
    `reading` holds the options of a `Course` for its map.
    """
    by_track = []
    for track in tracks:
        car = vehicle or ("paper" if track == PAPER_TRACK else "f1tenth")
        if not speeds and car not in TARGET_SPEEDS:
            raise InputError(f"--vehicle {car}: give its target speeds with --speeds")
        names = _located(track, BUILT_IN_TRACKS), _located(car, BUILT_IN_VEHICLES)
        by_track.append(
            [Course(*names, v, duration, **reading) for v in speeds or TARGET_SPEEDS[car]]
        )
        by_track[-1][0].scenario().check()
    return list(dict.fromkeys(course for row in zip_longest(*by_track) for course in row if course))


def _located(name: str, built_in: Sequence[str]) -> str:
    return name if name in built_in else os.path.abspath(name)
