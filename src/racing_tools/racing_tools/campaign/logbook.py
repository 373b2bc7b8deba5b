"""A campaign's folder. Every race is written down as it ends, so a campaign can be resumed."""

from __future__ import annotations

import fcntl
import hashlib
import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from racing_common import InputError
from racing_common.text import read_text
from racing_common.writing import Log, make_folder, write_whole, writing
from racing_tools import bounded
from racing_tools.campaign.course import Course
from racing_tools.campaign.halls import hall_file, hall_number
from racing_tools.campaign.kind import Kind, ResultT, TimedT
from racing_tools.campaign.table import printable
from racing_tools.records import from_json
from track_description import is_map
from vehicle_model import load_vehicle
from vehicle_sim import Scenario, save_scenario

MANIFEST = "campaign.json"
CONTENTS = ("paces.jsonl", "results.jsonl", "failures", "table.md", "halls")
LONGEST_NAME = 80

Entry = TypeVar("Entry")


@contextmanager
def open_logbook(folder: Path, kind: Kind[ResultT, TimedT]) -> Iterator[Logbook[ResultT, TimedT]]:
    """Yield the logbook of a folder, which is started if it is new, and keep others out of it.

    The lock is the kernel's, so it ends with this process, however that ends.
    """
    make_folder(folder, "--out")
    with writing(folder):
        found = [name for name in CONTENTS if (folder / name).exists()]
        if found and not (folder / MANIFEST).exists():
            raise InputError(f"{folder}: already holds {found[0]}; give another --out")
        lock = (folder / ".lock").open("ab")
    with lock:
        with writing(folder):
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    f"{folder}: another campaign is running in this folder; "
                    "wait for it to end, or give another --out"
                ) from None
            begun = _claim(folder / MANIFEST, kind)
        yield Logbook(folder, begun)


class Logbook(Generic[ResultT, TimedT]):
    """What is known of the campaign in a folder. `open_logbook` gives one.

    Attributes:
        kind: In the version that the folder was begun with.
        results: Of the races that have ended, by the contender's label and the seed.
        timings: By the course and the twin's pace. They keep a seed the same race on resuming.
    """

    def __init__(self, folder: Path, kind: Kind[ResultT, TimedT]) -> None:
        self.folder, self.kind = folder, kind
        results: list[Any] = self._read("results.jsonl", kind.RESULT)
        self.results: dict[tuple[str, int], ResultT] = {
            (result.settings, result.seed): result for result in results
        }
        self.timings: dict[Course, dict[float | None, TimedT]] = {each: {} for each in kind.courses}
        for timing in self._read("paces.jsonl", kind.TIMED):
            self.timings.setdefault(timing.course, {})[timing.twin_pace] = timing
        self._located = {course: self._locate(course) for course in kind.courses}

    def located(self, course: Course) -> Course:
        """Return a course that can be raced: a hall's track is then the path of its file."""
        return self._located[course]

    def add_timing(self, timing: Any) -> None:
        """Keep a timing of a `located` course."""
        for course, located in self._located.items():
            if located == timing.course:
                self.timings[course][timing.twin_pace] = kept = replace(timing, course=course)
                self._append("paces.jsonl", kept)

    def add_result(self, result: ResultT, scenario: Scenario) -> None:
        """Keep a result, and its scenario if anything went wrong. The folder can be moved."""
        if result.faults:
            path = self.folder / "failures" / _file_name(result.settings)
            make_folder(path)
            if Path(scenario.track).is_relative_to(self.folder.resolve()):
                scenario = replace(scenario, track=os.path.relpath(scenario.track, path.resolve()))
            comment = f"Seed {result.seed}, {result.settings}: {'; '.join(result.faults)}"
            save_scenario(scenario, path / f"seed_{result.seed}.yaml", printable(comment))
        self._append("results.jsonl", result)
        self.results[result.settings, result.seed] = result

    def _locate(self, course: Course) -> Course:
        number = hall_number(course.track)
        if number is None:
            as_begun = not self.kind.has_defaults and is_map(course.track)
            return replace(course, drop_specks=True) if as_begun else course
        path = self.folder.resolve() / "halls" / f"hall_{number}.csv"
        if not path.exists():
            make_folder(path.parent)
            write_whole(path, hall_file(number, load_vehicle(course.vehicle).length))
        return replace(course, track=str(path))

    def _read(self, name: str, kind: type[Entry]) -> list[Entry]:
        """Return what a log's lines hold, and leave it fit to be added to."""
        path = self.folder / name
        if not path.exists():
            return []
        entries, lines = [], bytearray()
        for number, line in enumerate(bounded.read_lines(path), start=1):
            place = f"{path}: line {number}"
            try:
                entries.append(from_json(kind, bounded.parse_object(line)))
                lines += f"{line.rstrip()}\n".encode()
            except json.JSONDecodeError:
                # A blank line holds nothing, and a kill may have cut the last one short.
                if line.strip() and line.endswith("\n"):
                    raise InputError(f"{place} is not JSON; delete the line") from None
            except ValueError as error:
                raise InputError(f"{place} is not as a campaign writes it: {error}") from None
        if path.read_bytes() != lines:
            write_whole(path, bytes(lines))
        return entries

    def _append(self, name: str, entry: Any) -> None:
        with closing(Log(self.folder / name, resume=True)) as log:
            log.append(json.dumps(asdict(entry)) + "\n")


def _claim(path: Path, kind: Kind[ResultT, TimedT]) -> Kind[ResultT, TimedT]:
    """Return the kind as the folder was begun with it. Refuse a folder with other races."""
    hashes = _file_hashes(kind.courses)
    if not path.exists():
        fields = asdict(kind)
        manifest = {"format_version": fields.pop("format_version")}
        manifest |= {kind.SECTION: fields} if kind.SECTION else fields
        write_whole(path, json.dumps({**manifest, "sha256": hashes}, indent=2) + "\n")
        return kind
    text = read_text(path, bounded.MAX_TEXT)
    with suppress(KeyError, TypeError, ValueError):
        manifest = bounded.parse_object(text)
        version = {"format_version": manifest["format_version"]}
        fields = manifest[kind.SECTION] if kind.SECTION else manifest
        begun = from_json(type(kind), {**fields, **version})
        same = manifest["sha256"] == hashes and begun == replace(kind, **version)
        if same and 1 <= begun.format_version <= kind.format_version:
            return begun
    raise InputError(
        f"{path}: this campaign has other tracks, cars, speeds, durations or rivals, or "
        "another kind or format; resume it with its own options, or give another --out"
    )


def _file_hashes(courses: Sequence[Course]) -> dict[str, str]:
    """Return the SHA-256 of each of the user's files that the courses read."""
    files = set()
    for course in courses:
        scenario = course.scenario()
        named = scenario.files()
        if hall_number(course.track) is not None:
            del named["track"]
        else:
            files.update(scenario.track_files())
        files.update(named.values())
    return {str(file): hashlib.sha256(file.read_bytes()).hexdigest() for file in sorted(files)}


def _file_name(label: str) -> str:
    """Return a label as a folder's name. One that had to be changed gets a hash, to stay unique."""
    name = re.sub(r"[^\w=,.-]", "_", label)[:LONGEST_NAME]
    digest = hashlib.sha256(os.fsencode(label)).hexdigest()[:8]
    return name if name == label else f"{name}-{digest}"
