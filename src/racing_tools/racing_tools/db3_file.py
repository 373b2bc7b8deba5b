"""A rosbag2 file in SQLite storage, as the records that an MCAP file would have.

The reader of the `rosbags` library loads a message of any size, refuses a file that is cut short,
and misses what a killed recorder left in its write-ahead log. So this asks SQLite itself.
"""

from __future__ import annotations

import os
import shutil
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from mcap.records import Channel, Message, Schema

from racing_common.writing import scratch_folder, writing
from racing_tools.mcap_file import MAX_RECORD_BYTES, PastLimitError

UNREADABLE = (sqlite3.Error, ValueError)
"""What `read_records` raises for a file that is broken."""

_MAGIC = b"SQLite format 3\0"


class CutShortError(Exception):
    """The file ends early. What came before the cut has been given."""


def read_records(path: Path, types: Collection[str]) -> Iterator[object]:
    """Yield the schemas, channels and messages of some types. Humble's schemas are empty."""
    page_size, stated_size = _sizes(path)
    size, log = path.stat().st_size, Path(f"{path}-wal")
    logged = log.is_file() and log.stat().st_size > 0
    cut = size < stated_size and not logged
    with ExitStack() as cleanup:
        if cut and size % page_size:  # SQLite would fill the rest of the last page with zeros.
            copy = Path(cleanup.enter_context(scratch_folder()), path.name)
            with writing(copy):
                path = shutil.copyfile(path, copy)
                os.truncate(path, size - size % page_size)
        address = f"{path.resolve().as_uri()}?{'mode=ro' if logged else 'immutable=1'}"
        database = cleanup.enter_context(closing(sqlite3.connect(address, uri=True)))
        database.execute("PRAGMA writable_schema = ON")  # With it, a cut file still opens.
        yield from _topics(database, types)
        try:
            yield from _messages(database, types)
        except sqlite3.DatabaseError:
            if not cut:
                raise
    if cut:
        raise CutShortError


def _sizes(path: Path) -> tuple[int, int]:
    """The bytes in a page and in the whole file, as its header states them."""
    with path.open("rb") as file:
        header = file.read(32)
    page_size, pages = int.from_bytes(header[16:18], "big"), int.from_bytes(header[28:32], "big")
    if not (header.startswith(_MAGIC) and page_size):
        raise ValueError("it does not begin as one")
    page_size = 2**16 if page_size == 1 else page_size
    return page_size, page_size * pages


def _topics(database: sqlite3.Connection, types: Collection[str]) -> Iterator[object]:
    listed = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
    tables = {name for (name,) in listed}
    if not {"topics", "messages"} <= tables:
        raise ValueError("it lacks the tables of a bag")
    for number, name in enumerate(types):
        text = None
        if "message_definitions" in tables:
            text = database.execute(
                "SELECT CAST(encoded_message_definition AS BLOB) FROM message_definitions "
                "WHERE topic_type = ? AND encoding = 'ros2msg'",
                [name],
            ).fetchone()
        yield Schema(id=number, name=name, encoding="ros2msg", data=(text and text[0]) or b"")
        for channel, topic in database.execute("SELECT id, name FROM topics WHERE type=?", [name]):
            yield Channel(
                id=channel, topic=str(topic), message_encoding="cdr", metadata={}, schema_id=number
            )


def _messages(database: sqlite3.Connection, types: Collection[str]) -> Iterator[Message]:
    """In the order of the file, which needs no index. Others' messages are never loaded."""
    rows = database.execute(
        "SELECT topic_id, timestamp, length(data), CASE WHEN length(data) <= ? THEN data END "
        "FROM messages NOT INDEXED WHERE topic_id IN "
        f"(SELECT id FROM topics WHERE type IN ({', '.join('?' * len(types))})) ORDER BY rowid",
        [MAX_RECORD_BYTES, *types],
    )
    for channel, time, size, data in rows:
        if size and data is None:
            raise PastLimitError
        if not (isinstance(data, bytes) and isinstance(time, int)):
            raise ValueError("a message lacks its time or its data")
        yield Message(channel_id=channel, log_time=time, data=data, publish_time=time, sequence=0)
