"""Driven rivals: their pace, their lines, and how they treat another car."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from mpc_cbf_controller.stack import CONTROLLER, SIMULATOR, define_stack, lend_new
from racing_common import InputError
from racing_tools.race import prepare, run_race
from vehicle_model import Car, State
from vehicle_sim import Scenario, Simulation, load_scenario, rectangle_distance, save_scenario
from vehicle_sim.plant import RATE, Plant
from vehicle_sim.qualifying import clear_lap
from vehicle_sim.rivals import DRIVERS
from vehicle_sim.rivals.pace import entry_of
from vehicle_sim.scenario import Obstacle, Opponent, PlantSettings, Start
from vehicle_sim.walls import Walls

pytestmark = pytest.mark.slow
COURSE = Scenario(track="l_shape", vehicle="f1tenth", controller={"target_speed": 4}, clear_lap=6.0)
STRAIGHT = replace(COURSE, track="speedway", clear_lap=30.0)


def driven(scenario, name, pace, seconds, others=lambda t, own: []):
    """The times and the states of a rival that starts from rest."""
    entry = entry_of(scenario, pace)
    driver, plant = DRIVERS[name](entry), Plant(*entry[:2], PlantSettings(), State())
    times, states = np.arange(0.0, seconds, driver.period), []
    for t in times:
        states.append(plant.state)
        cars = [Car("other", t, state, 0.58, 0.31) for state in others(t, plant.state)]
        plant.send(*driver.drive(t, plant.state, cars))
        plant.advance(round(driver.period * RATE))
    return times, State(*np.transpose(states))


@pytest.mark.parametrize("pace", [0.5, 0.9])
@pytest.mark.parametrize("name", DRIVERS)
def test_each_holds_its_pace_and_keeps_off_the_walls(name, pace):
    t, own = driven(COURSE, name, pace, 3 + 7 / pace)
    track, car = COURSE.load_track(), COURSE.load_vehicle()
    lap = np.interp(np.interp(3, t, own.s) + track.length, own.s, t) - 3
    assert COURSE.clear_lap / lap == pytest.approx(pace, rel=0.04)
    poses = track.to_cartesian(own.s, own.e_y, own.e_psi)
    assert not Walls(track, (car.length, car.width)).touched(*poses, own.s).any()
    widest = abs(own.e_y).max()
    assert widest < 0.15 if name in ("centre", "blocker") else widest > 0.5


@pytest.mark.parametrize("name", DRIVERS)
def test_the_pace_scales_the_acceleration(name):
    t, own = driven(replace(STRAIGHT, clear_lap=25.0), name, 0.6, 0.8)
    assert own.v_x[-1] / t[-1] == pytest.approx(0.6**2 * 9.81 / 2, rel=0.05)


def test_a_given_acceleration_takes_the_place_of_that_of_the_pace():
    rival = Opponent(2.0, speed=0.0, driver="centre", acceleration=1.0)
    simulation = Simulation(replace(STRAIGHT, opponents=(rival,)))
    simulation.advance(1.0)
    assert simulation.states()[1].v_x == pytest.approx(1.0, rel=0.02)


def test_gap_keeps_to_the_lap_past_a_bay_that_is_deeper_than_the_road(tmp_path):
    angle = np.linspace(0, 2 * np.pi, 240, endpoint=False)
    bay = 2.5 * np.sin(angle) ** 8
    rows = np.column_stack([4 * np.cos(angle), 4 * np.sin(angle), 0.8 + bay, 0.8 + 0 * bay])
    header = "x_m,y_m,w_tr_right_m,w_tr_left_m"
    np.savetxt(tmp_path / "bays.csv", rows, "%.4f", ",", header=header)
    scenario = replace(COURSE, track=str(tmp_path / "bays.csv"), clear_lap=6.5)
    _, own = driven(scenario, "gap", 0.6, 14)
    track = scenario.load_track()
    assert own.s[-1] > track.length and abs(own.e_psi).max() < 1
    poses = track.to_cartesian(own.s, own.e_y, own.e_psi)
    assert not Walls(track, (0.58, 0.31)).touched(*poses, own.s).any()


def test_gap_holds_its_pace_in_a_hall_with_wide_bays(shared):
    scenario = replace(COURSE, track=str(shared / "maps/teams/berlin.yaml"), clear_lap=15.0)
    assert DRIVERS["gap"](entry_of(scenario, 0.6)).lap_time == pytest.approx(25.0, rel=0.03)


@pytest.mark.parametrize(("name", "goes_round"), [("centre", False), ("gap", True)])
def test_a_rival_keeps_off_a_box_and_drives_on_once_it_is_lifted(name, goes_round):
    rival = Opponent(1.0, speed=0.0, driver=name, pace=0.9)
    box = Obstacle(8.0, 0.2, (1.5, 0.6), until=5.0)
    simulation = Simulation(replace(STRAIGHT, opponents=(rival,), obstacles=(box,)))
    for _ in range(49):
        simulation.advance(0.1)
        pose = simulation.poses()["opponent_1"]
        assert rectangle_distance(pose, (0.58, 0.31), simulation.boxes[0].pose, box.size) > 0
    assert (simulation.states()[1].s > 8.0) == goes_round
    simulation.advance(2.0)
    assert simulation.states()[1].s > 9.0


@pytest.mark.parametrize("side", [0.7, -0.7])
def test_the_blocker_covers_a_car_behind_and_not_one_alongside(side):
    def chaser(lead):
        return lambda t, own: [State(v_x=own.v_x, s=own.s - lead, e_y=side)]

    assert driven(STRAIGHT, "blocker", 0.8, 3, chaser(1.5))[1].e_y[-1] == pytest.approx(
        side, abs=0.1
    )
    assert abs(driven(STRAIGHT, "blocker", 0.8, 3, chaser(0.3))[1].e_y).max() < 0.02


def test_the_raceline_does_not_yield_to_a_car_alongside():
    _, alone = driven(COURSE, "raceline", 0.7, 4)
    _, beside = driven(
        COURSE, "raceline", 0.7, 4, lambda t, own: [own._replace(s=own.s + 0.3, e_y=0.4)]
    )
    np.testing.assert_array_equal(alone, beside)


@pytest.mark.parametrize("name", DRIVERS)
def test_each_stops_for_a_row_of_cars_with_the_ego_in_it(name):
    row = [Opponent(8.0, e_y, 0.0) for e_y in (-0.78, -0.39, 0.39, 0.78)]
    rival = Opponent(1.0, speed=0.0, driver=name, pace=0.9)
    simulation = Simulation(replace(COURSE, ego=Start(8.0, speed=0.0), opponents=(*row, rival)))
    simulation.advance(6.0)
    stopped = simulation.states()[-1]
    assert 5.0 < stopped.s < 8.0 - 0.58 and stopped.v_x < 0.05
    assert not simulation.referee.contacts


def test_a_race_is_the_same_however_its_time_is_cut_up():
    scenario = replace(COURSE, opponents=(Opponent(2.0, driver="blocker"),))
    whole, cut = Simulation(scenario), Simulation(scenario)
    whole.advance(1.4)
    for _ in range(200):
        cut.advance(0.007)
    assert whole.states() == cut.states() and whole.states()[1].s > 3


def test_a_twin_laps_at_its_pace_with_its_own_parameters(tmp_path):
    twin = Opponent(9.0, speed=0.0, driver="twin", pace=0.6, controller={"solver": "sqp"})
    ego = {"solver": "sqp", "target_speed": 3.0}
    scenario = replace(COURSE, opponents=(twin,), controller=ego, clear_lap=0.0, duration=2.0)
    seen = []
    run_race(scenario, out=tmp_path, on_step=lambda race, _: seen.append(race.states()[1]))
    raced = load_scenario(tmp_path / "scenario.yaml")
    own = raced.opponents[0].controller
    assert raced.clear_lap == pytest.approx(19.23 / 3.0, rel=0.25)
    assert own["max_acceleration"] == pytest.approx(0.6**2 * 9.81 / 2)
    assert seen[-1].v_x == pytest.approx(own["target_speed"], rel=0.15)
    lap = clear_lap(replace(raced, controller=own), partial(lend_new, raced))
    assert raced.clear_lap / lap == pytest.approx(0.6, rel=0.02)


def test_the_launchers_start_a_controller_for_a_twin(tmp_path):
    twin = "{s: 5, driver: twin, controller: {gamma: 0.9, target_speed: 0.4}}"
    (tmp_path / "twin.yaml").write_text(f"clear_lap: 32\nopponents: [{twin}]")
    stack = define_stack(str(tmp_path / "twin.yaml"), overrides={"gamma": 0.1}, namespace="a")
    found = {
        place: values["gamma"] for node, place, values in stack.processes() if node is CONTROLLER
    }
    assert found == {"/a": 0.1, "/a/opponent_1": 0.9}
    assert stack.nodes[SIMULATOR]["clear_lap"] == 32


def test_rivals_are_saved_and_read_back(tmp_path):
    twin = Opponent(9.0, driver="twin", controller={"gamma": 0.9})
    scenario = replace(
        COURSE,
        opponents=(Opponent(3.0), Opponent(6.0, driver="gap", pace=0.5, acceleration=2.0), twin),
    )
    save_scenario(scenario, tmp_path / "race.yaml")
    assert load_scenario(tmp_path / "race.yaml") == scenario


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("driver: center", "one of scripted, raceline, centre"),
        ("pace: 0.5", "pace means nothing with driver: scripted"),
        ("driver: gap, pace: 70", "at most 2"),
        ("driver: gap, brake: {at: 1, decel: 1}", "brake means nothing"),
        ("driver: centre, controller: {gamma: 0.1}", "controller means nothing"),
        ("driver: twin, controller: {gama: 0.1}", "opponent_1: controller: unknown key 'gama'"),
    ],
)
def test_a_key_that_would_be_ignored_is_refused(tmp_path, keys, cause):
    (tmp_path / "race.yaml").write_text(f"opponents: [{{s: 5, {keys}}}]")
    with pytest.raises(InputError, match=cause):
        prepare(tmp_path / "race.yaml")
