"""docs/file-formats.md agrees with the code that it describes."""

import re
from pathlib import Path

import yaml

from racing_common.fields import describe
from vehicle_model import load_vehicle
from vehicle_sim.scenario import PlantSettings, Scenario, Start, load_scenario

PAGE = (Path(__file__).parents[2] / "docs/file-formats.md").read_text(encoding="utf-8")
SECOND_CELLS = dict(re.findall(r"^\| `([\w.]+)` \|([^|]*)\|", PAGE, re.MULTILINE)[::-1])
"""Of the first row for each name: a later table may use it for something else."""


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_the_examples_work(tmp_path):
    def save(text):
        (tmp_path / "example.yaml").write_text(text, encoding="utf-8")
        return tmp_path / "example.yaml"

    *scenarios, vehicle = examples("yaml")
    assert {len(load_scenario(save(scenario)).opponents) for scenario in scenarios} == {2}
    assert load_vehicle(save(vehicle)).mass == 1300


def test_every_scenario_key_is_listed_with_its_default():
    for prefix, section in (("", Scenario), ("ego.", Start), ("plant.", PlantSettings)):
        for spec in describe(section):
            written = SECOND_CELLS[prefix + spec.name].strip(" `")
            if written:
                assert spec.kind(yaml.safe_load(written)) == spec.default
            else:
                assert spec.default in (None, "", ())
