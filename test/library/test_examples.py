"""The examples, and the code in the manuals of the library and the racing controller."""

import re
import runpy

import numpy as np
import pytest


@pytest.mark.slow
def test_the_unicycle_reaches_its_goal_clear_of_both_discs(pytestconfig):
    script = pytestconfig.rootpath / "examples/unicycle.py"
    assert set(re.findall(r"from (\S+) import", script.read_text("utf-8"))) == {
        "mpc_cbf_controller"
    }
    x, y, _ = np.transpose(runpy.run_path(str(script))["path"])
    assert np.hypot(x[-1] - 5.0, y[-1]) < 0.05

    t = 0.1 * np.arange(len(x))
    for centre_x, centre_y in (1.5, -0.8 + 0.4 * t), (3.5, 1.4 - 0.3 * t):
        h = (x - centre_x) ** 2 + (y - centre_y) ** 2 - 0.6**2
        excess = h[1:] - 0.8 * h[:-1]
        assert abs(excess.min()) < 1e-6, "each disc's condition holds, and is active at some step"


@pytest.fixture
def example(pytestconfig, tmp_path, monkeypatch):
    """Runs one, and returns its closed loop."""

    def run(name):
        monkeypatch.chdir(tmp_path)
        loop = runpy.run_path(str(pytestconfig.rootpath / f"examples/{name}.py"))["run"]
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert loop.solved
        assert loop.barriers.min() >= 0
        return loop

    return run


@pytest.mark.slow
def test_the_filter_changes_only_the_inputs_near_the_pillar(example):
    run = example("safety_filter")
    changed = (run.inputs != run.nominal).any(axis=1)
    assert 10 < changed.sum() < 50
    assert run.barriers[:-1][changed].max() < 2


@pytest.mark.slow
def test_the_carriage_stops_at_the_wall(example):
    assert example("high_order").states[-1] == pytest.approx((8, 0, 0), abs=0.01)


@pytest.mark.slow
def test_the_quadrotor_hovers_at_its_goal(example):
    assert example("quadrotor").states[-1] == pytest.approx((4, 1, 0, 0, 0, 0), abs=0.05)


@pytest.mark.parametrize("name", ["library.md", "controller.md"])
def test_the_manuals_code_runs_and_prints_what_it_says(name, pytestconfig, capsys):
    page = (pytestconfig.rootpath / "docs" / name).read_text("utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    exec(code, {})
    promised = re.findall(r"print\(.*\)  # (.*)", code)
    assert promised
    assert capsys.readouterr().out.splitlines() == promised
