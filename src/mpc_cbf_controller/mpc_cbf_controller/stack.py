"""The nodes of a race and their parameters: one definition for both launchers. Needs no ROS.

Later sources win: the defaults, the scenario, the parameter file, the command line.
"""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from mpc_cbf_controller.nodes.settings import MarkerSettings, TimingSettings
from mpc_cbf_controller.params_file import located, read_params_file
from mpc_cbf_controller.racing import Controller, Settings, make_controller
from mpc_cbf_controller.racing.model_file import load_model
from mpc_cbf_controller.racing.presets import check_drivable
from racing_common import InputError
from racing_common.fields import describe, updated
from track_description import require_origin_yaw
from vehicle_driver.settings import BackstopSettings, DriverSettings
from vehicle_model.ros.course import CourseParameters
from vehicle_sim import BUILT_IN_SCENARIOS, Scenario, load_scenario
from vehicle_sim.node_settings import SimulatorSettings
from vehicle_sim.qualifying import qualified

NODE_ENVIRONMENT = {
    # Our matrices are small: more threads would only take cores from the other nodes.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # IPOPT takes new work arrays for each solve. Unless this threshold is fixed, glibc puts them
    # on the heap, and resident memory grows by a megabyte or two each time that they move.
    "MALLOC_MMAP_THRESHOLD_": "131072",
}


@dataclass(frozen=True)
class NodeType:
    """A node: where each launcher finds it, and its settings beside the `CourseParameters`."""

    name: str
    executable: str
    module: str
    settings: tuple[type, ...]

    @property
    def package(self) -> str:
        """The ROS package, which has the name of the Python package."""
        return self.module.partition(".")[0]


SIMULATOR = NodeType("vehicle_sim", "sim_node", "vehicle_sim.node", (SimulatorSettings,))
DRIVER = NodeType("vehicle_driver", "driver_node", "vehicle_driver.node", (DriverSettings,))
BACKSTOP = NodeType(
    "drive_backstop", "backstop_node", "vehicle_driver.backstop", (BackstopSettings,)
)
CONTROLLER = NodeType(
    "mpc_cbf_controller",
    "controller_node",
    "mpc_cbf_controller.nodes.controller",
    (Settings, TimingSettings),
)
MARKERS = NodeType(
    "race_markers", "marker_node", "mpc_cbf_controller.nodes.markers", (MarkerSettings,)
)
LAP_TIMER = NodeType("lap_timer", "lap_node", "vehicle_sim.lap_node", ())
NODE_TYPES = (CONTROLLER, SIMULATOR, DRIVER, BACKSTOP, LAP_TIMER, MARKERS)
CARS = {"sim": SIMULATOR, "ackermann": DRIVER}
"""The node that `driver` names."""


@dataclass(frozen=True)
class Stack:
    """A checked race, ready to start."""

    scenario: Scenario
    """With the course that the nodes are given."""
    settings: Settings
    namespace: str
    """Absolute, and empty for the root."""
    nodes: dict[NodeType, dict[str, Any]]
    """Each node to start, with its parameters."""
    twins: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The parameters of each twin's controller, by the car's name, which is its namespace."""

    def processes(self) -> Iterator[tuple[NodeType, str, dict[str, Any]]]:
        """Each node to start, the twins' too, with its namespace and its parameters."""
        for node, parameters in self.nodes.items():
            yield node, self.namespace, parameters
        for name, parameters in self.twins.items():
            yield CONTROLLER, f"{self.namespace}/{name}", parameters


