"""Which states the controller node acts on."""

import math

import pytest

from mpc_cbf_controller.nodes.inputs import Inputs
from track_description import load_track
from vehicle_model import Car, State

TRACK = load_track("l_shape")
TIMEOUT = 0.3


def car(stamp, name="ego", **state):
    return Car(name, stamp, State(**{"v_x": 1.0, **state}), 0.4, 0.2)


@pytest.fixture
def inputs():
    inputs = Inputs(TRACK, TIMEOUT)
    inputs.add_ego(10.0, car(10.0, s=1.0))
    return inputs


def test_nothing_is_taken_before_the_first_state():
    inputs = Inputs(TRACK, TIMEOUT)
    assert inputs.take(1.0).ego is None
    assert inputs.take(1.0).problem == "ego/state has not arrived yet"


def test_a_late_state_keeps_its_true_stamp(inputs):
    inputs.add_ego(10.25, car(10.1, s=1.1))
    now, ego, _, _, discontinuity = inputs.take(10.3)
    assert (now, ego.stamp, discontinuity) == (10.3, 10.1, "")


@pytest.mark.parametrize("stamp", [10.0, 9.9])
def test_a_repeated_or_older_state_neither_counts_nor_keeps_the_car_going(inputs, stamp):
    inputs.add_ego(10.1, car(stamp, s=1.05))
    assert inputs.take(10.1).ego.state.s == 1.0
    assert inputs.take(10.0 + TIMEOUT + 0.01).ego is None


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (car(10.5, v_y=math.nan), "not finite"),
        (car(10.5)._replace(length=0.0), "not positive"),
        (car(99.0), "in the future"),
        (car(10.1), "older than state_timeout"),
    ],
)
def test_a_bad_state_is_named_and_does_not_shut_out_the_next(inputs, bad, cause):
    inputs.add_ego(10.5, bad)
    assert inputs.take(10.5).ego is None
    assert cause in inputs.take(10.5).problem
    inputs.add_ego(10.51, car(10.51, s=1.5))
    assert inputs.take(10.52).ego.state.s == pytest.approx(1.5)


def test_a_state_with_no_stamp_is_fresh(inputs):
    inputs.add_ego(10.1, car(0.0, s=1.1))
    assert inputs.take(10.1).ego.stamp == 10.1


def test_a_state_that_outruns_the_clock_has_no_negative_age(inputs):
    inputs.add_ego(10.0, car(10.01, s=1.01))
    assert inputs.take(10.0).now == 10.01


def test_a_clock_that_jumps_back_starts_afresh(inputs):
    observation = inputs.take(2.0)
    assert (observation.ego, observation.discontinuity) == (None, "the clock jumped back")
    inputs.add_ego(2.01, car(10.01, s=1.01))  # was still on its way
    inputs.add_ego(2.02, car(2.02, s=0.0))
    observation = inputs.take(2.03)
    assert observation.ego.stamp == 2.02
    assert observation.discontinuity == ""


@pytest.mark.parametrize("jump", [{"s": 3.0}, {"s": 1.0, "e_y": 0.6}, {"s": 1.0, "e_psi": 1.0}])
def test_a_pose_that_jumps_is_believed_and_reported(inputs, jump):
    inputs.add_ego(10.01, car(10.01, **jump))
    observation = inputs.take(10.02)
    assert observation.ego.state == car(0.0, **jump).state
    assert observation.discontinuity == "the pose jumped"


def test_an_s_that_wraps_at_the_seam_runs_on():
    inputs = Inputs(TRACK, TIMEOUT)
    inputs.add_ego(1.0, car(1.0, s=TRACK.length - 0.005))
    inputs.add_ego(1.01, car(1.01, s=0.005))
    observation = inputs.take(1.01)
    assert observation.ego.state.s == pytest.approx(TRACK.length + 0.005)
    assert observation.discontinuity == ""


def test_silence_about_opponents_is_not_a_clear_track(inputs):
    assert inputs.take(10.0).opponents == ()
    inputs.expect_opponents()
    assert inputs.take(10.0).problem == "opponents has not arrived yet"
    inputs.add_opponents(10.0, 10.0, [car(10.0, "other", s=3.0)])
    assert [each.name for each in inputs.take(10.0).opponents] == ["other"]
    inputs.add_ego(10.5, car(10.5, s=1.5))
    assert inputs.take(10.5).problem == "opponents has stopped"
