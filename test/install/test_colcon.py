"""The colcon workspace, and upstream's `ros2 launch` on it."""

import ast
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from packaging.version import Version

from vehicle_sim.built_in import BUILT_IN_SCENARIOS, scenario_summary

ROOT = Path(__file__).resolve().parents[2]
ROSDEP_KEYS = {
    "casadi": "casadi-pip",
    "lz4": "mcap-ros2-support",
    "mcap": "mcap-ros2-support",
    "PIL": "python3-pil",
    "rosbags": "python3-rosbags-pip",
    "ruamel": "python3-ruamel.yaml",
    "zstandard": "mcap-ros2-support",
}
PYPI_NAMES = {"bs4": "beautifulsoup4", "pil": "pillow", "skimage": "scikit-image", "yaml": "pyyaml"}
OLDEST_FROM_APT = {
    "beautifulsoup4": "4.10",
    "joblib": "0.17",
    "matplotlib": "3.5",
    "numpy": "1.21",
    "pillow": "9.0",
    "pyyaml": "5.4",
    "ruamel.yaml": "0.17",
    "scikit-image": "0.18",
    "scipy": "1.8",
    "shapely": "1.8",
    "tqdm": "4.57",
}
"""What rosdep installs on Humble's Ubuntu 22.04."""
OPTIONAL = {
    "viser",
    "websockets",
    "dask",
    "distributed",
    "do_mpc",
    "acados",
    "cbfpy",
    "jax",
    "msgspec",
}
"""These have no rosdep key. The command that needs one, or docs/install.md, says how to get it."""


def colcon_build(source, workspace, *options):
    if not shutil.which("colcon"):
        pytest.skip("colcon is not installed: use ./run pytest")
    # `./run` has built the messages with colcon already, and they take over a minute.
    (source / "src/racing_msgs/COLCON_IGNORE").touch()
    command = [sys.executable, "-m", "colcon", "build", "--base-paths", source, *options]
    subprocess.run(command, cwd=workspace, check=True)
    return ["bash", "-c", 'source "$0" && exec "$@"', workspace / "install" / "local_setup.bash"]


@pytest.fixture(scope="module")
def sourced(copy_source, tmp_path_factory):
    """The words that run a command in a plain install whose source and build are gone."""
    source, workspace = copy_source(), tmp_path_factory.mktemp("workspace")
    words = colcon_build(source, workspace)
    shutil.rmtree(source)
    shutil.rmtree(workspace / "build")
    return words


def places_of(sourced, *modules):
    script = "\n".join(f"import {module}; print({module}.__file__)" for module in modules)
    printed = subprocess.check_output([*sourced, sys.executable, "-c", script], text=True)
    return dict(zip(modules, map(Path, printed.splitlines()), strict=True))


def test_the_install_races_after_its_source_is_removed(sourced, graph, short_race, tmp_path):
    install = sourced[-1].parent
    packages = [package.parent.name for package in ROOT.glob("src/*/setup.py")]
    for place in places_of(sourced, *packages).values():
        assert place.is_relative_to(install)
    command = subprocess.check_output([*sourced, "which", "mpc-cbf"], text=True).strip()
    assert Path(command).is_relative_to(install)
    process = graph.start(*sourced, command, "launch", short_race, "--out", tmp_path / "run")
    assert process.wait(240) == 0
    assert json.loads((tmp_path / "run/summary.json").read_text())["steps"] > 0


@pytest.mark.real_time  # on the same worker as the race above, whose build it shares
def test_the_install_has_the_built_in_scenarios(sourced):
    listed = subprocess.check_output([*sourced, "mpc-cbf", "launch", "--help"], text=True)
    assert all(scenario_summary(name) in listed for name in BUILT_IN_SCENARIOS)


def assert_launchable(install):
    from mpc_cbf_controller.stack import NODE_TYPES

    for node in NODE_TYPES:
        assert os.access(install / node.package / "lib" / node.package / node.executable, os.X_OK)
    share = install / "mpc_cbf_controller/share/mpc_cbf_controller"
    for path in [*ROOT.glob("launch/*.py"), *ROOT.glob("config/*")]:
        assert (share / path.relative_to(ROOT)).read_bytes() == path.read_bytes()


@pytest.mark.real_time
def test_the_install_has_what_ros2_launch_looks_for(sourced):
    assert_launchable(sourced[-1].parent)


