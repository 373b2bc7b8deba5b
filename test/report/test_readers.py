"""Reading a run's folder: whole, cut short, saved again by a spreadsheet, or broken."""

import json
import re
import shutil
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import yaml
from report.races import FALLBACK, STORY, race
from shapely import affinity, box
from track.halls import OCCUPIED, RESOLUTION, Hall

from racing_common import InputError
from racing_tools.report import facts
from racing_tools.report.events import EventKind
from racing_tools.report.folder import read_folder
from racing_tools.report.trace_file import read_trace
from vehicle_model import Car, Command, State
from vehicle_sim.scenario import Scenario, Start
from vehicle_sim.trace import ObservedTrace
from vehicle_sim.verdict import Stuck


def edit(path, change):
    path.write_text(change(path.read_text()))


def rectangle(car, row):
    turned = affinity.rotate(box(-0.2, -0.1, 0.2, 0.1), car.yaw[row], use_radians=True)
    return affinity.translate(turned, car.x[row], car.y[row])


def test_the_run_agrees_with_the_referee(story):
    run, summary = read_folder(story), json.loads((story / "summary.json").read_text())
    fallback, overtake, contact = run.events
    assert (fallback.kind, (fallback.t, fallback.end)) == (
        EventKind.FALLBACK,
        pytest.approx(FALLBACK),
    )
    assert overtake.text == "Passed opponent_1 on the right"
    assert contact.text == "Contact with opponent_2 (the ego's fault)"
    assert run.ego.t[np.argmax(run.clearance == 0)] == pytest.approx(contact.t, abs=0.02)
    for row in (0, 200, 320):
        ego, *others = (rectangle(car, row) for car in (run.ego, *run.opponents))
        assert run.clearance[row] == pytest.approx(min(map(ego.distance, others)))
    figures = facts.figures(run)
    assert figures["Laps"] == f"{summary['laps']:.2f}"
    assert figures["Fallback steps"] == f"{summary['fallback_steps']} of {summary['steps']}"


def test_a_run_that_was_cut_short_is_judged_from_its_trace(story, folder):
    (folder / "summary.json").unlink()
    edit(folder / "trace.csv", lambda text: text[: text.index("\n7.00,opponent_1") + 25])
    edit(folder / "plans.jsonl", lambda text: text[:-200])
    run, whole = read_folder(folder), read_folder(story)
    assert (run.end, run.opponents[0].t[-1]) == (7.0, 6.98)
    assert len(run.steps) == len(whole.steps) - 1
    assert run.events[-1].text == "Contact with opponent_2"
    assert run.events[-1].t == pytest.approx(whole.events[-1].t, abs=0.02)
    assert "cut short" in run.notes[0]
    assert facts.figures(run)["Overtakes"] == facts.UNKNOWN


def test_being_stuck_is_marked_until_the_car_has_gained_its_length(story):
    run = read_folder(story)
    verdict = replace(run.verdict, stuck=1, stuck_events=(Stuck(0.5, 0.3, 0.0, "standing"),))

    def end(s):
        stood = replace(run, verdict=verdict, ego=replace(run.ego, s=s))
        return next(event.end for event in stood.events if event.kind is EventKind.STUCK)

    assert end(0 * run.ego.t) == run.end
    assert end((run.ego.t - 6).clip(0)) == pytest.approx(6.4, abs=0.03)


def test_a_wall_is_found_without_the_referee(tmp_path):
    scenario = replace(STORY, duration=3.0, opponents=(), ego=Start(speed=6.0))
    folder = race(tmp_path / "fast", scenario, target_speed=6.0)
    judged = next(event for event in read_folder(folder).events if event.kind is EventKind.WALL)
    (folder / "summary.json").unlink()
    run = read_folder(folder)
    assert run.events[0].kind is EventKind.WALL
    assert run.events[0].t == pytest.approx(judged.t, abs=0.02)
    assert not facts.is_clean(run)


def test_a_folder_opens_after_it_has_moved_and_its_track_file_is_gone(tmp_path):
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    track = tmp_path / "ring.csv"
    rows = [f"{4 * np.cos(angle):.4f},{4 * np.sin(angle):.4f},1,1\n" for angle in angles]
    track.write_text("# x_m, y_m, w_tr_right_m, w_tr_left_m\n" + "".join(rows))
    race(tmp_path / "here", replace(STORY, track=str(track), duration=0.2))
    track.unlink()
    shutil.move(tmp_path / "here", tmp_path / "there")
    assert read_folder(tmp_path / "there").track.length == pytest.approx(8 * np.pi, rel=0.01)


def as_an_earlier_release_wrote_it(folder):
    values = yaml.safe_load((folder / "scenario.yaml").read_text())
    kept = {key: values[key] for key in ("track", "vehicle", "duration")}
    (folder / "scenario.yaml").write_text(yaml.safe_dump({"format_version": 2, **kept}))
    summary = json.loads((folder / "summary.json").read_text())
    del summary["notes"]
    (folder / "summary.json").write_text(json.dumps(summary))


