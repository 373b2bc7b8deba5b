"""`mpc-cbf report`: the report of a run or a bag, or an overlay of several."""

from __future__ import annotations

import argparse
import os
from itertools import count
from pathlib import Path

import numpy as np

from racing_common import InputError
from racing_common.fields import updated
from racing_tools.bag import is_bag
from racing_tools.report import output, palette
from racing_tools.report.animation import animation, frame_times
from racing_tools.report.folder import read_folder
from racing_tools.report.recorded import read_recorded
from racing_tools.report.run import Run
from track_description import Track
from vehicle_model import load_vehicle
from vehicle_model.ros.course import CourseParameters

SAME_TRACK = 0.01
"""Two tracks are the same if their lines are nowhere further apart than this share of the width."""

TRACK_OPTIONS = {
    "track_scale": "--track-scale",
    "track_width": "--track-width",
    "track_start": "--track-start",
    "track_reverse": "--track-reverse",
    "track_origin_yaw": "--origin-yaw",
    "track_drop_specks": "--drop-specks",
}
"""The flag for each field of `CourseParameters`."""
GIF_OPTIONS = {"start": "--start", "end": "--end", "speed": "--speed"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "runs", nargs="+", type=Path, metavar="RUN", help="a run's folder or a bag; several overlay"
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="where report.html and race.png go (default: the run's folder, or a new one)",
    )
    parser.add_argument("--force", action="store_true", help="replace files that exist")
    gif = parser.add_argument_group("animation")
    gif.add_argument("--gif", type=Path, metavar="FILE", help="write a GIF; alone, nothing else")
    gif.add_argument("--start", type=float, metavar="SECONDS", help="where the GIF starts")
    gif.add_argument("--end", type=float, metavar="SECONDS", help="where it ends")
    gif.add_argument(
        "--speed", type=float, help="1 is real time (default: so that it lasts at most 15 s)"
    )
    bags = parser.add_argument_group("bags")
    bags.add_argument("--namespace", help="the race to show, in a bag that holds several")
    bags.add_argument("--track", help="a name or a file, for a bag that does not hold its track")
    bags.add_argument("--vehicle", help="the same for its car, to show the share of grip in use")
    bags.add_argument("--track-scale", type=float, metavar="FACTOR", help="as the nodes had it")
    bags.add_argument("--track-width", type=float, metavar="METRES", help="as the nodes had it")
    bags.add_argument(
        "--track-start", type=float, nargs=3, metavar=("X", "Y", "YAW"), help="as the nodes had it"
    )
    bags.add_argument(
        "--track-reverse", action="store_true", default=None, help="as the nodes had it"
    )
    bags.add_argument(
        "--origin-yaw",
        dest="track_origin_yaw",
        action=argparse.BooleanOptionalAction,
        help="as the nodes had it",
    )
    bags.add_argument(
        "--drop-specks",
        dest="track_drop_specks",
        action="store_true",
        default=None,
        help="as the nodes had it",
    )


def run(args: argparse.Namespace) -> int:
    """Write the report. The exit status is 0 whatever happened in the race."""
    _check_options(args)
    folder = _destination(args) if args.out or not args.gif else None
    if not args.force:
        files = output.report_files(folder) if folder else []
        if folder and [path.resolve() for path in args.runs] == [folder.resolve()]:
            files = [path for path in files if not output.is_report(path)]
        output.check_free([*files, args.gif] if args.gif else files)
    track, vehicle = _track(args), load_vehicle(args.vehicle) if args.vehicle else None
    runs = [
        read_folder(path) if _is_run(path) else read_recorded(path, track, args.namespace, vehicle)
        for path in args.runs
    ]
    for path, each in zip(args.runs, runs, strict=True):
        _check_same_track(path, each, runs[0])
    times = frame_times(runs, args.start, args.end, args.speed) if args.gif else []
    for path, each in zip(args.runs, runs, strict=True):
        for note in (*each.notes, *each.assumed):
            print(f"{path}: {note}")
    if folder:
        output.write_runs(runs, folder)
        print(*(f"Wrote {path}" for path in output.report_files(folder)), sep="\n")
    if args.gif:
        output.write_whole(args.gif, animation(runs, times))
        print(f"Wrote {args.gif} ({args.gif.stat().st_size / 1e6:.2f} MB)")
    return 0


def _check_options(args: argparse.Namespace) -> None:
    if len(args.runs) > len(palette.RUNS):
        raise InputError(f"{len(args.runs)} runs; at most {len(palette.RUNS)} can be overlaid")
    for path in args.runs:
        if not os.path.exists(path):
            raise InputError(f"{path}: no such folder or file")
        if not (_is_run(path) or is_bag(path)):
            raise InputError(
                f"{path}: neither a run's folder, which holds trace.csv and scenario.yaml, "
                "nor a bag, which is an .mcap or .db3 file or a folder of them"
            )
    for needed, options in {"gif": GIF_OPTIONS, "track": TRACK_OPTIONS}.items():
        for option, flag in options.items():
            if getattr(args, option) is not None and getattr(args, needed) is None:
                raise InputError(f"{flag} means nothing without --{needed}")
    for option in ("track", "vehicle"):
        if getattr(args, option) and all(map(_is_run, args.runs)):
            raise InputError(f"--{option} is for bags; a run's folder holds its own {option}")
    if args.gif and args.gif.suffix.lower() != ".gif":
        raise InputError(f"--gif: {args.gif} must end in .gif")


def _is_run(path: Path) -> bool:
    return any(os.path.exists(path / name) for name in ("trace.csv", "scenario.yaml"))


def _destination(args: argparse.Namespace) -> Path:
    """Return --out, or the run's own folder, or one that does not exist yet."""
    first: Path = args.runs[0]
    if args.out:
        return Path(args.out)
    if len(args.runs) == 1 and _is_run(first):
        return first
    stem = "comparison" if len(args.runs) > 1 else f"{first.resolve().stem}-report"
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(Path(name) for name in names if not os.path.lexists(name))


def _track(args: argparse.Namespace) -> Track | None:
    options = {key: getattr(args, key) for key in ("track", *TRACK_OPTIONS)}
    given = {key: value for key, value in options.items() if value is not None}
    return updated(CourseParameters(), given, "--track").load_track() if given else None


def _check_same_track(path: Path, run: Run, first: Run) -> None:
    track, s = first.track, first.track.s
    (x, y, _), (other_x, other_y, _) = track.to_cartesian(s), run.track.to_cartesian(s)
    widening = abs(run.track.left(s) - track.left(s)) + abs(run.track.right(s) - track.right(s))
    if (np.hypot(x - other_x, y - other_y) + widening).max() > SAME_TRACK * track.min_width:
        raise InputError(
            f"{path}: its track ({run.track.name}, {run.track.length:.2f} m) is not the first "
            f"run's ({track.name}, {track.length:.2f} m); only runs on one track can be overlaid"
        )
