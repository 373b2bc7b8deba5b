"""Read a race from a rosbag2 bag in MCAP or SQLite storage. Needs no ROS."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mcap.records import Attachment, Channel, Message, Metadata, Schema
from rosbags.serde import SerdeError
from rosbags.typesys import TypesysError

from racing_common import InputError
from racing_common.writing import WriteError
from racing_tools import bounded, db3_file
from racing_tools.bag_course import ATTACHMENTS, COURSE_RECORD, read_course
from racing_tools.bag_types import decoded, types_for
from racing_tools.mcap_file import UNREADABLE, PastLimitError, read_records
from racing_tools.records import Json, Step, to_json
from racing_tools.records.interventions import Filtered
from racing_tools.records.step import header_of
from racing_tools.records.stops import StopLog, StopRecord
from track_description import Track
from vehicle_model import Car, Command, State, Vehicle

_SUFFIXES = (".mcap", ".db3")

CLOCK_JUMP = 1.0
"""A stamp further back than this is a restart of the clock, not a late message [s]."""

_DIAGNOSTICS, _STATUSES = "/diagnostics", "diagnostic_msgs/msg/DiagnosticArray"
_TYPES = {
    "ego/state": "racing_msgs/msg/FrenetState",
    "opponents": "racing_msgs/msg/FrenetStateArray",
    "command": "racing_msgs/msg/DriveCommand",
    "plan": "racing_msgs/msg/Plan",
    "manoeuvre": _STATUSES,
    "sketch": "visualization_msgs/msg/MarkerArray",
    "intervention": "racing_msgs/msg/Intervention",
}
_DRIVE = "ackermann_msgs/msg/AckermannDriveStamped"
"""Topics of this type are read whatever their names."""


@dataclass(frozen=True)
class Bag:
    """A recorded race. Times are seconds from the first ego state, and rise strictly."""

    ego: list[Car]
    opponents: list[list[Car]]
    """For each ego state, the opponents then in view."""
    commands: list[tuple[float, Command]]
    plans: list[Json]
    """As the lines of plans.jsonl."""
    track: Track | None
    """None unless `mpc-cbf record` wrote the bag and could read the track. So is the vehicle."""
    vehicle: Vehicle | None
    truncated: bool
    """The file was cut short, and this is what came before the cut."""
    drives: dict[str, list[tuple[float, float, float]]] = field(default_factory=dict)
    """What a real car was sent: the time, speed and steering angle of each message, by topic.

    A topic in the race's namespace has its relative name, such as `drive`.
    """
    filtered: list[Filtered] = field(default_factory=list)
    """What the `filter` preset did to each command."""
    stops: tuple[StopRecord, ...] = ()
    """By `estop` or by a watchdog."""


def is_bag(path: Path) -> bool:
    """Whether a path is a bag's folder or one of its files."""
    return path.suffix in _SUFFIXES or (path / "metadata.yaml").is_file() or bool(_parts(path))


def read_bag(path: str | Path, namespace: str | None = None) -> Bag:
    """Read a bag's folder or one file. ``namespace`` chooses among several races in it."""
    contents = _Contents(_files(Path(path)))
    prefix = _prefix(path, contents, namespace)
    to_car = [topic for topic in contents.sizes if contents.schemas[topic].name == _DRIVE]
    topics = [prefix + name for name in _TYPES] + to_car + [_DIAGNOSTICS]
    size = sum(contents.sizes.get(topic, 0) for topic in topics)
    if size > bounded.MAX_LOG_BYTES:
        limit = bounded.MAX_LOG_BYTES / 2**30
        raise InputError(f"{path}: the race's messages are past the limit of {limit:g} GiB")
    course = read_course(path, contents.course, contents.attachments)
    try:
        timelines: dict[str, list[tuple[float, Any]]] = {topic: [] for topic in topics}
        for topic, t, message in contents.timeline(topics):
            timelines[topic].append((t, message))
        ackermann = {topic.removeprefix(prefix): timelines.pop(topic) for topic in to_car}
        ego, others, commands, plans, *companions, changes, statuses = timelines.values()
        start = ego[0][0]
        filtered = [Filtered.of_message(message, t - start) for t, message in changes]
        stop_log = StopLog(prefix)
        for t, message in statuses:
            stop_log.note(t, message)
        drives = {
            topic: [(t - start, m.drive.speed, m.drive.steering_angle) for t, m in messages]
            for topic, messages in ackermann.items()
        }
        cars = [_car(message, t - start) for t, message in ego]
        views = [_view(message, t - start) for t, message in others]
        sent = [(t - start, Command(m.acceleration, m.steering_angle)) for t, m in commands]
        told = [{_seconds(message): message for _, message in each} for each in companions]
        steps = [
            to_json(Step.of_message(plan, t - start, *(each.get(_seconds(plan)) for each in told)))
            for t, plan in plans
        ]
    except InputError:
        raise
    except (SerdeError, TypesysError, AttributeError, TypeError, ValueError) as error:
        raise InputError(f"{path}: its messages are not those of racing_msgs ({error})") from None
    times = [t - start for t, _ in others]
    seen = [views[max(bisect_right(times, car.stamp) - 1, 0)] if views else [] for car in cars]
    return Bag(
        cars,
        seen,
        sent,
        steps,
        *course,
        contents.truncated,
        drives,
        filtered,
        stop_log.since(start),
    )


