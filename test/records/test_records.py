"""A step and a summary are each one type, which the files, the bags and the docs follow."""

import json
import math
import re
from dataclasses import fields
from types import SimpleNamespace

import pytest
from report.races import STORY, Pilot

from racing_tools import run_folder
from racing_tools.race import run_race
from racing_tools.records import Step, Summary, to_json
from racing_tools.report.folder import NO_VERDICT, read_folder
from racing_tools.report.json_files import read_plans, read_summary
from vehicle_sim.verdict import Headway, Verdict


@pytest.fixture(scope="module")
def raced(tmp_path_factory):
    """A folder, the result and the referee of a race with an overtake and a contact."""
    folder, seen = tmp_path_factory.mktemp("records") / "run", []
    result = run_race(
        STORY, out=folder, controller=Pilot(STORY), on_step=lambda race, _: seen.append(race)
    )
    return folder, result, seen[0].referee


def test_the_files_read_back_whole(raced):
    folder, result, _ = raced
    assert result.record.verdict.contacts == result.record.verdict.overtakes == 1
    assert read_summary(folder / "summary.json") == result.record
    lines = (folder / "plans.jsonl").read_text().splitlines()[1:]
    assert [*map(to_json, read_plans(folder / "plans.jsonl"))] == [*map(json.loads, lines)]


def test_a_plan_message_becomes_a_line():
    path = SimpleNamespace(s=[1.23456], e_y=[0.5])
    figures = {"status": "solved", "late": False, "gamma": 0.3, "solve_ms": 1.0, "step_ms": 2.0}
    figures |= {"acceleration": -1.0, "steering_angle": 0.1}
    message = SimpleNamespace(prediction=path, outlines=[path], min_barrier=math.inf, **figures)
    line = to_json(Step.of_message(message, 0.5))
    assert line.items() >= {"t": 0.5, "min_barrier": None, **figures}.items()
    assert [line["prediction"]] == line["outlines"] == [[[1.2346, 0.5]]]
    del message.acceleration  # as in a bag from before a field was added
    assert math.isnan(Step.of_message(message, 0.5).acceleration)


def test_a_stored_plan_that_holds_nan_opens_without_those_points(raced, tmp_path):
    header, line, *_ = (raced[0] / "plans.jsonl").read_text().splitlines()
    lost = {"gamma": math.nan, "prediction": [[1, 2], [math.nan, 0], [3, math.inf]]}
    (tmp_path / "plans.jsonl").write_text(f"{header}\n{json.dumps(json.loads(line) | lost)}\n")
    (step,) = read_plans(tmp_path / "plans.jsonl")
    assert math.isnan(step.gamma) and step.prediction.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"contacts": True}, "Expected `int`, got `bool` - at `$.contacts`"),
        ({"laps": None}, "Expected `float`, got `null` - at `$.laps`"),
        ({"time": 10**400}, "`$.time`"),
        ({"lap_times": "12"}, "Expected `array`, got `str` - at `$.lap_times`"),
        ({"contact_events": [{"car": "a"}]}, "field `t` - at `$.contact_events[0]`"),
        ({"step_ms": 3}, "Expected `object`, got `int` - at `$.step_ms`"),
    ],
)
def test_a_wrong_value_is_named(raced, change, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        Summary.from_stored(raced[1].record.stored() | change)


def test_a_count_that_another_program_saved_with_a_point_is_read(raced):
    summary = Summary.from_stored(raced[1].record.stored() | {"contacts": 2.0})
    assert repr(summary.verdict.contacts) == "2"


def test_a_run_whose_simulator_left_no_verdict_opens(raced, tmp_path):
    for name in ("scenario.yaml", "trace.csv"):
        (tmp_path / name).write_bytes((raced[0] / name).read_bytes())
    run_folder.write_summary(tmp_path, Summary.of(Headway(), []))
    run = read_folder(tmp_path)
    assert run.notes[0] == NO_VERDICT
    assert run.events[-1].text == "Contact with opponent_2"


@pytest.mark.parametrize("record", [Step, Verdict, Summary])
def test_every_key_is_in_the_manual(record, pytestconfig):
    page = (pytestconfig.rootpath / "docs/file-formats.md").read_text()
    keys = {field.name for field in fields(record)} - {"headway"}
    assert {key for key in keys if f"`{key}`" not in page} == set()
