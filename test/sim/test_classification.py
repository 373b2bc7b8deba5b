"""Laps, the winner and retirements, in motions with known answers."""

import numpy as np
import pytest

from track_description import load_track
from vehicle_model import Command
from vehicle_sim import Scenario, Simulation
from vehicle_sim.motion import Kinematics, Motion
from vehicle_sim.obstacles import Box
from vehicle_sim.referee import Referee
from vehicle_sim.scenario import Opponent, Start

TRACK = load_track("l_shape")
LAP = TRACK.length
T = np.arange(0, 25, 0.02)[:, None]


def judged(s, e_y, e_psi=0.0, **race):
    """The verdict on cars that take these places at the times T, with a column for each."""
    s, e_y, e_psi = np.broadcast_arrays(s, e_y, e_psi)
    zero = np.zeros(s.shape)
    referee = Referee(TRACK, (0.4, 0.2), s.shape[1] - 1, **race)
    for rows in np.array_split(np.arange(len(T)), len(T) // 10):
        cars = Kinematics(*(part[rows] for part in (zero, zero, zero, e_psi, s, e_y, zero, zero)))
        referee.watch(Motion(T[rows, 0], cars, *TRACK.to_cartesian(cars.s, cars.e_y, cars.e_psi)))
    return referee.result()


def test_all_cars_share_one_finish_line():
    """The second car starts 2 m behind the ego, although its s is higher."""
    verdict = judged([1.0, LAP - 1.0, 4.0] + T * [2.0, 2.2, 1.0], [0.0, 0.4, -0.4], laps=2)
    assert verdict.winner == "opponent_1"
    assert [each.car for each in verdict.standings] == ["opponent_1", "ego", "opponent_2"]
    expected = [(LAP + 2) / 2.2, LAP / 2.2], [LAP / 2] * 2, [LAP - 3]
    for standing, lap_times in zip(verdict.standings, expected, strict=True):
        assert standing.lap_times == pytest.approx(lap_times, abs=0.021)
    best = [standing.best_lap for standing in verdict.standings]
    assert best[:2] == pytest.approx([LAP / 2.2, LAP / 2], abs=0.021) and best[2] is None


@pytest.mark.parametrize("laps", [0, 3])
def test_nobody_wins_without_finishing(laps):
    verdict = judged([0.0, 2.0] + T * [2.0, 1.0], [0.0, 0.4], laps=laps)
    assert verdict.winner is None and verdict.standings[0].car == "ego"


def test_the_race_ends_when_a_car_has_finished():
    rival = Opponent(1.0, 0.5, speed=LAP)
    simulation = Simulation(Scenario(laps=2, ego=Start(speed=0.0), opponents=(rival,)))
    while not simulation.finished:
        simulation.send(Command())
        simulation.advance(0.1)
    assert (simulation.time, simulation.referee.result().winner) == (2.0, "opponent_1")


@pytest.mark.parametrize(
    ("touches", "clean"), [([], 6), ([2.5], 3), ([0.5, 5.5], 4), ([3.0], 2), ([6.1], 6)]
)
def test_clean_laps_are_the_longest_run_without_a_wall(touches, clean):
    laps = T / 4
    on_wall = sum((abs(laps - at) < 0.02 for at in touches), 0 * laps)
    assert judged(LAP * laps, 0.95 * on_wall).clean_laps == clean


def test_a_car_or_a_box_spoils_a_lap_too():
    box = Box("obstacle_1", 3.0, 0.0, 0.0, *TRACK.to_cartesian(3.0), 0.3, 0.3, until=5.0)
    assert judged(LAP * T / 4, 0.0, boxes=[box]).clean_laps == 4
    aside = np.where(abs(T - 10) < 2, 0.0, 0.5)
    assert judged([0.0, 9.0] + LAP * T / 4 * [1, 0], aside * [0, 1]).clean_laps == 3


def test_meeting_a_car_that_has_turned_round_is_no_overtake():
    verdict = judged([0.0, 1.0] + T * [1.0, -1.0], [0.0, 0.4], [0.0, np.pi], laps=1)
    (retirement,) = verdict.retirements
    assert (retirement.car, retirement.cause) == ("opponent_1", "gone the wrong way")
    assert (verdict.overtakes, verdict.winner) == (0, "ego")


def test_a_car_that_has_left_the_track_neither_wins_nor_is_overtaken():
    speeds, outwards = [1.0, 0.5, 3.0], np.minimum(0.5 + T / 2, 1.2)
    verdict = judged([0.0, 3.0, 6.0] + T * speeds, outwards * [0, -1, -1], laps=1)
    assert [each.cause for each in verdict.retirements] == ["left the track"] * 2
    assert verdict.retirements[0].t == pytest.approx(1.0, abs=0.05)
    assert (verdict.overtakes, verdict.winner, verdict.faults) == (0, "ego", [])


def test_a_rival_that_scrapes_a_wall_or_backs_a_little_races_on():
    s = np.hstack([T, 5.0 + np.maximum(-T / 2, T / 2 - 2)])
    verdict = judged(s, np.where(abs(T - 3) < 0.5, 0.95, 0.5) * [0, 1])
    assert not verdict.retirements and verdict.overtakes == 1
    assert verdict.standings[1].wall_touches == 1
