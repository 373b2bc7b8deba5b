"""How far one scripted car is trusted to keep to its forecast."""

from types import SimpleNamespace

import numpy as np
import pytest
from safe.rig import rig_with, steady

from mpc_cbf_controller.racing.safe.world.rival import Rival


def watched(rig, script, seconds, noise=0.0):
    """The rival, and at each tenth of a second its spread on a straight and its braking."""
    dice, rows = np.random.default_rng(5), []
    rival = Rival(rig.scripted(script, 0.0), rig.road, rig.line, rig.limits)
    for t in np.arange(0.1, seconds, 0.1).tolist():
        car, (along, across) = rig.scripted(script, t), dice.normal(0.0, noise, 2).tolist()
        seen = car.state._replace(s=car.state.s + along, e_y=car.state.e_y + across)
        assert rival.follows_on(car)
        rival.update(car._replace(state=seen))
        familiar = np.isnan(rival.usual(np.array([rival.s])).line[0])
        rows.append((rival.trust.spread(0.0, familiar), rival.braking))
    return rival, SimpleNamespace(
        **dict(zip(("spread", "braking"), np.transpose(rows), strict=True))
    )


def test_trust_is_won_by_holding_a_lane(rig):
    _, departure = watched(rig, steady(1.0, 0.3, 1.0), 10.0)
    assert departure.spread[0] > rig.vehicle.width / 4
    assert departure.spread[-1] < departure.spread[0] / 2


def test_a_swerve_loses_trust_faster_than_it_is_won_back(rig):
    def script(t):
        return 1.0 + 2.0 * t, 0.3 * np.tanh(3.0 * (t - 8.0))

    spread = watched(rig, script, 25.0)[1].spread
    worst = 60 + spread[60:].argmax()
    assert worst < 100 and spread[worst] > 4 * spread[60]
    assert spread[worst + 10] > spread[worst] / 2
    assert spread[-1] < spread[worst] / 3


def test_laps_sharpen_the_forecast_of_a_line_of_its_own():
    rig = rig_with("l_shape", "paper")
    lap = rig.track.length

    def script(t):
        return t, 0.4 * np.sin(8 * np.pi * t / lap)

    first, _, third = (
        each.mean() for each in np.array_split(watched(rig, script, 3 * lap)[1].spread, 3)
    )
    assert third < first / 2


def test_only_corners_win_trust_for_corners():
    rig = rig_with("switchback")
    straight, cornered = (
        watched(rig, steady(s, 0.3, speed), 4.0)[0].trust
        for s, speed in ((1.0, 1.5), (rig.bend - 8.0, 3.0))
    )
    assert straight.spread(1.0, False) > 1.9 * rig.vehicle.width
    assert cornered.spread(1.0, False) < 1.3 * rig.vehicle.width


def test_unusual_braking_is_seen_at_once(rig):
    def script(t):
        return 1.0 + 4.0 * t - 2.5 * max(t - 2.0, 0.0) ** 2, 0.0

    braking = watched(rig, script, 2.55)[1].braking
    assert abs(braking[:19]).max() < 0.5
    assert braking[-1] == pytest.approx(5.0, rel=0.25)


def test_the_position_of_a_parked_car_settles_in_noise(rig):
    rival, _ = watched(rig, steady(4.0, 0.2), 10.0, noise=0.04)
    assert (rival.s, rival.e_y) == pytest.approx((4.0, 0.2), abs=0.015)
    assert rival.position.doubt < 0.01


def test_it_is_followed_across_the_seam_but_not_through_a_jump(rig):
    rival, _ = watched(rig, steady(rig.track.length - 1.0, speed=2.0), 1.05)
    assert rival.s == pytest.approx(rig.track.length + 1.0, abs=0.01)
    assert not rival.follows_on(rig.car("car_0", 1.1, s=6.0, v_x=2.0))
