"""Read a run's plans.jsonl, interventions.jsonl and summary.json."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path

from racing_common import InputError
from racing_common.text import read_text
from racing_tools import bounded
from racing_tools.records import Step, Summary, interventions
from racing_tools.records.interventions import Filtered
from racing_tools.records.plain import Record, check_version, from_line
from racing_tools.records.step import FORMAT_VERSION as PLANS_FORMAT_VERSION
from racing_tools.records.summary import version_of

_ADVICE = "without this file, the report judges the trace"


def read_plans(path: Path) -> list[Step]:
    """Return the steps in order of time. A last line that was cut short is left out."""
    return sorted(_records(path, PLANS_FORMAT_VERSION, Step), key=lambda step: step.t)


def read_filtered(path: Path) -> list[Filtered]:
    """The same for the commands in interventions.jsonl."""
    commands = _records(path, interventions.FORMAT_VERSION, Filtered)
    return sorted(commands, key=lambda command: command.t)


def read_summary(path: Path) -> Summary:
    """Read summary.json."""
    text = read_text(path, bounded.MAX_TEXT)
    try:
        values = bounded.parse_object(text)
        check_version(values, version_of(values))
        return Summary.from_stored(values)
    except ValueError as error:
        line = f"line {error.lineno}: " if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path}: {line}{_cause(error)}; {_ADVICE}") from None


def _records(path: Path, version: int, kind: type[Record]) -> Iterator[Record]:
    versioned = False
    for number, line in enumerate(bounded.read_lines(path), start=1):
        if not line.strip():
            continue
        try:
            values = bounded.parse_object(line)
            if versioned:
                yield from_line(kind, values)
            else:
                check_version(values, version)
                versioned = True
        except ValueError as error:
            if line.endswith("\n") or not isinstance(error, json.JSONDecodeError):
                raise InputError(f"{path}: line {number}: {_cause(error)}") from None


def _cause(error: ValueError) -> str:
    is_syntax = isinstance(error, json.JSONDecodeError)
    return f"not valid JSON ({getattr(error, 'msg', '')})" if is_syntax else str(error)
