"""The files of runs, bags and campaigns are refused before they cost much memory."""

import os
import tracemalloc
from dataclasses import replace

import lz4.frame
import pytest
import zstandard
from mcap.data_stream import RecordBuilder
from mcap.records import Chunk
from mcap.writer import MCAP0_MAGIC
from report.races import STORY, race

from racing_common import InputError
from racing_tools import bounded
from racing_tools.bag import read_bag
from racing_tools.records.plain import to_text
from racing_tools.report.json_files import read_plans, read_summary
from racing_tools.report.trace_file import read_trace

MIB = 2**20
READERS = {
    "trace.csv": read_trace,
    "plans.jsonl": read_plans,
    "summary.json": read_summary,
}


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    return race(tmp_path_factory.mktemp("limits") / "run", replace(STORY, duration=0.5))


def peak_of_refusal(read, path, message):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message) as caught:
            read(path)
        assert path.name in str(caught.value)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("size", [500 * MIB, bounded.MAX_LOG_BYTES + 1])
@pytest.mark.parametrize("name", READERS)
def test_a_huge_file_is_refused_unread(tmp_path, name, size):
    (tmp_path / name).write_text("text")
    os.truncate(tmp_path / name, size)
    assert peak_of_refusal(READERS[name], tmp_path / name, "the limit of") < 20 * MIB


@pytest.mark.parametrize("name", ["plans.jsonl", "summary.json"])
def test_json_that_would_swell_is_refused_unparsed(tmp_path, name):
    (tmp_path / name).write_text('{"a":[' + "[]," * (bounded.MAX_TEXT // 3) + "0]}\n")
    assert peak_of_refusal(READERS[name], tmp_path / name, "the limit of 4 MiB") < 20 * MIB


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("name", ["trace.csv", "plans.jsonl"])
def test_a_log_saved_another_way_reads_the_same(short, tmp_path, name, encoding):
    text = (short / name).read_text().replace("\n", "\r\n") + '{"t":0'
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert to_text(READERS[name](tmp_path / name)) == to_text(READERS[name](short / name))


@pytest.mark.parametrize(("stated", "message"), [(100, "100 bytes"), (2**30, "limit of 65 MiB")])
@pytest.mark.parametrize(("name", "library"), [("zstd", zstandard), ("lz4", lz4.frame)])
def test_a_chunk_is_not_unpacked_past_the_limit(tmp_path, name, library, stated, message):
    builder = RecordBuilder()
    Chunk(name, library.compress(bytes(30 * MIB)), 0, 0, 0, stated).write(builder)
    (tmp_path / "a.mcap").write_bytes(MCAP0_MAGIC + builder.end() + MCAP0_MAGIC)
    assert peak_of_refusal(read_bag, tmp_path / "a.mcap", message) < 5 * MIB


def test_a_record_is_not_read_past_the_limit(tmp_path):
    (tmp_path / "a.mcap").write_bytes(MCAP0_MAGIC + b"\x09" + (2**30).to_bytes(8, "little"))
    os.truncate(tmp_path / "a.mcap", 2**31)
    assert peak_of_refusal(read_bag, tmp_path / "a.mcap", "limit of 65 MiB") < MIB
