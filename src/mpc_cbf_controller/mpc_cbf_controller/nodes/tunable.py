"""The controller node's parameters that may change while it runs."""

from dataclasses import dataclass

from rclpy.node import Node

from mpc_cbf_controller.racing import Settings
from mpc_cbf_controller.racing.sectors import check_sectors
from racing_common import InputError
from racing_common.fields import setting
from racing_common.ros.parameters import Parameters
from track_description import Raceline
from vehicle_model.ros.course import CourseParameters


@dataclass(frozen=True)
class ControllerCourse(CourseParameters):
    """Only the controller can take another raceline."""

    raceline: str = setting(
        "", "The path of a raceline to follow. Empty: the controller's own line.", live=True
    )


class Tunable:
    """Refuses a change that does not fit the track, and reads a new raceline as it is set."""

    def __init__(self, node: Node) -> None:
        self._settings = Parameters(node, Settings(), self._check)
        self._course = Parameters(node, ControllerCourse(), self._read)
        course = self._course.current()
        self.track, self.vehicle = course.load_track(), course.load_vehicle()
        self._racelines: dict[str, Raceline | None] = {}
        self._read(course, ["raceline"])

    def current(self) -> tuple[Settings, Raceline | None]:
        """The same objects until one of them changes."""
        return self._settings.current(), self._racelines[self._course.current().raceline]

    def _check(self, settings: Settings, names: list[str]) -> None:
        check_sectors(settings.sector_list, self.track.length)
        before = self._settings.current()
        if settings.preset == "paper" and settings.max_acceleration != before.max_acceleration:
            raise InputError("max_acceleration cannot change under the paper preset: restart it")

    def _read(self, course: ControllerCourse, names: list[str]) -> None:
        """To set the same path again reads the file again."""
        if "raceline" in names:
            self._racelines[course.raceline] = course.load_raceline(self.track)
