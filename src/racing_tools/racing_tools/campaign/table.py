"""Results as a Markdown table that reads in a terminal too, and the columns that all share."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import median

from racing_tools.campaign.kind import Result, ResultT

Cells = dict[str, str | None]
"""A row, by its columns. None stands for 0, and a column with nothing else is left out."""
Groups = Callable[[Sequence[ResultT]], Iterable[tuple[Cells, Sequence[ResultT]]]]
"""Splits results into rows, each with the cells that name it."""

MARKUP = re.compile(r"[\\|`*~$&<>\[\]]|(?<![^\W_])_|_(?![^\W_])")
"""What means something in a cell. An underscore within a word does not."""


def markdown(rows: Sequence[Cells]) -> str:
    """Return a table in which every cell is shown as the text that it is."""
    columns = [
        [key, *(_escaped(row[key] or "0") for row in rows)]
        for key in (rows[0] if rows else ())
        if any(row[key] for row in rows)
    ]
    for column in columns:
        width = max(map(len, column))
        column[:] = [cell.ljust(width) for cell in (column[0], "-" * width, *column[1:])]
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns, strict=True))


def grouped(
    results: Mapping[str, Sequence[ResultT]],
    groups: Groups[ResultT],
    cells: Callable[[Sequence[ResultT]], Cells],
) -> str:
    """Return a table with a row for each contender and each of the `groups` of its results."""
    return markdown(
        [
            {"Settings": label, **names, **cells(chosen)}
            for label, all_its in results.items()
            for names, chosen in groups(all_its)
        ]
    )


def safety_cells(results: Sequence[Result]) -> Cells:
    """Return how many races had a wall, and how many a stuck ego."""
    judged = [each.stuck for each in results if each.stuck is not None]
    return {
        "Wall": count(each.off_track for each in results),
        "Stuck": count(judged) if judged else "-",
    }


def controller_cells(results: Sequence[Result]) -> Cells:
    """Return how often the controller broke, the room that it kept, and how its steps went."""
    fallbacks = sum(each.fallback_steps for each in results)
    return {
        "Errors": count_if_any(each.error for each in results),
        "Clearance": middle((each.min_clearance for each in results), "{:.3f} m"),
        "Fallback": share(fallbacks, sum(each.steps for each in results)),
        "Step": middle((each.step_ms for each in results), "{:.1f} ms"),
    }


def count(values: Iterable[object]) -> str:
    """Return how many of the values are true."""
    return str(sum(map(bool, values)))


def count_if_any(values: Iterable[object]) -> str | None:
    """The same, for a column that appears only if some row has one."""
    found = count(values)
    return None if found == "0" else found


def share(part: float, whole: float) -> str:
    """Return a percentage."""
    return f"{100 * part / whole:.1f} %" if whole else "-"


def out_of(part: int, whole: int) -> str:
    """Return a fraction with its percentage."""
    return f"{part}/{whole} ({share(part, whole)})"


def middle(values: Iterable[float | None], form: str) -> str:
    """Return the median of the values that are known."""
    known = [value for value in values if value is not None]
    return form.format(median(known)) if known else "-"


def printable(text: str) -> str:
    r"""Return text on one line, with each control character spelt out, as \n or \x1b."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def _escaped(text: str) -> str:
    return printable(MARKUP.sub(r"\\\g<0>", text))
