"""`mpc-cbf raceline`: write and draw the minimum-time line."""

from __future__ import annotations

import argparse
import io
import math
import os
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from mpc_cbf_controller.racing import Settings
from mpc_cbf_controller.racing.safe.world.candidates import drivable_line, line_limits
from racing_common import InputError
from racing_common.fields import updated
from racing_common.writing import complain, write_whole
from racing_line import SolveError, fastest_line, least_curvature_line, line_through, raceline_file
from racing_tools.race import parse_overrides
from racing_tools.track_options import add_track_options, grid_of, track_of, unused_picture
from track_description import BUILT_IN_TRACKS, Raceline, reading_notes, track_files
from vehicle_model import BUILT_IN_VEHICLES, load_vehicle

NOT_FOUND = 1
ROW_SPACING = 0.35  # car lengths


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's options."""
    add_track_options(parser, "TRACK")
    parser.add_argument(
        "--vehicle",
        default="paper",
        metavar="V",
        help=f"a file, or one of {', '.join(BUILT_IN_VEHICLES)} (default: paper)",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE.csv", help="a new picture goes beside it"
    )
    parser.add_argument("--force", action="store_true", help="let --out replace a file")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a controller parameter: grip, max_acceleration, line_margin, or target_speed for a "
        "top speed; may be repeated",
    )


def run(args: argparse.Namespace) -> int:
    """Solve under the controller's limits. Returns 1 if the solver fails."""
    _check_out(args)
    given = parse_overrides(args.set)
    settings, vehicle = updated(Settings(), given, "--set"), load_vehicle(args.vehicle)
    limits = line_limits(vehicle, settings)
    if "target_speed" in given:
        if not settings.target_speed:
            raise InputError("--set target_speed: a line needs a top speed above 0")
        limits = replace(limits, top_speed=settings.target_speed)
    track = track_of(args)
    for note in reading_notes(track):
        print(note)
    drivable_line(track, vehicle, settings, None)  # Refuses what the controller would.
    try:
        least_curved = least_curvature_line(track, vehicle, limits)
        with tqdm(desc="optimising", unit=" iterations", mininterval=0.5) as progress:
            line = fastest_line(track, vehicle, limits, progress.update)
    except SolveError as error:
        complain(f"mpc-cbf: {args.file}: no minimum-time line was found: {error}")
        return NOT_FOUND
    write_whole(args.out, raceline_file(track, line, ROW_SPACING * vehicle.length))
    alike = line_through(track, vehicle, limits, line.e_y)
    print(
        f"{track.name}, for the car {args.vehicle}\n"
        f"  flying lap  {line.lap_time:.2f} s\n"
        f"  point mass  {alike.lap_time:.2f} s; {least_curved.lap_time:.2f} s by least curvature\n"
        f"  length      {math.fsum(line.lengths):.2f} m\n"
        f"  speed       {line.speed.min():.2f} to {line.speed.max():.2f} m/s\n"
        f"  limits      {limits.lateral:.2f} m/s² in corners, {limits.acceleration:.2f} "
        f"accelerating, {limits.braking:.2f} braking; {limits.room:.3g} m from the walls\n"
        f"Raceline: {args.out}"
    )
    # Importing Matplotlib takes a while, and a refusal should not wait for it.
    from racing_tools.track_picture import draw_track

    image, picture = io.BytesIO(), unused_picture(args.out.with_suffix(""))
    figure = draw_track(track, Raceline(line.s, line.e_y, line.speed), grid_of(args))
    figure.savefig(image, format="png")
    write_whole(picture, image.getvalue())
    print(f"Picture: {picture}")
    return 0


def _check_out(args: argparse.Namespace) -> None:
    out = args.out
    if os.path.isdir(out) or not os.path.isdir(out.parent):
        raise InputError(f"--out {out}: give a file's name, in a folder that exists")
    if os.path.exists(out):
        inputs = [] if args.file in BUILT_IN_TRACKS else list(track_files(args.file))
        if any(os.path.exists(file) and out.samefile(file) for file in [*inputs, args.vehicle]):
            raise InputError(f"--out {out}: that is the track or the car; give another name")
    if os.path.lexists(out) and not args.force:
        raise InputError(f"--out {out}: the file exists; --force replaces it")
