"""IPOPT gets the solves that another solver gives up on, within the time limit."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from solvers.problems import START, controller, unicycle

from mpc_cbf_controller import SolverOptions, Status, solvers
from mpc_cbf_controller.solvers import SolveResult, hand_over
from racing_common import InputError

AT_REST = np.tile(START, (11, 1)), np.zeros((10, 2))


@pytest.fixture
def builds(monkeypatch):
    """Grows each time that IPOPT is built for a hand-over."""
    seen, build = [], hand_over.HandOver._build
    monkeypatch.setattr(hand_over.HandOver, "_build", lambda self: seen.append(1) or build(self))
    return seen


def give_up(mpc):
    """One solve, in which the chosen method fails at once."""
    method = mpc.solver._method
    method.solve = lambda state, parameters, start: SolveResult(Status.FAILED, start, 0.0, 1)
    plan = mpc.solve(START, {"disc": 1.5}, guess=AT_REST)
    del method.solve
    return plan


def set_clock(monkeypatch, ticks):
    clock = SimpleNamespace(perf_counter=lambda: next(ticks))
    for module in solvers, hand_over:
        monkeypatch.setattr(module, "time", clock)


@pytest.mark.parametrize("name", ["fatrop", "sqp"])
def test_the_plan_says_so_and_the_next_solve_is_its_own_again(name, builds):
    mpc = controller(name)
    own = mpc.solve(START, {"disc": 1.5})
    assert (own.handed_over, builds) == (False, [])
    for _ in range(2):
        plan = give_up(mpc)
        assert (plan.solved, plan.handed_over, builds) == (True, True, [1])
        assert plan.cost == pytest.approx(own.cost, rel=1e-5)
    after = mpc.solve(plan.states[1], {"disc": 1.5})
    assert (after.solved, after.handed_over) == (True, False)


def test_sqp_alone_never_calls_a_problem_infeasible(builds):
    problem = unicycle(terminal_set=lambda x, p: x.x - 3.0)
    plan = controller("sqp", problem, hand_over="never").solve(START, {"disc": 9.0})
    assert (plan.status, builds) == (Status.FAILED, [])


def test_ipopt_is_not_built_in_less_time_than_that_takes(builds):
    plan = give_up(controller("sqp", time_limit=0.05))
    assert (plan.status, builds) == (Status.FAILED, [])


def test_ipopt_stops_at_the_deadline_of_the_whole_solve(monkeypatch, builds):
    mpc = controller("sqp", time_limit=100.0, hand_over="ready")
    assert builds == [1]
    set_clock(monkeypatch, ticks := itertools.chain([0], itertools.count(97)))
    assert give_up(mpc).status is Status.FAILED
    assert next(ticks) == 102
    set_clock(monkeypatch, itertools.count())
    assert give_up(mpc).solved


def test_an_unknown_choice_is_refused():
    with pytest.raises(InputError, match="hand_over"):
        SolverOptions(hand_over=True)
