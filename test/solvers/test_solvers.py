"""Every solver finds the same plans, and says so when it finds none."""

import itertools
from types import SimpleNamespace

import casadi as ca
import numpy as np
import pytest
from solvers.problems import START, controller, drive, inputs, unicycle

from mpc_cbf_controller import MpcCbf, Problem, Status
from mpc_cbf_controller.solvers import SOLVERS, sqp
from mpc_cbf_controller.solvers.derivatives import assemble, derivative_kernels
from racing_common.buffered import Buffered

every_solver = pytest.mark.parametrize("name", SOLVERS)
beside_ipopt = pytest.mark.parametrize("name", ["fatrop", "sqp"])


@beside_ipopt
@pytest.mark.parametrize("relaxed", [False, True])
def test_closed_loop_agrees_with_ipopt(name, relaxed):
    ours, reference = (drive(controller(each, relaxed=relaxed)) for each in (name, "ipopt"))
    np.testing.assert_allclose(inputs(ours), inputs(reference), atol=2e-3)
    assert [plan.cost for plan in ours] == pytest.approx([p.cost for p in reference], rel=1e-5)
    margins = np.array([plan.barriers[1:] - 0.7 * plan.barriers[:-1] for plan in ours])
    assert abs(margins.min()) < 1e-5


@beside_ipopt
def test_start_inside_the_barrier_pays_the_same_price(name):
    problem = unicycle(barriers=[lambda x, p: x.y - 0.6])
    ours, reference = (
        controller(each, problem).solve((0.0, 0.0, 0.3), [0.0]) for each in (name, "ipopt")
    )
    assert ours.solved
    assert reference.cost > 1e4
    assert ours.cost == pytest.approx(reference.cost, rel=1e-4)


def test_a_missing_terminal_cost_leaves_no_hole_in_what_the_solver_reads():
    problem = Problem(
        states=["x", "v"],
        inputs=["a"],
        horizon=3,
        dynamics=lambda x, u, p: (x.x + 0.1 * x.v, x.v + 0.1 * u.a),
        stage_cost=lambda x, u, p: (x.v - 2.0) ** 2 + u.a**2,
    )
    programme = MpcCbf(problem).programme
    whole = assemble(programme, derivative_kernels(programme))
    assert all(each.is_dense() for each in (whole.f, whole.g, whole.gradient, whole.slope))


def test_a_buffered_function_puts_each_value_of_a_sparse_output_in_its_place():
    x = ca.SX.sym("x")
    (values,) = Buffered(ca.Function("sparse", [x], [ca.vertcat(ca.SX(2, 1), x)]))(3.0)
    assert values.tolist() == [0.0, 0.0, 3.0]


@every_solver
def test_measured_state_may_be_outside_its_bounds(name):
    plan = controller(name).solve((0.0, 0.72, -0.4), {"disc": 9.0})
    assert plan.solved
    assert plan.states[0, 1] == 0.72
    assert plan.states[1:-1, 1].max() <= 0.7


@every_solver
@pytest.mark.parametrize("horizon", [1, 3])
def test_problem_without_inequalities(name, horizon):
    bare = {"barriers": [], "input_bounds": {}, "state_bounds": {}, "horizon": horizon}
    problem = unicycle(constraints=lambda x, u, p: (), terminal_set=lambda x, p: (), **bare)
    ours, reference = (
        controller(each, problem, relaxed=False).solve(START, [0.0]) for each in (name, "ipopt")
    )
    assert ours.solved
    np.testing.assert_allclose(ours.inputs, reference.inputs, atol=1e-5)


@every_solver
def test_terminal_bounds_may_be_an_equality(name):
    plan = controller(name, unicycle(terminal_bounds={"x": (1.0, 1.0)})).solve(START, [9.0])
    assert plan.solved
    assert plan.states[-1, 0] == pytest.approx(1.0, abs=1e-6)


@every_solver
def test_unreachable_terminal_set_is_not_solved(name):
    problem = unicycle(terminal_set=lambda x, p: x.x - 3.0)
    plan = controller(name, problem, max_iterations=300).solve(START, {"disc": 9.0})
    assert not plan.solved
    assert plan.status is Status.INFEASIBLE


@every_solver
def test_functions_that_are_not_finite_fail_and_leave_no_trace(name):
    problem = unicycle(barriers=[lambda x, p: ca.sqrt(p.disc - x.x)])
    mpc = controller(name, problem)
    assert mpc.solve(START, {"disc": -1.0}).status is Status.FAILED
    fresh = controller(name, problem).solve(START, {"disc": 9.0})
    assert fresh.solved
    assert np.array_equal(mpc.solve(START, {"disc": 9.0}).inputs, fresh.inputs)


@every_solver
def test_reset_gives_the_bits_of_a_new_controller(name):
    mpc = controller(name)
    first = inputs(drive(mpc))
    mpc.reset()
    assert np.array_equal(inputs(drive(mpc)), first)


@pytest.mark.parametrize("name", ["ipopt", "sqp"])
def test_warm_start_saves_iterations(name):
    mpc = controller(name)
    cold, warm = (mpc.solve(START, {"disc": 1.5}, shift=False) for _ in range(2))
    assert warm.solved
    assert warm.iterations < 0.7 * cold.iterations


@every_solver
def test_iteration_limit(name):
    plan = controller(name, max_iterations=2).solve(START, {"disc": 1.5})
    assert plan.status is Status.OUT_OF_TIME


@every_solver
def test_time_limit(name):
    mpc = controller(name, time_limit=1e-9, max_iterations=64)
    for _ in range(2):  # Fatrop first has to learn its pace.
        mpc.reset()
        plan = mpc.solve(START, {"disc": 1.5})
    assert plan.status is Status.OUT_OF_TIME
    assert plan.iterations <= 5


def test_solve_that_the_clock_cuts_short_goes_on_at_the_next_call(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(sqp, "time", SimpleNamespace(perf_counter=lambda: next(ticks)))
    mpc = controller("sqp", time_limit=2.5)
    plans = [mpc.solve(START, {"disc": 1.5}, shift=False) for _ in range(15)]
    assert (plans[0].status, plans[0].iterations) == (Status.OUT_OF_TIME, 2)
    assert plans[-1].solved


def test_derivatives_from_stages_are_those_of_the_whole():
    programme = controller("ipopt").programme
    whole = assemble(programme, derivative_kernels(programme))
    hessian, slope = ca.hessian(whole.lam_f * whole.f + ca.dot(whole.lam_g, whole.g), whole.x)
    differences = [
        whole.gradient - ca.gradient(whole.f, whole.x),
        whole.jacobian - ca.jacobian(whole.g, whole.x),
        whole.slope - slope,
        whole.hessian - ca.triu(hessian),
    ]
    symbols = [whole.x, whole.p, whole.lam_f, whole.lam_g]
    dice = np.random.default_rng(0)
    point = [dice.normal(size=symbol.numel()) for symbol in symbols]
    for difference in ca.Function("differences", symbols, differences)(*point):
        assert abs(difference.full()).max() < 1e-9
