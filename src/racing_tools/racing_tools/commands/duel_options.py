"""The options that `mpc-cbf campaign` has for duels."""

from __future__ import annotations

import argparse
from dataclasses import replace

from racing_common import InputError
from racing_common.fields import updated
from racing_tools.campaign.course import list_courses
from racing_tools.campaign.duels.draw import DRIVERS, PACES, Draw
from racing_tools.campaign.duels.runner import HALL
from vehicle_sim.scenario import Opponent, PlantSettings

CIRCUITS = ("speedway", "switchback", "clover")
HALLS = (0, 1, 2, 3)
CIRCUIT_SPEED, HALL_SPEED = 8.0, 5.0  # m/s, for the f1tenth


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare them."""
    add = parser.add_argument_group("duels").add_argument
    add("--duels", action="store_true", help="race one driven rival at a time, for up to 40 s")
    add("--drivers", nargs="+", choices=DRIVERS, metavar="NAME", help=f"of {', '.join(DRIVERS)}")
    paces = " ".join(map(str, PACES))
    add("--paces", nargs="+", type=float, metavar="PACE", help=f"default: {paces}")
    add(
        "--halls",
        nargs="*",
        type=int,
        metavar="N",
        help="narrow tracks, one for each number (default: 0 1 2 3, and none with --only)",
    )
    add("--lidar", action="store_true", default=None, help="know the rival only from scans")
    add(
        "--position-noise",
        type=float,
        metavar="M",
        help="plant.position_noise; with --lidar, the localisation error (default: up to 0.01)",
    )
    add(
        "--imperfect",
        action="store_true",
        default=None,
        help="hide a delay, a steering offset, and another mass and grip from the controller",
    )


def refuse_without_duels(args: argparse.Namespace) -> None:
    """Raise an InputError if one of these options would be ignored."""
    for name in ("drivers", "paces", "halls", "lidar", "position_noise", "imperfect"):
        if getattr(args, name) is not None and not args.duels:
            raise InputError(f"--{name.replace('_', '-')} needs --duels")


def draw_of(args: argparse.Namespace) -> Draw:
    """Return what the options choose, checked."""
    for pace in args.paces or ():
        updated(Opponent(), {"pace": pace}, "--paces")
    if args.position_noise is not None:
        updated(PlantSettings(), {"position_noise": args.position_noise}, "--position-noise")
    halls = args.halls if args.halls is not None else () if args.only else HALLS
    if min(halls, default=0) < 0:
        raise InputError(f"--halls takes numbers from 0 up, not {min(halls)}")
    vehicle = args.vehicle or "f1tenth"
    if vehicle != "f1tenth" and not args.speeds:
        raise InputError(f"--vehicle {vehicle}: give its target speeds with --speeds")
    tracks = args.track if args.only else [*CIRCUITS, *args.track]
    courses = list_courses(tracks, vehicle, args.speeds or [CIRCUIT_SPEED], args.duration)
    if halls:
        in_halls = list_courses(CIRCUITS[:1], vehicle, args.speeds or [HALL_SPEED], args.duration)
        courses += [
            replace(course, track=f"{HALL}{number}")
            for number in dict.fromkeys(halls)
            for course in in_halls
        ]
    drivers = tuple(dict.fromkeys(args.drivers or DRIVERS))
    paces = tuple(dict.fromkeys(args.paces or PACES))
    return Draw(
        courses, drivers, paces, bool(args.lidar), args.position_noise, bool(args.imperfect)
    )
