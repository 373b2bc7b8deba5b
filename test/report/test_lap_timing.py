"""Lap and sector times, in motions with known answers."""

import math

import numpy as np
import pytest

from track_description import load_track
from vehicle_model import Car, State
from vehicle_sim.laps import LapTimer
from vehicle_sim.timekeeper import Timekeeper

TRACK = load_track("l_shape")
LAP, SIZE = TRACK.length, (0.4, 0.2)


def observed(t, s, speed=2.0, e_y=0.0, others=()):
    """The laps of a real car that reports these states. Its s wraps."""
    timekeeper = Timekeeper(TRACK, SIZE)
    for stamp, place, v_x, offset in zip(*np.broadcast_arrays(t, s % LAP, speed, e_y), strict=True):
        timekeeper.observe(Car("ego", stamp, State(v_x, s=place, e_y=offset), *SIZE), others)
    return timekeeper.laps


@pytest.mark.parametrize("line", [0.0, 10.0, 14.0, -2.0, 65.0])
def test_sectors_stay_on_the_track_wherever_the_line_is(line):
    """The car takes 1, 2 and 5 s for the thirds of 30 m. It is seen only at their borders."""
    places, times = 10.0 * np.arange(-3, 18), np.cumsum([0, *[1, 2, 5] * 7])[:-1]
    start = np.interp(line, places, times)
    timer = LapTimer(30.0)
    timer.start(start, line)
    for t, s in zip(times[places > line], places[places > line], strict=True):
        timer.advance(t, s)
    assert [lap.t - start for lap in timer.laps[:3]] == pytest.approx([8, 16, 24])
    assert {(lap.time, lap.sector_times) for lap in timer.laps} == {(8, (1, 2, 5))}


def test_backing_over_the_line_and_coming_again_is_no_lap():
    timer = LapTimer(30.0)
    for t, s in enumerate([-1, 1, 31, 29, 31, 29, 59], start=1):
        timer.advance(t, s)
    assert len(timer.laps) == 1


def test_a_real_cars_clock_starts_when_it_moves_off():
    """It waits a minute, in which its pose wanders and its wheels twitch."""
    t = np.append(np.arange(0, 60, 1.0), np.arange(60, 81, 0.1))
    s = 5.0 + np.where(t < 60, 0.02 * np.sin(t), 2.0 * (t - 60))
    laps = observed(1.7e9 + t, s, speed=np.where(t < 60.05, 0.3 * (t == 20), 2.0))
    assert [lap.time for lap in laps] == pytest.approx([LAP / 2] * 2, abs=0.002)


@pytest.mark.parametrize("jump", [0.3 * LAP, 0.7 * LAP, -2.0])
def test_a_car_that_is_carried_sets_no_record(jump):
    t = np.arange(0, 35, 0.1)
    laps = observed(t, 2.0 * t + jump * (t > 12))
    assert [lap.time for lap in laps] == pytest.approx([LAP / 2] * 3, abs=0.002)
    assert [(lap.number, lap.clean_run) for lap in laps] == [(1, 1), (2, 1), (3, 2)]


def test_lost_late_and_corrupt_states_cost_no_lap_and_a_new_clock_only_that_under_way():
    t = np.delete(np.arange(0, 11, 0.1), range(30, 50))
    t[60], s = t[57], np.where(np.arange(len(t)) == 70, math.nan, 2.0 * t)
    assert [lap.time for lap in observed(t, s)] == pytest.approx([LAP / 2], abs=0.002)
    laps = observed(np.append(t, t), np.append(s, s + s[-1]))
    assert [lap.time for lap in laps] == pytest.approx([LAP / 2] * 2, abs=0.002)


def test_a_wall_or_a_car_ends_a_real_cars_clean_run():
    t = np.arange(0, 49, 0.1)
    parked = Car("parked", 0.0, State(s=2.0, e_y=-0.5), *SIZE)
    e_y = 0.95 * (abs(t - 21) < 0.2) - 0.5 * (abs(t - 30) < 1)
    laps = observed(t, 2.0 * t, e_y=e_y, others=[parked])
    assert [lap.clean_run for lap in laps] == [1, 2, 0, 0, 1]
    assert laps[2].words(9.5).endswith("0.11 s off the best, touched something")
