"""The one definition of the nodes, and the parameter files that feed it."""

import subprocess
import sys
from pathlib import Path

import pytest

from mpc_cbf_controller.stack import (
    BACKSTOP,
    CONTROLLER,
    DRIVER,
    LAP_TIMER,
    MARKERS,
    SIMULATOR,
    define_stack,
)
from racing_common import InputError

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def with_params(tmp_path):
    def define(text, *scenario, encoding="utf-8", **options):
        path = tmp_path / "params.yaml"
        path.write_text(text, encoding=encoding)
        return define_stack(*scenario, params_file=str(path), **options)

    return define


def test_the_driver_takes_the_simulators_place_and_the_controller_does_not_change():
    simulated, real = define_stack(), define_stack(driver="ackermann")
    assert set(simulated.nodes) == {SIMULATOR, CONTROLLER, MARKERS}
    assert set(real.nodes) == {DRIVER, BACKSTOP, CONTROLLER, LAP_TIMER, MARKERS}
    assert simulated.nodes[CONTROLLER] == real.nodes[CONTROLLER]


def test_every_node_gets_the_start_and_the_direction(with_params):
    stack = with_params("/**: {ros__parameters: {track_start: [1, 0, 0], track_reverse: true}}")
    for values in stack.nodes.values():
        assert (values["track_start"], values["track_reverse"]) == ((1.0, 0.0, 0.0), True)
    assert stack.scenario.load_track().to_cartesian(0.5)[0] == pytest.approx(0.5, abs=0.05)
    assert "track_start" not in define_stack().nodes[CONTROLLER]
    with pytest.raises(InputError, match=r"track_start must be the numbers \[x, y, yaw\]"):
        with_params("/**: {ros__parameters: {track_start: [1, 0]}}")


def test_later_sources_win_and_the_controller_never_sees_the_script(tmp_path, with_params):
    scenario = tmp_path / "race.yaml"
    scenario.write_text("controller: {gamma: 0.1, target_speed: 1.0, horizon: 8}")
    text = "/**: {ros__parameters: {gamma: 0.2, target_speed: 2}}"
    stack = with_params(text, str(scenario), overrides={"gamma": 1})
    assert (stack.settings.gamma, stack.settings.target_speed, stack.settings.horizon) == (1, 2, 8)
    assert str(scenario) == stack.nodes[SIMULATOR]["scenario"]
    assert str(scenario) not in stack.nodes[CONTROLLER].values()
    assert "gamma" not in stack.nodes[MARKERS]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "section", ["/**", "mpc_cbf_controller", "/**/mpc_cbf_controller", "/car1/mpc_cbf_controller"]
)
def test_a_file_saved_another_way_reads_the_same(with_params, section, encoding):
    text = f"{section}:\r\n  ros__parameters:\r\n    gamma: 1e-2\r\n"
    assert with_params(text, namespace="car1", encoding=encoding).settings.gamma == 0.01


def test_each_namespace_gets_its_own_section(with_params):
    text = """
    car1: {mpc_cbf_controller: {ros__parameters: {gamma: 0.1}}}
    /car2/**: {ros__parameters: {gamma: 0.2}}
    """
    assert with_params(text, namespace="car1").settings.gamma == 0.1
    assert with_params(text, namespace="/car2/").settings.gamma == 0.2
    with pytest.raises(InputError, match="no section is for the namespace /car3"):
        with_params(text, namespace="car3")


def test_a_course_named_for_one_node_is_that_of_all(tmp_path, with_params):
    (tmp_path / "car.yaml").write_bytes(
        (ROOT / "src/vehicle_model/vehicle_model/vehicles/f1tenth.yaml").read_bytes()
    )
    stack = with_params("vehicle_sim: {ros__parameters: {track: speedway, vehicle: car.yaml}}")
    courses = {(values["track"], values["vehicle"]) for values in stack.nodes.values()}
    assert courses == {("speedway", str(tmp_path / "car.yaml"))}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("/**: {ros__parameters: {gama: 0.2}}", "did you mean gamma"),
        ("/**: {ros__parameters: {gamma: 1.5}}", "gamma must be .* at most 1, not 1.5"),
        ("race_markers: {ros__parameters: {gamma: 0.2}}", "unknown key 'gamma'"),
        ("mpc_controller: {ros__parameters: {gamma: 0.2}}", "did you mean mpc_cbf_controller"),
        ("gamma: 0.2", "under a node's name and then ros__parameters"),
        ("/**: {ros__parameters: 3}", "under a node's name and then ros__parameters"),
        ("/**: {ros__parameters: {track: nowhere.csv}}", "track: there is no file"),
        ("/**: {ros__parameters: {track_scale: 0.05}}", "off the track|wall"),
        ("vehicle_sim: {ros__parameters: {scenario: a.yaml}}", "scenario: there is no file"),
        (
            "vehicle_sim: {ros__parameters: {track: clover}}\n"
            "race_markers: {ros__parameters: {track: speedway}}",
            "track must be the same for every node",
        ),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(with_params, text, cause):
    with pytest.raises(InputError, match=rf"params\.yaml.*({cause})"):
        with_params(text)


def test_the_simulators_scenario_is_that_of_all_unless_the_launcher_has_one(tmp_path, with_params):
    (tmp_path / "race.yaml").write_text("{track: clover, controller: {gamma: 0.1}}")
    text = "vehicle_sim: {ros__parameters: {scenario: race.yaml, out: mine}}"
    stack = with_params(text)
    assert (stack.nodes[MARKERS]["track"], stack.settings.gamma) == ("clover", 0.1)
    assert stack.nodes[SIMULATOR]["scenario"] == str(tmp_path / "race.yaml")
    assert stack.nodes[SIMULATOR]["out"] == "mine"
    assert with_params(text, "blocked").nodes[SIMULATOR]["scenario"] == "blocked"


@pytest.mark.parametrize("namespace", ["1car", "my car", "a//b", "voiture-é"])
def test_a_namespace_that_ros_would_not_take_is_refused(namespace):
    with pytest.raises(InputError, match="namespace must be"):
        define_stack(namespace=namespace)


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/*.yaml")), ids=lambda path: path.name)
def test_the_ready_parameter_files_are_accepted(path):
    assert DRIVER in define_stack(driver="ackermann", params_file=str(path)).nodes


@pytest.mark.slow
def test_the_page_of_parameters_is_current():
    page = subprocess.check_output([sys.executable, ROOT / "tools/parameters_page.py"])
    remedy = "./run python tools/parameters_page.py > docs/parameters.md"
    assert (ROOT / "docs/parameters.md").read_bytes() == page, f"renew it: {remedy}"