@pytest.mark.slow
def test_a_symlink_install_in_the_clone_follows_the_source(copy_source):
    source = copy_source()
    sourced = colcon_build(source, source, "--symlink-install")
    assert_launchable(source / "install")
    (place,) = places_of(sourced, "vehicle_sim").values()
    assert place.resolve().is_relative_to(source / "src")
    assert not (source / "launch/racing.launch.py").is_symlink()


def test_ros2_launch_and_ros2_param(request, graph, tmp_path):
    pytest.importorskip("launch_ros", reason="launch_ros is not installed: it has no wheel")
    from racing_msgs.msg import Plan

    sourced = request.getfixturevalue("sourced")
    (tmp_path / "params.yaml").write_text("/**: {ros__parameters: {horizon: 8}}")
    plans = graph.listen(Plan, "/car1/plan")
    process = graph.start(
        *(*sourced, "ros2", "launch", "mpc_cbf_controller", "racing.launch.py", "rviz:=false"),
        *("gamma:=1", "namespace:=car1", f"params_file:={tmp_path / 'params.yaml'}"),
        f"out:={tmp_path}",
    )
    plan = graph.wait(lambda: next((plan for plan in plans if not plan.fallback), None), "a plan")
    assert (len(plan.prediction.s), plan.gamma) == (9, pytest.approx(1.0, abs=0.01))

    setter = ["ros2", "param", "set", "--no-daemon", "--spin-time", "5", "/car1/mpc_cbf_controller"]
    subprocess.run([*sourced, *setter, "gamma", "0.2"], check=True)
    graph.wait(lambda: plans[-1].gamma < 0.25, "the new gamma")
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(60) == 0
    assert graph.output(process).count("process has finished cleanly") == 3
    assert json.loads((tmp_path / "verdict.json").read_text())["contacts"] == 0


@pytest.mark.parametrize("setup", sorted(ROOT.glob("src/*/setup.py")), ids=lambda p: p.parent.name)
def test_package_xml_declares_what_the_package_imports(setup):
    folder = setup.parent
    declared = {each.text for each in ElementTree.parse(folder / "package.xml").iter("exec_depend")}
    imported = set()
    for path in (folder / folder.name).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    needed = imported - set(sys.stdlib_module_names) - OPTIONAL - {folder.name}
    missing = {
        name for name in needed if not {name, f"python3-{name}", ROSDEP_KEYS.get(name)} & declared
    }
    assert not missing


@pytest.mark.parametrize("setup", sorted(ROOT.glob("src/*/setup.py")), ids=lambda p: p.parent.name)
def test_package_xml_has_the_floors_of_pip_and_apt_meets_them(setup):
    listed = (ROOT / "pyproject.toml").read_text().partition("optional-dependencies")[0]
    floors = dict(re.findall(r'"([\w.-]+)>=([\d.]+)"', listed))
    for each in ElementTree.parse(setup.with_name("package.xml")).iter("exec_depend"):
        name = each.text.removeprefix("python3-").removesuffix("-pip")
        if name != each.text:
            name = PYPI_NAMES.get(name, name)
            assert each.get("version_gte") == floors[name], name
            if not each.text.endswith("-pip"):
                assert Version(floors[name]) <= Version(OLDEST_FROM_APT[name]), name


@pytest.mark.parametrize("setup", sorted(ROOT.glob("src/*/setup.py")), ids=lambda p: p.parent.name)
def test_colcon_test_gets_pytest_with_the_packages_own_options(setup):
    """With no tests, unittest exits with 5 from Python 3.12. apt's pytest lacks our options."""
    assert 'extras_require={"test": ["pytest"]}' in setup.read_text()
    options = setup.with_name("setup.cfg").read_text()
    assert f"[tool:pytest]\ntestpaths = {setup.parent.name}\n" in options


@pytest.mark.slow
def test_colcon_test_passes_until_a_module_cannot_be_imported(copy_source):
    source, only = copy_source(), ("--packages-select", "racing_common")
    colcon_build(source, source, *only)
    command = [sys.executable, "-m", "colcon", "test", *only]
    assert subprocess.run(command, cwd=source).returncode == 0
    (source / "src/racing_common/racing_common/new.py").write_text("import not_installed")
    assert subprocess.run(command, cwd=source).returncode != 0
    assert "not_installed" in (source / "build/racing_common/pytest.xml").read_text()
