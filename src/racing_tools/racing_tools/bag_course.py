"""The track and the car that `mpc-cbf record` stores in a bag. Needs no ROS."""

import json
from dataclasses import fields, replace
from pathlib import Path

from racing_common import InputError
from racing_common.fields import updated
from racing_common.writing import WriteError, make_folder, scratch_folder, write_whole
from track_description import Track, migrated
from vehicle_model import Vehicle
from vehicle_model.ros.course import CourseParameters

COURSE_VERSIONS = "1", "2", "3"
COURSE_RECORD = "mpc_cbf_racing/course"
"""The MCAP metadata record that names the track and the car. Their files are attachments."""
ATTACHMENTS = ("track", "track_image", "vehicle")
_AS_TEXT = ("track", "vehicle", "raceline", "track_scale", "track_width")
"""The record holds any other field of `CourseParameters` as JSON."""


def read_course(
    path: str | Path, record: dict[str, str], attachments: dict[str, bytes]
) -> tuple[Track | None, Vehicle | None]:
    """Load both from the `record` of the bag at `path`. They are None if that is empty."""
    if not record:
        return None, None
    if (version := record.get("format_version")) not in COURSE_VERSIONS:
        raise InputError(f"{path}: format_version must be 1, 2 or 3, not {version}")
    with scratch_folder() as folder:

        def unpacked(key: str) -> str:
            name = Path(record[key]).name
            if key not in attachments:
                return name
            file = Path(folder, key.removesuffix("_image"), name)
            make_folder(file.parent)
            write_whole(file, attachments[key])
            return str(file)

        try:
            scale, width = float(record["track_scale"]), float(record["track_width"])
            course = CourseParameters(unpacked("track"), scale, width, unpacked("vehicle"))
            if "track_image" in record:
                unpacked("track_image")
            if "track_drop_specks" not in record and "track" in attachments:
                write_whole(Path(course.track), migrated(course.track))
                course = replace(course, track_drop_specks=True)
            keys = {each.name for each in fields(CourseParameters)}.intersection(record).difference(
                _AS_TEXT
            )
            course = updated(course, {key: json.loads(record[key]) for key in keys})
            return course.load_track(), course.load_vehicle()
        except WriteError:
            raise
        except (KeyError, ValueError, OSError) as error:
            raise InputError(f"{path}: its track or car cannot be read: {error}") from None
