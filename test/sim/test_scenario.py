"""Scenario files: what they mean, and how bad ones are refused."""

import numpy as np
import pytest

from racing_common import InputError
from vehicle_sim import Scenario, load_scenario, save_scenario
from vehicle_sim.scenario import (
    MAX_OPPONENTS,
    Brake,
    GripPatch,
    Obstacle,
    Opponent,
    PlantSettings,
    Start,
    Weave,
)

FULL = """\
# Écurie 1
track: speedway
vehicle: f1tenth
duration: 12
seed: 7
ego: {s: 1.0, e_y: -0.1, speed: 0}
opponents:
  - {s: 4.0, e_y: 0.1, speed: 0.2}
  - s: 10.0
    brake: {at: 3.0, decel: 1.0}
    weave: {amplitude: 0.1, period: 8.0}
plant: {delay: 1e-2, position_noise: 0.01, mass_scale: 1.1, grip_scale: 0.9}
controller: {target_speed: 2.0}
"""


def load(folder, text, encoding="utf-8"):
    (folder / "race.yaml").write_bytes(text.encode(encoding))
    return load_scenario(folder / "race.yaml")


def test_no_file_is_the_papers_race_and_a_file_has_only_the_cars_it_lists(tmp_path):
    assert load_scenario().opponents == (Opponent(4.0, 0.1, 0.2), Opponent(10.0, -0.1, 0.2))
    assert load(tmp_path, "seed: 0\nopponents:\nplant:\n") == Scenario(
        track="l_shape", vehicle="paper", duration=40.0, ego=Start(0.0, 0.0, 0.2), opponents=()
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_every_key_is_read_however_the_file_was_saved(tmp_path, encoding, newline):
    assert load(tmp_path, FULL.replace("\n", newline), encoding) == Scenario(
        track="speedway",
        vehicle="f1tenth",
        duration=12.0,
        seed=7,
        ego=Start(1.0, -0.1, 0.0),
        opponents=(Opponent(4.0, 0.1, 0.2), Opponent(10.0, 0, 0.2, Brake(3, 1), Weave(0.1, 8))),
        plant=PlantSettings(0.01, 0.01, 1.1, 0.9),
        controller={"target_speed": 2.0},
    )


def test_a_saved_scenario_reads_back(tmp_path):
    scenario = load(tmp_path, FULL)
    save_scenario(scenario, tmp_path / "copy.yaml", comment="two\nlines")
    assert load_scenario(tmp_path / "copy.yaml") == scenario


def test_the_keys_of_a_competition_are_read_and_saved(tmp_path):
    text = """
    track: speedway
    vehicle: f1tenth
    laps: 10
    track_origin_yaw: false
    ego: {grid: 2}
    opponents: [{grid: 1, driver: external}, {grid: 3, driver: gap, speed: 1}]
    obstacles: [{s: 12, e_y: 0.2, size: [0.4, 0.3], until: 20}, {x: 5, y: -0.5, e_psi: 0.3}]
    plant: {steering_scale: 0.85, grip_patches: [{from: 10, to: 14, grip_scale: 0.6}]}
    """
    scenario = load(tmp_path, text)
    starts = [(car.s, car.e_y, car.speed) for car in (scenario.ego, *scenario.opponents)]
    np.testing.assert_allclose(
        starts, [(-0.8, -0.305, 0), (0, 0.305, 0), (-1.6, 0.305, 1)], 0, 1e-3
    )
    assert scenario.obstacles[0] == Obstacle(12.0, 0.2, (0.4, 0.3), until=20.0)
    assert (scenario.boxes()[1].s, scenario.boxes()[1].e_y) == pytest.approx((5, -0.5), abs=1e-3)
    assert scenario.plant == PlantSettings(
        steering_scale=0.85, grip_patches=(GripPatch(10, 14, 0.6),)
    )
    assert scenario.duration > 10 * scenario.load_track().length / 0.6, "time for the default speed"
    assert load(tmp_path, text + "duration: 7").duration == 7
    save_scenario(scenario, tmp_path / "copy.yaml")
    assert load_scenario(tmp_path / "copy.yaml") == scenario


@pytest.mark.parametrize(("version", "dropped"), [(2, True), (3, False)])
def test_a_run_of_an_earlier_release_was_raced_without_its_specks(tmp_path, version, dropped):
    assert not load(tmp_path, f"format_version: {version}").track_drop_specks
    assert load_scenario(tmp_path / "race.yaml", as_raced=True).track_drop_specks == dropped


def test_a_grid_closes_up_on_a_narrow_track(tmp_path):
    text = "track: speedway\ntrack_width: 0.9\nvehicle: f1tenth\nego: {grid: 2}"
    assert -0.25 < load(tmp_path, text + "\nopponents: [{grid: 1}]").ego.e_y < -0.15


def test_a_track_is_found_beside_the_file_scaled_and_read_again_when_it_changes(tmp_path):
    angle = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    for radius in (5, 10):
        points = radius * np.column_stack([np.cos(angle), np.sin(angle)])
        np.savetxt(tmp_path / "ring.csv", points, fmt="%.5f", delimiter=",", header="x,y")
        scenario = load(tmp_path, "track: ring.csv\ntrack_scale: 2\ntrack_width: 3")
        track = scenario.load_track()
        assert track.length == pytest.approx(4 * np.pi * radius, rel=0.01)
        assert track.left(1.0) + track.right(1.0) == pytest.approx(3.0, abs=0.05)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("duraton: 5", ["'duraton'", "did you mean duration", "opponents"]),
        ("source: x", ["unknown key 'source'"]),
        ("duration: -1", ["duration", "-1", "at least"]),
        ("duration: 1e9", ["duration", "at most 86400"]),
        ("duration: .nan", ["duration", "nan"]),
        ("seed: 1.5", ["seed", "whole number"]),
        ("format_version: 99", ["format_version", "1"]),
        ("track: nowhere.csv", ["track", "nowhere.csv", "l_shape"]),
        ("track: 3", ["track", "text"]),
        ("track: race.yaml", ["track"]),
        ("vehicle: bus", ["vehicle", "bus", "f1tenth"]),
        ("raceline: line.csv", ["raceline", "line.csv"]),
        ("ego: 3", ["ego", "keys with values"]),
        ("ego: {sped: 1}", ["ego", "'sped'", "speed"]),
        ("ego: {speed: fast}", ["ego", "speed", "'fast'"]),
        ("ego: {e_y: 0.95}", ["ego", "e_y = 0.95", "off the track", "to 0.89"]),
        ("ego: {e_y: -5}", ["ego", "e_y = -5", "off the track"]),
        ("opponents: {s: 3}", ["opponents", "list"]),
        ("opponents: [3]", ["opponent_1", "keys with values"]),
        ("opponents: [{s: 3, speed: -1}]", ["opponent_1", "speed", "at least 0"]),
        ("opponents: [{s: 3}, {s: 5, e_y: 1.5}]", ["opponent_2", "off the track"]),
        ("opponents: [{s: 0.3, e_y: 0.1}]", ["opponent_1", "overlaps ego"]),
        ("opponents: [{s: 19.1}]", ["opponent_1", "overlaps ego"]),
        ("opponents: [{s: 3}, {s: 3.2}]", ["opponent_2", "overlaps opponent_1"]),
        ("opponents: [{s: 3, break: {}}]", ["opponent_1", "'break'", "brake"]),
        ("opponents: [{s: 3, brake: {at: 1}}]", ["opponent_1", "brake", "decel is missing"]),
        ("opponents: [{s: 3, weave: {amplitude: 1, period: 0}}]", ["weave", "period"]),
        (f"opponents: [{'{}, ' * (MAX_OPPONENTS + 1)}]", [f"at most {MAX_OPPONENTS}"]),
        ("plant: {mass_scale: 0}", ["plant", "mass_scale", "at least"]),
        ("laps: 1.5", ["laps", "whole number"]),
        ("ego: {grid: 0}", ["ego", "grid", "at least 1"]),
        ("ego: {grid: 1, s: 3}", ["ego", "either grid, or s and e_y"]),
        ("ego: {grid: 1}\nopponents: [{grid: 1}]", ["opponent_1", "overlaps ego"]),
        ("opponents: [{s: 3, driver: external, pace: 1}]", ["pace means nothing"]),
        ("obstacles: {s: 3}", ["obstacles", "list"]),
        ("obstacles: [{e_y: 0.2}]", ["obstacle_1", "s is missing"]),
        ("obstacles: [{x: 1}]", ["obstacle_1", "y is missing"]),
        ("obstacles: [{s: 3, x: 1, y: 0}]", ["either s and e_y, or x and y"]),
        ("obstacles: [{s: 3}, {x: 40, y: 0}]", ["obstacle_2", "off the track"]),
        ("obstacles: [{s: 0.5, size: [0.7, 0.1]}]", ["obstacle_1", "overlaps ego"]),
        ("obstacles: [{s: 3, size: 0.3}]", ["size", "[length, width]"]),
        ("obstacles: [{s: 3, size: [0.3, 0]}]", ["size", "from 0.001"]),
        ("obstacles: [{s: 3, until: soon}]", ["until", "'soon'"]),
        ("plant: {steering_scale: 0}", ["steering_scale", "at least"]),
        ("plant: {grip_patches: [{from: 1, to: 2}]}", ["patch_1", "grip_scale is missing"]),
        ("plant: {grip_patches: [{from: 1, to: 1, grip_scale: 1}]}", ["no length"]),
        ("controller: [gamma]", ["controller", "keys with values"]),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_bad_input_is_named(tmp_path, text, words):
    with pytest.raises(InputError) as error:
        load(tmp_path, text)
    assert str(error.value).startswith(str(tmp_path / "race.yaml"))
    assert [word for word in words if word not in str(error.value)] == []


def test_the_shared_scenarios_load(shared):
    scenarios = [load_scenario(path) for path in (shared / "scenarios").glob("*.yaml")]
    assert scenarios and all(scenario.opponents for scenario in scenarios)
