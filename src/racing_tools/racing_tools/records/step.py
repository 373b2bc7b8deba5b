"""The record of one control step: a line of plans.jsonl, or a `racing_msgs/Plan`. Needs no ROS."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mpc_cbf_controller.racing import Decision, Mode
from racing_common.writing import Log
from racing_tools.records.bands import corners
from racing_tools.records.plain import Json, Line, from_line, to_text
from vehicle_model import State

FORMAT_VERSION = 1
DRAWN_DECIMALS = 4
"""Predictions and outlines are kept to 0.1 mm."""

_NO_LINE = np.empty((0, 2))
_IN_PLAN = "gamma", "solve_ms", "step_ms", "late", "min_barrier", "acceleration", "steering_angle"


@dataclass(frozen=True, slots=True)
class Step:
    """One control step. A number that it lacks is NaN here, and null in a file."""

    t: float
    """When it began, on the clock of the trace [s]."""
    status: Mode
    """How the command came about."""
    gamma: float
    """The γ in use."""
    solve_ms: float
    """Time in the solver [ms]."""
    step_ms: float
    """Time in the whole step [ms]."""
    late: bool
    """Whether the step overran the control period."""
    min_barrier: float
    """The smallest h in the plan."""
    prediction: Line
    """The plan."""
    outlines: Sequence[Line]
    """Where h = 0 around each opponent."""
    acceleration: float = math.nan
    """As commanded [m/s²]."""
    steering_angle: float = math.nan
    """As commanded [rad]."""
    manoeuvre: str = ""
    """What the car was trying to do."""
    manoeuvre_reason: str = ""
    rival: str = ""
    """The car that bound the manoeuvre, if one did."""
    forecasts: Sequence[Line] = ()
    """Around where each car would go."""
    corridor: Sequence[Line] = ()
    """Around where the ego meant to go."""

    @classmethod
    def from_stored(cls, values: Json) -> "Step":
        """Check a line of plans.jsonl, or raise a `ValueError` that names the key."""
        return from_line(cls, values)

    @classmethod
    def of_decision(
        cls, decision: Decision, t: float, step_time: float, period: float, *, drawn: bool = True
    ) -> "Step":
        """A step that took `step_time` of its `period` [s]. Its lines are empty unless `drawn`."""
        predicted = State(*np.reshape(decision.prediction, (-1, len(State._fields))).T)
        barriers = decision.barriers[np.isfinite(decision.barriers)]
        return cls(
            t=t,
            status=decision.status,
            gamma=float(decision.gamma),
            solve_ms=round(1e3 * decision.solve_time, 3),
            step_ms=round(1e3 * step_time, 3),
            late=step_time > period,
            min_barrier=float(barriers.min()) if barriers.size else math.nan,
            prediction=_rounded(
                np.column_stack([predicted.s, predicted.e_y]) if drawn else _NO_LINE
            ),
            outlines=[_rounded(line) for line in decision.outlines()] if drawn else [],
            acceleration=float(decision.command.acceleration),
            steering_angle=float(decision.command.steering_angle),
            manoeuvre=decision.manoeuvre,
            manoeuvre_reason=decision.manoeuvre_reason,
            rival=decision.rival,
            forecasts=[corners(line) for line in decision.forecasts()] if drawn else [],
            corridor=[corners(line) for line in decision.corridor()] if drawn else [],
        )

    @classmethod
    def of_message(
        cls, message: Any, t: float, manoeuvre: Any = None, sketch: Any = None
    ) -> "Step":
        """A plan, live or from a bag, and the messages on `manoeuvre` and `sketch` with its stamp.

        Fields go by their names, and an old bag may lack some.
        """
        values = {name: getattr(message, name) for name in _IN_PLAN if hasattr(message, name)}
        values["prediction"] = _points(message.prediction)
        values["outlines"] = [_points(outline) for outline in message.outlines]
        for status in manoeuvre.status[:1] if manoeuvre else ():
            values.update(manoeuvre=status.name, manoeuvre_reason=status.message)
            values["rival"] = rival_in(status)
        for name in ("forecasts", "corridor") if sketch else ():
            lines = (marker.points for marker in sketch.markers if marker.ns == name)
            values[name] = [corners([(point.x, point.y) for point in line]) for line in lines]
        return cls(t=t, status=Mode(message.status), **values)

    @property
    def explanation(self) -> str:
        """The manoeuvre and its reason, in one line."""
        return ": ".join(filter(None, [self.manoeuvre, self.manoeuvre_reason]))

    def undrawn(self) -> "Step":
        """The step without its lines, which are most of its size."""
        return replace(self, prediction=_NO_LINE, outlines=(), forecasts=(), corridor=())


def rival_in(status: Any) -> str:
    """The car that a status on `manoeuvre` names, if any."""
    return next((str(each.value) for each in status.values if each.key == "rival"), "")


def header_of(message: Any) -> Any:
    """A message's header. One on `sketch` has it in its first marker, and None without any."""
    if hasattr(message, "markers"):
        return message.markers[0].header if message.markers else None
    return message.header


class StepLog(Log):
    """Writes plans.jsonl in a run's `folder`."""

    def __init__(self, folder: Path) -> None:
        header = json.dumps({"format_version": FORMAT_VERSION})
        super().__init__(folder / "plans.jsonl", header + "\n")

    def add(self, step: Step) -> None:
        """Append a step."""
        self.append(to_text(step) + "\n")


def _points(path: Any) -> Line:
    return _rounded(list(zip(path.s, path.e_y, strict=False)))


def _rounded(line: Any) -> Line:
    return np.asarray(np.round(line, DRAWN_DECIMALS))