def test_an_older_run_keeps_the_widths_that_had_no_header(tmp_path):
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    rows = "".join(f"{4 * np.cos(angle):.4f},{4 * np.sin(angle):.4f},0.8,1.2\n" for angle in angles)
    (tmp_path / "ring.csv").write_text("x_m,y_m,w_tr_right_m,w_tr_left_m\n" + rows)
    folder = race(tmp_path / "run", Scenario(track=str(tmp_path / "ring.csv"), duration=0.1))
    raced, copy = read_folder(folder).track, folder / "inputs/track/ring.csv"
    copy.write_text(rows)
    with pytest.raises(InputError, match="header"):
        read_folder(folder)
    as_an_earlier_release_wrote_it(folder)
    np.testing.assert_array_equal(read_folder(folder).track.left_wall, raced.left_wall)
    assert copy.read_text() == rows


def test_a_speck_is_in_a_runs_notes_and_walls_unless_its_release_dropped_specks(tmp_path):
    hall = Hall().oval()
    hall.image.putpixel((round(10 / RESOLUTION), hall.image.height - 70), OCCUPIED)
    folder = race(tmp_path / "run", Scenario(track=str(hall.save(tmp_path)), duration=0.1))
    run = read_folder(folder)
    assert len(run.track.specks) == 1 and "Took 1 speck" in " ".join(run.assumed)
    as_an_earlier_release_wrote_it(folder)
    older = read_folder(folder).track
    assert not len(older.specks) and older.min_width > run.track.min_width + 0.3


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode(),
        lambda text: (
            "My race\n\n" + text.replace("t,car,x", '"T", "Car", "X"') + ",,,\n"
        ).encode(),
        lambda text: "\n".join(",".join(row.split(",")[::-1]) for row in text.split()).encode(),
    ],
)
def test_a_trace_saved_another_way_reads_the_same(story, tmp_path, save):
    (tmp_path / "trace.csv").write_bytes(save((story / "trace.csv").read_text()))
    np.testing.assert_equal(read_trace(tmp_path / "trace.csv"), read_trace(story / "trace.csv"))


def test_an_observed_car_comes_and_goes_but_only_beside_the_ego(tmp_path):
    path, ego = tmp_path / "trace.csv", Car("ego", 0.0, State(s=19.0), 0.4, 0.2)
    with closing(ObservedTrace(path, STORY.load_track())) as trace:
        trace.write(0.0, ego, Command(), [])
        for t in (0.1, 0.1, 0.05, 0.2):
            others = [Car(name, t, State(), 0.3, 0.1) for name in ("ego", '=a,\n"b"')]
            trace.write(t, ego._replace(state=State(s=t)), Command(np.nan, 0.1), others)
    cars = read_trace(path)
    assert {name: len(car["t"]) for name, car in cars.items()} == {
        "ego": 3,
        "car ego": 2,
        'car =a, "b"': 2,
    }
    assert cars["ego"]["s"] == pytest.approx([19.0, 19.33, 19.43], abs=0.01)
    edit(path, lambda text: text.replace("0.1000,ego", "0.1000,EGO"))
    with pytest.raises(InputError, match=r"'EGO' has a row at t = 0\.1, where 'ego' has none"):
        read_trace(path)


def newer(text):
    return re.sub(r'(format_version"?): (\d)', lambda old: f"{old[1]}: {int(old[2]) + 1}", text)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("summary.json", newer, "format_version is 2, not 1: a newer mpc-cbf"),
        ("plans.jsonl", newer, "line 1: format_version is 2, not 1: a newer mpc-cbf"),
        ("scenario.yaml", newer, "format_version"),
        ("summary.json", lambda text: text[:60], "not valid JSON"),
        ("summary.json", lambda text: "[]", "expected a JSON object"),
        ("summary.json", lambda text: text.replace("contact_events", "x"), "`contact_events`"),
        ("plans.jsonl", lambda text: text.replace("]]],", "", 1), "line 2: not valid JSON"),
        ("plans.jsonl", lambda text: text.replace(":0.3,", ':"a",', 1), "got `str` - at `$.gamma`"),
        ("plans.jsonl", lambda text: text.replace("[[", "[[1,", 1), "at `$.prediction`"),
        ("plans.jsonl", lambda text: text.replace("solved", "ok", 1), "'ok' - at `$.status`"),
        ("plans.jsonl", lambda text: text.replace('"t":0.0', '"t":NaN'), "line 2: t must be"),
        ("trace.csv", lambda text: text.replace("ego", "Ego", 1), "the car 'Ego' has 1 rows"),
        ("trace.csv", lambda text: "", "the file is empty"),
        ("trace.csv", lambda text: text.split()[0], "ended before its first row"),
        ("trace.csv", lambda text: text.replace("yaw,", "psi,", 1), "the columns yaw"),
        ("trace.csv", lambda text: text.replace("ego", "me"), "no row is for the car 'ego'"),
        ("trace.csv", lambda text: text.replace("0.600000", "nan", 1), "line 2: v_x is 'nan'"),
        ("trace.csv", lambda text: text.replace("0.600000", "0,6", 1), "and this row 14"),
        ("trace.csv", lambda text: text.replace("\n0.04,", "\n0.01,", 1), "line 8: t is 0.01"),
    ],
)
def test_a_broken_or_newer_file_is_named_with_the_cause(folder, name, change, message):
    edit(folder / name, change)
    with pytest.raises(InputError) as error:
        read_folder(folder)
    assert name in str(error.value)
    assert message in str(error.value)
