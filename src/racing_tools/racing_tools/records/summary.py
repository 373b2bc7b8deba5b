"""The summary of a run, as summary.json holds it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from mpc_cbf_controller.racing import Mode
from mpc_cbf_controller.racing.estimates import Estimates
from racing_tools.records.plain import Json, from_json, to_json
from racing_tools.records.step import Step
from vehicle_sim.headway import STANDING_TIME, Stuck
from vehicle_sim.referee import Contact, Overtake

FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What the referee found. `Referee.verdict` computes it."""

    time: float
    """How long the race lasted [s]."""
    contacts: int
    """Episodes of touching a car."""
    contacts_from_behind: int
    """Those in which that car ran into the ego."""
    off_track: int
    """Episodes of touching a wall, or being beyond it."""
    min_clearance: float | None
    """To an opponent, if there is one [m]."""
    overtakes: int
    laps: float
    """Laps driven, with the fraction."""
    lap_times: tuple[float, ...]
    """Of each whole lap [s]."""
    contact_events: tuple[Contact, ...]
    off_track_times: tuple[float, ...]
    """When each episode at a wall began [s]."""
    overtake_events: tuple[Overtake, ...]
    contacts_caused: int | None = None
    """The contacts with the ego wholly or partly at fault. None in an older run."""

    @property
    def faults(self) -> list[str]:
        """What fails the run, in words."""
        found = {"contact": self.contacts, "off the track": self.off_track}
        return [fault for fault, count in found.items() if count]


@dataclass(frozen=True, kw_only=True)
class Headway:
    """Whether the car got on. `HeadwayWatch.findings` computes it."""

    stuck: int = 0
    """Episodes of getting nowhere, with a way open."""
    stuck_events: tuple[Stuck, ...] = ()
    never_drove: bool = False
    """Whether the car should have left, and did not."""

    @property
    def faults(self) -> list[str]:
        """What fails the run, in words."""
        return ["stuck"] * bool(self.stuck) + ["never drove"] * self.never_drove

    def explained(self, steps: Sequence[Step]) -> "Headway":
        """Give each episode the reason that the controller gave when it was found."""

        def reason(event: Stuck) -> str:
            earlier = (step for step in reversed(steps) if step.t <= event.t + STANDING_TIME)
            return next((step.manoeuvre_reason for step in earlier), "")

        events = tuple(replace(event, reason=reason(event)) for event in self.stuck_events)
        return replace(self, stuck_events=events)


@dataclass(frozen=True)
class Percentiles:
    """Of a quantity over the steps. They are None if there was no step."""

    p50: float | None = None
    p99: float | None = None
    max: float | None = None

    @classmethod
    def of(cls, values: Sequence[float]) -> "Percentiles":
        """Return them to three decimals."""
        shares = (50, 99, 100) if values else ()
        return cls(*(round(float(np.percentile(values, share)), 3) for share in shares))


_PARTS = {"verdict": Verdict, "headway": Headway}
"""In summary.json, their keys stand among the summary's own."""


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What a run came to."""

    verdict: Verdict | None
    """None where there was no referee."""
    headway: Headway | None = None
    """None in an older run."""
    steps: int
    """Control steps."""
    fallback_steps: int
    """Those whose command came from no fresh plan."""
    late_steps: int
    """Those that overran the control period."""
    step_ms: Percentiles
    """Time in the whole step [ms]."""
    estimates: Estimates | None = None
    """What was learnt of the car."""
    advice: tuple[str, ...] = ()
    """A sentence for each setting to correct."""
    notes: tuple[str, ...] = ()
    """A sentence for each thing that was assumed in reading the track."""

    @property
    def faults(self) -> list[str]:
        """What fails the run, in words."""
        return [fault for part in (self.verdict, self.headway) if part for fault in part.faults]

    @classmethod
    def of(cls, verdict: Verdict | None, steps: Sequence[Step], **rest: Any) -> "Summary":
        """Sum up a run's steps. The `rest` are further fields."""
        return cls(
            verdict=verdict,
            steps=len(steps),
            fallback_steps=sum(step.status == Mode.FALLBACK for step in steps),
            late_steps=sum(bool(step.late) for step in steps),
            step_ms=Percentiles.of([step.step_ms for step in steps]),
            **rest,
        )

    @classmethod
    def from_stored(cls, values: Json) -> "Summary":
        """Check the content of summary.json, or raise a `ValueError` that names the key."""
        parts = {
            name: from_json(part, values) if any(f.name in values for f in fields(part)) else None
            for name, part in _PARTS.items()
        }
        return from_json(cls, values | parts)

    def stored(self) -> Json:
        """The content of summary.json."""
        own = to_json(vars(self))
        findings = {key: value for name in _PARTS for key, value in (own.pop(name) or {}).items()}
        return {"format_version": FORMAT_VERSION, **findings, **own}
