"""A campaign's folder: one writer at a time, files that were cut, and folders of every version."""

import json
import os
import resource
import shutil
import subprocess
import sys
from dataclasses import asdict, replace

import pytest
from release import pins
from release.stored import assert_holds, scenario_values

from racing_common import InputError
from racing_common.writing import WriteError
from racing_tools import bounded
from racing_tools.campaign.course import Course
from racing_tools.campaign.duels import Duels
from racing_tools.campaign.events.series import Events
from racing_tools.campaign.halls import hall_name
from racing_tools.campaign.logbook import open_logbook
from racing_tools.campaign.rivalry import Timing
from racing_tools.campaign.traffic.pace import ClearPace
from racing_tools.campaign.traffic.races import ClearLap, Outcome, TrafficRaces
from racing_tools.cli import main
from vehicle_sim import Scenario, load_scenario

COURSES = Course("speedway", "f1tenth", 5.0), Course("clover", "f1tenth", 5.0)
TRAFFIC, DUELS, EVENTS = KINDS = [kind(courses=COURSES) for kind in (TrafficRaces, Duels, Events)]
HOLDER = """
import sys
from pathlib import Path
from racing_tools.campaign.halls import hall_name
from racing_tools.campaign.logbook import open_logbook
from racing_tools.campaign.traffic.races import TrafficRaces
with open_logbook(Path(sys.argv[1]), TrafficRaces(courses=())):
    print(flush=True)
    input()
"""


def opened(folder, kind=TRAFFIC):
    with open_logbook(folder, kind) as book:
        return book


def drawn(kind, seed):
    course = kind.course_of(seed)
    timings = {pace: Timing(course, 20.0, pace, 2.5) for pace in (None, *kind.twin_paces(seed))}
    if isinstance(kind, TrafficRaces):
        timings = {
            None: ClearLap(course, ClearPace(course.scenario().load_track().length, [0.0, 20.0]))
        }
    return kind.marshal(seed, course, timings, "").scenario


@pytest.mark.parametrize("words", ["", "--duels", "--events"])
def test_a_second_campaign_is_refused_and_writes_nothing(tmp_path, capsys, words):
    with open_logbook(tmp_path, TRAFFIC):
        before = {path: path.read_bytes() for path in tmp_path.iterdir()}
        assert main(["campaign", *words.split(), "--out", str(tmp_path)]) == 2
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert f"{tmp_path}: another campaign is running" in capsys.readouterr().err
    assert opened(tmp_path).results == {}


@pytest.mark.slow
def test_a_killed_campaign_leaves_its_folder_free(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, tmp_path], **pipes) as holder:
        assert holder.stdout.readline()
        with pytest.raises(InputError, match="another campaign is running"):
            opened(tmp_path, TrafficRaces(courses=()))
        holder.kill()
    assert opened(tmp_path, TrafficRaces(courses=())).results == {}


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: type(kind).__name__)
def test_a_folder_is_resumed_only_by_its_own_kind_and_options(tmp_path, kind):
    assert opened(tmp_path, kind).kind == opened(tmp_path, kind).kind == kind
    older = replace(kind, format_version=kind.format_version - 1)
    for other in (*(each for each in KINDS if each != kind), replace(kind, courses=()), older):
        with pytest.raises(InputError, match="resume it with its own options"):
            opened(tmp_path, other)


