"""The summary of a run, as summary.json holds it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from mpc_cbf_controller.racing import Mode
from mpc_cbf_controller.racing.estimates import Estimates
from racing_tools.records.interventions import Interventions
from racing_tools.records.plain import Json, from_json, to_json
from racing_tools.records.step import Step
from racing_tools.records.stops import StopRecord
from vehicle_sim.headway import STANDING_TIME
from vehicle_sim.verdict import Headway, Stuck, Verdict

_REFEREES_KEYS = {each.name for each in fields(Verdict)} - {each.name for each in fields(Headway)}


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


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What a run came to."""

    headway: Headway = field(default_factory=Headway)
    """Whether the car got on. Where there was a referee, this is its whole `verdict`."""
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
    stops: tuple[StopRecord, ...] = ()
    """By `estop` or by a watchdog."""
    interventions: Interventions | None = None
    """What the `filter` preset did."""

    @property
    def verdict(self) -> Verdict | None:
        """What the referee found. None where there was none, as on a real car."""
        return self.headway if isinstance(self.headway, Verdict) else None

    @property
    def faults(self) -> list[str]:
        """What fails the run, in words."""
        return self.headway.faults

    @classmethod
    def of(cls, findings: Headway, steps: Sequence[Step], **rest: Any) -> "Summary":
        """Sum up a run's steps, with a `Verdict` if there is one. The `rest` are further fields."""
        events = (replace(each, reason=_reason(each, steps)) for each in findings.stuck_events)
        return cls(
            headway=replace(findings, stuck_events=tuple(events)),
            steps=len(steps),
            fallback_steps=sum(step.status == Mode.FALLBACK for step in steps),
            late_steps=sum(bool(step.late) for step in steps),
            step_ms=Percentiles.of([step.step_ms for step in steps]),
            **rest,
        )

    @classmethod
    def from_stored(cls, values: Json) -> "Summary":
        """Check the content of summary.json, or raise a `ValueError` that names the key."""
        return replace(from_json(cls, values | {"headway": {}}), headway=findings_in(values))

    def stored(self) -> Json:
        """The content of summary.json, where the findings stand among the other keys."""
        own = to_json(self)
        values = {**own.pop("headway"), **own}
        return {"format_version": version_of(values), **values}


def version_of(values: Json) -> int:
    """The newest format of such a summary. Version 2 added lap times to one with no verdict."""
    return 1 if _REFEREES_KEYS & values.keys() else 2


def findings_in(values: Json) -> Headway:
    """The `Verdict` among plain values, or the `Headway` if they hold nothing of a referee."""
    return from_json(Verdict if _REFEREES_KEYS & values.keys() else Headway, values)


def _reason(event: Stuck, steps: Sequence[Step]) -> str:
    """What the controller gave as its reason to stand, when an episode was found."""
    step = next((each for each in reversed(steps) if each.t <= event.t + STANDING_TIME), None)
    if step is None:
        return ""
    if step.status == Mode.FALLBACK:
        return "no new plan passes the safety check"
    # It then means to drive on, and its reason for that is no reason to stand.
    return "" if step.manoeuvre == "race" else step.manoeuvre_reason
