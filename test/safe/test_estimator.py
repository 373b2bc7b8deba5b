"""The estimator, on a simulated car that weaves along a straight with no controller."""

import math

import numpy as np
import pytest

from mpc_cbf_controller.racing import Settings
from vehicle_model import Command
from vehicle_model.estimation.commands import Sent
from vehicle_model.estimation.estimator import Estimator
from vehicle_sim import Scenario, Simulation
from vehicle_sim.scenario import PlantSettings, Start


@pytest.fixture
def estimator(rig):
    return Estimator(rig.track, rig.vehicle, Settings(), "never")


def weave(estimator, **plant):
    """The last estimate, and the errors in e_y of each, at the time that it was made for."""
    scenario = Scenario(
        track="speedway", vehicle="f1tenth", ego=Start(speed=3.0), plant=PlantSettings(**plant)
    )
    settings, estimates, truth = Settings(delay=scenario.plant.delay), [], []
    with Simulation(scenario) as simulation:
        for step in range(40):
            estimator.observe(simulation.observe()[0])
            estimates.append(estimator.estimate(settings, simulation.time))
            truth.append(simulation.states()[0].e_y)
            command = Command(0.0, 0.15 * math.cos(0.8 * step))
            estimator.note(simulation.time, Sent(simulation.time, command))
            simulation.send(command)
            simulation.advance(0.1)
    ahead = round(scenario.plant.delay / 0.1)
    errors = [each.state.e_y - e_y for each, e_y in zip(estimates, truth[ahead:], strict=False)]
    return estimates[-1], np.array(errors)


def test_it_predicts_across_the_delay(estimator):
    assert abs(weave(estimator, delay=0.2)[1]).max() < 0.03


@pytest.mark.parametrize(("speed", "angle"), [(4.0, 0.09), (7.0, -0.08)])
def test_it_knows_that_the_wheels_take_time_to_turn(estimator, speed, angle):
    scenario = Scenario(track="speedway", vehicle="f1tenth", ego=Start(speed=speed))
    with Simulation(scenario) as simulation:
        for command in (Command(0.0, angle), Command(0.0, -angle)):
            estimator.observe(simulation.observe()[0])
            estimator.note(simulation.time, Sent(simulation.time, command))
            simulation.send(command)
            simulation.advance(0.1)
        expected = estimator.estimate(Settings(), simulation.time).state
        true = simulation.states()[0]
    assert expected.e_psi == pytest.approx(true.e_psi, abs=0.012)


def test_it_filters_noisy_positions(estimator):
    assert weave(estimator, position_noise=0.03)[1].std() < 0.8 * 0.03


@pytest.mark.parametrize("grip", [0.7, 1.0])
def test_it_learns_the_grip(estimator, grip):
    learnt = weave(estimator, grip_scale=grip)[0].calibration.response
    assert (learnt.stiffness, learnt.grip) == pytest.approx((grip, grip), abs=0.12)


def test_a_jump_is_reported_and_believed(rig, estimator):
    estimator.observe(rig.car("ego", 0.0, s=1.0, v_x=2.0))
    assert estimator.observe(rig.car("ego", 0.1, s=1.2, v_x=2.0))
    assert not estimator.observe(rig.car("ego", 0.2, s=5.0, v_x=2.0))
    assert estimator.estimate(Settings(), 0.2).state.s == 5.0


def test_braking_ends_at_rest(rig, estimator):
    estimator.observe(rig.car("ego", 0.0, s=1.0, v_x=2.0))
    estimator.note(0.0, Sent(0.0, Command(-4.0, 0.0)))
    state = estimator.estimate(Settings(), 2.0).state
    assert (state.v_x, state.s) == pytest.approx((0.0, 1.5), abs=0.01)


def test_an_untried_car_is_taken_to_err_by_its_speed_until_it_has_been_driven(estimator, rig):
    def first_error(speed):
        estimator.reset(Settings())
        estimator.observe(rig.car("ego", v_x=speed))
        return estimator.estimate(Settings(), 0.0).course_error

    assert first_error(0.0) == 0.0
    assert first_error(3.0) == pytest.approx(4.0 * first_error(1.5))
    assert first_error(20.0) == pytest.approx(0.05)
    untried = first_error(3.0)
    estimator.reset(Settings())
    assert 0.0 < weave(estimator)[0].course_error < untried / 2.0
