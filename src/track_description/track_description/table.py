"""Tables of numbers, as programs and spreadsheets save them."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from racing_common import InputError
from track_description.columns import Column, recognise
from track_description.polyline import Array

MAX_POINTS = 200_000
MAX_LINE_LENGTH = 10_000
MAX_LINES = 2**21  # Blank ones too: twice the rows of a spreadsheet.
MAX_CELLS = 10_000_000
MAX_PREAMBLE = 1_000  # Lines of titles and comments above the first row.
SAMPLE_LINES = 50  # The delimiter is the one that finds most numbers in the last of these.

_DELIMITERS = (";", "\t", "|", ",", " ")
_COMMENT_MARKS = ("#", "%", "//", "```")
_EXPONENT = r"([eE][-+]?[0-9]+)?"
_POINT = re.compile(
    rf"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+){_EXPONENT}"
    r"|[-+]?[1-9][0-9]{0,2}([, '][0-9]{3})+\.[0-9]+"
)
_COMMA = re.compile(
    rf"[-+]?[0-9]+(,[0-9]+)?{_EXPONENT}|[-+]?[1-9][0-9]{{0,2}}([. '][0-9]{{3}})+,[0-9]+"
)
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_TYPOGRAPHY = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2019": "'"}


@dataclass(frozen=True)
class _Rows(Sequence[list[str]]):
    """Lines that are split when they are asked for: cells take many times the room of a line."""

    lines: list[str]
    delimiter: str
    width: int

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(_Rows(self.lines[index], self.delimiter, self.width))
        cells = _split(self.lines[index], self.delimiter)
        return cells + [""] * (self.width - len(cells))


@dataclass(frozen=True)
class Table:
    """Rows of cells, turned into numbers only when a column is asked for.

    Attributes:
        path: For messages.
        header: The column titles as written; empty if the file has none.
        columns: The recognised columns, by their standard name.
        rows: The cells, with the same count in each row.
        lines: The line number of each row.
        decimal_comma: Whether 1,5 means one and a half.
    """

    path: str
    header: list[str]
    columns: dict[str, Column]
    rows: Sequence[list[str]]
    lines: list[int]
    decimal_comma: bool

    @property
    def places(self) -> tuple[str, ...]:
        """Where each row stands, for messages."""
        return tuple(f"line {line}" for line in self.lines)

    def has(self, *names: str) -> bool:
        """Whether the header names all these columns."""
        return all(name in self.columns for name in names)

    def is_unnamed(self, count: int) -> bool:
        """Whether this is `count` columns with no header."""
        return not self.header and len(self.rows[0]) == count

    def named(self, *names: str) -> Array:
        """These columns side by side, in SI units."""
        columns = [self.columns[name] for name in names]
        return self.numbered(*(c.position for c in columns)) * [c.to_si for c in columns]

    def numbered(self, *indices: int) -> Array:
        """These columns side by side, as written."""
        return np.array(
            [
                [self._number(row[index], line, index) for index in indices]
                for row, line in zip(self.rows, self.lines, strict=True)
            ]
        )

    def _number(self, cell: str, line: int, index: int) -> float:
        pattern, mark, grouping = (_COMMA, ",", ".") if self.decimal_comma else (_POINT, ".", ",")
        if pattern.fullmatch(cell):
            digits = cell.replace(grouping, "").replace(" ", "").replace("'", "")
            if math.isfinite(value := float(digits.replace(mark, "."))):
                return value
        cause = f"{cell!r:.40} is not a finite number" if cell else "the value is missing"
        if _is_number(cell) and grouping in cell and not pattern.fullmatch(cell):
            cause = f"{cell!r} is ambiguous, as other numbers here have the decimal mark {mark!r}"
        column = repr(self.header[index]) if self.header else index + 1
        raise InputError(f"{self.path}: line {line}, column {column}: {cause}")


def parse_table(text: str, path: str) -> Table:
    """Find the delimiter, the header and the rows. Titles, comments and blank rows are skipped."""
    lines = _filled_lines(text, path)
    content = [line for _, line in lines if not _is_comment(line)]
    delimiter = max(_DELIMITERS, key=lambda d: _score(content[-SAMPLE_LINES:], d))
    header, columns, start = _header(lines, delimiter, path)
    body = [(number, line) for number, line in lines[start:] if not _is_comment(line)]
    if not body:
        raise InputError(f"{path}: no rows of numbers; expected a row for each point of the lap")
    if len(body) > MAX_POINTS:
        raise InputError(f"{path}: more than the limit of {MAX_POINTS} points")
    header, columns = _completed(header, columns, _split(body[0][1], delimiter), delimiter)
    count = len(header) or len(_split(body[0][1], delimiter))
    if count * len(body) > MAX_CELLS:
        raise InputError(f"{path}: more than the limit of {MAX_CELLS} cells; drop unused columns")

    fractions = points = 0
    for number, line in body:
        row = _split(line, delimiter)
        if len(row) > count or (len(row) < count and not header):
            raise InputError(
                f"{path}: line {number}: {len(row)} value(s), but "
                f"{'the header' if header else f'line {body[0][0]}'} has {count}"
            )
        fractions += sum(1 for cell in row if "," in cell and _COMMA.fullmatch(cell))
        points += sum("." in cell for cell in row)
    rows, numbers = _Rows([line for _, line in body], delimiter, count), [n for n, _ in body]
    return Table(path, header, columns, rows, numbers, decimal_comma=fractions > points)


def _completed(
    header: list[str], columns: dict[str, Column], row: list[str], delimiter: str
) -> tuple[list[str], dict[str, Column]]:
    """A header that stops short of the rows leaves the rest unnamed, and x, y alone says nothing.

    Not so if the rows are longer because their decimal commas were taken for delimiters.
    """
    if not 0 < len(header) < len(row) or (delimiter == "," and "." not in "".join(row)):
        return header, columns
    if len(header) == 2 and columns == {"x": Column(0, 1.0), "y": Column(1, 1.0)}:
        return [], {}
    return header + [""] * (len(row) - len(header)), columns


def _filled_lines(text: str, path: str) -> list[tuple[int, str]]:
    """The lines that hold something, with their numbers."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: more than the limit of {MAX_LINES} lines")
    lines = []
    for number, found in enumerate(re.finditer("^.*", text, re.MULTILINE), start=1):
        if found.end() - found.start() > MAX_LINE_LENGTH:
            cause = f"longer than the limit of {MAX_LINE_LENGTH} characters"
            raise InputError(f"{path}: line {number}: {cause}")
        line = found[0]
        if not line.isascii():
            for typeset, plain in _TYPOGRAPHY.items():
                line = line.replace(typeset, plain)
        if line.strip(' \t\f,;|"'):
            lines.append((number, line))
            if len(lines) > MAX_POINTS + MAX_PREAMBLE:
                raise InputError(f"{path}: more than the limit of {MAX_POINTS} points")
    if not lines:
        raise InputError(f"{path}: the file is empty; expected a row for each point of the lap")
    return lines


