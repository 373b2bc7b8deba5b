"""At speed through a gap beside a wall or between two cars."""

from dataclasses import replace

import numpy as np
import pytest
from safe.races import f1tenth, fresh, hall, imperfect, race

from racing_tools.race import run_race
from vehicle_sim.scenario import Opponent, Start, Weave

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("seed", "ego", "cars", "plant", "controller"),
    [
        (
            121713,
            Start(50.316, speed=2.478),
            [(74.404, -0.367, 0.501), (75.007, 0.441, 0.501)],
            (0.228, 0.017, 0.896, 0.935, -0.011),
            {"target_speed": 5.0, "delay": 0.103},
        ),
        (
            73,
            Start(3.969, speed=3.135),
            [(20.687, 0.328, 0.0), (21.281, -0.478, 0.0)],
            (0.12, 0.014, 0.832, 0.886, -0.004),
            {"target_speed": 5.224, "delay": 0.026},
        ),
        (
            12,
            Start(28.587, speed=2.627),
            [(38.277, 0.348, 1.35), (38.483, -0.451, 1.35)],
            (0.123, 0.017, 0.801, 1.04, -0.031),
            {"target_speed": 4.378, "delay": 0.017},
        ),
    ],
    ids=["crawling cars", "parked cars", "moving cars"],
)
def test_it_moves_over_in_good_time_and_not_in_a_late_swerve(seed, ego, cars, plant, controller):
    opponents, faults = (Opponent(*car) for car in cars), imperfect(*plant)
    scenario = f1tenth("speedway", 7.0, ego, *opponents, plant=faults, **controller)
    summary, x, _ = race(replace(scenario, seed=seed))
    assert (summary["overtakes"], summary["fallback_steps"]) == (2, 0)
    assert abs(x.v_x * np.sin(x.e_psi) + x.v_y).max() < 1.4


@pytest.mark.parametrize(
    ("seed", "car", "delay"),
    [
        (22, Opponent(92.259, -0.1, 2.862, weave=Weave(0.315, 8.378)), 0.278),
        (43, Opponent(92.831, -0.139, 2.814, weave=Weave(0.334, 8.761)), 0.179),
        (51, Opponent(93.411, -0.073, 2.978, weave=Weave(0.272, 9.359)), 0.178),
    ],
)
def test_where_a_gap_closes_too_late_it_keeps_off_the_wall(seed, car, delay):
    faults = imperfect(delay, 0.008, 1.153, 0.977, 0.0)
    start = Start(87.362, speed=0.679)
    scenario = f1tenth("speedway", 11.0, start, car, plant=faults, target_speed=5.0, delay=0.135)
    summary, x, _ = race(replace(scenario, seed=seed))
    corner = abs(x.e_y) + 0.155 * np.cos(x.e_psi) + 0.29 * abs(np.sin(x.e_psi))
    assert summary["overtakes"] == 1
    assert 1.1 - corner.max() > 0.045


def test_a_car_that_crosses_the_track_into_it_does_not_push_it_into_the_wall():
    """The car leaves no room, against the rules, so the two may touch."""
    faults = imperfect(0.041, 0.005, 1.143, 1.084, 0.052)
    start, car = Start(116.077, speed=4.0), Opponent(6.0, 0.0, 2.0, weave=Weave(-0.8, 5.0))
    scenario = f1tenth("speedway", 5.0, start, car, plant=faults, target_speed=8.0, delay=0.048)
    summary = run_race(scenario, controller=fresh(scenario)).summary
    assert (summary["contacts_caused"], summary["off_track"], summary["overtakes"]) == (0, 0, 1)


