"""`mpc-cbf identify`: the paper's linear model, from a PID lap in the simulator or from a bag."""

import argparse
import os
import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mpc_cbf_controller.racing import Settings
from mpc_cbf_controller.racing.identification import (
    DriveLog,
    LinearModel,
    PoorDataError,
    PredictionError,
    identify,
    prediction_errors,
    resample,
)
from mpc_cbf_controller.racing.model_file import model_text
from mpc_cbf_controller.racing.pid_lap import nominal_model, pid_lap
from racing_common import InputError
from racing_common.fields import refuse_unknown, updated
from racing_tools.bag import Bag, is_bag, read_bag
from racing_tools.calibration.findings import VehicleFit
from racing_tools.calibration.recording import Recording, of_bag
from racing_tools.paper.simulated_car import SimulatedCar
from racing_tools.race import parse_overrides, settings_of
from racing_tools.report.output import write_whole
from track_description import Track
from vehicle_model import Command, State, Vehicle
from vehicle_sim import load_scenario

UNITS = State(v_x="m/s", v_y="m/s", yaw_rate="rad/s", e_psi="rad", s="m", e_y="m")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "source",
        nargs="?",
        metavar="SCENARIO|BAG",
        help="a scenario, whose car drives a PID lap, or a recorded bag; default: the paper's race",
    )
    parser.add_argument(
        "--out", type=Path, default=Path("model.yaml"), metavar="FILE", help="default: model.yaml"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="target_speed of the lap, or time_step of the model; may be repeated",
    )
    parser.add_argument("--namespace", help="the race to use, in a bag that holds several")
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")


def run(args: argparse.Namespace) -> int:
    """Fit the model, print its held-out error, and save it."""
    if os.path.isdir(args.out):
        raise InputError(f"--out: {args.out} is a folder; name a file, such as model.yaml")
    if os.path.lexists(args.out) and not args.force:
        raise InputError(f"{args.out}: already exists; give another --out, or --force")
    from_bag = args.source is not None and (os.path.isdir(args.source) or is_bag(Path(args.source)))
    bag, log = _recorded(args) if from_bag else (None, _simulated(args))
    source = str(args.source or "the paper's race")
    try:
        model, account, delay = _fitted(log, bag)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    write_whole(args.out, model_text(model, account).encode())

    words = ["preset=paper", f"model={args.out}"]
    if round(delay, 2):
        words.append(f"delay={delay:.2f}")
    if log.time_step != Settings().time_step:
        words.append(f"time_step={log.time_step:g}")
    options = " ".join(f"--set {shlex.quote(word)}" for word in words)
    print(f"{account}\nWrote {args.out}. Race with it: {options}")
    return 0


def _simulated(args: argparse.Namespace) -> DriveLog:
    if args.namespace is not None:
        raise InputError("--namespace is for a bag, and none is given")
    scenario, changes = load_scenario(args.source), parse_overrides(args.set)
    refuse_unknown(changes, ["target_speed", "time_step"], "--set")
    settings = updated(settings_of(scenario), changes, "--set")
    speed, track = settings.target_speed, scenario.load_track()
    if speed == 0.0:
        raise InputError("target_speed must be above 0 for a lap; give --set target_speed=VALUE")
    car, vehicle = SimulatedCar(scenario), scenario.load_vehicle()
    try:
        return pid_lap(car, track, vehicle, speed, settings.time_step, scenario.seed)
    except InputError as error:
        advice = f"give a lower speed, such as --set target_speed={speed / 2:g}"
        raise InputError(f"{scenario.source}: {error}; {advice}") from None


def _recorded(args: argparse.Namespace) -> tuple[Bag, DriveLog]:
    changes = parse_overrides(args.set)
    refuse_unknown(changes, ["time_step"], "--set, with a bag")
    bag = read_bag(args.source, args.namespace)
    if bag.truncated:
        print(f"{args.source} was cut short; using what came before the cut.")
    try:
        return bag, resample(bag.ego, bag.commands, updated(Settings(), changes).time_step)
    except InputError as error:
        raise InputError(f"{args.source}: {error}") from None


def _fitted(log: DriveLog, bag: Bag | None) -> tuple[LinearModel, str, float]:
    """The model, an account of it, and the delay that it leaves to the controller [s]."""
    try:
        found = identify(log)
    except PoorDataError:
        if bag is None or bag.track is None or bag.vehicle is None:
            raise
        return _of_calibrated_car(log, of_bag(bag, bag.track, bag.vehicle), bag.track, bag.vehicle)
    lines = [
        f"Fitted to {found.fitted_steps} steps of {log.time_step:g} s, at {found.speed:.2f} m/s.",
        *_table(found.errors, f"{found.held_out_steps} held-out steps", log.time_step),
    ]
    return found.model, "\n".join(lines), 0.0


def _of_calibrated_car(
    log: DriveLog, recording: Recording, track: Track, raced: Vehicle
) -> tuple[LinearModel, str, float]:
    """In a race the inputs follow the state, so that no regression can tell A from B.

    The car's own equations can still be fitted, and then drive the appendix's lap.
    """
    car = VehicleFit(recording, raced).vehicle
    speed = float(State(*log.windows(1)[0].T).v_x.mean())
    model = nominal_model(track, car, speed, log.time_step)
    shares = Command(acceleration=1.0, steering_angle=car.steering_gain / raced.steering_gain)
    model = replace(model, B=model.B * np.array(shares))
    lines = [
        "The drive is too smooth for the regression, so the car was calibrated from it instead.",
        f"The model is of that car's PID lap, at up to {speed:.2f} m/s.",
        *_table(prediction_errors(model, log), "the recorded drive", log.time_step),
    ]
    return model, "\n".join(lines), car.delay


def _table(errors: Sequence[PredictionError], data: str, time_step: float) -> list[str]:
    lines = [
        f"RMS error on {data} (in brackets: if nothing changed).",
        f"{'after':<18}" + "".join(f"{e.steps * time_step:>17g} s" for e in errors),
    ]
    for name, unit in UNITS._asdict().items():
        pairs = ((getattr(e.model, name), getattr(e.unchanged, name)) for e in errors)
        cells = (f"{model:.4f} ({unchanged:.4f})" for model, unchanged in pairs)
        lines.append(f"{f'{name} [{unit}]':<18}" + "".join(f"{cell:>19}" for cell in cells))
    return lines
