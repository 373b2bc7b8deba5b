"""A folder of duels, and running those that it still lacks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from racing_common.writing import make_folder, write_whole
from racing_tools.campaign.course import Course
from racing_tools.campaign.duels.draw import Draw, Pairing, Timing
from racing_tools.campaign.duels.duel import Duel, fight, time_course
from racing_tools.campaign.duels.halls import hall_file
from racing_tools.campaign.logbook import Ledger, file_hashes
from racing_tools.campaign.pool import Pool
from racing_tools.records import from_json, to_json
from vehicle_model import load_vehicle

FORMAT_VERSION = 1
"""It also stands for the draw, the halls and the rivals: change it when they change."""

HALL = "hall "
"""A course whose track is this and a number is on that hall. Its file is kept in the folder."""


class DuelBook(Ledger[Duel]):
    """What is known of the duels in a folder, which is started if it is new."""

    def __init__(self, folder: Path, draw: Draw) -> None:
        on_files = [course for course in draw.courses if not course.track.startswith(HALL)]
        cars = [replace(course, track="l_shape") for course in draw.courses]
        drawn = asdict(draw)
        # A folder that was begun without an option has no key for it.
        if not draw.lidar and draw.position_noise is None:
            del drawn["lidar"], drawn["position_noise"]
        if not draw.imperfect:
            del drawn["imperfect"]
        manifest = {"duels": drawn, "sha256": file_hashes([*on_files, *cars])}
        super().__init__(folder, manifest, FORMAT_VERSION, Duel)
        self.draw = draw
        timings = self._read("paces.jsonl", lambda line: from_json(Timing, line))
        self.timings = {(timing.course, timing.pace): timing for timing in timings}
        self._located = {course: self._with_file(course) for course in draw.courses}

    def located(self, course: Course) -> Course:
        """Return a course that can be raced: a hall's track is then the path of its file."""
        return self._located[course]

    def add_timing(self, timing: Timing) -> None:
        """Keep a timing, so that a seed stands for the same duel when the campaign is resumed."""
        course = next(each for each, found in self._located.items() if found == timing.course)
        timing = self.timings[course, timing.pace] = replace(timing, course=course)
        self._append("paces.jsonl", to_json(timing))

    def _with_file(self, course: Course) -> Course:
        if not course.track.startswith(HALL):
            return course
        number = int(course.track.removeprefix(HALL))
        path = self.folder.resolve() / "halls" / f"hall_{number}.csv"
        if not path.exists():
            make_folder(path.parent)
            write_whole(path, hall_file(number, load_vehicle(course.vehicle).length))
        return replace(course, track=str(path))


def run_duels(
    book: DuelBook, pool: Pool, contenders: Mapping[str, Mapping[str, Any]], seeds: Sequence[int]
) -> dict[str, list[Duel]]:
    """Race every contender on every seed, and return the results, of earlier sittings too."""
    pairings = {seed: book.draw.pairing(seed) for seed in seeds}
    needed = dict.fromkeys(map(_timing_key, pairings.values()))
    untimed = [key for key in needed if key not in book.timings]
    laps = [
        (
            book.located(course),
            book.timings.get((course, None)),
            [pace for each, pace in untimed if each == course and pace],
        )
        for course in dict.fromkeys(course for course, _ in untimed)
    ]
    for timings in pool.run(time_course, laps, "clear laps"):
        for timing in timings:
            book.add_timing(timing)
    # A worker keeps only so many controllers and lines, so it gets one course after another.
    order = sorted(seeds, key=lambda seed: book.draw.courses.index(pairings[seed].course))
    for label, overrides in contenders.items():
        to_do = {seed: pairings[seed] for seed in order if (label, seed) not in book.outcomes}
        calls = [
            (
                seed,
                pairing._replace(course=book.located(pairing.course)),
                book.timings.get(_timing_key(pairing)),
                label,
                overrides,
            )
            for seed, pairing in to_do.items()
        ]
        for duel, scenario in pool.run(fight, calls, label):
            book.add_outcome(duel, scenario)
    return book.results(contenders, seeds)


def _timing_key(pairing: Pairing) -> tuple[Course, float | None]:
    return pairing.course, pairing.pace if pairing.driver == "twin" else None