def define_stack(
    scenario_path: str = "",
    *,
    driver: str = "sim",
    overrides: Mapping[str, Any] | None = None,
    params_file: str = "",
    namespace: str = "",
    use_sim_time: bool = False,
    nominal: str = "",
) -> Stack:
    """Check every input, or raise an `InputError`. `overrides` are controller parameters.

    `scenario_path` may also be the name of a built-in scenario. If it has driven rivals, this
    takes some seconds to time the laps that their pace refers to. `nominal` is the topic of another
    planner, whose commands the `filter` preset then guards.
    """
    if driver not in CARS:
        raise InputError(f"driver must be one of {', '.join(CARS)}, not {driver!r}")
    namespace = absolute_namespace(namespace)
    given: dict[str, dict[str, Any]] = {node.name: {} for node in NODE_TYPES}
    if params_file:
        accepted = {node.name: (CourseParameters, *node.settings) for node in NODE_TYPES}
        given = read_params_file(Path(params_file), accepted, namespace)
        _forget_dumped_run(given[SIMULATOR.name])
    scenario_path = scenario_path or given[SIMULATOR.name].get("scenario", "")
    scenario = load_scenario(scenario_path or None)
    scenario = with_twins_checked(scenario, Path(scenario_path).resolve().parent)
    where = f"{scenario.source}: controller"
    updated(Settings(), scenario.controller, where)
    controller = located(scenario.controller, Path(scenario_path).resolve().parent, where)
    if params_file:
        scenario = _on_course(scenario, given, params_file, simulated=driver == "sim")
    given[CONTROLLER.name] = {**controller, **given[CONTROLLER.name], **(overrides or {})}
    if nominal or (driver != "sim" and given[DRIVER.name].get("nominal_topic")):
        _behind_a_planner(given, nominal, driver, overrides or {})
    elif driver != "sim" and given[CONTROLLER.name].get("preset") == "filter":
        raise InputError("preset filter needs a planner to guard: name its topic with nominal")
    if scenario_path in BUILT_IN_SCENARIOS:
        given[SIMULATOR.name]["scenario"] = scenario_path
    elif scenario_path:
        given[SIMULATOR.name]["scenario"] = str(Path(scenario_path).resolve())

    sim_time = use_sim_time or any(values.get("use_sim_time") for values in given.values())
    nodes = _nodes(CARS[driver], given, CourseParameters.of(scenario), sim_time)
    names = [spec.name for spec in describe(Settings)]
    own = {name: value for name, value in nodes[CONTROLLER].items() if name in names}
    settings = updated(Settings(), own)
    if settings.model:
        load_model(settings.model)
    course = scenario.load_track(), scenario.load_vehicle()
    if DRIVER in nodes:
        require_origin_yaw(scenario.load_track())
    check_drivable(*course, settings, scenario.load_raceline())
    if not (scenario.has_rivals and SIMULATOR in nodes):
        return Stack(scenario, settings, namespace, nodes)
    clear_lap = nodes[SIMULATOR].get("clear_lap") or scenario.clear_lap
    scenario = replace(scenario, controller=own | {"target_speed": settings.target_speed})
    scenario = qualified(replace(scenario, clear_lap=clear_lap), partial(lend_new, scenario))
    nodes[SIMULATOR].update(clear_lap=scenario.clear_lap, target_speed=settings.target_speed)
    timing = {name: value for name, value in nodes[CONTROLLER].items() if name not in names}
    twins = {name: {**car.controller, **timing} for name, car in scenario.twins().items()}
    return Stack(scenario, settings, namespace, nodes, twins)


def with_twins_checked(scenario: Scenario, folder: Path) -> Scenario:
    """Check the parameters of each twin, and make their paths, relative to `folder`, absolute."""
    cars = []
    for number, car in enumerate(scenario.opponents, start=1):
        where = f"{scenario.source}: opponents: opponent_{number}: controller"
        updated(Settings(), car.controller, where)
        cars.append(replace(car, controller=located(car.controller, folder, where)))
    return replace(scenario, opponents=tuple(cars))


def lend_new(
    scenario: Scenario, parameters: Mapping[str, Any]
) -> AbstractContextManager[Controller]:
    """A new controller for a scenario's course, to use in a `with` block."""
    settings = updated(Settings(), parameters, f"{scenario.source}: controller")
    course = scenario.load_track(), scenario.load_vehicle()
    return closing(make_controller(*course, settings, scenario.load_raceline()))


