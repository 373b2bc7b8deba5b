"""What happened in a race, in words."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from racing_tools.records import Step
from racing_tools.wording import retired
from vehicle_sim.headway import STANDING_TIME
from vehicle_sim.verdict import Headway, Verdict


class EventKind(str, Enum):
    """What can happen in a race."""

    CONTACT = "contact"
    WALL = "wall"
    OVERTAKE = "overtake"
    OBSTACLE_PASSED = "avoided"
    STUCK = "stuck"
    FALLBACK = "fallback"
    RECOVERING = "recovering"
    NEWS = "news"
    """A win, a retirement, or an obstacle that is lifted off."""
    LAP = "lap"
    MANOEUVRE = "manoeuvre"
    STOP = "stop"
    """By `estop` or by a watchdog."""
    INTERVENTION = "intervention"


class Event(NamedTuple):
    """Something that happened from `t` until `end` (s)."""

    t: float
    end: float
    kind: EventKind
    text: str


def events_of(verdict: Verdict) -> list[Event]:
    """Return what the referee saw."""
    moments = [(t, EventKind.WALL, "Wall touched") for t in verdict.off_track_times]
    for contact in verdict.contact_events:
        words = "Hit from behind by" if contact.from_behind else "Contact with"
        blame = f" ({contact.blame})" if contact.blame else ""
        moments.append((contact.t, EventKind.CONTACT, f"{words} {contact.car}{blame}"))
    passes = {
        EventKind.OVERTAKE: verdict.overtake_events,
        EventKind.OBSTACLE_PASSED: verdict.obstacle_passes,
    }
    for kind, found in passes.items():
        moments += [(each.t, kind, f"Passed {each.car} on the {each.side}") for each in found]
    moments += [(each.t, EventKind.NEWS, retired(each)) for each in verdict.retirements]
    for car in verdict.standings:
        if car.car == verdict.winner:
            words = "wins" if len(verdict.standings) > 1 else "finishes"
            moments.append((sum(car.lap_times), EventKind.NEWS, f"{car.car} {words}"))
    events = [Event(t, t, kind, words) for t, kind, words in moments]
    return events + standstills(verdict, verdict.time)


def standstills(headway: Headway, end: float) -> list[Event]:
    """Return when the car did not get on, in a run that lasted until `end` (s)."""
    if headway.never_drove and not headway.stuck:
        return [Event(0.0, end, EventKind.STUCK, "Never drove")]
    return [
        Event(each.t, each.t + STANDING_TIME, EventKind.STUCK, f"Stuck {each.words}")
        for each in headway.stuck_events
    ]


def manoeuvre_changes(steps: Sequence[Step]) -> list[Event]:
    """Return an event for each manoeuvre after the first. A new reason makes no new one."""
    firsts = [next(spell) for _, spell in groupby(steps, lambda step: (step.manoeuvre, step.rival))]
    events = []
    for step in firsts[1:]:
        words = step.manoeuvre.replace("_", " ").capitalize() + f" ({step.rival})" * bool(
            step.rival
        )
        events += [Event(step.t, step.t, EventKind.MANOEUVRE, words)] * bool(step.manoeuvre)
    return events


def episodes(
    t: NDArray[np.float64], active: NDArray[np.bool_], kind: EventKind, text: str
) -> list[Event]:
    """Return an event for each unbroken spell of `active`, which lasts until the next sample."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], active, [False]])))
    times = t[np.minimum(edges, len(t) - 1)].reshape(-1, 2)
    return [Event(start, end, kind, text) for start, end in times.tolist()]
