"""The nodes of a race and their parameters: one definition for both launchers. Needs no ROS."""

import json
from collections.abc import Mapping


def ros_arguments(parameters: Mapping[str, object], namespace: str = "") -> list[str]:
    """The command-line arguments that give a node its parameters and namespace."""
    arguments = ["--ros-args", "-r", f"__ns:=/{namespace.strip('/')}"]
    for name, value in parameters.items():
        arguments += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return arguments
