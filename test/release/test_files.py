"""What a release wrote opens whole.

Each file is parsed here with a plain library, and compared with what the project's readers return.
"""

import csv
import json
import math
from dataclasses import asdict

import numpy as np
import pytest
import yaml
from release import pins
from release.stored import assert_holds, assert_scenario_opens, copy_of, json_lines
from rosbags.highlevel import AnyReader

from mpc_cbf_controller.racing.model_file import load_model
from racing_tools.bag import read_bag
from racing_tools.cli import main
from racing_tools.race import prepare
from racing_tools.report.events import events_of
from racing_tools.report.folder import read_folder
from racing_tools.report.json_files import read_summary
from vehicle_model import Command, State, load_vehicle


def trace_of(folder):
    with (folder / "trace.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_files_are_as_the_release_wrote_them(release):
    assert pins.digests(release) == pins.read(release, "sha256")


def test_every_scenario_opens_whole(files, tmp_path):
    copies = [copy_of(each, tmp_path) for each in [*files.glob("*campaign"), files / "drawn"]]
    paths = [*files.rglob("scenario.yaml"), *(p for c in copies for p in c.rglob("seed_*.yaml"))]
    assert any("failures" in path.parts for path in paths)
    for path in paths:
        scenario = assert_scenario_opens(path)
        stored = dict(scenario.controller)
        if stored.get("model"):
            stored["model"] = str(path.parent / stored["model"])
        assert_holds(stored, prepare(path)[1])


def test_a_vehicle_opens_whole(files):
    for path in (files / "vehicle.yaml", files / "run/inputs/vehicle/car.yaml"):
        stored = yaml.safe_load(path.read_bytes())
        stored.pop("format_version", None)
        assert_holds(stored, asdict(load_vehicle(path)))


def test_a_model_opens_whole(files):
    stored, model = (
        yaml.safe_load((files / "model.yaml").read_bytes()),
        load_model(files / "model.yaml"),
    )
    del stored["format_version"]
    rows = {key: dict(zip(State._fields, getattr(model, key), strict=True)) for key in "AB"}
    assert_holds(stored, {"time_step": model.time_step, **rows})


def test_a_trace_opens_whole(run):
    read, rows = read_folder(run), trace_of(run)
    assert read.notes == []
    cars = {car.name: car for car in (read.ego, *read.opponents)}
    assert cars.keys() == {row["car"] for row in rows}

    def column(car, key):
        return [float(row[key]) for row in rows if row["car"] == car]

    for car in cars.values():
        for key in ("t", "x", "y", "s", "e_y", "v_x"):
            assert_holds(column(car.name, key), getattr(car, key), key)
        assert_holds(np.unwrap(column(car.name, "yaw")).tolist(), car.yaw, "yaw")
        x, y, _ = read.track.to_cartesian(car.s, car.e_y)
        assert np.hypot(x - car.x, y - car.y).max() < 1e-3, "the track is another one"
    assert_holds(column("ego", "accel"), read.inputs.acceleration, "accel")
    assert_holds(column("ego", "steer"), read.inputs.steering_angle, "steer")


def test_the_plans_open_whole(run):
    _, *stored = json_lines(run / "plans.jsonl")
    for line in stored:
        for key in Command._fields:  # which a report takes from the trace
            del line[key]
        line["min_barrier"] = math.nan if line["min_barrier"] is None else line["min_barrier"]
    assert_holds(stored, read_folder(run).steps)


def test_a_summary_opens_whole(run):
    stored = json.loads((run / "summary.json").read_bytes())
    read = read_folder(run)
    assert read.verdict.min_clearance == stored["min_clearance"]
    expected = [(t, "wall", []) for t in stored["off_track_times"]]
    for event in stored["contact_events"]:
        expected.append((event["t"], "contact", [event["car"], *["behind"] * event["from_behind"]]))
    for event in stored["overtake_events"]:
        expected.append((event["t"], "overtake", [event["car"], event["side"]]))
    assert expected or run.name == "map_run"
    for (t, kind, words), event in zip(
        sorted(expected), sorted(events_of(read.verdict)), strict=True
    ):
        assert (event.t, event.kind) == (t, kind)
        assert all(word in event.text for word in words)

    del stored["format_version"]
    assert_holds(stored, read_summary(run / "summary.json").stored())


@pytest.mark.slow
def test_a_stored_run_races_again_and_is_written_with_all_of_its_fields(files, tmp_path):
    """Users' own scripts read these files, and also the fields that no reader of ours returns."""
    old, new = files / "failed_run", tmp_path / "again"
    assert main(["race", str(old / "scenario.yaml"), "--out", str(new)]) == 1

    def fields(folder):
        summary = json.loads((folder / "summary.json").read_bytes())
        step = json_lines(folder / "plans.jsonl")[1]
        records = [summary, summary["step_ms"], summary["contact_events"][0], step]
        return [{key: type(value) for key, value in record.items()} for record in records]

    assert_holds(fields(old), fields(new))
    columns = list(trace_of(old)[0])
    assert list(trace_of(new)[0])[: len(columns)] == columns


def test_a_bag_opens_whole(bag):
    messages = {}
    with AnyReader([bag]) as reader:
        for connection, _, data in reader.messages():
            topic = connection.topic.removeprefix("/pinned/")
            messages.setdefault(topic, []).append(reader.deserialize(data, connection.msgtype))

    def seconds(message):
        stamp, start = message.header.stamp, messages["ego/state"][0].header.stamp
        elapsed = stamp.sec - start.sec + (stamp.nanosec - start.nanosec) * 1e-9
        return pytest.approx(elapsed, abs=1e-6)

    def picked(message, names):
        return {name: getattr(message, name) for name in names}

    def car(message):
        size = picked(message, ("name", "length", "width"))
        return {**size, "stamp": seconds(message), "state": picked(message, State._fields)}

    def points(path):
        return [pytest.approx([s, e_y], abs=1e-4) for s, e_y in zip(path.s, path.e_y, strict=True)]

    def plan(message):
        figures = ("status", "late", "gamma", "solve_ms", "step_ms", "min_barrier")
        return {
            **picked(message, (*figures, *Command._fields)),
            "t": seconds(message),
            "prediction": points(message.prediction),
            "outlines": [points(outline) for outline in message.outlines],
        }

    read = read_bag(bag)
    assert not read.truncated
    assert_holds([car(each) for each in messages["ego/state"]], read.ego)
    commands = [[seconds(each), picked(each, Command._fields)] for each in messages["command"]]
    assert_holds(commands, read.commands)
    assert_holds([plan(each) for each in messages["plan"]], read.plans)
    # The recorder finds one topic after another, so not every instant has both messages.
    views = {str(each.header.stamp): each.states for each in messages["opponents"]}
    stamps = [str(each.header.stamp) for each in messages["ego/state"]]
    assert len(views.keys() & stamps) > 10
    for stamp, view in zip(stamps, read.opponents, strict=True):
        if stamp in views:
            assert_holds([car(each) for each in views[stamp]], view)

    scenario = assert_scenario_opens(
        bag.with_name(bag.name.replace("bag", "run")) / "scenario.yaml"
    )
    assert read.vehicle == scenario.load_vehicle()
    track = scenario.load_track()
    assert (read.track.length, read.track.min_width) == (track.length, track.min_width)
    assert read.track.to_cartesian(1.0) == pytest.approx(track.to_cartesian(1.0))


@pytest.mark.slow
@pytest.mark.parametrize("stored", [*pins.folders("run"), *pins.folders("bag")], ids=pins.label)
def test_the_report_is_written(stored, tmp_path):
    """In a run's folder, it takes the place of the one that the release left."""
    source = copy_of(stored, tmp_path)
    out = source if (source / "report.html").exists() else tmp_path / "report"
    assert main(["report", str(source), *["--out", str(out)] * (out != source)]) == 0
    assert "</html>" in (out / "report.html").read_text(encoding="utf-8")
    assert (out / "race.png").read_bytes().endswith(b"IEND\xaeB`\x82")
