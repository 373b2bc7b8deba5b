"""`mpc-cbf record`: write a running race to a rosbag2 bag."""

import argparse
import math
import sys
from pathlib import Path

from racing_common import InputError
from racing_tools.needs_ros import require_ros
from racing_tools.recording.writer import BagWriter
from racing_tools.run_folder import new_folder
from vehicle_model.ros.course import CourseParameters
from vehicle_sim import load_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    parser.add_argument(
        "scenario",
        nargs="?",
        help="store this scenario's track and car (default: ask the running controller)",
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="a new or empty folder (default: under runs/)"
    )
    parser.add_argument("--namespace", default="", help="the namespace of the race")
    parser.add_argument(
        "--topic", action="append", default=[], help="record this topic as well; may be repeated"
    )
    parser.add_argument(
        "--duration",
        type=float,
        default=math.inf,
        metavar="SECONDS",
        help="end this long after the first message (default: at Ctrl-C)",
    )


def run(args: argparse.Namespace) -> int:
    """Record until Ctrl-C. The exit status is 1 if nothing was heard."""
    if not args.duration > 0:
        raise InputError(f"--duration must be above 0 s, not {args.duration:g}")
    require_ros("record")
    from racing_common.ros.process import run_node
    from racing_tools.recording.node import RACE_TOPICS, Recorder, check_names

    namespace = "/" + args.namespace.strip("/")
    check_names(namespace, args.topic)
    course = CourseParameters.of(load_scenario(args.scenario)) if args.scenario else None
    bag = BagWriter(args.out or new_folder("bag"))
    print(f"Recording to {bag.folder}. Ctrl-C ends it.", flush=True)
    topics = [*RACE_TOPICS, *args.topic]
    try:
        status = run_node(lambda: Recorder(bag, topics, namespace, args.duration, course))
    finally:
        bag.close()
    if status:
        return status
    for topic, count in sorted(bag.counts.items()):
        print(f"{count:9d}  {topic}")
    if not any(bag.counts.values()):
        print(
            f"mpc-cbf: no message arrived in the namespace {namespace}; is the race running, "
            "with the same ROS_DOMAIN_ID?",
            file=sys.stderr,
        )
        return 1
    print(f"Wrote {bag.folder}")
    return 0
