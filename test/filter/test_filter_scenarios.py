"""`ego.nominal`, and the code in docs/filter.md."""

import re
from contextlib import nullcontext

import pytest

from racing_common import InputError
from racing_tools.race import prepare, run_race
from vehicle_sim import load_scenario
from vehicle_sim.qualifying import clear_lap
from vehicle_sim.rivals.pace import nominal_line
from vehicle_sim.scenario import save_scenario


def written(tmp_path, text):
    path = tmp_path / "race.yaml"
    path.write_text(f"track: speedway\nvehicle: f1tenth\nduration: 3\n{text}", encoding="utf-8")
    return path


def test_a_nominal_driver_chooses_the_filter_and_its_run_can_be_repeated(tmp_path, guard):
    path = written(tmp_path, "ego: {nominal: centre, nominal_pace: 0.6}\nobstacles: [{s: 4}]")
    scenario, settings = prepare(path)
    assert (settings.preset, settings.target_speed) == ("filter", 100.0)
    summary = run_race(scenario, out=tmp_path / "run", controller=guard).summary
    assert not summary["contacts"] and len(summary["obstacle_passes"]) == 1
    changes = summary["interventions"]
    assert changes["commands"] == 120 and 0 < changes["changed"] < 60

    again, _ = prepare(tmp_path / "run/scenario.yaml")
    guard.reset()
    assert run_race(again, controller=guard).summary["interventions"] == changes


def test_a_scenario_with_no_nominal_driver_is_saved_without_its_keys(tmp_path):
    save_scenario(load_scenario(written(tmp_path, "")), tmp_path / "saved.yaml")
    assert "nominal" not in (tmp_path / "saved.yaml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "ego: {nominal: twin}",
            "nominal must be one of raceline, centre, blocker, gap, not 'twin'",
        ),
        ("ego: {nominal_pace: 0.5}", "nominal_pace means nothing without nominal"),
        ("opponents: [{s: 5, nominal: gap}]", "unknown key 'nominal'"),
        ("controller: {preset: filter}", "preset: filter needs a driver to guard"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        run_race(*prepare(written(tmp_path, text)))


def test_a_rivals_pace_refers_to_the_lap_behind_the_filter(tmp_path, guard):
    scenario = load_scenario(written(tmp_path, "ego: {nominal: centre, nominal_pace: 0.9}"))
    lap = clear_lap(scenario, lambda _: nullcontext(guard))
    assert lap == pytest.approx(nominal_line(scenario).lap_time / 0.9, rel=0.05)


def test_the_training_loop_in_the_manual_prints_what_it_says(pytestconfig, capsys):
    page = (pytestconfig.rootpath / "docs/filter.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.strip() == code.rpartition("# ")[2].strip()
