"""Read the text files of runs and campaigns, and refuse one that is too large before parsing it."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from io import TextIOWrapper
from pathlib import Path

from racing_common import InputError
from racing_tools.records import Json

MAX_LOG_BYTES = 2 * 2**30
"""More than a day of three cars."""
MAX_TEXT = 4 * 2**20
"""Of a summary, or of a line of a log. Parsed, no JSON of this size takes over 200 MB."""


def read_lines(path: Path) -> Iterator[str]:
    r"""A log's lines. Each ends in "\n", except a last one that was not finished."""
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_LOG_BYTES:
                limit = f"{MAX_LOG_BYTES / 2**30:g} GiB"
                raise InputError(f"{path}: the file is larger than the limit of {limit}")
            text = TextIOWrapper(file, json.detect_encoding(file.peek(4)[:4]), errors="replace")
            for number, line in enumerate(iter(lambda: text.readline(MAX_TEXT + 1), ""), start=1):
                if len(line) > MAX_TEXT:
                    limit = f"{MAX_TEXT / 2**20:g} MiB"
                    raise InputError(f"{path}: line {number} is longer than the limit of {limit}")
                yield line.rstrip("\x00")  # A power cut can leave zeros at the end of a file.
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def parse_object(text: str) -> Json:
    """Parse a JSON object, or raise a `ValueError`.

    A stored plan may hold Python's `NaN`, which msgspec's own parser refuses. It is read as null.
    """
    try:
        value = json.loads(text, parse_constant=lambda _: None)
    except RecursionError:
        raise ValueError("its lists and objects are nested too deeply") from None
    if not isinstance(value, dict):
        raise ValueError(f"expected a JSON object, not {text.strip():.40}")
    return value
