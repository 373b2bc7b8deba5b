"""The compile cache, with the real compiler."""

import subprocess
import sys
import time
from pathlib import Path

import casadi as ca
import numpy as np
import pytest
from solvers.problems import controller, drive, inputs, unicycle

from mpc_cbf_controller.solvers import SOLVERS
from racing_common.compiled import Build, find_compiler

pytestmark = pytest.mark.skipif(find_compiler() is None, reason="there is no C compiler")
PATIENCE = 120.0


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MPC_CBF_CACHE", str(tmp_path / "a cache"))
    return tmp_path / "a cache"


@pytest.fixture
def compiler(tmp_path, monkeypatch):
    """The compiler behind a script that counts its calls, and waits while there is a `hold`."""
    script = tmp_path / "compiler"
    script.write_text(
        f"#!/bin/sh\necho >> {tmp_path}/calls\n"
        f"while [ -e {tmp_path}/hold ]; do sleep 0.02; done\n"
        f'exec {" ".join(find_compiler())} "$@"\n'
    )
    script.chmod(0o755)
    (tmp_path / "calls").touch()
    monkeypatch.setenv("CC", str(script))
    yield tmp_path
    (tmp_path / "hold").unlink(missing_ok=True)


def calls(compiler):
    return len((compiler / "calls").read_text())


def scaling(factor):
    x = ca.SX.sym("x")
    return [ca.Function("scaling", [x], [factor * x])]


@pytest.mark.slow
@pytest.mark.parametrize("name", SOLVERS)
def test_compiled_results_have_the_same_bits(name):
    compiled = controller(name, compile="wait")
    assert compiled.solver.compiled
    assert np.array_equal(inputs(drive(compiled)), inputs(drive(controller(name))))


@pytest.mark.slow
def test_background_build_is_never_waited_for_and_changes_nothing(compiler):
    (compiler / "hold").touch()
    mpc = controller("sqp", compile="background")
    before = inputs(drive(mpc))
    assert not mpc.solver.compiled
    (compiler / "hold").unlink()
    deadline = time.monotonic() + PATIENCE
    while not mpc.solver.compiled:
        assert time.monotonic() < deadline
        time.sleep(0.05)
        drive(mpc, 1)
    mpc.reset()
    assert np.array_equal(inputs(drive(mpc)), before)
    assert controller("sqp", unicycle(horizon=40), compile="background").solver.compiled
    assert calls(compiler) == 1


def test_each_problem_is_compiled_once(compiler):
    results = [float(Build(scaling(factor), "wait").take()[0](1.0)) for factor in (2, 3, 2, 3)]
    assert results == [2, 3, 2, 3]
    assert calls(compiler) == 2


def test_never_touches_nothing(folder):
    assert Build(scaling(2), "never").take() is None
    assert not folder.exists()


@pytest.mark.slow
def test_concurrent_starts_share_one_build(compiler, folder):
    program = (
        "from solvers.problems import controller, drive\n"
        "mpc = controller('ipopt', compile='wait')\n"
        "print(mpc.solver.compiled, drive(mpc, 2)[-1].cost)"
    )
    options = {"cwd": Path(__file__).parents[1], "stdout": subprocess.PIPE, "text": True}
    starts = [subprocess.Popen([sys.executable, "-c", program], **options) for _ in range(3)]
    (output,) = {start.communicate(timeout=PATIENCE)[0] for start in starts}
    assert output.startswith("True")
    assert calls(compiler) == 1
    assert sorted(path.suffix for path in folder.iterdir()) == [".lock", ".so"]


def test_damaged_library_is_built_again(folder):
    Build(scaling(5), "wait")
    (library,) = folder.glob("*.so")
    library.write_bytes(library.read_bytes()[:4000])
    assert float(Build(scaling(5), "wait").take()[0](1.0)) == 5


@pytest.mark.parametrize("fault", ["no compiler", "failing compiler", "no folder"])
def test_solver_works_when_nothing_can_be_compiled(fault, folder, monkeypatch, caplog):
    if fault == "no folder":
        folder.touch()
    else:
        monkeypatch.setenv("CC", "false" if fault == "failing compiler" else "no-such-compiler")
    mpc = controller("sqp", compile="wait")
    assert drive(mpc, 1)[0].solved
    assert not mpc.solver.compiled
    assert ("Running uncompiled" in caplog.text) == (fault != "no compiler")


def test_old_libraries_are_removed_and_other_files_are_not(folder, monkeypatch):
    monkeypatch.setattr("racing_common.compiled.LIBRARIES_KEPT", 2)
    folder.mkdir(mode=0o700)
    (folder / "mine.so").touch()
    for factor in range(2, 6):
        assert Build(scaling(factor), "wait").take()
    assert len(list(folder.glob("*.so"))) == 3
    assert (folder / "mine.so").exists()
