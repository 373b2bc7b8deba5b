"""When the car stands, turns or backs out, given states that are written down by hand."""

from dataclasses import replace

import numpy as np
import pytest

from mpc_cbf_controller.racing.safe.tactics.recovery import Recovery
from mpc_cbf_controller.racing.safe.tactics.tactic import Manoeuvre, Tactic
from vehicle_model.prediction import REVERSE

NOSE_IN = {"s": 6.0, "e_y": 0.72, "e_psi": 1.1}


def recovering(rig, **changes):
    recovery, settings = Recovery(rig.road), replace(rig.settings, **changes)

    def choose(now, *cars, asked=None, too_close=False, **ego):
        """The stop line leaves room for the speed that is ``asked``."""
        world = rig.world(*cars, now=now, **ego)
        corridor = rig.clear(rig.world(s=ego.get("s", 0.0), v_x=1.0)).corridor
        if asked is not None:
            line = np.full_like(corridor.stop_line, asked * rig.limits.abort_time)
            corridor = corridor._replace(stop_line=line)
        racing = Tactic(Manoeuvre.RACE, "", corridor, too_close=too_close)
        return recovery.tactic(settings, world, racing, planning=True)

    return choose


def test_a_car_that_gets_on_is_left_to_race(rig):
    choose = recovering(rig, reverse=True)
    assert {choose(t, s=t, v_x=1.0).manoeuvre for t in np.arange(0, 5, 0.1)} == {Manoeuvre.RACE}


def test_a_car_that_waits_for_room_which_is_only_promised_is_not_wedged(rig):
    recovery, world = Recovery(rig.road), rig.world(s=2.0, v_x=1.0)
    corridor = rig.clear(world).corridor
    promised = np.arange(-1.0, len(corridor.stop_line) - 1).clip(0.0)
    racing = Tactic(Manoeuvre.FOLLOW, "", corridor._replace(stop_line=promised))
    for now in np.arange(0.0, 4.0, 0.1):
        tactic = recovery.tactic(rig.settings, rig.world(now=now, s=2.0), racing, planning=True)
        assert tactic.manoeuvre is Manoeuvre.FOLLOW


def test_it_takes_more_to_leave_a_stand_than_to_keep_rolling(rig):
    choose, little = recovering(rig), 1.5 * rig.limits.standing_speed
    asked = little, 0.0, little, 1.0
    stands = [choose(0.1 * n, asked=v).manoeuvre is Manoeuvre.STOP for n, v in enumerate(asked)]
    assert stands == [False, True, True, False]


def test_askew_with_room_it_turns_at_a_walk(rig):
    tactic = recovering(rig)(0.0, s=6.0, e_y=-0.5, e_psi=1.2)
    assert tactic.manoeuvre is Manoeuvre.TURN
    push, angle = tactic.walk[0]
    assert push > 0.0 and angle == -rig.vehicle.max_steering
    faster = recovering(rig)(0.0, s=6.0, e_y=-0.5, e_psi=1.2, v_x=1.1 * rig.limits.walking_speed)
    assert faster.walk[0].acceleration < 0.0


@pytest.mark.parametrize(("sign", "side"), [(1, "left"), (-1, "right")])
def test_facing_a_wall_with_no_reverse_it_stands_and_says_why(rig, sign, side):
    choose = recovering(rig, reverse=False)
    for t in np.arange(0.0, 6.0, 0.5):
        tactic = choose(t, s=6.0, e_y=0.72 * sign, e_psi=1.1 * sign)
        assert (tactic.manoeuvre, tactic.reason) == (Manoeuvre.STOP, f"facing the {side} wall")


def test_it_backs_out_and_changes_gear_only_at_rest(rig):
    choose, clear = recovering(rig, reverse=True), {"s": 5.0, "e_y": 0.0}
    assert choose(0.0, **NOSE_IN).manoeuvre is Manoeuvre.STOP
    backing = [choose(t, v_x=-0.5, **clear) for t in np.arange(0.1, 6.0, 0.1)]
    assert {(each.manoeuvre, each.gear) for each in backing} == {(Manoeuvre.BACK_OUT, REVERSE)}
    assert backing[0].walk[0].acceleration > 0.0 > backing[-1].walk[0].acceleration
    assert [choose(t, **clear).manoeuvre for t in (6.0, 6.1)] == [Manoeuvre.STOP, Manoeuvre.RACE]


@pytest.mark.parametrize(
    ("reverse", "asked", "backs"), [(True, 2.0, True), (False, 2.0, False), (True, 0.0, False)]
)
def test_only_a_car_that_should_move_and_does_not_is_wedged(rig, reverse, asked, backs):
    choose = recovering(rig, reverse=reverse)
    gears = [choose(t, asked=asked, s=6.0).gear for t in np.arange(0.0, 4.0, 0.1)]
    assert REVERSE not in gears[:5]
    assert (REVERSE in gears) == backs


@pytest.mark.parametrize(("too_close_for", "radii"), [(0.0, 1.0), (2.2, 2.2), (np.inf, 3.0)])
def test_it_backs_on_while_it_is_too_close_to_pull_out_up_to_a_limit(rig, too_close_for, radii):
    choose, radius = recovering(rig, reverse=True), rig.vehicle.turning_radius
    times = iter(np.arange(0.0, 20.0, 0.1))
    while choose(next(times), asked=2.0, s=9.0).gear != REVERSE:
        pass
    for backed in np.arange(0.05, 5.0 * radius, 0.05):
        too_close = backed < too_close_for * radius
        tactic = choose(next(times), too_close=too_close, s=9.0 - backed, v_x=-0.5)
        if tactic.walk[0].acceleration < 0.0:
            break
    assert backed == pytest.approx(radii * radius, abs=0.06)
