"""Read a run's plans.jsonl and summary.json."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path

from racing_common import InputError
from racing_common.text import read_text
from racing_tools import bounded
from racing_tools.records import Step, Summary
from racing_tools.records.plain import check_version
from racing_tools.records.step import FORMAT_VERSION as PLANS_FORMAT_VERSION
from racing_tools.records.summary import FORMAT_VERSION
from racing_tools.report.run import Event, Kind
from vehicle_sim.headway import STANDING_TIME
from vehicle_sim.verdict import Verdict

_ADVICE = "without this file, the report judges the trace"


def read_plans(path: Path) -> list[Step]:
    """Return the steps in order of time. A last line that was cut short is left out."""
    return sorted(_steps(path), key=lambda step: step.t)


def read_summary(path: Path) -> Summary:
    """Read summary.json."""
    text = read_text(path, bounded.MAX_TEXT)
    try:
        values = bounded.parse_object(text)
        check_version(values, FORMAT_VERSION)
        return Summary.from_stored(values)
    except ValueError as error:
        line = f"line {error.lineno}: " if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path}: {line}{_cause(error)}; {_ADVICE}") from None


def events_of(verdict: Verdict) -> list[Event]:
    """Return what the referee saw, in words."""
    moments = [(t, Kind.WALL, "Wall touched") for t in verdict.off_track_times]
    for contact in verdict.contact_events:
        words = "Hit from behind by" if contact.from_behind else "Contact with"
        blame = f" ({contact.blame})" if contact.blame else ""
        moments.append((contact.t, Kind.CONTACT, f"{words} {contact.car}{blame}"))
    for overtake in verdict.overtake_events:
        moments.append((overtake.t, Kind.OVERTAKE, f"Passed {overtake.car} on the {overtake.side}"))
    events = [Event(t, t, kind, words) for t, kind, words in moments]
    for each in verdict.stuck_events:
        events.append(Event(each.t, each.t + STANDING_TIME, Kind.STUCK, f"Stuck {each.words}"))
    if verdict.never_drove and not verdict.stuck:
        events.append(Event(0.0, verdict.time, Kind.STUCK, "Never drove"))
    return events


def _steps(path: Path) -> Iterator[Step]:
    versioned = False
    for number, line in enumerate(bounded.read_lines(path), start=1):
        if not line.strip():
            continue
        try:
            values = bounded.parse_object(line)
            if versioned:
                yield Step.from_stored(values)
            else:
                check_version(values, PLANS_FORMAT_VERSION)
                versioned = True
        except ValueError as error:
            if line.endswith("\n") or not isinstance(error, json.JSONDecodeError):
                raise InputError(f"{path}: line {number}: {_cause(error)}") from None


def _cause(error: ValueError) -> str:
    is_syntax = isinstance(error, json.JSONDecodeError)
    return f"not valid JSON ({getattr(error, 'msg', '')})" if is_syntax else str(error)
