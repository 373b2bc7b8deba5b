"""Read a text file however it was saved. Every reader in the project starts here."""

from __future__ import annotations

import json
import os
import re

from bs4.dammit import UnicodeDammit

from racing_common.errors import InputError

MAX_FILE_BYTES = 24 * 2**20

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_END_OF_FILE = "\x1a\x00"  # Old Windows tools end a file with Ctrl-Z.


def read_text(path: str | os.PathLike[str], max_bytes: int = MAX_FILE_BYTES) -> str:
    r"""The file's text, with no byte-order mark and with "\n" ending each line.

    What is not Unicode is read as Windows-1252: numbers and keys are the same in every legacy code
    page, so only comments and names depend on that.

    Raises:
        InputError: If the file is missing, unreadable, too large or not text.
    """
    text = _decoded(_bytes(path, max_bytes)).lstrip("\ufeff").rstrip(_END_OF_FILE)
    # A second conversion to Windows' line ends doubles the CR.
    for ending in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(ending, "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{path}: line {line}: this is not a text file (it holds the byte "
            f"{ord(control.group()):#04x}); export it as plain text, in UTF-8"
        )
    return text


def _bytes(path: str | os.PathLike[str], max_bytes: int) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {reason}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: the file is larger than the limit of {max_bytes / 2**20:g} MiB")
    return data


def _decoded(data: bytes) -> str:
    # The candidates are named, since statistical detection misreads short files.
    encodings = [json.detect_encoding(data), "windows-1252", "latin-1"]
    return UnicodeDammit(data, user_encodings=encodings).unicode_markup or ""
