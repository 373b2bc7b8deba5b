"""The racing stack for `ros2 launch`. The nodes and parameters come from `stack.define_stack`."""

import signal
from contextlib import suppress
from functools import partial
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.conditions import evaluate_condition_expression
from launch.events.process import ProcessExited
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from mpc_cbf_controller.stack import (
    CARS,
    NODE_ENVIRONMENT,
    SIMULATOR,
    NodeType,
    define_stack,
    parameter_arguments,
)
from racing_common.exits import FAIL_ON_FAULTS, crashed, describe_exit
from vehicle_sim import BUILT_IN_SCENARIOS

ARGUMENTS = [
    DeclareLaunchArgument(
        "scenario",
        default_value="",
        description=f"A file, or {', '.join(BUILT_IN_SCENARIOS)}. Empty: the paper's race.",
    ),
    DeclareLaunchArgument(
        "gamma", default_value="", description="Above 0 and at most 1. Empty: the scenario's."
    ),
    DeclareLaunchArgument(
        "driver", default_value="sim", choices=list(CARS), description="What stands for the car."
    ),
    DeclareLaunchArgument(
        "nominal",
        default_value="",
        description="Your planner's topic, which the stack then guards.",
    ),
    DeclareLaunchArgument("rviz", default_value="true", description="Start RViz."),
    DeclareLaunchArgument("params_file", default_value="", description="A ROS 2 parameter file."),
    DeclareLaunchArgument("namespace", default_value="", description="Moves every node and topic."),
    DeclareLaunchArgument(
        "use_sim_time", default_value="false", description="Follow /clock, as the simulator sends."
    ),
    DeclareLaunchArgument(
        "out", default_value="", description="A folder for the simulator's trace and verdict."
    ),
]


def generate_launch_description() -> LaunchDescription:
    """The entry point of `ros2 launch`."""
    return LaunchDescription([*ARGUMENTS, OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Action]:
    values = context.launch_configurations
    overrides = {"gamma": values["gamma"]} if values["gamma"] else {}
    with suppress(ValueError):  # text is refused below, with the range
        overrides = {name: float(text) for name, text in overrides.items()}
    stack = define_stack(
        values["scenario"],
        driver=values["driver"],
        overrides=overrides,
        params_file=values["params_file"],
        namespace=values["namespace"],
        use_sim_time=_is_true(context, "use_sim_time"),
        nominal=values["nominal"],
    )
    if SIMULATOR in stack.nodes and (out := values["out"] or stack.nodes[SIMULATOR].get("out")):
        stack.nodes[SIMULATOR]["out"] = str(Path(out).absolute())  # A dump must read it as text.
    actions: list[Action] = [
        Node(
            package=node.package,
            executable=node.executable,
            name=node.name,
            namespace=namespace or None,
            arguments=[FAIL_ON_FAULTS],
            # With `parameters`, launch_ros would write the text 1e3 into a file without quotes.
            ros_arguments=parameter_arguments(parameters),
            additional_env=NODE_ENVIRONMENT,
            output="screen",
            on_exit=partial(_end_run, node),
        )
        for node, namespace, parameters in stack.processes()
    ]
    if _is_true(context, "rviz"):
        sim_time = any(parameters["use_sim_time"] for parameters in stack.nodes.values())
        actions.append(_rviz(stack.namespace, sim_time))
    return actions


def _is_true(context: LaunchContext, name: str) -> bool:
    return evaluate_condition_expression(context, [LaunchConfiguration(name)])


def _end_run(node: NodeType, event: ProcessExited, context: LaunchContext) -> list[Action]:
    """`ros2 launch` ignores how its processes end. Only an exception makes its own status 1."""
    reason = f"{event.process_name} {describe_exit(event.returncode)}"
    if context.is_shutdown:
        # SIGKILL is then launch's own, for a node that is slow to end.
        if crashed(event.returncode) and event.returncode != -signal.SIGKILL:
            raise RuntimeError(reason)
        return []
    if event.returncode or node is not SIMULATOR:
        raise RuntimeError(f"{reason}, which ends the run")
    return [Shutdown(reason=reason)]


def _rviz(namespace: str, use_sim_time: bool) -> Action:
    """A viewer is never needed for the race: neither its absence nor its end stops anything."""
    try:
        get_package_share_directory("rviz2")
    except PackageNotFoundError:
        return LogInfo(msg="rviz2 is not installed; `mpc-cbf view` draws the race in a browser")
    config = Path(get_package_share_directory("mpc_cbf_controller"), "config", "racing.rviz")
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace or None,
        arguments=["-d", str(config)],
        parameters=[{"use_sim_time": use_sim_time}],
    )
