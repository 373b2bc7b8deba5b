"""Run whatever a campaign of any kind still lacks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from threading import Lock
from typing import Any

from racing_common import InputError
from racing_tools.campaign.controllers import forget_controllers, kept_lender
from racing_tools.campaign.course import Course
from racing_tools.campaign.kind import Kind, ResultT, TimedT, Timings
from racing_tools.campaign.logbook import Logbook
from racing_tools.campaign.pool import Pool
from racing_tools.campaign.table import printable
from racing_tools.race import run_race
from vehicle_sim import Scenario, Simulation

_one_at_a_time = Lock()  # A Dask worker may have threads, and a solver serves only one.


def run_campaign(
    book: Logbook[ResultT, Any],
    pool: Pool,
    contenders: Mapping[str, Mapping[str, Any]],
    seeds: Sequence[int],
) -> dict[str, list[ResultT]]:
    """Race every contender on every seed, and return the results, of earlier sittings too."""
    kind = book.kind
    # A worker keeps only so many controllers and lines, so it gets one course after another.
    seeds_of: dict[Course, list[int]] = {}
    for seed in seeds:
        seeds_of.setdefault(kind.course_of(seed), []).append(seed)
    laps = []
    for course, its_seeds in seeds_of.items():
        known = book.timings[course]
        twins = dict.fromkeys(pace for seed in its_seeds for pace in kind.twin_paces(seed))
        untimed = [pace for pace in twins if pace not in known]
        if untimed or None not in known:
            laps.append((kind, book.located(course), known, untimed))
    for timings in pool.run(time_course, laps, "clear laps"):
        for timing in timings:
            book.add_timing(timing)
    for label, overrides in contenders.items():
        races = [
            (kind, seed, book.located(course), book.timings[course], label, overrides)
            for course, its_seeds in seeds_of.items()
            for seed in its_seeds
            if (label, seed) not in book.results
        ]
        for result, scenario in pool.run(race_seed, races, printable(label)):
            book.add_result(result, scenario)
    return {
        label: [book.results[label, seed] for seed in seeds if (label, seed) in book.results]
        for label in contenders
    }


def time_course(
    kind: Kind[Any, TimedT], course: Course, known: Timings[TimedT], paces: Sequence[float]
) -> list[TimedT]:
    """`Kind.time`, in whichever process it is given to."""
    with _one_at_a_time:
        return kind.time(course, known, paces)


def race_seed(
    kind: Kind[ResultT, TimedT],
    seed: int,
    course: Course,
    timings: Timings[TimedT],
    label: str,
    overrides: Mapping[str, Any],
) -> tuple[ResultT, Scenario]:
    """Race a seed with a contender's settings. Return the result, and a scenario to repeat it."""
    marshal = kind.marshal(seed, course, timings, label)
    drawn = marshal.scenario
    scenario = replace(drawn, controller={**drawn.controller, **overrides})
    watched: Simulation | None = None

    def watch(simulation: Simulation, _: object) -> None:
        nonlocal watched
        watched = simulation
        marshal.watch(simulation)

    with _one_at_a_time:
        lend = kept_lender(scenario)
        try:
            with lend(scenario.controller) as ego:
                summary = run_race(
                    scenario, controller=ego, on_step=watch, stop=marshal.over, lend=lend
                ).record
        except InputError:
            raise
        except Exception as error:  # One broken race is a finding, and the others still count.
            forget_controllers()
            return replace(marshal.entry, error=f"{type(error).__name__}: {error}"), scenario
    assert watched
    marshal.watch(watched)
    result = marshal.result(summary)
    return result, marshal.to_repeat(scenario, result)
