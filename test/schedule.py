"""How the tests share the machine's cores.

A run of the whole suite has a worker on each core, and one more for the `real_time` tests, which
mostly sleep. It takes them all, so no two of them run at once, and then joins the others. Those
take a file at a time, which lets the tests of a file share their fixtures and races. Only a test
that is marked `alone` may measure a rate: the other workers wait for it.
"""

import fcntl
import os
from collections import Counter
from pathlib import Path

import pytest

MOST_WORKERS = 4  # With more, the run would only wait for the real-time tests.
NICENESS = 10
FEW_BUT_LONG = ("install/", "test_bench", "test_paper_command", "test_viewer", "test_narrow_gaps")
"""Parts of the paths of files that take far longer than their number of slow tests suggests."""


def pytest_xdist_auto_num_workers(config):
    """Tests that are picked by path or by name run in this process, which starts sooner."""
    whole = [Path(each).resolve() for each in config.args] == [Path(__file__).resolve().parent]
    cores = len(os.sched_getaffinity(0))
    return min(cores + 1, MOST_WORKERS) if whole and not config.option.keyword and cores > 1 else 0


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if "graph" in item.fixturenames and not has_own_clock(item):
            item.add_marker("real_time")
        if {"graph", "browser"} & set(item.fixturenames) or is_real_time(item):
            item.add_marker("slow")
    yield  # Here -m and -k make their choice.
    if hasattr(config, "workerinput"):
        for item in items:
            item.add_marker(pytest.mark.xdist_group(group(item)))
        slow = Counter(group(item) for item in items if item.get_closest_marker("slow"))
        # The long files go first, so that the workers end together. That of the races on their
        # own clock is the longest.
        items.sort(
            key=lambda item: (
                not is_real_time(item),
                is_alone(item),
                not has_own_clock(item),
                not any(part in item.nodeid for part in FEW_BUT_LONG),
                -slow[group(item)],
            )
        )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Every test holds a lock on the machine, which all but those that run `alone` share."""
    if not hasattr(item.config, "workerinput"):
        return (yield)
    folder = Path(item.config.option.basetemp).parent
    with (folder / "machine.lock").open("w") as machine:
        with (folder / "queue.lock").open("w") as queue:  # Nobody gets past a test that waits.
            fcntl.flock(queue, fcntl.LOCK_EX)
            fcntl.flock(machine, fcntl.LOCK_EX if is_alone(item) else fcntl.LOCK_SH)
        return (yield)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """Other work gives way to the real-time tests."""
    in_worker = hasattr(item.config, "workerinput")
    if in_worker and is_real_time(item.session.items[0]) and not is_real_time(item):
        os.nice(max(0, NICENESS - os.nice(0)))


def is_real_time(item):
    return item.get_closest_marker("real_time") is not None


def is_alone(item):
    return item.get_closest_marker("alone") is not None


def has_own_clock(item):
    return item.get_closest_marker("own_clock") is not None


def group(item):
    """The tests of a group run on one worker."""
    if is_real_time(item):
        return "real_time"
    named = item.get_closest_marker("xdist_group")
    return named.args[0] if named else item.nodeid.partition("::")[0]
