"""A norm at zero solves. Any other NaN ends the solve, and is named."""

import casadi as ca
import numpy as np
import pytest

from mpc_cbf_controller import (
    Barrier,
    Continuous,
    DclfDcbf,
    MpcCbf,
    MpcDc,
    Problem,
    SafetyFilter,
    SolverOptions,
    UnsolvedError,
    simulate,
)
from mpc_cbf_controller.norms import COST_TIP, TIP, with_rounded_norms
from mpc_cbf_controller.problem import named
from racing_common.compiled import find_compiler

REST, NEARLY = [0, 0, 0, 0], [1e-4, 0, 1e-4, 0]
SOLVERS = ["ipopt", "sqp", "fatrop"]
every_solver = pytest.mark.parametrize("solver", SOLVERS)
DRAG = ca.interpolant("drag", "linear", [[-1, 1, 5]], [0, 0.3, 1])


def alone(name, **more):
    """A solver that cannot leave the work to IPOPT."""
    return SolverOptions(name, hand_over="never", **more)


def speed(x):
    return ca.sqrt(x.vx**2 + x.vy**2)


def effort(u):
    return 0.05 * (u.ax**2 + u.ay**2)


def to_goal(x, u, p):
    return (x.x - 3) ** 2 + (x.y + 1) ** 2 + effort(u)


def resisted(drag):
    return Continuous(
        lambda x, u, p: (x.vx, x.vy, u.ax - drag(x) * x.vx, u.ay - drag(x) * x.vy), 0.2
    )


def puck(**changes):
    stated = {
        "states": ["x", "y", "vx", "vy"],
        "inputs": ["ax", "ay"],
        "horizon": 5,
        "dynamics": resisted(lambda x: 0),
        "stage_cost": to_goal,
        "input_bounds": {"ax": (-9, 9), "ay": (-9, 9)},
    }
    return Problem(**{**stated, **changes})


PLACES = {
    "dynamics": puck(dynamics=resisted(lambda x: 0.5 * speed(x))),
    "lookup table": puck(dynamics=resisted(lambda x: DRAG(speed(x)))),
    "stage_cost": puck(stage_cost=lambda x, u, p: to_goal(x, u, p) + 0.5 * speed(x)),
    "terminal_cost": puck(terminal_cost=lambda x, p: ca.hypot(x.x, x.y)),
    "barrier": puck(barriers=[lambda x, p: 1.5 - speed(x)]),
    "high order": puck(barriers=[Barrier(lambda x, p: 1 - ca.hypot(x.x, x.y), None, "auto", True)]),
    "constraints": puck(constraints=lambda x, u, p: 2 - ca.norm_2(ca.vertcat(*u))),
    "terminal_set": puck(terminal_set=lambda x, p: 0.5 - speed(x)),
}


@pytest.mark.parametrize("place", PLACES)
def test_a_norm_at_zero_gives_what_a_start_beside_it_gives(place):
    beside = MpcCbf(PLACES[place], 0.3).solve(NEARLY).first_input
    assert abs(beside).min() > 0.1
    for solver in SOLVERS:
        plan = MpcCbf(PLACES[place], 0.3, solver=solver).solve(REST)
        assert plan.first_input == pytest.approx(beside, abs=5e-3), solver


@pytest.mark.parametrize(
    ("norm", "of_a_unit_speed"),
    [
        (speed, 1),
        (lambda x: ca.hypot(x.vx, x.vy), 1),
        (lambda x: ca.norm_2(ca.vertcat(x.vx, x.vy)), 1),
        (lambda x: (4 * x.vx * x.vx + (x.vy / 3) ** 2) ** 0.5, 2),
        (lambda x: ca.sqrt(9 * (x.vx**2 + x.vy**2 / 2)), 3),
        (lambda x: ca.sqrt(ca.bilin(ca.DM([[4, 1], [1, 3]]), ca.vertcat(x.vx, x.vy))), 2),
        (lambda x: (x.vx**4 + x.vy**4) ** 0.25, 1),
    ],
)
@pytest.mark.parametrize("horizon", [1, 3])
def test_the_filter_lets_a_body_at_rest_gain_its_share_of_the_limit(norm, of_a_unit_speed, horizon):
    bounds = {"ax": (-9, 9), "ay": (0, 0)}
    problem = puck(barriers=[lambda x, p: 2 - norm(x)], horizon=horizon, input_bounds=bounds)
    plan = SafetyFilter(problem.without_costs(), 0.25).solve(REST, [8, 0])
    assert plan.first_input == pytest.approx([0.25 * 2 / 0.2 / of_a_unit_speed, 0], abs=1e-4)
    assert plan.barriers[0] == 2


@pytest.mark.slow
@pytest.mark.skipif(find_compiler() is None, reason="there is no C compiler")
def test_compiled_functions_give_the_same_bits(tmp_path, monkeypatch):
    monkeypatch.setenv("MPC_CBF_CACHE", str(tmp_path / "cache"))
    problem = puck(
        dynamics=lambda x, u, p: (x.x + x.vx, x.y + x.vy, x.vx + u.ax, x.vy + u.ay),
        barriers=[lambda x, p: 1 - speed(x)],
    )
    plain, compiled = (MpcCbf(problem, solver=alone("ipopt", compile=c)) for c in ("never", "wait"))
    assert compiled.solver.compiled
    assert np.array_equal(plain.solve(REST).first_input, compiled.solve(REST).first_input)


