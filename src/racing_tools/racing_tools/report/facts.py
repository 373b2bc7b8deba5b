"""Runs in words and figures: the tables at the top of the page."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from racing_tools.report.events import EventKind
from racing_tools.report.laps import slowest_corner
from racing_tools.report.run import Run
from racing_tools.wording import is_contest

UNKNOWN = "–"
OCCASIONAL = (
    "Winner",
    "Best lap",
    "Clean laps",
    "Slowest corner",
    "Boxes passed",
    "Standing",
    "Stops",
    "Interventions",
)
"""These figures are left out where no run has them."""


def is_clean(run: Run) -> bool:
    """Whether the ego touched nothing."""
    return not any(event.kind in (EventKind.CONTACT, EventKind.WALL) for event in run.events)


def result(run: Run) -> str:
    """Return how a run went, in a word."""
    if not is_clean(run):
        return "Contact"
    return "Stuck" if any(event.kind is EventKind.STUCK for event in run.events) else "Clean"


def figures(run: Run) -> dict[str, str]:
    """Return a run's headline figures, by their headings."""
    counts = Counter(event.kind for event in run.events)
    verdict = run.verdict
    # The referee sees more instants than the trace holds.
    judged = verdict.min_clearance if verdict else None
    least = run.clearance.min() if judged is None else judged
    laps, findings = [lap.time for lap in run.laps], verdict or run.headway
    clean_laps = findings.clean_laps if findings.lap_times else None
    if clean_laps is None:
        clean_laps = max((lap.clean_run for lap in run.laps), default=None)
    standing, slowest, filtered = (
        findings.time_standing,
        slowest_corner(run),
        run.interventions.result(),
    )
    step_ms = run.column("step_ms")
    step_ms = step_ms[np.isfinite(step_ms)]
    times = [f"{np.percentile(step_ms, share):.1f}" for share in (50, 99, 100) if step_ms.size]
    fallbacks = sum(step.status == EventKind.FALLBACK for step in run.steps)
    return {
        "Winner": (verdict and is_contest(verdict) and verdict.winner) or UNKNOWN,
        "Time": f"{run.end - run.start:.1f} s",
        "Laps": f"{(run.ego.s[-1] - run.ego.s[0]) / run.track.length:.2f}",
        "Best lap": f"{min(laps):.2f} s" if laps else UNKNOWN,
        "Clean laps": UNKNOWN if clean_laps is None else str(clean_laps),
        "Slowest corner": f"{slowest[0].name}, {slowest[1].speed:.2f} m/s" if slowest else UNKNOWN,
        "Overtakes": UNKNOWN if run.verdict is None else str(counts[EventKind.OVERTAKE]),
        "Boxes passed": str(counts[EventKind.OBSTACLE_PASSED])
        if verdict and run.obstacles
        else UNKNOWN,
        "Contacts": str(counts[EventKind.CONTACT]),
        "Walls touched": str(counts[EventKind.WALL]),
        "Standing": f"{standing:.1f} s" if standing else UNKNOWN,
        "Stops": str(len(run.stops)) if run.stops else UNKNOWN,
        "Interventions": str(counts[EventKind.INTERVENTION]) if filtered else UNKNOWN,
        "Least clearance": f"{least:.3f} m" if np.isfinite(least) else UNKNOWN,
        "Fallback steps": f"{fallbacks} of {len(run.steps)}" if run.steps else UNKNOWN,
        "Late steps": str(sum(step.late for step in run.steps)) if run.steps else UNKNOWN,
        "Step p50 / p99 / max": f"{' / '.join(times)} ms" if times else UNKNOWN,
    }


def headings(runs: Sequence[Run]) -> list[str]:
    """Return those of the `figures` that a table of these runs has."""
    tables = [figures(run) for run in runs]
    known = {key for table in tables for key, text in table.items() if text != UNKNOWN}
    return [key for key in tables[0] if key in known or key not in OCCASIONAL]


def standings(run: Run) -> list[dict[str, str]]:
    """Return a row for each car, the leader first. There is none before a lap or a retirement."""
    verdict = run.verdict
    if not (verdict and (verdict.retirements or any(c.lap_times for c in verdict.standings))):
        return []
    remarks = {each.car: f"retired: has {each.cause}" for each in verdict.retirements}
    if verdict.winner and is_contest(verdict):
        remarks[verdict.winner] = "winner"
    return [
        {
            "Car": f"{place}. {car.car}" + (f" ({remarks[car.car]})" if car.car in remarks else ""),
            "Laps": f"{car.laps:.2f}",
            "Walls touched": str(car.wall_touches),
            "Best lap": f"{car.best_lap:.2f} s" if car.best_lap else UNKNOWN,
            "Lap times (s)": ", ".join(f"{lap:.2f}" for lap in car.lap_times) or UNKNOWN,
        }
        for place, car in enumerate(verdict.standings, start=1)
    ]
