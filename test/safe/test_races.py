"""Races in traffic."""

from dataclasses import replace

import numpy as np
import pytest
from safe.races import FAST, PASS, f1tenth, hall, race, row

from mpc_cbf_controller.racing import Mode
from vehicle_model import load_vehicle
from vehicle_sim import Scenario
from vehicle_sim.scenario import Brake, Opponent, Start, Weave

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("ego", "opponents", "side"),
    [
        (Start(18.0, 0.0, 0.6), row(19.9, [0.0], 0.1), None),
        (Start(0.0, 0.3, 0.6), row(2.2, [0.1, -0.3, -0.7], 0.1), "left"),
        (Start(0.0, 0.7, 0.6), row(2.6, [0.8, 0.5, 0.2, -0.1], 0.0), "right"),
        (Start(0.0, 0.0, 0.6), row(2.2, [0.8, 0.5, -0.2, -0.5, -0.8], 0.1), None),
    ],
    ids=["dead ahead at the seam", "gap on the left", "gap on the far side", "gap between"],
)
def test_the_open_gap_is_found(ego, opponents, side):
    summary, _, _ = race(Scenario(duration=9.0, ego=ego, opponents=opponents))
    assert summary["overtakes"] == len(opponents)
    assert side is None or {event["side"] for event in summary["overtake_events"]} == {side}


def test_it_waits_at_a_block_and_passes_when_it_opens():
    parked = row(2.5, [-0.75, -0.4, -0.05, 0.3])
    creeping = Opponent(2.5, 0.7, 0.08)
    summary, ego, _ = race(Scenario(duration=35.0, opponents=(*parked, creeping)))
    assert ego.v_x[30:80].min() < 0.1
    assert summary["overtakes"] >= len(parked)


def test_it_stops_in_a_bend_pointing_along_the_track():
    _, ego, _ = race(Scenario(duration=11.0, opponents=row(4.8, [-0.72, -0.36, 0.0, 0.36, 0.72])))
    assert ego.v_x[-1] < 0.01
    assert abs(ego.e_psi[-1]) < 0.12


def test_it_frees_itself_from_the_inner_wall_of_a_bend():
    cars = row(11.11, [-0.86, -0.635, -0.258, 0.118, 0.495], 0.203)
    summary, _, _ = race(Scenario(duration=20.0, ego=Start(8.474, 0.0, 0.6), opponents=cars))
    assert summary["overtakes"] == len(cars)


def test_it_pulls_away_from_the_inner_wall_of_a_tight_bend(tmp_path):
    start = Start(21.75, 0.71, 0.0, e_psi=-0.04)  # 3 cm from the wall
    _, ego, _ = race(f1tenth(hall(tmp_path, 2), 3.0, start, target_speed=5.0))
    assert ego.s[-1] - ego.s[0] > 2.0


def test_a_wall_of_cars_that_brakes_at_the_limit():
    wall = row(6.0, [-0.7, -0.23, 0.23, 0.7], 3.5, brake=Brake(5.0, 9.5))
    _, ego, _ = race(replace(FAST, opponents=wall, duration=10.0))
    assert ego.v_x[45] > 3.0
    assert ego.v_x[-1] < 0.05


def test_a_weaving_car_is_passed():
    weaver = Opponent(7.0, 0.1, 2.0, weave=Weave(0.25, 4.0))
    assert race(replace(FAST, opponents=(weaver,)))[0]["overtakes"] == 1


def test_fifty_cars_and_lapping():
    cars = tuple(Opponent(8.0 + 2.2 * n, 0.65 * (-1) ** n, 1.0) for n in range(50))
    assert race(replace(FAST, opponents=cars))[0]["overtakes"] >= 8


def test_as_gamma_falls_a_pass_widens():
    races = [race(replace(PASS, controller={"gamma": gamma})) for gamma in (1.0, 0.1, 0.05, 0.01)]
    clearances = [summary["min_clearance"] for summary, _, _ in races]
    assert (np.diff(clearances) > 0.0).all()
    assert clearances[-1] > clearances[0] + 0.05


def test_gamma_relaxes_only_when_it_must():
    _, _, calm = race(replace(PASS, controller={"gamma": 0.1}))
    assert [decision.gamma for decision in calm] == pytest.approx([0.1] * len(calm), abs=1e-3)
    _, _, rushed = race(replace(FAST, controller={**FAST.controller, "gamma": 0.02}))
    assert 0.03 < max(decision.gamma for decision in rushed if not decision.fallback) < 1.0


