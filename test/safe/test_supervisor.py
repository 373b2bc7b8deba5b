"""Which command the supervisor sends, given plans that are written down by hand."""

from functools import cache

import pytest
from safe.rig import rig_with, steady

from mpc_cbf_controller import Status
from mpc_cbf_controller.racing import Mode
from mpc_cbf_controller.racing.safe.guard.supervisor import Supervisor


@cache
def built(rig):
    return Supervisor(rig.road, rig.limits, rig.settings, "never")


def supervising(rig):
    supervisor = built(rig)
    supervisor.reset()

    def decide(world, acceleration=0.0, status=Status.SOLVED):
        return supervisor.decide(rig.settings, world, rig.straight_on(world, acceleration, status))

    return supervisor, decide


def test_a_plan_that_passes_is_sent(rig):
    _, decide = supervising(rig)
    decision = decide(rig.world(s=2.0, v_x=2.0), acceleration=1.0)
    assert (decision.status, decision.command, decision.gamma) == (Mode.SOLVED, (1.0, 0.0), 0.3)


@pytest.mark.parametrize("status", [Status.FAILED, Status.INFEASIBLE, Status.OUT_OF_TIME])
def test_a_proposal_with_no_plan_is_a_fallback(rig, status):
    _, decide = supervising(rig)
    decision = decide(rig.world(s=2.0, v_x=2.0), 1.0, status)
    assert (decision.status, decision.reason) == (Mode.FALLBACK, f"the solve was {status.value}")
    assert decision.command.acceleration == -rig.limits.acceleration


def test_a_plan_into_a_car_is_turned_down(rig):
    _, decide = supervising(rig)
    decision = decide(rig.world(steady(3.2), s=2.0, v_x=2.0))
    assert (decision.status, decision.reason) == (Mode.FALLBACK, "the plan failed its check")
    assert decision.command.acceleration == -rig.limits.acceleration


def test_a_plan_is_sent_while_a_stop_at_the_next_tick_is_clear_of_the_car(rig):
    _, decide = supervising(rig)
    assert decide(rig.world(steady(4.5), s=2.0, v_x=2.0)).status is Mode.SOLVED


def test_the_next_tick_is_a_control_period_away():
    def nearest_car(rate):
        rig, near, far = rig_with(rate=rate), 3.0, 9.0
        for _ in range(10):
            s = (near + far) / 2
            decision = supervising(rig)[1](rig.world(steady(s), seen=0.3, s=2.0, v_x=5.0))
            near, far = (s, far) if decision.fallback else (near, s)
        return far

    assert nearest_car(7.0) - nearest_car(10.0) == pytest.approx(5.0 * (1 / 7 - 1 / 10), abs=0.03)


def test_with_no_traffic_a_backup_must_clear_the_walls(rig, monkeypatch):
    supervisor, decide = supervising(rig)
    follow = supervisor.law.follow

    def veering(path, ego, limits):
        rows, command = follow(path, ego, limits)
        if len(path.accelerations):
            rows[-1, -1] = rig.track.left(3.0)
        return rows, command

    monkeypatch.setattr(supervisor.law, "follow", veering)
    assert decide(rig.world(s=2.0, v_x=2.0)).reason == "the plan failed its check"


def test_a_plan_that_is_only_the_least_bad_is_a_fallback(rig):
    _, decide = supervising(rig)
    decision = decide(rig.world(steady(5.0), s=2.0, v_x=6.0), -rig.limits.acceleration)
    assert decision.status is Mode.FALLBACK
    assert decision.reason.startswith("no backup passed the check")


def test_with_no_new_plan_the_last_one_goes_on_while_it_passes(rig):
    _, decide = supervising(rig)
    decide(rig.world(s=2.0, v_x=2.0), acceleration=1.0)
    later = {"now": 0.1, "s": 2.205, "v_x": 2.1}
    assert decide(rig.world(**later), status=Status.FAILED).command.acceleration == 1.0
    blocked = decide(rig.world(steady(3.5), **later), status=Status.FAILED)
    assert blocked.command.acceleration == -rig.limits.acceleration


def test_a_plan_from_inside_the_margin_is_a_recovery(rig):
    _, decide = supervising(rig)
    close = rig.track.left(4.0) - rig.vehicle.width / 2 - 0.02
    assert decide(rig.world(s=3.0, v_x=1.0, e_y=close, e_psi=-0.02)).status is Mode.RECOVERING


def test_a_stop_brakes_at_once_and_steers_for_the_path(rig):
    supervisor, decide = supervising(rig)
    world = rig.world(s=2.0, v_x=2.0)
    assert supervisor.stop(world) == (-rig.limits.acceleration, 0.0)
    decide(world, acceleration=1.0)
    command = supervisor.stop(rig.world(now=0.1, s=2.2, v_x=2.1, e_y=0.1))
    assert command.acceleration == -rig.limits.acceleration
    assert command.steering_angle < 0.0


def test_too_late_to_stop_for_a_car_it_swerves(rig):
    supervisor, decide = supervising(rig)
    world = rig.world(steady(6.0, -0.22), s=2.0, v_x=6.0)
    assert not decide(world).fallback
    rows, _ = supervisor.law.follow(supervisor.backup, world.ego, rig.limits)
    assert rows[-1, -1] > 0.2


def test_too_late_to_stop_before_a_lane_closes_it_finishes_the_pass(rig):
    supervisor, decide = supervising(rig)
    # The car alongside is making for the ego's lane.
    closing = rig.world(lambda t: (1.8 + 2.0 * t, -0.62 + 0.4 * max(t + 0.1, 0.0)), s=2.0, v_x=3.0)
    assert not decide(closing, acceleration=4.0).fallback
    assert len(supervisor.backup.accelerations) > 1
