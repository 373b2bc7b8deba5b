"""A habit, learnt from a made-up car on a lap of 40 m, at 2 m/s."""

import numpy as np
import pytest
from safe.rig import rig_with

from mpc_cbf_controller.racing.safe.world.habit import Habit, Laps

LAP = 40.0
PLACES = np.linspace(0.0, LAP, 50)


def template(s):
    return 0.6 * np.sin(6 * np.pi * s / LAP)


def quirk(s):
    return 0.3 * np.sin(10 * np.pi * s / LAP)


def learnt(value, laps):
    habit = Habit(0.5, template(0.0), value(0.0), 0.15, LAP, rig_with().limits)
    for s in np.arange(0.2, laps * LAP, 0.2).tolist():
        earlier = habit.earlier([s, s])[0]
        habit.learn(0.1, s, (template(s), earlier, value(s)), (0.0, 0.0))
    return habit


def error(habit, value, s=PLACES):
    return abs(habit.usual(s, template(s)) - value(s)).max()


@pytest.mark.parametrize(("share", "constant"), [(0.0, 0.4), (1.0, 0.0), (0.7, -0.2)])
def test_half_a_lap_shows_how_much_of_the_template_it_follows(share, constant):
    def value(s):
        return share * template(s) + constant

    habit = learnt(value, 0.45)
    assert habit.share == pytest.approx(share, abs=0.05)
    assert habit.doubt < 0.1
    assert error(habit, value) < 0.05


def test_what_the_template_lacks_is_recalled_from_the_last_lap():
    def value(s):
        return template(s) + quirk(s)

    assert error(learnt(value, 0.45), value) > 0.2
    assert error(learnt(value, 1.5), value) < 0.03


def test_what_does_not_repeat_is_not_recalled():
    assert learnt(lambda s: quirk(1.1 * s), 2.0).recall < 0.2


def test_an_old_habit_is_forgotten():
    assert learnt(lambda s: template(s) * (s < LAP), 4.0).share < 0.1


def test_laps_know_only_where_the_car_has_been_and_wrap():
    laps = Laps(LAP, 0.5)
    for s in np.arange(30.0, 50.0, 0.7):
        laps.add(s, s)
    assert laps.at(np.array([35.0, 39.9, 5.0])) == pytest.approx([35.0, 39.9, 45.0])
    assert [laps.point(s) for s in (35.0, 39.9, 5.0)] == pytest.approx([35.0, 39.9, 45.0])
    assert np.isnan(laps.at(np.array([20.0]))).all()
