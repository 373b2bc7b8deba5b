"""Races in which the solver fails, or lies, or the state stops coming."""

from dataclasses import replace

import numpy as np
import pytest
from safe.races import FAST, PASS, fresh, race, row

from mpc_cbf_controller import Status
from mpc_cbf_controller.racing.solver_choice import MOST_ITERATIONS
from vehicle_model import Car, State, load_vehicle
from vehicle_sim import Scenario, Simulation
from vehicle_sim.scenario import Brake, Start

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("scenario", "moment"),
    [(PASS, t) for t in np.arange(0.5, 7.0, 1.0)] + [(FAST, t) for t in np.arange(0.1, 3.5, 0.3)],
)
def test_with_every_solve_failing_it_stops_and_later_resumes(monkeypatch, scenario, moment):
    # The car that is being passed brakes too, so that a script cannot run into the stopped ego.
    braking = Brake(moment, load_vehicle(scenario.vehicle).max_acceleration)
    opponents = tuple(replace(car, brake=braking) for car in scenario.opponents)
    mpc, clock = fresh(scenario).mpc, [0.0]
    solve = mpc.solve

    def failing(*arguments, **options):
        plan = solve(*arguments, **options)
        if moment <= clock[0] < moment + 3.0:
            return replace(plan, status=Status.FAILED, inputs=plan.inputs + 5.0)
        return plan

    monkeypatch.setattr(mpc, "solve", failing)
    scenario = replace(scenario, opponents=opponents, duration=moment + 4.0)
    _, ego, decisions = race(scenario, lambda simulation: clock.__setitem__(0, simulation.time))
    failed = [index for index, decision in enumerate(decisions) if "failed" in decision.reason]
    assert len(failed) >= 29
    assert ego.v_x[failed].min() < 1e-3
    assert ego.v_x[-1] > 0.2


@pytest.mark.parametrize(("iterations", "drives"), [(3, True), (MOST_ITERATIONS, False)])
def test_it_races_on_solves_that_only_the_clock_cut_short(monkeypatch, iterations, drives):
    solver = fresh(FAST).mpc.solver
    solve = solver.solve

    def unfinished(*arguments):
        return replace(solve(*arguments), status=Status.OUT_OF_TIME, iterations=iterations)

    monkeypatch.setattr(solver, "solve", unfinished)
    summary, ego, _ = race(FAST)
    assert (summary["overtakes"] == 1, ego.v_x[-1] > 3.0) == (drives, drives)


def test_a_solved_plan_that_would_crash_is_not_used(monkeypatch):
    blocked = Scenario(
        duration=8.0, ego=Start(speed=0.6), opponents=row(1.6, [0.0]), controller={"reverse": False}
    )
    mpc = fresh(blocked).mpc
    solve = mpc.solve

    def blind(state, parameters, **options):
        unseen = {"right_lane": 0.0, "left_lane": 0.0, "following": 0.0, "stop_line": 1.0}
        straight = {"y": 0.0, "yaw": 0.0, "curvature": 0.0, "speed": 0.6, "speed_limit": 0.6}
        return solve(state, parameters | unseen | straight, **options)

    monkeypatch.setattr(mpc, "solve", blind)
    summary, ego, decisions = race(blocked)
    assert summary["overtakes"] == 0
    assert "the plan failed its check" in {decision.reason for decision in decisions}
    assert ego.v_x[-1] < 0.01


def test_a_blind_stop_in_a_corner_stays_on_the_track():
    scenario = replace(FAST, track="switchback", opponents=(), ego=Start(speed=2.0), duration=60.0)
    controller = fresh(scenario)
    with Simulation(scenario) as simulation:
        while abs(simulation.states()[0].yaw_rate) < 1.0:
            simulation.send(controller.step(simulation.time, *simulation.observe()).command)
            simulation.advance(0.1)
        for _ in range(20):
            simulation.send(controller.stop(simulation.time))
            simulation.advance(0.1)
        assert simulation.states()[0].v_x == 0.0
        assert simulation.referee.result().off_track == 0


def test_an_old_state_is_moved_on_to_the_present():
    controller = fresh(FAST)
    decision = controller.step(5.0, Car("ego", 4.8, State(v_x=2.0, s=1.0), 0.58, 0.31), [])
    assert State(*decision.prediction[0]).s == pytest.approx(1.6, abs=0.01)
