"""A run's result in words, for the terminal, the report and the live view."""

from __future__ import annotations

from collections.abc import Iterable

from racing_tools.records import Summary
from vehicle_sim.verdict import Headway, Overtake, Retirement, Standing, Verdict

LISTED_EVENTS = 6
LISTED_LAPS = 10

Rows = list[tuple[str, str]]
"""Each has a heading and a text."""


def closing_summary(summary: Summary) -> str:
    """Return all that the terminal says of a run."""
    steps = (
        f"{summary.steps}, of which {summary.fallback_steps} fell back and "
        f"{summary.late_steps} were late"
    )
    rows = findings_rows(summary.headway)
    if summary.stops:
        stops = [f"{each.cause} at {each.t:.1f} s" for each in summary.stops]
        rows.append(("stops", _listed(stops)))
    if found := summary.interventions:
        rows.append(("intervened", found.words))
        largest = sorted(found.events, key=lambda each: -each.size)[:LISTED_EVENTS]
        rows += [(f"at {each.t:.1f} s", each.words) for each in largest]
    rows.append(("steps", steps))
    if summary.steps:
        times = summary.step_ms
        text = f"p50 {times.p50:.1f} ms, p99 {times.p99:.1f} ms, max {times.max:.1f} ms"
        rows.append(("step time", text))
    if car := summary.estimates:
        delay = f"{1e3 * car.delay:.0f} ± {1e3 * car.delay_doubt:.0f} ms"
        offset = f"{car.steering_offset:.3f} ± {car.steering_offset_doubt:.3f} rad"
        grip = f"{100 * car.grip:.0f} ± {100 * car.grip_doubt:.0f} %"
        rows.append(("estimates", f"delay {delay}, steering offset {offset}, grip {grip}"))
    rows += [("advice", sentence) for sentence in summary.advice]
    return "\n".join([headline(summary.headway), *(f"  {name:<12} {text}" for name, text in rows)])


def headline(findings: Headway) -> str:
    """Return whether a run was clean, and who won it."""
    failed = f"FAILED ({', '.join(findings.faults)})" if findings.faults else ""
    if not isinstance(findings, Verdict):
        return ". ".join(filter(None, [failed, "No referee's verdict"]))
    raced = findings.winner and len(findings.standings) > 1
    won = f", won by {findings.winner}" if raced else ""
    return f"{failed or 'Clean run'} after {findings.time:.1f} s{won}"


def findings_rows(findings: Headway) -> Rows:
    """Return what a referee or an onlooker found."""
    rows = _lap_rows(findings) + (_verdict_rows(findings) if isinstance(findings, Verdict) else [])
    if findings.time_standing:
        rows.append(("standing", f"{findings.time_standing:.1f} s"))
    events = findings.stuck_events[:LISTED_EVENTS]
    return rows + [("stuck", f"from {event.t:.1f} s {event.words}") for event in events]


def retired(retirement: Retirement) -> str:
    """Return why a rival is out of the race."""
    return f"{retirement.car} has {retirement.cause}"


def is_contest(verdict: Verdict) -> bool:
    """Whether there are places worth listing: several cars, and a lap that one has finished."""
    return len(verdict.standings) > 1 and any(car.lap_times for car in verdict.standings)


def _lap_rows(findings: Headway) -> Rows:
    times = findings.lap_times
    count = f"{findings.laps:.2f}" if isinstance(findings, Verdict) else str(len(times))
    if not times:
        return [("laps", count)] if isinstance(findings, Verdict) else []
    latest = ["…"] * (len(times) > LISTED_LAPS) + [f"{each:.2f}" for each in times[-LISTED_LAPS:]]
    rows = [("laps", f"{count}{_best(min(times))}, {findings.clean_laps} clean in a row")]
    rows.append(("lap times", f"{', '.join(latest)} s"))
    if findings.timed_laps:
        best = min(findings.timed_laps, key=lambda lap: lap.time)
        sectors = " + ".join(f"{each:.2f}" for each in best.sector_times)
        rows.append(("sectors", f"{sectors} s, in lap {best.number}"))
    return rows


def _verdict_rows(verdict: Verdict) -> Rows:
    contacts = [
        f"{event.car}{' from behind' if event.from_behind else ''} at {event.t:.1f} s"
        + (f" ({event.blame})" if event.blame else "")
        for event in verdict.contact_events
    ]
    rows: Rows = []
    if verdict.winner and is_contest(verdict):
        places = enumerate(verdict.standings[:LISTED_EVENTS], start=1)
        rows += [(f"place {place}", _standing(car)) for place, car in places]
    rows += [
        ("retired", f"{retired(each)}, at {each.t:.1f} s")
        for each in verdict.retirements[:LISTED_EVENTS]
    ]
    rows.append(("overtakes", _passes(verdict.overtake_events)))
    if verdict.obstacle_passes:
        rows.append(("boxes passed", _passes(verdict.obstacle_passes)))
    rows.append(("contacts", _listed(contacts)))
    rows.append(("off track", _listed([f"at {t:.1f} s" for t in verdict.off_track_times])))
    if verdict.min_clearance is not None:
        rows.append(("clearance", f"{verdict.min_clearance:.3f} m at the least"))
    return rows


def _standing(car: Standing) -> str:
    return f"{car.car}, {car.laps:.2f} laps{_best(car.best_lap)}"


def _best(lap: float | None) -> str:
    return f", best {lap:.2f} s" if lap else ""


def _passes(events: Iterable[Overtake]) -> str:
    return _listed([f"{each.car} on the {each.side} at {each.t:.1f} s" for each in events])


def _listed(events: list[str]) -> str:
    if not events:
        return "0"
    more = ", …" if len(events) > LISTED_EVENTS else ""
    return f"{len(events)}: {', '.join(events[:LISTED_EVENTS])}{more}"
