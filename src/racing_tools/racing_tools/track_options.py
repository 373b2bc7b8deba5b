"""What the commands that read and draw a track have in common."""

from __future__ import annotations

import argparse
import itertools
import os
from dataclasses import replace
from pathlib import Path

from track_description import BUILT_IN_TRACKS, OccupancyGrid, Track, is_map, load_grid, load_track


def add_track_options(parser: argparse.ArgumentParser, metavar: str) -> None:
    """Declare the track, as ``file``, and the options for reading it."""
    parser.add_argument(
        "file", metavar=metavar, help=f"a track file, a map's YAML, or {', '.join(BUILT_IN_TRACKS)}"
    )
    parser.add_argument("--scale", type=float, default=1.0, help="multiply every length by this")
    parser.add_argument("--width", type=float, help="full width in metres, after scaling")
    parser.add_argument(
        "--start",
        type=float,
        nargs=3,
        metavar=("X", "Y", "YAW"),
        help="a pose on the track: picks a map's loop, s = 0 and the direction",
    )
    parser.add_argument("--reverse", action="store_true", help="drive it the other way")
    parser.add_argument(
        "--origin-yaw",
        action=argparse.BooleanOptionalAction,
        help="whether the yaw of a map's origin turns the map; if unsaid, it does not",
    )
    parser.add_argument(
        "--drop-specks", action="store_true", help="take specks on a map's road for noise"
    )


def track_of(args: argparse.Namespace) -> Track:
    """The track that those options give."""
    return load_track(
        args.file,
        scale=args.scale,
        width=args.width,
        start=args.start,
        reverse=args.reverse,
        origin_yaw=args.origin_yaw,
        drop_specks=args.drop_specks,
    )


def grid_of(args: argparse.Namespace) -> OccupancyGrid | None:
    """The map, if the track is one, at the track's scale."""
    if args.file in BUILT_IN_TRACKS or not is_map(args.file):
        return None
    grid, scale = load_grid(args.file, origin_yaw=args.origin_yaw), args.scale
    x, y = grid.origin
    return replace(grid, resolution=grid.resolution * scale, origin=(x * scale, y * scale))


def unused_picture(stem: str | Path) -> Path:
    """STEM.png, or the first of STEM-2.png, STEM-3.png… that is not there yet."""
    names = itertools.chain([f"{stem}.png"], (f"{stem}-{n}.png" for n in itertools.count(2)))
    return Path(next(name for name in names if not os.path.lexists(name)))
