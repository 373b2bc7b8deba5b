"""`mpc-cbf track`: check a track, say what was adjusted, and draw it."""

from __future__ import annotations

import argparse
import io
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from racing_common import InputError
from racing_common.writing import write_whole
from racing_tools.track_options import add_track_options, grid_of, track_of, unused_picture
from track_description import (
    BUILT_IN_TRACKS,
    NoCircuitError,
    OccupancyGrid,
    Raceline,
    Track,
    centreline_file,
    is_map,
    load_raceline,
    reading_notes,
    track_files,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's options."""
    add_track_options(parser, "FILE")
    parser.add_argument("--json", action="store_true", help="print JSON; draw only with --out")
    parser.add_argument("--export", type=Path, metavar="FILE.csv", help="write a centreline file")
    parser.add_argument("--force", action="store_true", help="let --export replace a file")
    parser.add_argument("--raceline", metavar="FILE", help="check and draw this raceline too")
    parser.add_argument(
        "--out", type=Path, metavar="PICTURE", help="default: a new NAME.png in this folder"
    )


def run(args: argparse.Namespace) -> int:
    """Print the track's figures and write its picture."""
    if args.out and args.out.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(f"--out {args.out}: the name must end in {', '.join(PICTURE_SUFFIXES)}")
    if args.export and os.path.lexists(args.export) and not args.force:
        raise InputError(f"--export {args.export}: the file exists; --force replaces it")
    grid = _grid(args)
    drawn = args.out or not args.json
    try:
        track = track_of(args)
    except NoCircuitError as error:
        if grid is None or not drawn:
            raise
        from racing_tools.track_picture import draw_loops

        loops = [loop * args.scale for loop in error.loops]
        picture = _save(draw_loops(grid, loops), args)
        raise InputError(f"{error}. {picture} shows what was found") from None
    raceline = load_raceline(args.raceline, track, scale=args.scale) if args.raceline else None
    figures = _figures(track, raceline)
    print(json.dumps(figures, indent=2) if args.json else _summary(figures))
    if args.export:
        write_whole(args.export, centreline_file(track))
        if not args.json:
            print(f"Centreline: {args.export}")
    if drawn:
        # Importing Matplotlib takes longer than everything else here.
        from racing_tools.track_picture import draw_track

        picture = _save(draw_track(track, raceline, grid), args)
        if not args.json:
            print(f"Picture: {picture}")
    return 0


def _grid(args: argparse.Namespace) -> OccupancyGrid | None:
    """The map, if the track is one, at the track's scale."""
    if args.file in BUILT_IN_TRACKS or not is_map(args.file):
        return None
    for file in track_files(args.file):
        for option, target in (("--out", args.out), ("--export", args.export)):
            if target and os.path.exists(target) and target.samefile(file):
                raise InputError(f"{option} {target}: that is the map itself; give another name")
    return grid_of(args)


def _save(figure: Figure, args: argparse.Namespace) -> Path:
    picture: Path = args.out or unused_picture(Path(args.file).stem)
    image = io.BytesIO()
    figure.savefig(image, format=picture.suffix[1:].lower())
    write_whole(picture, image.getvalue())
    return picture


def _figures(track: Track, raceline: Raceline | None) -> dict[str, Any]:
    s = track.s
    figures = {
        "format_version": FORMAT_VERSION,
        "name": track.name,
        "length": round(track.length, 4),
        "min_width": round(track.min_width, 4),
        "min_usable_width": round(float((track.left(s) + track.right(s)).min()), 4),
        "min_radius": round(float(1 / abs(track.curvature(s)).max()), 4),
        "adjustments": reading_notes(track, raceline),
    }
    if raceline is not None:
        figures["raceline"] = {
            "min_speed": round(float(raceline.speed.min()), 3),
            "max_speed": round(float(raceline.speed.max()), 3),
            "max_offset": round(float(abs(raceline.e_y).max()), 3),
        }
    return figures


def _summary(figures: dict[str, Any]) -> str:
    lines = [
        figures["name"],
        "  length      {length:.2f} m".format(**figures),
        "  min width   {min_width:.2f} m, {min_usable_width:.2f} m usable".format(**figures),
        "  min radius  {min_radius:.2f} m".format(**figures),
    ]
    if "raceline" in figures:
        lines.append(
            "  raceline    {min_speed:.2f} to {max_speed:.2f} m/s, up to {max_offset:.2f} m "
            "from the reference line".format(**figures["raceline"])
        )
    return "\n".join([*lines, *(figures["adjustments"] or ["Nothing was adjusted."])])
