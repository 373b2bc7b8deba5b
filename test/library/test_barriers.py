"""The three controllers' conditions on a barrier, and their relaxation."""

import numpy as np
import pytest
from library.systems import integrator, wall
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from mpc_cbf_controller import Barrier, DclfDcbf, MpcCbf, MpcDc, Relaxation, Status

STEPS = np.arange(5)


def test_h_decays_at_the_rate_gamma_which_may_be_assigned():
    controller = MpcCbf(integrator(barriers=[wall]))
    for gamma in (0.1, 0.5, 1):
        controller.gamma = gamma
        plan = controller.solve([0.0])
        assert_allclose(plan.barriers.ravel(), (1.0 - gamma) ** STEPS, atol=1e-6)
        assert_allclose(plan.gamma, gamma)


def test_mpc_dc_goes_straight_to_the_boundary_and_leaves_the_last_state_free():
    plan = MpcDc(integrator(barriers=[wall], input_bounds={"u": (-2, 2)})).solve([0.0])
    assert_allclose(plan.states.ravel(), [0, 1, 1, 1, 3], atol=1e-5)


def test_outside_the_safe_set_mpc_cbf_returns_and_mpc_dc_is_infeasible():
    problem = integrator(barriers=[wall])
    assert_allclose(MpcCbf(problem, 0.5).solve([2.0]).barriers.ravel(), -(0.5**STEPS), atol=1e-6)
    assert MpcDc(problem).solve([2.0]).status is Status.INFEASIBLE


def test_a_moving_barrier_takes_each_steps_own_parameters():
    problem = integrator(parameters=["edge"], barriers=[lambda x, p: p.edge - x.x])
    edge = np.array([1.0, 3.0, 2.0, 5.0, 4.0])
    plan = MpcCbf(problem, 0.5).solve([0.0], {"edge": edge})
    assert_allclose(plan.states.ravel(), edge - 0.5**STEPS, atol=1e-6)


def test_the_tightest_of_many_barriers_binds_and_each_has_a_column():
    several = [lambda x, p: [2 - x.x, 3 - x.x], Barrier(lambda x, p: 4 - x.x, gamma=0.01)]
    plan = MpcCbf(integrator(barriers=several), 0.9).solve([0.0])
    assert_allclose(plan.barriers, 4 * 0.99 ** STEPS[:, None] - [2, 1, 0], atol=1e-6)


def test_relaxation_changes_nothing_while_gamma_can_hold():
    plan = MpcCbf(integrator(barriers=[wall]), 0.2, relaxation=Relaxation()).solve([0.0])
    assert_allclose(plan.barriers.ravel(), 0.8**STEPS, atol=1e-5)
    assert_allclose(plan.gamma, 0.2, atol=1e-5)


def test_optimal_decay_raises_gamma_just_enough():
    pushed = integrator(horizon=1, barriers=[wall], input_bounds={"u": (0.6, 2.0)})
    assert MpcCbf(pushed, 0.2).solve([0.0]).status is Status.INFEASIBLE
    plan = MpcCbf(pushed, 0.2, relaxation=Relaxation()).solve([0.0])
    assert plan.first_input == pytest.approx([0.6], abs=1e-5)
    assert plan.gamma == pytest.approx([0.6], abs=1e-5)


def test_a_relaxed_plan_that_cannot_be_safe_shows_it_in_its_barriers():
    pushed = integrator(horizon=1, barriers=[wall], input_bounds={"u": (1.5, 2.0)})
    plan = MpcCbf(pushed, 0.2, relaxation=Relaxation()).solve([0.0])
    assert plan.solved
    assert_allclose(plan.barriers.ravel(), [1.0, -0.5], atol=1e-5)


def test_relaxation_bends_constraints_but_never_the_terminal_set():
    forward = {"input_bounds": {"u": (1.0, 2.0)}}
    bent = integrator(constraints=lambda x, u, p: 0.5 - u.u, **forward)
    plan = MpcCbf(bent, relaxation=Relaxation()).solve([0.0])
    assert plan.solved
    assert_allclose(plan.inputs, 1.0, atol=1e-5)
    hard = integrator(terminal_set=wall, **forward)
    assert MpcCbf(hard, relaxation=Relaxation()).solve([0.0]).status is Status.INFEASIBLE


@pytest.mark.parametrize(("alpha", "price", "edge"), [(0.1, 1.0, 9), (0.9, 0.01, 9), (1, 5.0, 1)])
def test_dclf_dcbf_solves_the_papers_programme_with_its_slack(alpha, price, edge):
    goal, gamma = [2.0, 3.0], 0.5
    problem = integrator(
        parameters=["goal"],
        stage_cost=lambda x, u, p: x.x**2 + u.u**2,
        terminal_cost=lambda x, p: (x.x - p.goal) ** 2,
        barriers=[lambda x, p: edge - x.x],
    )
    controller = DclfDcbf(problem, 0.9, alpha=alpha, slack_weight=price)
    controller.gamma = gamma

    def conditions(variables):
        u, slack = variables
        return [(1 - alpha) * goal[0] ** 2 + slack - (u - goal[1]) ** 2, gamma * edge - u]

    reference = minimize(
        lambda variables: np.dot([1.0, price], variables**2),
        [0.0, 10.0],
        constraints={"type": "ineq", "fun": conditions},
        tol=1e-10,
    )
    plan = controller.solve([0.0], {"goal": goal})
    assert plan.first_input == pytest.approx(reference.x[:1], abs=1e-4)
    assert plan.cost == pytest.approx(reference.fun, rel=1e-4)


def test_dclf_dcbf_rests_while_v_falls_fast_enough_by_itself():
    problem = integrator(dynamics=lambda x, u, p: (x.x + 10) / 2 + u.u)
    assert DclfDcbf(problem, alpha=0.5).solve([0.0]).first_input == pytest.approx([0], abs=1e-6)