class _Contents:
    """What a bag holds. Its messages are only measured, until `timeline` reads them."""

    def __init__(self, files: list[Path]) -> None:
        self.schemas: dict[str, Schema] = {}
        self.course: dict[str, str] = {}
        self.attachments: dict[str, bytes] = {}
        self.truncated = False
        self.sizes: dict[str, int] = defaultdict(int)
        """The bytes in the messages of each topic that has any."""
        self._files = files
        for topic, record in self._read():
            if isinstance(record, Message):
                self.sizes[topic] += len(record.data)
            elif isinstance(record, Metadata) and record.name == COURSE_RECORD:
                self.course = record.metadata
            elif isinstance(record, Attachment) and record.name in ATTACHMENTS:
                self.attachments[record.name] = record.data

    def timeline(self, topics: list[str]) -> Iterator[tuple[str, float, Any]]:
        """The topics' messages with their stamps, less repeated and late ones.

        Where the clock restarted, time runs on by the recorder's own clock. The first topic's
        clock serves /diagnostics, on which several nodes send in no order.
        """
        schemas = {topic: self.schemas[topic] for topic in topics if topic in self.sizes}
        stores = {topic: types_for(own.name, own.data.decode()) for topic, own in schemas.items()}
        clocks = dict.fromkeys(stores, (0.0, -math.inf, 0))
        for topic, record in self._read():
            if topic not in stores:
                continue
            message = decoded(stores[topic], record.data, self.schemas[topic].name)
            if header_of(message) is None:
                continue
            if topic == _DIAGNOSTICS:
                yield topic, _seconds(message) + clocks[topics[0]][0], message
                continue
            shift, latest, logged = clocks[topic]
            t = _seconds(message) + shift
            if t < latest - CLOCK_JUMP:
                shift += latest - t + (record.log_time - logged) * 1e-9
                t = _seconds(message) + shift
            if t > latest:
                yield topic, t, message
                latest, logged = t, record.log_time
            clocks[topic] = shift, latest, logged

    def _read(self) -> Iterator[tuple[str, Any]]:
        """Each message of a race with its topic, and the records that belong to no topic."""
        for file in self._files:
            try:
                yield from (self._read_db3 if file.suffix == ".db3" else self._read_mcap)(file)
            except WriteError:
                raise
            except OSError as error:
                raise InputError(f"{file}: {error.strerror}") from None

    def _read_mcap(self, file: Path) -> Iterator[tuple[str, Any]]:
        with file.open("rb") as stream:
            try:
                yield from self._by_topic(read_records(stream))
            except (PastLimitError, *UNREADABLE) as error:
                if isinstance(error, PastLimitError) or stream.read(1) or not self.schemas:
                    place = f"at byte {stream.tell()} ({error})"
                    raise InputError(f"{file}: not a readable MCAP file, {place}") from None
                self.truncated = True

    def _read_db3(self, file: Path) -> Iterator[tuple[str, Any]]:
        try:
            yield from self._by_topic(db3_file.read_records(file, [*_TYPES.values(), _DRIVE]))
        except db3_file.CutShortError:
            self.truncated = True
        except WriteError:
            raise
        except (PastLimitError, *db3_file.UNREADABLE) as error:
            raise InputError(f"{file}: not a readable SQLite bag ({error})") from None

    def _by_topic(self, records: Iterator[object]) -> Iterator[tuple[str, Any]]:
        schemas: dict[int, Schema] = {}
        topics: dict[int, str] = {}
        for record in records:
            if isinstance(record, Message):
                if record.channel_id in topics:
                    yield topics[record.channel_id], record
            elif isinstance(record, Schema):
                schemas[record.id] = record
            elif isinstance(record, Channel):
                schema = schemas.get(record.schema_id)
                topic = "/" + record.topic.lstrip("/")
                kinds = [kind for name, kind in _TYPES.items() if topic.endswith(f"/{name}")]
                kinds += [_STATUSES] * (topic == _DIAGNOSTICS)
                if schema and schema.name in (*kinds, _DRIVE):
                    topics[record.id], self.schemas[topic] = topic, schema
            else:
                yield "", record


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if files := _parts(path):
        return files
    packed = "; unpack it with `unzstd`" if any(path.glob("*.zstd")) else ""
    raise InputError(f"{path}: no .mcap file and no .db3 file in this folder{packed}")


def _parts(folder: Path) -> list[Path]:
    """The files of a bag, in one storage: a folder that has both holds a converted copy."""
    files = next(filter(None, (list(folder.glob(f"*{suffix}")) for suffix in _SUFFIXES)), [])
    # rosbag2 numbers the parts of a split bag without padding: _10 follows _9.
    return sorted(files, key=lambda file: (len(file.name), file.name))


def _prefix(path: str | Path, contents: _Contents, namespace: str | None) -> str:
    """The namespace of the race, between slashes."""
    found = sorted(t.removesuffix("ego/state") for t in contents.sizes if t.endswith("/state"))
    chosen = [
        each for each in found if namespace is None or each.strip("/") == namespace.strip("/")
    ]
    if not found:
        raise InputError(f"{path}: no message on ego/state, so there is no race in this bag")
    if len(chosen) != 1:
        raise InputError(f"{path}: choose one race; it has those in namespaces {', '.join(found)}")
    return chosen[0]


def _seconds(message: Any) -> float:
    stamp = header_of(message).stamp
    return float(stamp.sec + stamp.nanosec * 1e-9)


def _car(message: Any, t: float) -> Car:
    state = State(*(getattr(message, name) for name in State._fields))
    return Car(message.name, t, state, message.length, message.width)


def _view(message: Any, t: float) -> list[Car]:
    """The opponents in a message at the time ``t``. Each may be older than the message."""
    sent = _seconds(message)
    return [_car(each, t + ((_seconds(each) or sent) - sent)) for each in message.states]