def absolute_namespace(namespace: str) -> str:
    """A checked namespace with its leading slash. The root is empty."""
    parts = namespace.strip("/").split("/") if namespace.strip("/") else []
    if not all(re.fullmatch(r"[A-Za-z_]\w{0,63}", part, re.ASCII) for part in parts):
        raise InputError(
            "namespace must be words of letters, digits and underscores that start with a letter, "
            f"such as car1 or team/car1, not {namespace!r}"
        )
    return "".join(f"/{part}" for part in parts)


def ros_arguments(parameters: Mapping[str, object], namespace: str = "") -> list[str]:
    """The command-line arguments that give a node its parameters and namespace."""
    place = f"__ns:={absolute_namespace(namespace) or '/'}"
    return ["--ros-args", "-r", place, *parameter_arguments(parameters)]


def parameter_arguments(parameters: Mapping[str, object]) -> list[str]:
    """Text is always quoted: ROS takes a bare `1e3` for a number, and `y` for true."""
    rules = (f"{name}:={json.dumps(each, ensure_ascii=False)}" for name, each in parameters.items())
    return [word for rule in rules for word in ("-p", rule)]


def _nodes(
    car: NodeType, given: Mapping[str, Mapping[str, Any]], course: CourseParameters, sim_time: bool
) -> dict[NodeType, dict[str, Any]]:
    """Each node's parameters. A real car also has a backstop for its driver, and a lap timer."""
    of_course = {spec.name for spec in describe(CourseParameters)}

    def parameters(node: NodeType) -> dict[str, Any]:
        own = {name: each for name, each in given[node.name].items() if name not in of_course}
        return {**own, **course.parameters(), "use_sim_time": sim_time}

    nodes = {node: parameters(node) for node in (car, CONTROLLER, MARKERS)}
    if car is DRIVER:
        topic = nodes[DRIVER].get("drive_topic", DriverSettings.drive_topic)
        nodes[BACKSTOP] = {**parameters(BACKSTOP), "drive_topic": topic}
        nodes[LAP_TIMER] = parameters(LAP_TIMER)
    return nodes


def _behind_a_planner(
    given: Mapping[str, dict[str, Any]], topic: str, driver: str, overrides: Mapping[str, Any]
) -> None:
    """Choose the `filter` preset. A topic from the command line wins over a file's preset."""
    own, controller = given[DRIVER.name], given[CONTROLLER.name]
    if CARS[driver] is not DRIVER:
        raise InputError("nominal needs driver ackermann: in the simulator, set ego.nominal")
    preset = (overrides if topic else controller).get("preset", "filter")
    if preset != "filter":
        raise InputError(f"a nominal topic needs preset filter, not {preset!r}")
    controller["preset"], own["nominal_topic"] = preset, topic or own["nominal_topic"]


def _forget_dumped_run(simulator: dict[str, Any]) -> None:
    """A dump has every parameter. The next run must not write over that one, or take its pace."""
    if all(spec.name in simulator for spec in describe(SimulatorSettings)):
        for name in ("out", "clear_lap", "target_speed"):
            del simulator[name]


def _on_course(
    scenario: Scenario, given: Mapping[str, Mapping[str, Any]], where: str, simulated: bool
) -> Scenario:
    """Move the scenario to the track and car that a parameter file names for any of the nodes."""
    course = {}
    for spec in describe(CourseParameters):
        values = sorted({own.get(spec.name) for own in given.values()} - {None}, key=str)
        if len(values) > 1:
            raise InputError(
                f"{where}: {spec.name} must be the same for every node, "
                f"not {' and '.join(map(str, values))}"
            )
        if values:
            course[spec.name] = values[0]
    moved = replace(updated(scenario, course, where), source=f"{scenario.source} with {where}")
    if not simulated:
        moved = replace(moved, opponents=(), obstacles=())
    moved.check()
    return moved
