"""`mpc-cbf calibrate`: a vehicle file from a recorded drive."""

import argparse
import os
import textwrap
from pathlib import Path

from racing_common import InputError
from racing_common.writing import make_folder, write_whole
from racing_common.yaml_file import read_yaml
from racing_tools.bag import is_bag, read_bag
from racing_tools.calibration.account import account
from racing_tools.calibration.findings import VehicleFit
from racing_tools.calibration.picture import picture
from racing_tools.calibration.recording import Recording, of_bag, of_run
from racing_tools.track_options import unused_picture
from vehicle_model import BUILT_IN_VEHICLES, Vehicle, load_vehicle
from vehicle_model.vehicle_file import vehicle_text
from vehicle_sim import Scenario, load_scenario

_FOR_BAGS = "scenario", "namespace", "drive_topic"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("source", type=Path, metavar="RUN_OR_BAG", help="about a minute of laps")
    parser.add_argument(
        "--vehicle",
        help=f"the car to start from: a file, or {', '.join(BUILT_IN_VEHICLES)}; "
        "default: the one that was raced",
    )
    parser.add_argument(
        "--out", type=Path, default="vehicle.yaml", metavar="FILE", help="default: vehicle.yaml"
    )
    parser.add_argument("--force", action="store_true", help="replace that file if it exists")
    bags = parser.add_argument_group("for a bag")
    bags.add_argument("--scenario", help="the race's, if the bag does not hold its track")
    bags.add_argument("--namespace", help="the race to use, in a bag that holds several")
    bags.add_argument(
        "--drive-topic", metavar="TOPIC", help="the commands that the car obeyed; default: drive"
    )


def run(args: argparse.Namespace) -> int:
    """Fit the car, say what was found, and write its file and a picture beside that."""
    _check_out(args)
    start = None if args.vehicle is None else load_vehicle(args.vehicle)
    recording, raced = _read(args)
    try:
        calibration = VehicleFit(recording, start or raced)
    except InputError as error:
        raise InputError(f"{args.source}: {error}") from None
    told, drawn = account(calibration), picture(calibration)
    head = textwrap.indent(f"Written by mpc-cbf calibrate.\n{told}", "# ", lambda _: True)
    _check_out(args)
    make_folder(args.out.parent, "--out")
    write_whole(args.out, f"{head}\n{vehicle_text(calibration.vehicle)}")
    beside = unused_picture(f"{args.out.with_suffix('')}_fit")
    write_whole(beside, drawn)
    print(f"{told}\n\nWrote {args.out} and {beside}.")
    print("To race with it, name it as `vehicle` in the parameter file or the scenario.")
    return 0


def _check_out(args: argparse.Namespace) -> None:
    if os.path.isdir(args.out):
        raise InputError(f"--out: {args.out} is a folder; name a file, such as my_vehicle.yaml")
    if os.path.lexists(args.out) and not args.force:
        raise InputError(f"{args.out}: already exists; give another --out, or --force")


def _read(args: argparse.Namespace) -> tuple[Recording, Vehicle]:
    """The recording, and the vehicle that was raced in it."""
    source = args.source
    if not os.path.exists(source):
        raise InputError(f"{source}: no such run or bag")
    if os.path.isdir(source) and not is_bag(source) and os.path.exists(source / "scenario.yaml"):
        return _read_run(args)
    if not (os.path.isdir(source) or is_bag(source)):
        raise InputError(f"{source}: give a run's folder, a bag's folder, or a .mcap or .db3 file")
    bag = read_bag(source, args.namespace)
    track, raced = bag.track, bag.vehicle
    if args.scenario is not None:
        scenario = load_scenario(args.scenario)
        track, raced = scenario.load_track(), scenario.load_vehicle()
    if track is None or raced is None:
        raise InputError(f"{source}: the bag does not hold its track; give the race's --scenario")
    if bag.truncated:
        print(f"{source} was cut short; using what came before the cut.")
    return of_bag(bag, track, raced, args.drive_topic), raced


def _read_run(args: argparse.Namespace) -> tuple[Recording, Vehicle]:
    """Of the run's scenario only the vehicle is read: the rest may hold the simulator's truth."""
    for option in _FOR_BAGS:
        if getattr(args, option) is not None:
            raise InputError(f"--{option.replace('_', '-')} is for a bag; {args.source} is a run")
    name = str(read_yaml(args.source / "scenario.yaml").get("vehicle", Scenario.vehicle))
    raced = load_vehicle(name if name in BUILT_IN_VEHICLES else args.source / name)
    return of_run(args.source, raced), raced
