"""What the barrier's decay adds: MPC-CBF beside MPC-DC, racing and as a filter, at two horizons.

    ./run python tools/decay.py [--events 30] [--seed 0]

Every row drives the same `boxes` events of a campaign, with the imperfect car and `sqp`. In the
filter's rows, a driver that sees no box follows the centre of the track.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory
from threading import Event

from racing_tools.campaign.contenders import parse_contenders
from racing_tools.campaign.course import Course, list_courses
from racing_tools.campaign.events.judging import EventMarshal, EventResult
from racing_tools.campaign.events.series import Events
from racing_tools.campaign.halls import hall_name
from racing_tools.campaign.kind import Timings
from racing_tools.campaign.logbook import open_logbook
from racing_tools.campaign.pool import open_pool
from racing_tools.campaign.rivalry import Timing
from racing_tools.campaign.runner import run_campaign
from racing_tools.commands.rival_options import HALL_SPEED, HALLS

ROWS = [
    f"preset={preset},horizon={horizon},{barrier}"
    for preset in ("safe", "filter")
    for horizon in (20, 6)
    for barrier in ("gamma=0.1", "gamma=0.3", "mpc-dc")
]
PLANNERS_PACE = 0.9


@dataclass(frozen=True, kw_only=True)
class EventsWithAPlanner(Events):
    """The filter's rows need a planner to guard."""

    def marshal(
        self, seed: int, course: Course, timings: Timings[Timing], label: str
    ) -> EventMarshal:
        """See `Kind`."""
        marshal = super().marshal(seed, course, timings, label)
        if "preset=filter" in label:
            ego = replace(marshal.scenario.ego, nominal="centre", nominal_pace=PLANNERS_PACE)
            marshal.scenario = replace(marshal.scenario, ego=ego)
        return marshal


def row(label: str, events: Sequence[EventResult]) -> str:
    """Return a line of the table. An event that broke counts as failed, and no further."""
    raced = [each for each in events if not each.error]
    clearance = median(each.min_clearance or 0.0 for each in raced)
    fallback = sum(each.fallback_steps for each in raced) / sum(each.steps for each in raced)
    return (
        f"{label:36} {sum(each.unsafe for each in events):6} {clearance:7.3f} m "
        f"{100 * fallback:6.1f} % {mean(each.time for each in raced):5.2f} s"
    )


def main() -> None:
    """Race, and print the table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--events", type=int, default=30, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="the first; default: %(default)s")
    args = parser.parse_args()
    if args.events < 1 or args.seed < 0:
        parser.error("--events must be at least 1, and --seed at least 0")
    (course,) = list_courses(["speedway"], "f1tenth", [HALL_SPEED], None)
    courses = tuple(replace(course, track=hall_name(number)) for number in HALLS)
    kind = EventsWithAPlanner(courses=courses, events=("boxes",), imperfect=True)
    contenders = parse_contenders(ROWS, common=["solver=sqp"])
    with (
        TemporaryDirectory() as folder,
        open_logbook(Path(folder), kind) as book,
        open_pool(None, None, Event()) as pool,
    ):
        results = run_campaign(book, pool, contenders, range(args.seed, args.seed + args.events))
    print(f"{'':36} {'failed':>6} {'clearance':>9} {'fallback':>8} {'time':>7}")
    for label, events in zip(ROWS, results.values(), strict=True):
        print(row(label, events))


if __name__ == "__main__":
    main()
