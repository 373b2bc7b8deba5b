"""A share of the racing line, and the memory of earlier laps."""

import numpy as np
import pytest

from mpc_cbf_controller.racing.safe.world.habit import Laps, TemplateFit


def taught(fit, share, constant, seconds):
    for t in np.arange(0.0, seconds, 0.1):
        fit.learn(0.1, 0.6 * np.sin(t), share * 0.6 * np.sin(t) + constant)
    return fit


@pytest.mark.parametrize(("share", "constant"), [(0.0, 0.3), (1.0, 0.0), (0.6, -0.1)])
def test_a_few_corners_show_how_much_of_the_template_it_follows(share, constant):
    fit = taught(TemplateFit(0.5, 0.0, constant, prior=0.02, memory=12.0), share, constant, 10.0)
    assert (fit.share, fit.constant) == pytest.approx((share, constant), abs=0.02)


def test_an_old_habit_is_forgotten():
    fit = taught(TemplateFit(0.5, 0.0, 0.0, prior=0.02, memory=12.0), 1.0, 0.0, 30.0)
    assert taught(fit, 0.0, 0.0, 50.0).share < 0.05


def test_laps_know_only_where_the_car_has_been_and_wrap():
    laps = Laps(20.0, 0.25)
    for s in np.arange(15.0, 28.0, 0.8):
        laps.add(s, np.array([np.sin(s), np.cos(s), 2.0]))
    e_y, slope, speed = laps.at(np.array([18.0, 3.0, 10.0]))
    assert e_y[:2] == pytest.approx(np.sin([18.0, 23.0]), abs=0.01)
    assert (slope[1], speed[1]) == pytest.approx((np.cos(23.0), 2.0), abs=0.05)
    assert np.isnan(e_y[2])
