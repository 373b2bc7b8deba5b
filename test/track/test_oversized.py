"""Input past a limit is refused by name, before it has taken much memory."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from racing_common.text import MAX_FILE_BYTES
from track_description import table
from track_description.track_file import TrackFile

MB = 10**6
MOST_MEMORY = 400 * MB
WIDE = "\U0001f3c1"  # One of these makes Python store four bytes for each character of a string.

# Each is a reader, the start of a file, what is repeated up to the largest size, and the cause.
OVERSIZED = {
    "rows": ("track", "", "1.50,2.50,1.0,1.0\n", "200000 points"),
    "short rows": ("raceline", "x,y,v\n", "1,2\n", "2097152 lines"),
    "comments": ("track", "", "# a comment of some length\n", "200000 points"),
    "one line": ("track", WIDE, "1,", "10000 characters"),
    "columns": ("track", "", "1," * 3000 + "\n", "10000000 cells"),
    "columns between spaces": ("track", "", "1 " * 3000 + "\n", "10000000 cells"),
    "separators": ("track", "", ",,\n", "2097152 lines"),
    "line ends": ("track", WIDE, "\r", "2097152 lines"),
    "wide rows": ("track", "", f"1,2,{'a' * 110}{WIDE}\r\n", "200000 points"),
    "UTF-16": ("track", WIDE, "1,2\r\n", "2097152 lines"),
    "UTF-32": ("track", WIDE, "1,2\r\n", "200000 points"),
    "JSON numbers": ("track", '{"X": [', "1,", "200000 points"),
    "JSON waypoints": (
        "raceline",
        '{"global_traj_wpnts_iqp": {"wpnts": [',
        '{"x_m":1,"y_m":1,"vx_mps":1},',
        "length <= 200000",
    ),
    "JSON objects": ("raceline", '{"a": [', "{},", "not a raceline"),
    "JSON depth": ("track", '{"X":', "[", "nested too deeply"),
    "wide JSON": ("raceline", '{"a": ["' + WIDE + '",', '"a",\r\n', "not a raceline"),
    "scenario": ("scenario", "opponents:\n", "- {s: 1}\n", "1 MiB"),
    "vehicle": ("vehicle", "mass: ", "1", "1 MiB"),
    "model": ("model", "A: ", "[", "1 MiB"),
    "parameters": ("parameters", "", "a: 1\n", "1 MiB"),
}
READER = """
import json, sys
from pathlib import Path
from mpc_cbf_controller.params_file import read_params_file
from mpc_cbf_controller.racing.model_file import load_model
from racing_common import InputError
from track_description import load_raceline, load_track
from vehicle_model import load_vehicle
from vehicle_sim.scenario import load_scenario

readers = {
    "track": load_track,
    "raceline": lambda path: load_raceline(path, load_track("l_shape")),
    "scenario": load_scenario,
    "vehicle": load_vehicle,
    "model": load_model,
    "parameters": lambda path: read_params_file(Path(path), {"node": []}, ""),
}
for line in sys.stdin:
    reader, path = json.loads(line)
    try:
        readers[reader](path)
        message = "accepted"
    except InputError as error:
        message = str(error)
    peak = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024
    print(json.dumps([message, peak]), flush=True)
"""


@pytest.fixture(scope="module")
def refusal():
    """The message of a reader in another process, which must not pass `MOST_MEMORY` for it.

    The process is shared, to save its imports. A large read leaves a heap, so that ends it.
    """
    if not Path("/proc/self/status").exists():
        pytest.skip("peak memory is read from Linux's /proc")
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    running = []

    def read(reader, path):
        process = running.pop() if running else None
        process = process or subprocess.Popen([sys.executable, "-c", READER], **options)
        running.append(process)
        print(json.dumps([reader, str(path)]), file=process.stdin, flush=True)
        message, peak = json.loads(process.stdout.readline())
        if peak >= 0.6 * MOST_MEMORY:
            running.pop().communicate()
        assert peak < MOST_MEMORY, message
        return message

    yield read
    for process in running:
        process.communicate()


def oversized(kind):
    _, start, repeated, _ = OVERSIZED[kind]
    encoding = f"{kind}-LE" if kind.startswith("UTF") else "utf-8"
    unit = repeated.encode(encoding)
    head = ("\ufeff" + start).encode(encoding)
    body = unit * ((MAX_FILE_BYTES - len(head) - 3) // len(unit))
    if kind.startswith(("JSON", "wide JSON")):
        return head + body.rstrip(b",\r\n") + (b"]" * start.count("[")) + b"}" * start.count("{")
    return head + body


@pytest.mark.slow
@pytest.mark.parametrize("kind", OVERSIZED)
def test_the_largest_files_are_refused_within_400_mb(kind, refusal, tmp_path):
    reader, _, _, cause = OVERSIZED[kind]
    path = tmp_path / "large.txt"
    path.write_bytes(oversized(kind))
    message = refusal(reader, path)
    path.unlink()
    assert message.startswith(str(path)) and cause in message


@pytest.mark.slow
def test_a_table_of_60_mb_is_refused_within_400(refusal, tmp_path):
    path = tmp_path / "large.csv"
    path.write_bytes(b"1.5,2.5,1,1\n" * (5 * MB))
    assert "larger than the limit of 24 MiB" in refusal("track", path)
    path.unlink()


@pytest.mark.slow
@pytest.mark.parametrize(("reader", "limit"), [("track", 24), ("model", 1)])
def test_a_pipe_without_end(reader, limit, refusal):
    with subprocess.Popen(["yes", "1,2"], stdout=subprocess.PIPE) as writer:
        own_end = Path("/proc/self").resolve() / f"fd/{writer.stdout.fileno()}"
        assert f"limit of {limit} MiB" in refusal(reader, own_end)


def laps(count):
    """Each round a circle of its own size, so that they are no log of one lap."""
    angle = np.linspace(0, 2 * np.pi * count, 50 * count, endpoint=False)
    points = (5.5 + 4 * np.sin(angle / count)) * np.exp(1j * angle)
    return "".join(f"{at.real:.4f},{at.imag:.4f},1,1\n" for at in points)


GROWING = {
    "short rows": ("track", "x,y" + ",a" * 4000 + "\n" + "1,2\n" * 20_000, "10000000 cells"),
    "laps": ("track", laps(500), "must hold one lap"),
    "aliases": (
        "model",
        f"a: &a {'x' * 200_000}\nb: &b [{'*a,' * 200}]\nformat_version: [{'*b,' * 20}]",
        "1048576 characters",
    ),
    "digits": ("model", f"format_version: {'1' * 200_000}x", "format_version must be 1"),
    "name": ("parameters", f"? a{'*a' * 100_000}\n: {{ros__parameters: }}", "512 characters"),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", GROWING)
def test_a_small_file_cannot_grow_large(kind, refusal, save):
    reader, content, cause = GROWING[kind]
    assert cause in refusal(reader, save(content))


@pytest.mark.slow
def test_the_most_points_are_read_at_full_precision(save):
    row = ";".join([f"{-np.pi:.18e}"] * 4) + "\n"
    file = TrackFile(save("x;y;right;left\n" + row * table.MAX_POINTS))
    assert len(file.table.rows) == table.MAX_POINTS
    assert file.table.rows[-1] == row.strip().split(";")
