"""The check, on stops that are written down by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from safe.rig import steady

from mpc_cbf_controller.racing.safe.guard.check import check
from vehicle_model import State
from vehicle_model.stopping.margins import Margins


def stop(end=5.0, e_y=(0.0, 0.0)):
    """It takes a second, from s = 3."""
    left = np.linspace(1.0, 0.0, 11)
    motion = State(2 * (end - 3.0) * left, s=end - (end - 3.0) * left**2, e_y=np.linspace(*e_y, 11))
    return np.column_stack(np.broadcast_arrays(*motion))


def verdict(rig, *others, **shape):
    rows = stop(**shape)
    return check(
        rig.road, rig.world(*others, **State(*np.nan_to_num(rows[0]))._asdict()), rows, 0.1
    )


def test_a_clear_stop_passes(rig):
    assert verdict(rig) == (0.0, False)


@pytest.mark.parametrize("side", [-1, 1])
def test_the_deeper_into_a_wall_the_greater_the_risk(rig, side):
    touching = rig.track.left(4.0) - rig.vehicle.width / 2
    clear, grazing, deep = (
        verdict(rig, e_y=(0.0, side * (touching + depth))).risk for depth in (-0.1, 0.0, 0.2)
    )
    assert 0.0 == clear < grazing < deep


def test_a_wall_is_a_greater_risk_than_twice_the_overlap_with_a_car(rig):
    touching = rig.track.left(4.0) - rig.vehicle.width / 2
    wall = verdict(rig, e_y=(0.0, touching + 0.05)).risk
    beside = steady(5.0, rig.vehicle.width + 0.5)
    assert 0.0 < verdict(rig, beside, e_y=(0.0, 0.6)).risk < wall


def test_a_parked_car_must_not_be_reached(rig):
    assert verdict(rig, steady(5.05 + math.hypot(*rig.size))).risk == 0.0
    assert verdict(rig, steady(5.0 + rig.vehicle.length)).risk > 0.0
    assert verdict(rig, steady(4.0, 0.5)).risk == 0.0


def test_from_close_behind_a_car_it_may_not_clip_its_corner(rig):
    parked = steady(3.02 + rig.vehicle.length, rig.vehicle.width - 0.04)
    assert verdict(rig, parked).risk > 0.0


def test_a_car_ahead_may_brake_at_once(rig):
    assert verdict(rig, steady(5.2, speed=4.0)).risk == 0.0
    assert verdict(rig, steady(4.0, speed=4.0)).risk > 0.0


def test_a_pass_can_be_completed_where_it_is_too_late_to_stop(rig):
    assert verdict(rig, steady(7.0), end=6.9).risk > 0.0
    assert verdict(rig, steady(7.0), end=7.0, e_y=(0.0, 1.0 - rig.vehicle.width)).risk == 0.0


def test_it_leaves_room_for_the_error_that_it_has_measured(rig):
    close = rig.track.left(4.0) - rig.vehicle.width / 2 - 0.05
    rows = stop(e_y=(close, close))
    world = rig.world(**State(*rows[0])._asdict())
    assert check(rig.road, world, rows, 0.1).risk == 0.0
    rows[2:, -1] += 0.026
    assert check(rig.road, world, rows, 0.1).risk == 0.0
    erring = replace(world, margins=Margins.of(rig.vehicle, rig.settings, course_error=0.05))
    assert check(rig.road, erring, rows, 0.1).risk > 0.0


def test_a_car_behind_must_keep_clear_itself(rig):
    assert verdict(rig, steady(2.0, speed=6.0)).risk == 0.0


def test_backing_up_it_must_keep_clear_of_a_car_behind(rig):
    assert verdict(rig, steady(1.0), end=2.5).risk == 0.0
    assert verdict(rig, steady(2.0), end=2.5).risk > 0.0


def test_from_inside_the_margin_it_may_leave_but_not_go_deeper(rig):
    close = rig.track.left(4.0) - rig.vehicle.width / 2 - 0.015
    assert verdict(rig, e_y=(close, close - 0.2)) == (0.0, True)
    assert verdict(rig, e_y=(close, close + 0.014)).risk > 0.0


def test_it_cannot_creep_up_to_a_wall_by_halves(rig):
    close = rig.track.left(4.0) - rig.vehicle.width / 2 - 0.015
    assert verdict(rig, e_y=(close, close + 0.003)).risk > 0.0


def test_a_simulation_that_diverged_fails(rig):
    assert verdict(rig, e_y=(0.0, np.nan)).risk == np.inf
