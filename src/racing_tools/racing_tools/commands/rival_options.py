"""The options that `mpc-cbf campaign` has for duels and events."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from racing_common import InputError
from racing_common.fields import updated
from racing_tools.campaign.course import list_courses
from racing_tools.campaign.duels import Duels
from racing_tools.campaign.events.series import EVENTS, Events
from racing_tools.campaign.halls import hall_name
from racing_tools.campaign.rivalry import DRIVERS, PACES
from vehicle_sim.scenario import Opponent, PlantSettings

CIRCUITS = ("speedway", "switchback", "clover")
HALLS = (0, 1, 2, 3)
CIRCUIT_SPEED, HALL_SPEED = 8.0, 5.0  # m/s, for the f1tenth


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare them."""
    group = parser.add_argument_group("duels and events")
    either = group.add_mutually_exclusive_group().add_argument
    either("--duels", action="store_true", help="race one driven rival at a time, for up to 40 s")
    either(
        "--events",
        nargs="*",
        choices=EVENTS,
        metavar="KIND",
        help=f"a competition's events, in halls: {', '.join(EVENTS)} (default: all, in turn)",
    )
    add = group.add_argument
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
    add("--lidar", action="store_true", default=None, help="know the others only from scans")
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


def refuse_unused(args: argparse.Namespace) -> None:
    """Raise an InputError if one of these options would be ignored."""
    for name in ("drivers", "paces", "halls", "lidar", "position_noise", "imperfect"):
        if getattr(args, name) is not None and not args.duels and args.events is None:
            raise InputError(f"--{name.replace('_', '-')} needs --duels or --events")
    if set(args.events or ()) == {"boxes"} and (args.drivers or args.paces):
        raise InputError("--drivers and --paces need rivals, and --events boxes has none")


def kind_of(args: argparse.Namespace, reading: Mapping[str, Any]) -> Duels | Events:
    """Return what the options choose, checked. `reading` is for `list_courses`."""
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
    tracks = [*CIRCUITS, *args.track] if args.duels and not args.only else args.track
    speeds = args.speeds or [CIRCUIT_SPEED if args.duels else HALL_SPEED]
    courses = list_courses(tracks, vehicle, speeds, args.duration, **reading)
    if halls:
        in_halls = list_courses(CIRCUITS[:1], vehicle, args.speeds or [HALL_SPEED], args.duration)
        courses += [
            replace(course, track=hall_name(number))
            for number in dict.fromkeys(halls)
            for course in in_halls
        ]
    if not courses:
        raise InputError("there is nowhere to race: give --halls a number, or --track a file")
    chosen: dict[str, Any] = {
        "courses": tuple(courses),
        "drivers": tuple(dict.fromkeys(args.drivers or DRIVERS)),
        "paces": tuple(dict.fromkeys(args.paces or PACES)),
        "lidar": bool(args.lidar),
        "position_noise": args.position_noise,
        "imperfect": bool(args.imperfect),
    }
    if args.duels:
        return Duels(**chosen)
    return Events(
        **chosen, events=tuple(each for each in EVENTS if each in (args.events or EVENTS))
    )
