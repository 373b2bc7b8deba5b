"""What a user meets without importing: commands, launch arguments, parameters, topics, messages.

Each function describes the code that is imported, from the source `tree`, as nested mappings.
"""

import argparse
import ast
import importlib
import re

REQUIRED = "required"  # the one list that may shrink, and may not grow


def lost(pinned, now, where=""):
    """What `now` lacks of `pinned`. Mappings and lists may have gained entries."""
    if isinstance(pinned, dict) and isinstance(now, dict):
        for key, value in pinned.items():
            if key not in now:
                yield f"{where}/{key} is gone"
            elif key == REQUIRED:
                yield from (f"{where} now requires {new}" for new in now[key] if new not in value)
            else:
                yield from lost(value, now[key], f"{where}/{key}")
    elif isinstance(pinned, list) and isinstance(now, list):
        yield from (f"{where} has lost {each!r}" for each in pinned if each not in now)
    elif (type(pinned), pinned) != (type(now), now):
        yield f"{where} was {pinned!r}, and is {now!r}"


def commands(tree):
    """The arguments of each subcommand of `mpc-cbf`. Positional ones are known by their place."""
    from racing_tools.cli import COMMANDS

    described = {}
    for name in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"racing_tools.commands.{name}").add_arguments(parser)
        described[name] = arguments = {REQUIRED: []}
        positional = [action for action in parser._actions if not action.option_strings]
        for action in parser._actions:
            for flag in action.option_strings or [f"argument {positional.index(action) + 1}"]:
                arguments[flag] = _argument(action)
                arguments[REQUIRED] += [flag] * action.required
    return described


def _argument(action):
    """What an argument accepts, as a list of traits."""
    counts = {None: [1], "?": [0, 1], "+": [1, "many"], "*": [0, 1, "many"]}
    traits = [f"takes {count}" for count in counts.get(action.nargs, [action.nargs])]
    if action.type in (int, float):
        traits += ["whole numbers"] + ["fractions"] * (action.type is float)
    if isinstance(action, argparse._AppendAction):
        traits.append("repeats")
    traits += [f"choice {choice}" for choice in action.choices or ()]
    if action.default not in (None, "", []) and action.default is not False:
        defaults = action.default if isinstance(action.default, list) else [action.default]
        traits += [f"default {each}" for each in defaults]
    return traits


def executables(tree):
    """What `ros2 run` finds in each package."""
    found = {
        path.parent.name: re.findall(r'"([\w-]+) = [\w.]+:\w+"', path.read_text(encoding="utf-8"))
        for path in sorted(tree.glob("src/*/setup.py"))
    }
    return {package: names for package, names in found.items() if names}


def launch_arguments(tree):
    """The default and the choices of each argument of each launch file."""
    described = {}
    for path in sorted(tree.glob("launch/*.launch.py")):
        described[path.name] = arguments = {REQUIRED: []}
        # Not every ROS 2 install can run a launch file, so only its declarations are evaluated.
        names = vars(importlib.import_module("mpc_cbf_controller.stack"))
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and ast.unparse(call.func) == "DeclareLaunchArgument":
                name = ast.literal_eval(call.args[0])
                given = {
                    each.arg: eval(ast.unparse(each.value), dict(names))
                    for each in call.keywords
                    if each.arg in ("default_value", "choices")
                }
                arguments[REQUIRED] += [name] * ("default_value" not in given)
                choices = [f"choice {choice}" for choice in given.get("choices", ())]
                arguments[name] = [f"default {given.get('default_value') or 'empty'}", *choices]
    return described


def messages(tree):
    """The place and type of each field of each message, and the value of each constant."""
    described = {}
    for path in sorted(tree.glob("src/*/msg/*.msg")):
        lines = [line.partition("#")[0].split() for line in path.read_text("utf-8").splitlines()]
        constants = [" ".join(words) for words in lines if "=" in "".join(words[1:])]
        fields = [" ".join(words) for words in lines if words and " ".join(words) not in constants]
        name = f"{path.parents[1].name}/{path.stem}"
        described[name] = {**dict(enumerate(fields)), "constants": constants}
    return described


def parameters(tree):
    """Each node's parameters: the default, which also gives the type, and what is allowed."""
    from mpc_cbf_controller.stack import NODE_TYPES
    from racing_common.fields import describe
    from vehicle_model.ros.course import CourseParameters

    return {
        node.name: {
            spec.name: [
                f"{spec.kind.__name__} {spec.default!r}",
                *["live"] * spec.live,
                *(f"choice {choice}" for choice in spec.choices),
            ]
            for settings in (CourseParameters, *node.settings)
            for spec in describe(settings)
        }
        for node in NODE_TYPES
    }


def nodes(tree):
    """What each node really declares, publishes and hears, once it is built."""
    import rclpy
    from rclpy.node import Node
    from rclpy.signals import SignalHandlerOptions

    from mpc_cbf_controller.stack import NODE_TYPES, ros_arguments

    # In a namespace, a relative topic differs from an absolute one. Only simulated time has /clock.
    arguments = ros_arguments({"use_sim_time": True, "compile": False}, "NAMESPACE")
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    described = {}
    try:
        for node_type in NODE_TYPES:
            module = importlib.import_module(node_type.module)
            (kind,) = (
                each
                for each in vars(module).values()
                if isinstance(each, type) and issubclass(each, Node) and each is not Node
            )
            node = kind()
            described[node.get_name()] = {
                "declares": sorted(node.get_parameters_by_prefix("").keys() - _OF_ROS),
                "publishes": _topics(node.publishers, {"RELIABLE", "TRANSIENT_LOCAL"}),
                "hears": _topics(node.subscriptions, {"BEST_EFFORT", "VOLATILE"}),
            }
            node.destroy_node()
    finally:
        rclpy.shutdown(uninstall_handlers=False)
    return described


_OF_ROS = {"start_type_description_service", "/parameter_events"}


def _topics(ends, generous):
    """Each topic's type, and the policies in which the node matches any other end."""
    topics = {}
    for end in ends:
        kind = f"{end.msg_type.__module__.partition('.')[0]}/{end.msg_type.__name__}"
        policies = {end.qos_profile.reliability.name, end.qos_profile.durability.name}
        topics.setdefault(end.topic_name, set()).update({kind}, policies & generous)
    return {name: sorted(topics[name], reverse=True) for name in sorted(topics.keys() - _OF_ROS)}


WITHOUT_ROS = (commands, executables, launch_arguments, messages, parameters)
WITH_ROS = (nodes,)