@pytest.mark.parametrize(
    ("ego", "opponents"),
    [(Start(0.0, 0.88, 0.3), ()), (Start(0.0, 0.0, 0.3), row(0.1, [0.22], 0.2))],
    ids=["wall", "car"],
)
def test_recovery_from_inside_a_margin(ego, opponents):
    _, states, decisions = race(Scenario(duration=8.0, ego=ego, opponents=opponents))
    assert decisions[0].barriers[0] < 0.0
    assert decisions[-1].barriers[0] > 0.0
    assert decisions[-1].status is Mode.SOLVED
    assert states.v_x[-1] == pytest.approx(0.6, rel=0.05)


def test_full_speed_fits_the_corners_with_little_grip():
    lap = replace(FAST, track="switchback", opponents=(), ego=Start(), duration=28.0)
    summary, ego, _ = race(replace(lap, controller={"target_speed": 8.0, "delay": 0.1}))
    assert summary["laps"] > 1.0
    assert ego.v_x.max() > 6.0


def test_a_car_on_a_racing_line_is_passed():
    rival = Opponent(5.0, 0.0, 3.0, driver="raceline", pace=0.6)
    duel = f1tenth("speedway", 10.0, Start(speed=3.0), rival, target_speed=6.0)
    summary, _, decisions = race(replace(duel, clear_lap=duel.load_track().length / 6.0))
    assert summary["overtakes"] == 1
    assert ("pass", "opponent_1") in {(each.manoeuvre, each.rival) for each in decisions}


def test_a_gap_of_little_more_than_one_and_a_half_widths_is_passed():
    beside = (1.6 + 1.0) * load_vehicle("f1tenth").width / 2
    cars = row(7.0, [-0.85, -beside, beside, 0.85])
    narrow = f1tenth("speedway", 7.0, Start(e_y=0.3, speed=2.0), *cars, target_speed=2.0)
    assert race(narrow)[0]["overtakes"] == len(cars)


def test_room_is_left_for_a_faster_car():
    """It comes by on the line, to which the ego would otherwise return."""
    alone = f1tenth("speedway", 5.0, Start(3.0, 0.55, 2.0), target_speed=2.0)
    assert abs(race(alone)[1].e_y[15]) < 0.2
    _, ego, decisions = race(replace(alone, opponents=(Opponent(2.5, 0.0, 2.6),)))
    assert "yield" in {each.manoeuvre for each in decisions}
    assert ego.v_x.min() > 0.5 and ego.v_x[-1] > 1.8


def test_it_keeps_its_speed_when_a_car_draws_into_the_lidars_view_beside_it():
    passer = Opponent(-3.0, 0.0, 2.0, driver="gap", pace=1.3)
    scenario = f1tenth(
        "speedway", 7.0, Start(speed=2.0), passer, plant={"lidar": True}, target_speed=2.0
    )
    _, ego, decisions = race(replace(scenario, clear_lap=62.0))
    assert ego.v_x.min() > 1.9
    assert "yield" in {each.manoeuvre for each in decisions}


def test_it_drops_back_gently_from_a_car_that_is_close_ahead_at_its_own_speed():
    scenario = f1tenth(
        "speedway", 3.0, Start(speed=2.0), *row(1.3, (-0.7, 0.0, 0.7), 2.0), target_speed=2.0
    )
    assert race(scenario)[1].v_x[4:].min() > 1.4


def test_a_weave_that_happens_to_match_the_racing_line_is_not_trusted():
    cars = (
        Opponent(84.84, 0.181, 1.226, weave=Weave(0.263, 6.507)),
        Opponent(91.096, -0.03, 0.77, weave=Weave(-0.245, 5.837)),
        Opponent(91.774, 0.321, 0.77),
    )
    plant = {"delay": 0.266, "position_noise": 0.018, "grip_scale": 0.855}
    ego, settings = Start(81.849, 0.0, 0.437), {"target_speed": 2.0, "delay": 0.142}
    summary, _, _ = race(f1tenth("clover", 9.0, ego, *cars, plant=plant, **settings))
    assert summary["min_clearance"] > 0.05
