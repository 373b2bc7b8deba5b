"""Where the time goes: corners, laps by place, grip in use and the filter's interventions."""

import csv
import json
import math
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from report.pixels import decode, where
from report.races import STORY, Pilot, race

from mpc_cbf_controller.racing import Cause, Intervention
from racing_tools.records.stops import StopRecord
from racing_tools.report import differences, facts, lap_data, palette
from racing_tools.report.corners import corners_of
from racing_tools.report.events import EventKind
from racing_tools.report.folder import PLANNED, read_folder
from racing_tools.report.json_files import read_summary
from racing_tools.report.laps import lap_traces
from racing_tools.report.page import page as html
from racing_tools.wording import closing_summary
from track_description import BUILT_IN_TRACKS, load_track
from vehicle_model import Command, load_vehicle, save_vehicle
from vehicle_sim import Scenario
from vehicle_sim.scenario import Opponent, PlantSettings, Start

TRACK = load_track("l_shape")
LAP = TRACK.length
PRACTICE = Scenario(laps=3, duration=60.0, ego=Start(s=3.0, speed=0.0))
SLOWEST, DAWDLE, UNSAFE = 11.0, 6.5, 15.5  # m


class Learner(Pilot):
    """Lifts in one corner on each lap, and in another on the third. Is filtered in one more."""

    def step(self, now, ego, opponents):
        decision, s = super().step(now, ego, opponents), ego.state.s
        dawdles = abs(s - 2 * LAP - DAWDLE) < 0.8
        speed = 1.0 if abs(s % LAP - SLOWEST) < 0.8 else 1.2 if dawdles else 1.6
        command = decision.command._replace(acceleration=4 * (speed - ego.state.v_x))
        done = Intervention(command)
        if 0 < s % LAP - UNSAFE < 0.5:
            done = Intervention(command, Cause.WALL, "", Command(-0.5, 0.1), 0.1 + s // LAP / 10)
        manoeuvre = "follow" if dawdles else "race"
        return replace(decision, command=command, manoeuvre=manoeuvre, intervention=done)


@pytest.fixture(scope="module")
def practice(tmp_path_factory):
    return race(tmp_path_factory.mktemp("runs") / "practice", PRACTICE, Learner)


@pytest.fixture(scope="module")
def run(practice):
    return read_folder(practice)


@pytest.fixture(scope="module")
def truth(practice):
    """The trace's columns, and when the car crossed its line, with none of the project's code."""
    with (practice / "trace.csv").open() as file:
        rows = [*csv.DictReader(file)]
    t, s, v_x = (np.array([float(row[key]) for row in rows]) for key in ("t", "s", "v_x"))
    return t, s, v_x, np.interp(3.0 + LAP * np.arange(4), s, t)


def table(page, name):
    """The rows of a table, by its headings."""
    rows = page.get_by_role("table", name=name).get_by_role("row").all_inner_texts()
    headings, *rows = ([cell.strip() for cell in row.split("\t")] for row in rows)
    return [dict(zip(headings, row, strict=True)) for row in rows]


def holds(corner, s):
    start, end = map(float, corner["s (m)"].split("–"))
    return (s - start) % LAP < (end - start) % LAP


def test_a_browser_reads_the_lap_times_and_the_slowest_corner(run, truth, page, tmp_path):
    t, s, v_x, crossings = truth
    stopped = replace(
        run, stops=[StopRecord(20.0, 22.0, "vehicle_driver", "<i>odom</i> is silent")]
    )
    (tmp_path / "report.html").write_bytes(html([stopped], "test"))
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto((tmp_path / "report.html").as_uri())
    page.get_by_role("link", name="Where the time goes").click()

    laps = table(page, "Lap times")
    assert [float(lap["Time (s)"]) for lap in laps] == pytest.approx(np.diff(crossings), abs=0.006)
    thirds = np.diff(np.interp(LAP * np.array([4, 5, 6]) / 3, s, t))
    assert [float(laps[1][key]) for key in ("S2", "S3")] == pytest.approx(thirds, abs=0.006)
    assert [lap["Clean in a row"] for lap in laps] == ["1", "2", "3"]

    corners = table(page, "Corners")
    (slowest,) = (corner for corner in corners if corner["Corner"].endswith("slowest"))
    best = (crossings[1] < t) & (t < crossings[2])
    place, speed = s[best][v_x[best].argmin()] % LAP, f"{v_x[best].min():.2f}"
    assert holds(slowest, place) and slowest["Lowest speed (m/s)"] == speed
    name = slowest["Corner"].partition(",")[0]
    findings = page.locator("#findings").inner_text()
    assert f"slowest corner of lap 2 is {name}: {speed} m/s at s = {place:.1f} m" in findings
    assert f"{name}, {speed} m/s" in page.locator("#figures").inner_text()

    lost = np.diff(crossings, n=2)[1]
    costly = max(corners, key=lambda corner: float(corner["Gained (s)"]))
    assert holds(costly, DAWDLE) and f"{costly['Corner']} costs lap 3 the most" in findings
    assert sum(float(each["Gained (s)"]) for each in corners) == pytest.approx(lost, abs=0.02)
    unsafe = [corner for corner in corners if corner["Interventions, all laps"] != "0"]
    assert [(holds(each, UNSAFE), each["Interventions, all laps"]) for each in unsafe] == [
        (True, "3")
    ]
    assert [each["Size (%)"] for each in table(page, "Interventions")] == ["30", "20", "10"]

    plot = page.locator("#gained-by-place canvas")
    plot.click(position={"x": plot.bounding_box()["width"] - 1, "y": 20})
    gained = page.locator("#gained-by-place .readouts").inner_text()
    assert float(gained) == pytest.approx(lost, abs=0.005)
    view = decode(page.locator("#lap-map").screenshot())
    view = view.crop((0, 0, view.width, view.height - 30))  # without the scale
    assert len(where(view, palette.SCALE[-1])) > len(where(view, palette.SCALE[0])) > 0
    page.locator("#lap-map").click(
        position=dict(zip("xy", where(view, palette.SCALE[0]).mean(axis=0), strict=True))
    )
    assert float(page.locator("#place").inner_text().split()[2]) == pytest.approx(place, abs=0.4)
    page.get_by_role("button", name="Replay from here").click()
    page.locator("#clock", has_not_text=re.compile("^0.00")).wait_for()
    watched = float(page.locator("#clock").inner_text().split()[0])
    assert watched == pytest.approx(t[best][v_x[best].argmin()], abs=0.4)

    events = " ".join(page.locator("#events button").all_inner_texts())
    for words in (f"Lap 2 in {laps[1]['Time (s)']} s", "s: Follow", "stop: <i>odom</i> is silent"):
        assert words in events
    marks = decode(page.locator("#marks").screenshot())
    stop = where(marks, palette.STOP)[:, 0] / marks.width * run.end
    assert (stop.min(), stop.max()) == pytest.approx((20, 22), abs=0.3)


def test_the_summary_has_the_laps_and_the_interventions(practice, run, truth):
    stored = json.loads((practice / "summary.json").read_text())
    assert [lap["t"] for lap in stored["timed_laps"]] == pytest.approx(truth[3][1:], abs=0.002)
    found = stored["interventions"]
    assert (found["commands"], found["causes"]) == (stored["steps"], {"wall": 3})
    assert [event["s"] for event in found["events"]] == pytest.approx([UNSAFE + 0.1] * 3, abs=0.1)
    text = closing_summary(read_summary(practice / "summary.json"))
    assert ", ".join(f"{time:.2f}" for time in stored["lap_times"]) in text
    assert (
        "intervened   3 (wall 3)" in text and "wall, 30% (-0.5 m/s², +0.10 rad) at s = 15" in text
    )
    assert facts.figures(run)["Interventions"] == "3"


def test_laps_that_were_not_stored_are_timed_from_the_samples(run):
    older = replace(run, verdict=replace(run.verdict, timed_laps=()))
    assert [lap.time for lap in older.laps] == [*run.verdict.lap_times]
    for other, error in (older, 0.002), (replace(run, verdict=None, observed=True), 0.05):
        for lap, stored in zip(other.laps, run.laps, strict=True):
            assert lap.sector_times == pytest.approx(stored.sector_times, abs=error)


def test_a_real_cars_folder_with_no_trace_shows_where_its_plans_begin(practice, run, tmp_path):
    for name in ("scenario.yaml", "plans.jsonl"):
        shutil.copy(practice / name, tmp_path)
    counts = {"steps": 1, "fallback_steps": 0, "late_steps": 0, "step_ms": {}}
    (tmp_path / "summary.json").write_text(json.dumps({"format_version": 1, **counts}))
    planned = read_folder(tmp_path)
    assert PLANNED in planned.notes and facts.is_clean(planned)
    assert planned.laps[1].time == pytest.approx(run.laps[1].time, abs=0.01)


def test_a_standing_start_is_not_the_slowest_corner(run):
    _, passage = lap_traces(run)[0].slowest(corners_of(TRACK))
    assert passage.s == pytest.approx(SLOWEST + 0.5, abs=0.5)


def test_grip_in_use_is_the_acceleration_of_the_path(run):
    ego, peak = run.ego, load_vehicle("paper").peak_acceleration
    rows = np.arange(50, len(ego.t) - 50, 7)
    place = ego.x + 1j * ego.y
    second = abs(place[rows + 5] - 2 * place[rows] + place[rows - 5]) / 0.1**2
    assert second.max() > 0.1 * peak
    assert run.grip[rows] == pytest.approx(second / peak, abs=0.01)


def test_a_long_run_lists_every_lap_and_draws_the_best(run, monkeypatch):
    monkeypatch.setattr(lap_data, "LAPS", 1)
    laps = lap_data.laps_data(run, corners_of(TRACK), 0.001, 1.0)
    assert [bool(lap["drawn"]) for lap in laps] == [True, True, False]
    early = replace(run.laps[0], t=5.0)  # It began before the trace did.
    run = replace(run, verdict=replace(run.verdict, timed_laps=(early,)))
    assert lap_data.laps_data(run, corners_of(TRACK), 0.001, 1.0)[0]["drawn"] is None


@pytest.mark.parametrize("name", BUILT_IN_TRACKS)
def test_the_corners_cover_the_lap(name):
    track = load_track(name)
    corners = corners_of(track)
    assert sum(corner.end - corner.start for corner in corners) == pytest.approx(track.length)
    assert all(
        each.start < each.middle < each.end and 0 <= each.middle < track.length for each in corners
    )


@pytest.mark.parametrize(("sides", "count"), [(0, 1), (3, 3), (4, 4)])
def test_a_rounded_polygon_has_a_corner_at_each_vertex_and_a_ring_has_one(tmp_path, sides, count):
    """The lap starts in the middle of one."""
    heading = np.linspace(0, math.tau, 120, endpoint=False)
    centres = np.exp(1j * math.tau * np.rint(heading * sides / math.tau) / max(sides, 1))
    points = 8 * centres + 2 * np.exp(1j * heading)
    lengths = np.cumsum(abs(np.diff(points, prepend=points[0], append=points[0])))
    even = np.interp(np.arange(0, lengths[-1] - 0.1, 0.2), lengths, np.append(points, points[0]))
    np.savetxt(tmp_path / "hall.csv", np.c_[even.real, even.imag], delimiter=",")
    assert len(corners_of(load_track(tmp_path / "hall.csv", width=1.5))) == count


def test_a_comparison_names_every_difference(tmp_path):
    save_vehicle(replace(load_vehicle("paper"), mass=2.5), tmp_path / "car.yaml")
    plain = replace(STORY, duration=0.1)
    other = replace(
        plain,
        vehicle=str(tmp_path / "car.yaml"),
        plant=PlantSettings(grip_scale=0.8),
        opponents=(Opponent(s=1.2, e_y=0.5, speed=0.3),),
    )
    settings = {"gamma": 0.1, "target_speed": 0.3, "horizon": 8, "solver": "sqp"}
    folders = race(tmp_path / "a", plain), race(tmp_path / "b", other, **settings)
    _, label = differences.labels([*map(read_folder, folders)])
    assert set(label.removeprefix("b (").removesuffix(")").split(", ")) == {
        *("γ = 0.1", "target_speed = 0.3", "horizon = 8", "solver = sqp", "vehicle.mass = 2.5"),
        *("plant.grip_scale = 0.8", "opponents = 1", "opponent_1.speed = 0.3"),
    }


def test_manoeuvres_are_events_only_as_they_change(run):
    assert [each.text for each in run.events if each.kind is EventKind.MANOEUVRE] == [
        "Follow",
        "Race",
    ]