@every_solver
def test_the_other_controllers_solve_it_too(solver):
    limit = [lambda x, p: 0.4 - speed(x)]
    plan = MpcDc(puck(barriers=limit), solver=solver).solve(REST)
    assert np.hypot(*plan.first_input) == pytest.approx(0.4 / 0.2, abs=1e-4)
    problem = puck(barriers=limit, terminal_cost=lambda x, p: ca.hypot(x.x - 3, x.y))
    plan = DclfDcbf(problem, 0.5, solver=solver).solve(REST)
    assert plan.first_input == pytest.approx([0.5 * 0.4 / 0.2, 0], abs=1e-4)


@every_solver
def test_a_plan_leaves_the_tip_of_a_norm_that_pays_and_stays_at_one_that_costs(solver):
    cruise = puck(stage_cost=lambda x, u, p: (speed(x) - 1) ** 2 + 0.01 * effort(u))
    run = simulate(MpcCbf(cruise, solver=solver), REST, steps=3)
    assert run.solved
    assert np.hypot(*run.states[-1, 2:]) == pytest.approx(1, abs=1e-3)
    thrifty = puck(stage_cost=lambda x, u, p: to_goal(x, u, p) + 50 * ca.hypot(*u))
    assert MpcCbf(thrifty, solver=solver).solve(REST).first_input == pytest.approx(0, abs=COST_TIP)


def test_a_distance_as_the_cost_brings_the_plan_to_rest_on_its_goal():
    problem = puck(horizon=8, stage_cost=lambda x, u, p: ca.hypot(x.x - 0.3, x.y) + 0.1 * effort(u))
    run = simulate(MpcCbf(problem), REST, steps=15)
    assert run.solved
    assert run.states[-1, :2] == pytest.approx([0.3, 0], abs=COST_TIP)


def test_a_norm_changes_only_at_its_tip_and_other_roots_not_at_all():
    problem = with_rounded_norms(puck(terminal_set=lambda x, p: speed(x)))
    for size in 0.0, 0.3 * TIP, 0.9 * TIP, 1.1 * TIP, 0.7:
        rounded = float(problem.terminal_set(named(problem.states, ca.SX([0, 0, size, 0])), ()))
        assert size <= rounded <= size + TIP * (size < TIP)
    for inside in (
        lambda x: x.x,
        lambda x: x.x * x.y,
        lambda x: ca.fabs(x.x),
        lambda x: 1 - x.x**2,
        lambda x: x.x**2 + 1e-4,
        lambda x: x.vx**2 + 2 * x.x,
    ):
        problem = puck(terminal_cost=lambda x, p, inside=inside: ca.sqrt(inside(x)))
        assert not MpcCbf(problem).programme.has_norms


def floor(x, p):
    return 3 - ca.sqrt(x.x)


FAULTS = {
    "the derivative of barriers[1] (floor) is not finite at step 0: it is infinite": puck(
        barriers=[lambda x, p: 5 - x.y, floor]
    ),
    "the derivative of stage_cost is not finite at step 0: it is NaN": puck(
        stage_cost=lambda x, u, p: to_goal(x, u, p) + ca.atan2(x.vy, x.vx) ** 2
    ),
    "dynamics is not finite at step 0": puck(dynamics=resisted(lambda x: 1 / speed(x))),
    "terminal_cost is not finite at step 5": puck(terminal_cost=lambda x, p: ca.log(x.x - 99)),
    "terminal_set is not finite at step 5": puck(terminal_set=lambda x, p: ca.acos(x.x - 99)),
}


@every_solver
@pytest.mark.parametrize("words", FAULTS)
def test_any_other_nan_is_named(solver, words):
    plan = MpcCbf(FAULTS[words], solver=alone(solver)).solve(REST)
    assert (plan.status.value, plan.conflict) == ("failed", None)
    assert words in plan.reason
    with pytest.raises(UnsolvedError) as raised:
        _ = plan.first_input
    assert words in str(raised.value)


@every_solver
def test_the_step_of_a_parameter_that_gives_nan_is_named(solver):
    problem = puck(parameters=["room"], constraints=lambda x, u, p: (1, ca.sqrt(p.room) - x.x))
    plan = MpcCbf(problem, solver=solver).solve(REST, {"room": [1, 1, 1, -1, 1, 1]})
    assert "value 1 of constraints is not finite at step 3" in plan.reason


@every_solver
def test_a_plan_that_is_drawn_out_of_a_functions_domain_names_it(solver):
    problem = puck(stage_cost=lambda x, u, p: to_goal(x, u, p) + 0.01 * ca.sqrt(0.2 - x.x))
    plan = MpcCbf(problem, solver=alone(solver, max_iterations=100)).solve(REST)
    assert "stage_cost is not finite at step" in plan.reason


def test_the_filter_passes_on_no_input_that_rests_on_a_nan():
    lost = puck(dynamics=lambda x, u, p: (ca.sqrt(x.x - 1), x.y, x.vx + u.ax, x.vy + u.ay))
    plan = SafetyFilter(lost.without_costs()).solve(REST, [1, 0])
    assert "dynamics is not finite at step 0" in plan.reason

    # The nominal input breaks the limit, at a point where that has no slope to project along.
    cusp = puck(horizon=1, constraints=lambda x, u, p: ca.sqrt(ca.fabs(u.ax - 1)) - 1)
    plan = SafetyFilter(cusp.without_costs()).solve(REST, [1, 0])
    assert abs(plan.first_input - [1, 0]) == pytest.approx([1, 0], abs=1e-4)


def test_a_lyapunov_function_that_is_nan_is_named():
    problem = puck(parameters=["c"], terminal_cost=lambda x, p: ca.log(x.x**2 + p.c))
    for c, step in ([-9, 9], 0), ([9, -9], 1):
        reason = DclfDcbf(problem, alpha=0.5).solve(REST, {"c": c}).reason
        assert f"terminal_cost is not finite at step {step}" in reason
