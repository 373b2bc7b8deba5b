"""A write that fails names its file, exits with 2, and leaves what was written readable."""

import errno
import json
import os
import pickle
import resource
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from mcap.reader import make_reader
from report.races import race

from racing_common import InputError
from racing_common.writing import Log, WriteError, write_whole
from racing_tools import run_folder
from racing_tools.cli import main
from racing_tools.recording.writer import BagWriter
from racing_tools.report.folder import read_folder
from vehicle_model import load_vehicle, save_vehicle
from vehicle_sim import Scenario, save_scenario

LIMITED = """
import resource, runpy, sys
size = int(sys.argv.pop(1))
resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
runpy.run_module("racing_tools.cli", run_name="__main__")
"""


@contextmanager
def size_limit(size):
    """The kernel's own limit, in this process. Bytecode that it cut short would stay cached."""
    earlier, spared = resource.getrlimit(resource.RLIMIT_FSIZE), sys.dont_write_bytecode
    sys.dont_write_bytecode = True
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, earlier[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, earlier)
        sys.dont_write_bytecode = spared


def limited(size, *words, **streams):
    """Run `mpc-cbf` in a process whose files may have `size` bytes."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    command = [sys.executable, "-B", "-c", LIMITED, str(size), *map(str, words)]
    return subprocess.run(command, text=True, timeout=120, **streams)


def assert_refused(done, name):
    assert done.returncode == 2, done.stderr
    assert f"{name}: cannot be written" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(
    "save",
    [
        lambda path: write_whole(path, "x" * 100),
        lambda path: save_vehicle(load_vehicle("paper"), path),
        lambda path: save_scenario(Scenario(), path),
    ],
)
def test_a_whole_file_keeps_its_earlier_version(tmp_path, save):
    path = tmp_path / "mine.yaml"
    path.write_text("earlier")
    with pytest.raises(WriteError, match=r"mine\.yaml: .*ulimit -f"), size_limit(20):
        save(path)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "earlier"


def test_a_whole_file_keeps_its_mode_and_its_links(tmp_path):
    path, link = tmp_path / "file", tmp_path / "link"
    path.touch(0o600)
    link.symlink_to(path)
    write_whole(link, "γ")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == ("γ".encode(), 0o600)
    write_whole(link, "other", follow_link=False)
    assert path.read_bytes() == "γ".encode() and not link.is_symlink()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_disk_is_named_and_the_error_crosses_processes():
    with pytest.raises(InputError) as caught:
        Log(Path("/dev/full"), "header\n", resume=True)
    error = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(error, OSError) and error.errno == errno.ENOSPC
    assert str(error).startswith("/dev/full: cannot be written: No space")


@pytest.mark.parametrize("ending", [b"", b"END"])
def test_a_log_holds_whole_records_at_every_limit(tmp_path, ending):
    for size in range(8, 30):
        path = tmp_path / str(size)
        with pytest.raises(WriteError), size_limit(size):
            log = Log(path, ending=ending)
            for _ in range(size):
                log.append("line\n")
        assert path.read_bytes() == b"line\n" * ((size - len(ending)) // 5) + ending
        assert log.closed


def test_a_run_that_could_not_start_leaves_its_folder_free(tmp_path):
    with pytest.raises(WriteError, match=r"scenario\.yaml"), size_limit(50):
        run_folder.create(tmp_path, Scenario())
    assert run_folder.create(tmp_path, Scenario()) == tmp_path


def test_a_race_that_was_cut_still_opens(tmp_path):
    with pytest.raises(WriteError, match=r"trace\.csv"), size_limit(20_000):
        race(tmp_path)
    run = read_folder(tmp_path)
    assert run.end > 0.5 and len(run.steps) > 5


def test_a_bag_that_was_cut_is_complete_for_other_readers(tmp_path):
    bag, flushed = BagWriter(tmp_path), 0
    bag.add_topic("/a", "std_msgs/msg/Bool", "bool data", reliable=True, latched=False)
    with pytest.raises(WriteError, match=r"_0\.mcap"), size_limit(5000):
        for _ in range(5000):
            bag.write("/a", b"data")
            bag.flush()
            flushed += 1
    bag.close()
    with next(tmp_path.glob("*.mcap")).open("rb") as file:
        assert len(list(make_reader(file, validate_crcs=True).iter_messages())) == flushed > 5
    assert f"\n  message_count: {flushed}\n" in (tmp_path / "metadata.yaml").read_text()


def test_a_folder_that_cannot_be_made_is_named(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["paper", "--out", str(tmp_path / "file/in")]) == 2
    assert "file/in: cannot be written" in capsys.readouterr().err


@pytest.mark.slow
def test_a_race_whose_report_does_not_fit_keeps_its_result(tmp_path):
    save_scenario(Scenario(duration=0.3), tmp_path / "short.yaml")
    done = limited(20_000, "race", tmp_path / "short.yaml", "--out", tmp_path / "run")
    assert_refused(done, "report.html")
    assert json.loads((tmp_path / "run/summary.json").read_text())["steps"] == 3
    assert not list(tmp_path.glob("run/.*"))


@pytest.mark.slow
def test_a_command_finishes_its_files_when_nobody_reads_its_output(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        done = limited(10**8, "track", "l_shape", "--out", tmp_path / "a.png", stdout=pipe)
    assert_refused(done, "standard output")
    assert (tmp_path / "a.png").read_bytes().endswith(b"IEND\xaeB`\x82")


@pytest.mark.slow
def test_a_launch_ends_when_its_trace_does_not_fit(tmp_path, ros_domain):
    done = limited(20_000, "launch", "--out", tmp_path)
    assert done.returncode == 2 and "Traceback" not in done.stderr, done.stderr
    assert "trace.csv: cannot be written" in done.stderr
    assert read_folder(tmp_path).end > 0.5
