"""A release's campaigns resume whole, and their seeds stand for the races that it drew."""

import json
import re
import shutil

import pytest
from release import pins
from release.stored import assert_holds, copy_of, json_lines, scenario_values

from racing_tools.cli import main

FINISHED = [folder for folder in pins.folders("campaign") if "unfinished" not in folder.name]
CRAWLING = "acceleration_weight=1e4,line=least_curvature,solver=sqp,compile=false,rate=5"


def options_of(stored):
    """Those of the command that started a campaign."""
    return json.loads((stored.parent / "campaign_options.json").read_bytes())[stored.name]


def resume(stored, copy, *more):
    assert main(["campaign", *options_of(stored).split(), *more, "--out", str(copy)]) == 0


def tables_of(folder):
    rows = []
    for table in (folder / "table.md").read_text(encoding="utf-8").strip().split("\n\n"):
        heading, _, *body = (list(map(str.strip, line.split("|"))) for line in table.splitlines())
        rows += [dict(zip(heading, row, strict=True)) for row in body]
    return rows


@pytest.mark.parametrize("old", FINISHED, ids=pins.label)
def test_a_finished_campaign_races_nothing_and_gives_its_table(old, tmp_path):
    new = copy_of(old, tmp_path)
    (new / "table.md").unlink()
    resume(old, new)
    for name in ("results.jsonl", "paces.jsonl"):
        assert json_lines(new / name) == json_lines(old / name)
    assert_holds(tables_of(old), tables_of(new))


@pytest.mark.slow
@pytest.mark.parametrize("old", FINISHED, ids=pins.label)
def test_a_seed_stands_for_the_race_that_the_release_drew(old, tmp_path):
    """A new row is too slow to pass anyone, so its race is saved beside the release's failure."""
    new = copy_of(old, tmp_path)
    stored = min(new.glob("failures/*/seed_*.yaml"))
    drawn = scenario_values(stored)
    shutil.rmtree(new / "failures")
    seed = drawn["seed"]
    options = re.sub(r"--races \d+", f"--seeds {seed}:{seed + 1}", options_of(old)).split()
    main(["campaign", *options, "--compare", CRAWLING, "--out", str(new)])
    (saved,) = new.glob(f"failures/*/{stored.name}")
    drawn["controller"] = {"delay": drawn["controller"]["delay"]}
    assert_holds(drawn, scenario_values(saved))
    assert (
        json_lines(old / "results.jsonl")[0].keys() <= json_lines(new / "results.jsonl")[-1].keys()
    )


@pytest.mark.slow
def test_an_unfinished_campaign_resumes_where_it_stopped(files, tmp_path):
    old = files / "unfinished_campaign"
    new, done = copy_of(old, tmp_path), json_lines(old / "results.jsonl")
    resume(old, new, "--races", str(len(done) + 1))
    *kept, added = json_lines(new / "results.jsonl")
    assert (kept, added["seed"]) == (done, len(done))
    assert json_lines(new / "paces.jsonl") == json_lines(old / "paces.jsonl")
