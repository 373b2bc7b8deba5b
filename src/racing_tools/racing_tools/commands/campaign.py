"""`mpc-cbf campaign`: many seeded races, with settings side by side."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any

from mpc_cbf_controller.racing import Settings
from racing_common import InputError
from racing_common.fields import updated
from racing_common.writing import write_whole
from racing_tools import run_folder
from racing_tools.campaign.contenders import NAMED, parse_contenders
from racing_tools.campaign.course import list_courses
from racing_tools.campaign.halls import hall_number
from racing_tools.campaign.kind import Kind
from racing_tools.campaign.logbook import Logbook, open_logbook
from racing_tools.campaign.pool import open_pool
from racing_tools.campaign.runner import run_campaign
from racing_tools.campaign.table import printable
from racing_tools.campaign.traffic.races import TrafficRaces
from racing_tools.cli import INTERRUPTED
from racing_tools.commands import rival_options
from racing_tools.interruption import interruption
from track_description import BUILT_IN_TRACKS

DEFAULT_RACES = 100
MAX_RACES = 1_000_000
DURATIONS = (1.0, 600.0)  # s
LEAST_SPEED = 0.05  # m/s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", help="an earlier campaign's folder is resumed")
    seeds = parser.add_mutually_exclusive_group()
    seeds.add_argument(
        "--races", type=int, default=DEFAULT_RACES, metavar="N", help="seeds 0:N (%(default)s)"
    )
    seeds.add_argument("--seeds", metavar="START:STOP", help="STOP is not included")
    add(
        "--compare",
        nargs="+",
        action="extend",
        default=[],
        metavar="SETTINGS",
        help=f"{', '.join(NAMED)}, or NAME=VALUE; commas join those of one row (default: safe)",
    )
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--sweep", metavar="NAME=VALUE,…", help="a row for each value", **repeated)
    add("--set", metavar="NAME=VALUE", help="a controller parameter for all rows", **repeated)
    add(
        "--track",
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="tracks to race besides the built-in ones",
    )
    add("--only", action="store_true", help="race only what --track names, built-in names too")
    add(
        "--origin-yaw",
        action=argparse.BooleanOptionalAction,
        help="whether the yaw of a map's origin turns it",
    )
    add("--drop-specks", action="store_true", help="take specks on a map's road for noise")
    add("--vehicle", help="a name or a file (default: paper on l_shape, f1tenth elsewhere)")
    add("--speeds", nargs="+", type=float, default=[], metavar="M/S", help="the target speeds")
    add("--duration", type=float, metavar="SECONDS", help="of each race (default: 20 to 30)")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="processes (default: all cores)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, to race on")
    rival_options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Return 0, or 1 if the ego ran into a car or a wall, or was stuck, in any row."""
    seeds = _seeds(args)
    contenders = parse_contenders(args.compare, args.sweep, args.set)
    _check(args)
    kind = _kind(args)
    with interruption() as stop, open_pool(args.jobs, args.scheduler, stop) as pool:
        folder = args.out or run_folder.new_folder("campaign")
        with open_logbook(folder, kind) as book:
            done = sum((label, seed) in book.results for label in contenders for seed in seeds)
            total = len(contenders) * len(seeds)
            print(f"{folder}: {done} of {total} races are already done", file=sys.stderr)
            _show_notes(book)
            results = run_campaign(book, pool, contenders, seeds)
            table = kind.table(results)
            print(table)
            write_whole(folder / "table.md", table + "\n")
    races = [race for rows in results.values() for race in rows]
    failures = sum(bool(race.faults) for race in races)
    if failures:
        print(f"\nSaved for `mpc-cbf race`: {failures} in {folder / 'failures'}")
    if stop.is_set():
        print(f"Interrupted. To resume, repeat with --out {folder}", file=sys.stderr)
        return INTERRUPTED
    return int(any(race.unsafe for race in races))


def _kind(args: argparse.Namespace) -> Kind[Any, Any]:
    reading = {"origin_yaw": args.origin_yaw, "drop_specks": args.drop_specks}
    if args.duels or args.events is not None:
        return rival_options.kind_of(args, reading)
    tracks = args.track if args.only else [*BUILT_IN_TRACKS, *args.track]
    courses = list_courses(tracks, args.vehicle, args.speeds, args.duration, **reading)
    return TrafficRaces(courses=tuple(courses))


def _show_notes(book: Logbook[Any, Any]) -> None:
    """Say where the races differ from the defaults, and what was assumed in reading each track."""
    notes = [f"{book.folder}: as when it was begun, line=least_curvature"] * bool(book.kind.line)
    for name, course in {course.track: course for course in book.kind.courses}.items():
        if name not in BUILT_IN_TRACKS and hall_number(name) is None:
            notes += [f"{name}: {note}" for note in book.located(course).scenario().notes()]
    for note in notes:
        print(printable(note), file=sys.stderr)


def _seeds(args: argparse.Namespace) -> range:
    if args.seeds is None:
        if not 1 <= args.races <= MAX_RACES:
            raise InputError(f"--races must be from 1 to {MAX_RACES}, not {args.races}")
        return range(args.races)
    start, _, stop = args.seeds.partition(":")
    if not (start.isdecimal() and stop.isdecimal() and 1 <= int(stop) - int(start) <= MAX_RACES):
        raise InputError(
            f"--seeds must be START:STOP, such as 1000:2000, and span 1 to {MAX_RACES} seeds, "
            f"not {args.seeds!r}"
        )
    return range(int(start), int(stop))


def _check(args: argparse.Namespace) -> None:
    rival_options.refuse_unused(args)
    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {args.jobs}")
    if args.duration is not None and not DURATIONS[0] <= args.duration <= DURATIONS[1]:
        low, high = DURATIONS
        raise InputError(f"--duration must be from {low:g} to {high:g} s, not {args.duration:g}")
    if args.only and not (args.track or args.halls):
        raise InputError("--only needs --track, with the tracks to race")
    for speed in args.speeds:
        if not speed >= LEAST_SPEED:
            raise InputError(f"--speeds must be at least {LEAST_SPEED} m/s, not {speed:g}")
        updated(Settings(), {"target_speed": speed}, "--speeds")
