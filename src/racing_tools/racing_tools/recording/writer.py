"""A rosbag2 bag in MCAP storage that is complete on disk at every moment. Needs no ROS.

A usual MCAP file gets its footer when it is closed, and most readers refuse one that has none.
Here each `flush` ends the file with a footer, which the next one overwrites. Only the index, which
is optional, waits for `close`.
"""

from __future__ import annotations

import io
import json
import time
from dataclasses import dataclass
from pathlib import Path

import yaml
from mcap.data_stream import RecordBuilder
from mcap.records import DataEnd, Footer
from mcap.writer import MCAP0_MAGIC, Writer

from racing_common import InputError
from racing_common.writing import Log, make_folder, write_whole, writing
from racing_tools.bag_course import COURSE_RECORD
from track_description import BUILT_IN_TRACKS, portable_copy
from vehicle_model import BUILT_IN_VEHICLES
from vehicle_model.ros.course import CourseParameters

ROSBAG2_VERSION = 5
"""The version of metadata.yaml that Humble writes. Later distributions read it too."""
COURSE_VERSION = 3
"""That of the record of the track and the car."""

_AS_JSON = ("track_start", "track_reverse", "track_origin_yaw", "track_drop_specks")
_FOREVER = {"sec": 9223372036, "nsec": 854775807}


@dataclass
class _Topic:
    channel: int
    type: str
    qos: str
    count: int = 0


class _SealedFile(io.BytesIO):
    """Collects bytes, and puts them on disk with a footer after them, in one write."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        ending = RecordBuilder()
        DataEnd(data_section_crc=0).write(ending)
        Footer(summary_start=0, summary_offset_start=0, summary_crc=0).write(ending)
        self.log = Log(path, ending=ending.end() + MCAP0_MAGIC)

    def tell(self) -> int:
        return self.log.size + super().tell()

    def commit(self, *, final: bool) -> None:
        self.log.append(self.getvalue(), last=final)
        self.seek(0)
        self.truncate()
        if final:
            self.log.close()


class BagWriter:
    """Writes serialised messages into a new or empty ``folder``."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._name = f"{folder.resolve().name}_0.mcap"
        make_folder(folder, "--out")
        with writing(folder):
            if any(folder.iterdir()):
                raise InputError(
                    f"{folder}: not empty, and a bag is never overwritten; "
                    "give --out another folder, or leave it out"
                )
        self._file = _SealedFile(folder / self._name)
        self._writer = Writer(self._file)
        self._writer.start(profile="ros2")
        self._topics: dict[str, _Topic] = {}
        self._schemas: dict[str, int] = {}
        self._first = self._last = 0
        self.flush()

    @property
    def counts(self) -> dict[str, int]:
        """The number of messages on each topic."""
        return {name: topic.count for name, topic in self._topics.items()}

    def add_course(self, course: CourseParameters) -> None:
        """Store the track and the car, so that the bag needs no other file."""
        record = {
            "format_version": str(COURSE_VERSION),
            "track_scale": repr(course.track_scale),
            "track_width": repr(course.track_width),
            "track": Path(course.track).name,
            "vehicle": Path(course.vehicle).name,
            **{key: json.dumps(getattr(course, key)) for key in _AS_JSON},
        }
        contents = {}
        if course.track not in BUILT_IN_TRACKS:
            files = portable_copy(course.track).items()
            for key, (name, content) in zip(("track", "track_image"), files, strict=False):
                record[key], contents[key] = name, content
        if course.vehicle not in BUILT_IN_VEHICLES:
            contents["vehicle"] = Path(course.vehicle).read_bytes()
        for key, content in contents.items():
            self._writer.add_attachment(0, 0, key, "application/octet-stream", content)
        self._writer.add_metadata(COURSE_RECORD, record)

    def add_topic(
        self, name: str, type: str, definition: str, *, reliable: bool, latched: bool
    ) -> None:
        """Announce a topic. ``definition`` is its type's .msg text, with that of all it uses."""
        if type not in self._schemas:
            self._schemas[type] = self._writer.register_schema(type, "ros2msg", definition.encode())
        qos = _offered_qos(reliable, latched)
        metadata = {"offered_qos_profiles": qos}
        channel = self._writer.register_channel(name, "cdr", self._schemas[type], metadata)
        self._topics[name] = _Topic(channel, type, qos)

    def write(self, name: str, data: bytes) -> None:
        """Add a message, at the time of day. It is on disk after the next `flush`."""
        # Without an index, readers need the messages in order, even if the clock is set back.
        self._last = max(self._last, time.time_ns())
        self._first = self._first or self._last
        topic = self._topics[name]
        self._writer.add_message(topic.channel, self._last, data, self._last)
        topic.count += 1

    def flush(self) -> None:
        """Leave a complete bag on disk."""
        self._writer.flush()
        self._file.commit(final=False)
        self._write_metadata()

    def close(self) -> None:
        """Add the index. After a write that failed, the bag stays as the last `flush` left it."""
        if self._file.log.closed:
            return
        self._writer.finish()
        self._file.commit(final=True)
        self._write_metadata()

    def _write_metadata(self) -> None:
        def extent() -> dict[str, object]:
            return {
                "starting_time": {"nanoseconds_since_epoch": self._first},
                "duration": {"nanoseconds": self._last - self._first},
                "message_count": sum(self.counts.values()),
            }

        topics = [
            {
                "topic_metadata": {
                    "name": name,
                    "type": topic.type,
                    "serialization_format": "cdr",
                    "offered_qos_profiles": topic.qos,
                },
                "message_count": topic.count,
            }
            for name, topic in self._topics.items()
        ]
        information = {
            "version": ROSBAG2_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._name],
            "files": [{"path": self._name, **extent()}],
        }
        text = yaml.safe_dump({"rosbag2_bagfile_information": information}, sort_keys=False)
        write_whole(self.folder / "metadata.yaml", text)


def _offered_qos(reliable: bool, latched: bool) -> str:
    """The profile that playback offers, in the numbers of rmw's enumerations."""
    profile = {
        "history": 1,
        "depth": 10,
        "reliability": 1 if reliable else 2,
        "durability": 1 if latched else 2,
        "deadline": dict(_FOREVER),
        "lifespan": dict(_FOREVER),
        "liveliness": 1,
        "liveliness_lease_duration": dict(_FOREVER),
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([profile], sort_keys=False)