def test_a_folder_with_other_files_is_left_alone(tmp_path):
    (tmp_path / "table.md").write_text("mine")
    with pytest.raises(InputError, match=r"already holds table\.md"):
        opened(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["table.md"]


def test_a_new_campaign_sets_only_the_speed_and_the_delay_of_the_controller():
    for kind in KINDS:
        for seed in range(3):
            assert drawn(kind, seed).controller.keys() == {"target_speed", "delay"}
    honest = pytest.approx(0.6**2 * 5.0, rel=0.05)
    twin = {"solver": "sqp", "target_speed": 2.5, "max_acceleration": honest}
    assert drawn(DUELS, 9).opponents[0].controller == twin


@pytest.mark.parametrize("release", pins.RELEASES, ids=lambda release: release.name)
def test_a_releases_seeds_stand_for_the_races_that_it_drew(release, tmp_path):
    folder = shutil.copytree(release / "files/unfinished_campaign", tmp_path / "copy")
    courses = json.loads((folder / "campaign.json").read_text())["courses"]
    book = opened(folder, TrafficRaces(courses=tuple(Course(**each) for each in courses)))
    timed = [course for course, timings in book.timings.items() if timings]
    for seed in range(9):
        course = timed[seed % len(timed)]
        raced = course if seed < len(timed) else replace(course, duration=None)
        race = book.kind.marshal(seed, raced, book.timings[course], "").scenario
        assert_holds(scenario_values(release / f"files/drawn/seed_{seed}.yaml"), race)
        assert race.controller["line"] == "least_curvature"


def test_duels_of_the_first_version_keep_their_draw_and_their_line():
    race = drawn(replace(DUELS, format_version=1, imperfect=True), 9)
    (twin,), plant = race.opponents, race.plant
    assert (race.track, race.ego.s, twin.s, twin.pace) == ("speedway", 115.883, 125.83, 0.6)
    assert (plant.delay, plant.steering_offset, plant.grip_scale) == (0.138, 0.045, 0.9)
    assert race.controller["line"] == twin.controller["line"] == "least_curvature"


def test_a_log_that_a_full_disk_cut_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    earlier = resource.getrlimit(resource.RLIMIT_FSIZE)
    with open_logbook(tmp_path, TRAFFIC) as book:
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, earlier[1]))
        try:
            with pytest.raises(WriteError, match=r"results\.jsonl"):
                for seed in range(10):
                    book.add_result(Outcome("safe", seed, 0, []), Scenario())
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, earlier)
    assert (tmp_path / "results.jsonl").read_text().endswith("}\n")
    assert opened(tmp_path).results == book.results != {}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ['\r\n{"settings": "', "", "\n\n \n"])
def test_a_log_that_was_cut_or_saved_by_an_editor_is_added_to(tmp_path, encoding, ending):
    first, second = (Outcome("γ", seed, 0, []) for seed in range(2))
    opened(tmp_path)
    line = json.dumps(asdict(first), ensure_ascii=False)
    (tmp_path / "results.jsonl").write_bytes((line + ending).encode(encoding))
    with open_logbook(tmp_path, TRAFFIC) as book:
        book.add_result(second, Scenario())
    assert list(opened(tmp_path).results.values()) == [first, second]


@pytest.mark.parametrize(
    ("text", "size", "cause"),
    [
        ("text\n", 5, "line 1 is not JSON"),
        ('{"seed": 1}\n', 12, "line 1 is not as a campaign writes it"),
        ("text", 500 * 2**20, "the limit of"),
        ("text", bounded.MAX_LOG_BYTES + 1, "the limit of"),
    ],
)
def test_a_log_that_cannot_be_read_is_named_and_kept(tmp_path, text, size, cause):
    opened(tmp_path)
    path = tmp_path / "results.jsonl"
    path.write_text(text)
    os.truncate(path, size)
    with pytest.raises(InputError, match=rf"results\.jsonl.*{cause}"):
        opened(tmp_path)
    assert path.stat().st_size == size


def test_a_failure_opens_whatever_its_label_holds(tmp_path):
    with open_logbook(tmp_path, TRAFFIC) as book:
        book.add_result(Outcome("../a\x1b\nb\udcff", 0, 0, [], contacts=1), Scenario(seed=4))
    (saved,) = tmp_path.glob("failures/*/seed_0.yaml")
    assert load_scenario(saved).seed == 4
    assert opened(tmp_path).results == book.results


def test_a_failure_finds_its_hall_after_the_folder_has_moved(tmp_path):
    hall = Course(hall_name(2), "f1tenth", 5.0)
    with open_logbook(tmp_path / "here", TrafficRaces(courses=(hall,))) as book:
        book.add_result(Outcome("a", 0, 0, [], stuck=1), book.located(hall).scenario())
    moved = book.folder.rename(tmp_path / "there")
    assert load_scenario(moved / "failures/a/seed_0.yaml").track == str(moved / "halls/hall_2.csv")