def _is_comment(line: str) -> bool:
    # Spreadsheets write their errors, such as #N/A and #REF!, with the comment mark.
    start = line.lstrip(' \t"')
    return start.startswith(_COMMENT_MARKS) and not re.match(r"#(N/A|[A-Z/0]+[!?])", start)


def _split(line: str, delimiter: str) -> list[str]:
    line = line.partition(" #")[0] if " # " in line else line
    if delimiter == " ":
        return [cell.strip('"') for cell in re.sub(r"(?<!\s)\s+(?=[\[(])", "", line).split()]
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str) -> bool:
    return bool(_POINT.fullmatch(cell) or _COMMA.fullmatch(cell) or _NOT_FINITE.fullmatch(cell))


def _score(lines: list[str], delimiter: str) -> tuple[int, int]:
    """Lines that split into several numbers, then the fewest cells that are anything else.

    Lines with no digit have no say: a header would count against the delimiter that splits it.
    """
    rows = [_split(line, delimiter) for line in lines if re.search("[0-9]|nan|inf", line, re.I)]
    counts = [sum(map(_is_number, row)) for row in rows]
    return sum(count >= 2 for count in counts), sum(counts) - sum(map(len, rows))


def _header(
    lines: list[tuple[int, str]], delimiter: str, path: str
) -> tuple[list[str], dict[str, Column], int]:
    """The titles, the columns known among them, and the index of the line that starts the rows.

    The header is the last line above the numbers that names columns, even if it is a comment.
    Every line after it is a row, so that a first row with a mistake cannot pass for a title.
    """
    numbers, widths = [], []
    clean = end = min(len(lines), MAX_PREAMBLE)
    for index, (_, line) in enumerate(lines[:end]):
        row = [] if _is_comment(line) else _split(line, delimiter)
        numbers.append(sum(map(_is_number, row)))
        widths.append(len(row))
        if numbers[-1] == widths[-1] > 1:
            clean = index
            break
    for index in reversed(range(clean)):
        number, line = lines[index]
        for candidate in (delimiter, *_DELIMITERS):
            titles = _split(_uncommented(line), candidate)
            # Split at spaces, any sentence would have columns.
            if candidate == " " and len(titles) != widths[min(clean, end - 1)]:
                continue
            if len(columns := recognise(titles, f"{path}: line {number}")) >= 2:
                return titles, columns, index + 1

    start = next((i for i in range(end) if 2 * numbers[i] >= widths[i] > 1), end)
    if 0 < start < end and delimiter != " ":
        line = lines[start - 1][1]
        titles = _split(_uncommented(line), delimiter)
        is_prose = _is_comment(line) and any(" " in title for title in titles)
        if len(titles) == widths[start] and not is_prose:
            return titles, {}, start
    return [], {}, start if start < end else len(lines)


def _uncommented(line: str) -> str:
    return re.sub(r'^(\s*"?)[#%/]+ *', r"\1", line)
