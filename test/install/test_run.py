"""`./run`. A whole set-up takes minutes, and is how CI gets to run this file at all."""

import importlib.util
import os
import subprocess
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).resolve().parents[2]


def test_it_keeps_the_folder_the_arguments_the_output_and_the_status(tmp_path):
    if not Path(os.environ.get("VIRTUAL_ENV", "/")).is_relative_to(ROOT / ".run"):
        pytest.skip("this is not the environment of ./run")
    script = 'pwd; echo "$0"; echo $ROS_AUTOMATIC_DISCOVERY_RANGE; exit 7'
    env = {name: value for name, value in os.environ.items() if "DISCOVERY" not in name}
    command = [ROOT / "run", "bash", "-c", script, "two words"]
    result = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (7, "")
    assert result.stdout.splitlines() == [str(tmp_path), "two words", "LOCALHOST"]


@pytest.mark.parametrize(
    ("variables", "remedy"),
    [
        ({"CXX": "no-such-compiler"}, "a C++ compiler: sudo apt install g++"),
        ({"MPC_CBF_PYTHON": "no-such-python"}, "sudo apt install python3"),
    ],
)
def test_a_missing_prerequisite_is_named_with_its_remedy(copy_source, variables, remedy):
    source = copy_source()
    env = {**os.environ, **variables}
    result = subprocess.run([source / "run"], env=env, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (2, "")
    assert remedy in result.stderr
    assert not (source / ".run").exists()


@pytest.fixture
def environment(copy_source, monkeypatch):
    """The set-up of a copy, with its two slow steps replaced by ones that only leave a mark."""
    spec = importlib.util.spec_from_file_location("copy", copy_source() / "tools/environment.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.done = []

    def install_packages(_lock, whole):
        module.done.append("update" if whole else "install")
        module.PYTHON.mkdir(parents=True, exist_ok=True)

    def build_messages(_lock):
        module.done.append("messages")
        module.MESSAGES.mkdir(exist_ok=True)

    monkeypatch.setattr(module, "install_packages", install_packages)
    monkeypatch.setattr(module, "build_messages", build_messages)
    module.bring_up_to_date()
    assert module.done == ["install", "messages"]
    module.done.clear()
    return module


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


@pytest.mark.parametrize(
    ("file", "old", "new", "done"),
    [
        ("src/racing_msgs/msg/Plan.msg", "bool late", "bool tardy", ["messages"]),
        ("pyproject.toml", '"casadi', '"sympy", "casadi', ["update"]),
        ("tools/requirements.txt", "casadi==", "casadi<=", ["update", "messages"]),
        ("pyproject.toml", "line-length = 100", "line-length = 99", []),
    ],
)
def test_only_what_has_changed_is_done_again(environment, file, old, new, done):
    edit(environment.ROOT / file, old, new)
    environment.bring_up_to_date()
    environment.bring_up_to_date()
    assert environment.done == done


def test_an_interrupted_update_is_not_trusted(environment, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    project = environment.ROOT / "pyproject.toml"
    edit(project, '"casadi', '"sympy", "casadi')
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(environment, "install_packages", interrupted)
        environment.bring_up_to_date()
    edit(project, '"sympy", "casadi', '"casadi')
    environment.bring_up_to_date()
    assert environment.done == ["install"]


@pytest.mark.parametrize("python", ["3.10", "3.11", "3.12", "3.13"])
def test_each_pin_that_is_installed_here_also_installs_on(python):
    installed = {(each.name.lower(), each.version): each for each in metadata.distributions()}
    there = {"python_version": python, "python_full_version": f"{python}.9"}
    lines = (ROOT / "tools/requirements.txt").read_text().splitlines()
    pins = [pin for pin in map(Requirement, lines) if not pin.marker or pin.marker.evaluate(there)]
    found = (installed.get((pin.name, next(iter(pin.specifier)).version)) for pin in pins)
    needs = {each.name: each.metadata.get("Requires-Python", "") for each in found if each}
    if not needs:
        pytest.skip("this is not the environment of ./run")
    assert not [name for name, wanted in needs.items() if f"{python}.9" not in SpecifierSet(wanted)]