@pytest.mark.parametrize(
    ("seed", "track", "duration", "start", "cars", "plant", "delay"),
    [
        (
            304369,
            "speedway",
            5.0,
            Start(89.4, speed=0.2),
            (
                Opponent(90.977, 0.568, 0.469, weave=Weave(0.307, 4.697)),
                Opponent(91.514, -0.359, 0.469, weave=Weave(0.238, 4.78)),
            ),
            (0.086, 0.008, 1.106, 0.806, 0.033),
            0.042,
        ),
        (
            305966,
            "switchback",
            26.0,
            Start(85.094, speed=0.91),
            (
                Opponent(92.916, 0.081, 1.593),
                Opponent(93.245, -0.901, 1.593),
                Opponent(94.586, 0.465, 1.356, weave=Weave(0.183, 8.055)),
                Opponent(113.843, -0.409, 0.513, weave=Weave(0.215, 9.559)),
            ),
            (0.115, 0.006, 1.069, 1.192, 0.009),
            0.057,
        ),
    ],
)
def test_shut_in_by_a_slow_car_that_weaves_it_stops_clear_of_the_wall(
    seed, track, duration, start, cars, plant, delay
):
    """The car sways out to the wall while the ego is alongside, so the two may touch."""
    faults = imperfect(*plant)
    scenario = f1tenth(track, duration, start, *cars, plant=faults, target_speed=2.0, delay=delay)
    summary = run_race(replace(scenario, seed=seed), controller=fresh(scenario)).summary
    assert (summary["contacts_caused"], summary["off_track"]) == (0, 0)


def test_it_passes_a_car_that_will_close_the_gap_later_without_a_touch(tmp_path):
    track = hall(tmp_path, 53)
    faults = imperfect(0.095, 0.003, 1.082, 0.945, 0.019)
    start, rival = (
        Start(20.899, speed=0.0),
        Opponent(32.179, speed=0.0, driver="raceline", pace=0.5),
    )
    scenario = f1tenth(track, 15.0, start, rival, plant=faults, target_speed=5.0, delay=0.031)
    summary, _, _ = race(replace(scenario, seed=320450, clear_lap=14.679))
    assert summary["overtakes"] == 1


def test_a_rival_that_brakes_and_slews_towards_it_does_not_push_it_into_the_wall(tmp_path):
    """The rival's nose swings into the gap while the ego is alongside, so the two may touch."""
    track = hall(tmp_path, 66)
    faults = imperfect(0.138, 0.003, 1.118, 1.058, -0.005)
    own = {"line": "least_curvature", "solver": "sqp", "target_speed": 2.829}
    start = Start(43.223, speed=0.0)
    rival = Opponent(52.097, speed=0.0, driver="twin", pace=0.6, controller=own)
    scenario = f1tenth(track, 33.0, start, rival, plant=faults, target_speed=5.0, delay=0.038)
    scenario = replace(scenario, seed=330484, clear_lap=13.186)
    summary = run_race(scenario, controller=fresh(scenario)).summary
    assert (summary["contacts_caused"], summary["off_track"], summary["overtakes"]) == (0, 0, 1)


def test_it_gets_between_two_cars_that_are_not_much_slower():
    cars = Opponent(34.665, -0.601, 2.447), Opponent(34.961, 0.427, 2.447)
    faults = imperfect(0.09, 0.009, 0.862, 0.829, 0.03)
    start = Start(24.532, speed=0.08)
    scenario = f1tenth("clover", 20.0, start, *cars, plant=faults, target_speed=3.5, delay=0.006)
    assert race(replace(scenario, seed=1255))[0]["overtakes"] == len(cars)


def test_behind_a_gap_that_it_does_not_yet_trust_it_drives_straight():
    cars = Opponent(2.5, -0.5, 2.4), Opponent(2.8, 0.5, 2.4)
    _, x, _ = race(f1tenth("speedway", 3.5, Start(speed=2.4), *cars, target_speed=3.5))
    assert abs(x.yaw_rate).max() < 0.3


def test_from_pole_it_does_not_turn_in_across_a_car_on_its_tail(tmp_path):
    rival = Opponent(8.17, -0.305, 0.0, driver="gap", pace=0.9, acceleration=3.973)
    faults, start = imperfect(0.07, 0.005, 1.089, 0.988, -0.052), Start(8.97, 0.305, speed=0.0)
    scenario = f1tenth(hall(tmp_path, 105), 2.0, start, rival, plant=faults, target_speed=5.0)
    summary, _, _ = race(replace(scenario, seed=7505095, clear_lap=15.631))
    assert summary["min_clearance"] > 0.08
