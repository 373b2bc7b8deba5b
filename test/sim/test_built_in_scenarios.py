"""The scenarios that ship with the simulator, which run by name."""

import functools
from dataclasses import replace
from pathlib import Path

import pytest

from mpc_cbf_controller.stack import CONTROLLER, SIMULATOR, define_stack
from racing_tools.cli import main
from racing_tools.race import prepare, run_race
from vehicle_sim import BUILT_IN_SCENARIOS, load_scenario
from vehicle_sim.built_in import scenario_file, scenario_summary
from vehicle_sim.motion import EGO

COMPETITION = {"qualifying": 1, "head_to_head": 2, "final": 4}
"""With the number of cars."""
CLEAR_LAPS = {"switchback": 18.15, "hall": 11.22, "arena": 9.16}
"""Of the duels and the events (s). To time them would take as long as the races do."""


@functools.cache
def raced(name):
    """The scenario, its summary, and the ego's state at each step."""
    scenario, settings = prepare(name, ["solver=sqp"] if name in ("duel", "traffic") else [])
    scenario = replace(scenario, clear_lap=CLEAR_LAPS.get(scenario.load_track().name, 0.0))
    states = []
    result = run_race(
        scenario, settings, on_step=lambda simulation, _: states.append(simulation.states()[EGO])
    )
    return scenario, result.summary, states


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({*BUILT_IN_SCENARIOS} - {*COMPETITION}))
def test_each_runs_clean(name):
    scenario, summary, _ = raced(name)
    assert (summary["time"], summary["contacts"], summary["off_track"]) == (scenario.duration, 0, 0)
    assert not summary["stuck"]


@pytest.mark.slow
@pytest.mark.parametrize("name", COMPETITION)
def test_the_first_lap_of_each_event_is_clean_and_has_a_winner(name):
    scenario, settings = prepare(name, ["solver=sqp"])
    assert scenario.plant.lidar and scenario.laps > 1
    verdict = run_race(
        replace(scenario, laps=1, clear_lap=CLEAR_LAPS["arena"]), settings
    ).record.verdict
    assert not verdict.faults and not verdict.retirements
    assert len(verdict.standings) == COMPETITION[name]
    assert verdict.winner == verdict.standings[0].car
    assert len(verdict.obstacle_passes) == len(scenario.obstacles)


@pytest.mark.slow
def test_traffic_is_all_passed():
    _, summary, _ = raced("traffic")
    assert len({event["car"] for event in summary["overtake_events"]}) == 5


@pytest.mark.slow
def test_blocked_ends_at_rest_behind_the_row():
    scenario, _, states = raced("blocked")
    assert max(state.v_x for state in states) == pytest.approx(5.0, abs=0.2)
    assert states[-1].v_x < 0.05
    one_second_at_full_speed = 5.0  # m
    assert 0 < scenario.opponents[0].s - states[-1].s < one_second_at_full_speed


@pytest.mark.slow
def test_fast_lap_is_a_whole_lap_at_full_speed():
    _, summary, states = raced("fast_lap")
    assert len(summary["lap_times"]) == 1
    assert max(state.v_x for state in states) == pytest.approx(8.0, abs=0.2)


@pytest.mark.parametrize("name", BUILT_IN_SCENARIOS)
def test_each_has_a_summary_and_needs_no_file_outside_the_package(name):
    assert scenario_file(name).read_text(encoding="utf-8").startswith("# ")
    assert scenario_summary(name)
    scenario = load_scenario(name)
    package = scenario_file(name).resolve().parents[1]
    assert all(file.is_relative_to(package) for file in scenario.files().values())
    assert "model" not in scenario.controller


@pytest.mark.parametrize("command", ["race", "launch"])
def test_help_gives_each_a_line(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    lines = [line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines()]
    for name in BUILT_IN_SCENARIOS:
        assert [name, scenario_summary(name)] in lines


@pytest.mark.parametrize("command", ["race", "launch", "identify"])
def test_a_wrong_name_gets_the_list(command, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main([command, "trafic"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "trafic: no such file" in line and ", ".join(BUILT_IN_SCENARIOS) in line
    assert not list(tmp_path.iterdir())


def test_the_name_wins_over_a_file_unless_that_is_given_as_a_path(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("traffic").write_text("duration: 3")
    assert load_scenario("traffic") == load_scenario(scenario_file("traffic"))
    assert load_scenario("./traffic").duration == load_scenario(Path("traffic")).duration == 3
    assert define_stack("./traffic").nodes[SIMULATOR]["scenario"] == str(tmp_path / "traffic")
    Path("traffic").write_text("mine: 1")
    assert main(["race", "./traffic"]) == 2
    assert "mine" in capsys.readouterr().err


def test_the_launchers_hand_the_name_and_its_course_to_the_nodes():
    nodes = define_stack("fast_lap").nodes
    assert nodes[SIMULATOR]["scenario"] == "fast_lap"
    assert (nodes[CONTROLLER]["track"], nodes[CONTROLLER]["target_speed"]) == ("speedway", 8)


@pytest.mark.slow
def test_the_simulator_node_takes_a_name(graph):
    from racing_msgs.msg import FrenetStateArray

    heard = graph.listen(FrenetStateArray, "opponents")
    graph.start_node(SIMULATOR.module, scenario="blocked")
    graph.wait(lambda: heard, "the opponents")
    row = [car.e_y for car in load_scenario("blocked").opponents]
    assert [car.e_y for car in heard[0].states] == pytest.approx(row)


@pytest.mark.slow
def test_the_duel_on_the_example_map_ends_in_a_clean_pass(pytestconfig):
    _, summary, _ = raced(pytestconfig.rootpath / "examples/hall/duel.yaml")
    assert (summary["overtakes"], summary["contacts"], summary["off_track"]) == (1, 0, 0)


@pytest.mark.slow
def test_a_box_that_is_lifted_off_out_of_sight_leaves_no_ghost_to_follow():
    scenario, settings = prepare("qualifying", ["solver=sqp"])
    standing_start, flying = run_race(scenario, settings).summary["lap_times"]
    assert flying < standing_start
