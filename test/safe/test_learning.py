"""What the controller learns of its car in ten seconds of racing, and what it tells the user."""

import itertools
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from safe.races import f1tenth, fresh, race, row

from mpc_cbf_controller.racing import Settings
from mpc_cbf_controller.racing.estimates import Estimates
from mpc_cbf_controller.racing.safe import controller as safe_controller
from vehicle_model import Command, State, load_vehicle
from vehicle_model.estimation.commands import Sent
from vehicle_model.estimation.estimator import Estimator
from vehicle_sim import Simulation
from vehicle_sim.scenario import Start

pytestmark = pytest.mark.slow


@cache
def ten_seconds(declared=0.0, **plant):
    start = Start(speed=0.0)
    return race(f1tenth("switchback", 10.0, start, plant=plant, target_speed=5.5, delay=declared))


@pytest.mark.parametrize("offset", [-0.05, 0.03])
@pytest.mark.parametrize(("declared", "delay"), [(0.0, 0.045), (0.05, 0.185), (0.15, 0.02)])
def test_the_delay_and_the_offset_are_found(declared, delay, offset):
    summary, ego, decisions = ten_seconds(
        declared, delay=delay, steering_offset=offset, position_noise=0.015
    )
    assert decisions[-1].estimates.delay == pytest.approx(delay, abs=0.015)
    assert decisions[-1].estimates.steering_offset == pytest.approx(offset, abs=0.01)
    assert ego.s[-1] > 30.0
    on_delay, on_offset = summary["advice"]
    assert "set delay to" in on_delay
    assert ("left" if offset > 0.0 else "right") in on_offset


def test_on_a_perfect_car_the_estimates_stay_put():
    summary, _, decisions = ten_seconds()
    for each in decisions:
        assert each.estimates.delay <= 0.015
        assert abs(each.estimates.steering_offset) < 0.01
        assert each.estimates.grip > 0.9
    assert not summary["advice"]


def test_poor_grip_is_found_and_named():
    summary, _, decisions = ten_seconds(grip_scale=0.65)
    assert decisions[-1].estimates.grip == pytest.approx(0.65, abs=0.08)
    assert ["grip" in each for each in summary["advice"]] == [True]


def test_on_a_slippery_floor_even_the_first_corner_keeps_to_its_share_of_the_grip():
    _, ego, _ = ten_seconds(grip_scale=0.55)
    used = abs(ego.v_x * ego.yaw_rate) / (0.55 * load_vehicle("f1tenth").peak_acceleration)
    assert used.max() < 1.17 * Settings().grip


def test_advice_waits_until_it_is_sure_and_ends_when_it_is_taken():
    sure = Estimates(0.08, 0.005, -0.04, 0.002, 1.0, 0.02)
    on_delay, on_offset = sure.advice(Settings())
    assert on_delay.endswith("set delay to 0.08")
    assert on_offset.endswith("set steering_offset to -0.040")
    assert not replace(sure, delay_doubt=0.05, steering_offset_doubt=0.03).advice(Settings())
    assert not sure.advice(Settings(delay=0.08, steering_offset=-0.04))


def test_in_real_time_the_duration_of_a_step_is_counted_and_is_not_the_cars_delay(monkeypatch):
    """The plant's delay stands for a step that takes 60 ms on the controller's clock."""
    clock = SimpleNamespace(perf_counter=itertools.count(0.0, 0.06).__next__)
    monkeypatch.setattr(safe_controller, "time", clock)
    scenario = f1tenth("speedway", 4.0, Start(e_y=0.5, speed=2.0), plant={"delay": 0.06})
    settings = Settings(target_speed=3.0, solver="sqp", compile=False, line="least_curvature")
    with Simulation(scenario) as simulation:
        controller = safe_controller.SafeController(
            simulation.track, simulation.vehicle, settings, realtime=True
        )
        while not simulation.finished:
            ego, _ = simulation.observe()
            decision = controller.step(simulation.time, ego, [])
            simulation.send(decision.command)
            simulation.advance(0.1)
    lead = State(*decision.prediction[0]).s - ego.state.s
    assert lead / ego.state.v_x == pytest.approx(0.06, abs=0.01)
    assert decision.estimates.delay <= 0.01


def slalom(estimator, declared, seconds=10.0, **plant):
    """What is learnt of a slow car that is steered from side to side, whatever its delay."""
    scenario = f1tenth("speedway", seconds, Start(speed=1.2), plant=plant)
    settings, rng = Settings(delay=declared), np.random.default_rng(0)
    estimator.reset(settings)
    with Simulation(scenario) as simulation:
        while not simulation.finished:
            estimator.observe(simulation.observe()[0])
            ego = simulation.states()[0]
            angle = rng.uniform(-0.1, 0.1) - 0.1 * ego.e_psi - plant.get("steering_offset", 0.0)
            command = Command(rng.uniform(-0.5, 0.5) + 0.3 * (1.2 - ego.v_x), angle)
            estimator.note(simulation.time, Sent(simulation.time, command))
            simulation.send(command)
            simulation.advance(0.1)
        return estimator.estimate(settings, simulation.time).calibration


@pytest.fixture
def estimator(rig):
    return Estimator(rig.track, rig.vehicle, Settings(), "wait")


@pytest.mark.parametrize(("declared", "delay"), [(0.0, 0.25), (0.1, 0.42), (0.4, 0.06)])
def test_a_delay_far_from_the_declared_one_is_found(estimator, declared, delay):
    assert slalom(estimator, declared, delay=delay).delay == pytest.approx(delay, abs=0.015)


def test_a_delay_beyond_the_range_is_not_reported_as_certain(estimator):
    known = slalom(estimator, 0.5, delay=0.72)
    assert known.delay + known.delay_doubt > 0.72
    (advice,) = Estimates(known.delay, known.delay_doubt, 0.0, 0.0, 1.0, 0.0).advice(Settings())
    assert "650 ms or more" in advice


def test_an_offset_beyond_the_range_is_not_reported_as_certain(estimator):
    known = slalom(estimator, 0.0, steering_offset=0.38)
    assert known.response.steering_offset + known.doubt.steering_offset > 0.38


@pytest.mark.parametrize(("limit", "asked"), [(2.5, 5.0), (4.0, 7.0), (1.5, 5.0)])
def test_it_counts_on_no_braking_that_the_car_has_shown_it_lacks(monkeypatch, limit, asked):
    """It brakes once on an open road, and then has to stop for a block."""
    send = Simulation.send

    def ramped(simulation, command, *rest):
        send(simulation, command._replace(acceleration=max(command.acceleration, -limit)), *rest)

    def once(simulation):
        speed = 0.5 if 1.0 <= simulation.time < 2.0 else 6.0
        controller.settings = replace(controller.settings, target_speed=speed)

    monkeypatch.setattr(Simulation, "send", ramped)
    block, settings = row(17.0, [-0.8, -0.27, 0.27, 0.8]), {"max_acceleration": asked}
    scenario = f1tenth(
        "speedway", 8.0, Start(-6.0, speed=4.0), *block, target_speed=6.0, **settings
    )
    controller = fresh(scenario)
    summary, ego, decisions = race(scenario, once)
    assert decisions[-1].estimates.braking_limit == pytest.approx(limit, rel=0.08)
    assert ego.v_x[-1] < 0.05
    assert [each for each in summary["advice"] if "set max_acceleration" in each]
