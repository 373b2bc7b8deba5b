"""The benchmark's bookkeeping. No time is asserted, and no peer is installed."""

import json
import re
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from solvers.problems import START, controller

from mpc_cbf_controller.solvers import SOLVERS, SolverOptions
from racing_tools.bench import environments, filtering, measure, scenarios
from racing_tools.bench.contenders import Ours, Theirs
from racing_tools.bench.environments import Environment, MissingPeerError, find_python
from racing_tools.bench.peers.protocol import from_operations, to_operations
from racing_tools.bench.replay import Judge, replay
from racing_tools.bench.tables import TARGETS, markdown
from racing_tools.bench.watched import Posed
from racing_tools.cli import main


@pytest.mark.slow
def test_bench_prints_every_target_and_names_a_missing_peer(monkeypatch, capsys):
    monkeypatch.setattr(environments, "ACADOS_PYTHON", "0.1")
    monkeypatch.setattr(measure, "HORIZONS", (4, 6))
    monkeypatch.setenv("CC", "no-such-compiler")
    assert main(["bench", "--json", "--share", "0.01", "--peers", "acados"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert "it needs" in figures["missing"]["acados"]
    for name in TARGETS:
        value = figures["ratios"][name]
        assert value is None if "do_mpc" in name or "acados" in name else value > 0
    assert list(figures["solvers"]["paper"]) == list(SOLVERS)
    assert "acados 0.2.2 is missing: it needs" in markdown(figures)

    rows = figures["solvers"]["paper"]
    for name, p50 in {"ipopt": 4.0, "fatrop": 2.0, "sqp": 3.0, "do_mpc": 12.0}.items():
        rows[name] = {**rows["ipopt"], "call_ms": {"p50": p50, "p99": p50, "max": p50}}
    figures.update(measure.ratios(figures))
    assert "uncompiled, over `ipopt`'s | 3.00 | ≥ 2.5 | yes |" in markdown(figures)
    assert "uncompiled, over our fastest | 6.00 | ≥ 15 | no |" in markdown(figures)

    assert "acados's solve alone was not measured" in markdown(figures)
    call = {"p50": 2.5, "p99": 7.0, "max": 9.0}
    figures["solvers"]["traffic"]["acados"] = {**rows["ipopt"], "call_ms": call}
    figures["controller"]["sqp"]["step_ms"]["p50"] = 2.0
    figures["controller"]["ipopt"]["step_ms"]["p99"] = 30.0
    figures.update(measure.ratios(figures))
    printed = markdown(figures)
    assert "`sqp` step takes 2.00 ms, and acados's solve alone takes 2.50 ms" in printed
    assert "p99 step is 30.0 % of the control period of 100 ms" in printed
    assert "step over acados's solve | 0.80 | ≤ 1 | yes |" in printed
    assert "step over the control period | 0.30 | ≤ 0.25 | no |" in printed
    assert "| acados's solve over our fastest, in traffic |" in printed
    assert not [name for name in figures["ratios"] if name in printed]


@pytest.mark.slow
def test_every_solver_matches_the_reference_in_traffic():
    ours = {name: Ours(scenarios.traffic(1.0, solver=name)) for name in SOLVERS}
    for row in replay(scenarios.traffic(0.15, solver="sqp"), ours, {}).values():
        assert row["failures"] == 0
        assert row["cost_gap_p50"] < 1e-3
        assert row["violation_max"] < 1e-5


def test_judge_sees_a_broken_plan():
    mpc = controller("sqp")
    plan = mpc.solve(START, {"disc": 1.5})
    posed = Posed(np.array(START), np.full((11, 1), 1.5), (plan.states, plan.inputs), False)
    stages = np.hstack([plan.states[:-1], plan.inputs, np.zeros((10, 3))])
    variables = np.append(stages, plan.states[-1])
    judge = Judge(mpc.programme, [posed], mpc.gamma)
    assert judge.assess(posed, variables) == pytest.approx((plan.cost, 0.0), abs=1e-4)
    variables[-3] += 0.01
    assert judge.assess(posed, variables)[1] == pytest.approx(0.01, abs=1e-6)


def test_peers_get_the_same_functions():
    stage = Ours(scenarios.papers_race(1.0, compile=False)).mpc.programme.stage
    rebuilt = from_operations(json.loads(json.dumps(to_operations(stage))))
    dice = np.random.default_rng(0)
    point = [dice.uniform(size=stage.numel_in(index)) for index in range(stage.n_in())]
    for ours, theirs in zip(stage(*point), rebuilt(*point), strict=True):
        np.testing.assert_allclose(theirs.full(), ours.full(), rtol=1e-12)


def test_peer_that_cannot_start_is_missing_with_its_last_words():
    environment = Environment(Path(sys.executable), "absent", {})
    with ExitStack() as stack, pytest.raises(MissingPeerError, match=r"peers\.absent"):
        Theirs(environment, controller("sqp").programme, SolverOptions(), stack)


def test_the_filter_is_timed_alone_when_its_peer_breaks_down(monkeypatch, capsys):
    absent = Environment(Path(sys.executable), "absent", {})
    monkeypatch.setattr(filtering, "cbfpy_environment", lambda: absent)
    assert main(["bench", "--filter", "--share", "0.1"]) == 0
    printed = capsys.readouterr().out
    assert re.search(r"`SafetyFilter`( \| [\d.]+){4} \| 0e\+00", printed)
    assert "No ratio to cbfpy: it ended with status 1" in printed


def test_python_is_found_by_version():
    assert find_python("{}.{}".format(*sys.version_info)) == sys.executable


def test_share_out_of_range_is_bad_input(capsys):
    assert main(["bench", "--share", "2"]) == 2
    assert "--share" in capsys.readouterr().err
