"""The records of an MCAP file, from the front, so that one that was cut short can be read."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

import lz4.frame
import zstandard
from mcap.exceptions import McapError, RecordLengthLimitExceeded
from mcap.records import Chunk
from mcap.stream_reader import StreamReader, breakup_chunk

MAX_RECORD_BYTES = 65 * 2**20
"""Of a chunk, packed or not, a message or an attachment. Any track that was recorded fits."""

UNREADABLE = (
    McapError,
    MemoryError,
    OverflowError,
    RuntimeError,
    ValueError,
    struct.error,
    zstandard.ZstdError,
)
"""What `read_records` raises for a file that is broken or cut short."""


class PastLimitError(Exception):
    """A record is larger than `MAX_RECORD_BYTES`."""

    def __str__(self) -> str:
        return f"a record is past the limit of {MAX_RECORD_BYTES >> 20} MiB"


def read_records(file: IO[bytes]) -> Iterator[object]:
    """Yield every record, and in place of a chunk those that it holds."""
    reader = StreamReader(
        file, emit_chunks=True, validate_crcs=True, record_size_limit=MAX_RECORD_BYTES
    )
    try:
        for record in reader.records:
            if isinstance(record, Chunk):
                yield from breakup_chunk(_unpacked(record), validate_crc=True)
            else:
                yield record
    except RecordLengthLimitExceeded:
        raise PastLimitError from None


def _unpacked(chunk: Chunk) -> Chunk:
    """The `mcap` library would unpack a chunk of any size, whatever size it states."""
    size, data = chunk.uncompressed_size, chunk.data
    if size > MAX_RECORD_BYTES:
        raise PastLimitError
    if chunk.compression == "zstd":
        data = zstandard.ZstdDecompressor().stream_reader(data).read(size + 1)
    elif chunk.compression == "lz4":
        data = lz4.frame.LZ4FrameDecompressor().decompress(data, max_length=size + 1)
    if len(data) != size:
        raise ValueError(f"a chunk does not hold the {size} bytes that it states")
    return replace(chunk, compression="", data=data)
