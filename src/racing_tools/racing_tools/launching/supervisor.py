"""Child processes that all end when their parent does, however it ends."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import IO

from racing_common.exits import crashed

GRACE = 10.0
"""How long processes have to end by themselves [s] before they are killed."""
_PR_SET_PDEATHSIG = 1
_PYTHON_OPTIONS = {"PYTHONUNBUFFERED": "1", "PYTHONSAFEPATH": "1"}
"""Lines arrive as they are written, and no file in the user's folder passes for a module."""


class ProcessSupervisor:
    """Starts processes, passes each line of their output to `echo`, and stops them on `close`."""

    def __init__(self, echo: Callable[[str], None], environment: Mapping[str, str]) -> None:
        self._echo = echo
        self._environment = {**os.environ, **environment, **_PYTHON_OPTIONS}
        self._processes: dict[str, subprocess.Popen[str]] = {}
        self._readers: list[threading.Thread] = []
        self._killed: set[str] = set()
        self._terminated = False

    def start(self, name: str, module: str, arguments: Sequence[str]) -> None:
        """Run a Python module. In a session of its own, it gets Ctrl-C only by way of `close`."""
        process = subprocess.Popen(
            [sys.executable, "-m", module, *arguments],
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            start_new_session=True,
            preexec_fn=_ending_with_parent(),
        )
        self._processes[name] = process
        reader = threading.Thread(target=self._relay, args=[process.stdout], daemon=True)
        reader.start()
        self._readers.append(reader)

    def ended(self) -> dict[str, int]:
        """The exit status of each process that has ended. A negative one is a signal."""
        statuses = {name: process.poll() for name, process in self._processes.items()}
        return {name: status for name, status in statuses.items() if status is not None}

    def crashes(self) -> dict[str, int]:
        """After `close`, the status of each process that failed by itself, even as it ended."""
        ended = self.ended().items()
        return {name: end for name, end in ended if crashed(end) and name not in self._killed}

    def terminate(self) -> None:
        """Ask every process to end, once: a second signal could kill one that is ending."""
        if not self._terminated:
            self._terminated = True
            for process in self._processes.values():
                process.terminate()

    def close(self) -> None:
        """Ask every process to end, and kill those that do not."""
        self.terminate()
        deadline = time.monotonic() + GRACE
        for name, process in self._processes.items():
            try:
                process.wait(max(deadline - time.monotonic(), 0.0))
            except subprocess.TimeoutExpired:
                self._echo(f"{name} did not end within {GRACE:g} s, and was killed")
                self._killed.add(name)
                process.kill()
                process.wait()
        for reader in self._readers:
            reader.join(timeout=1.0)  # a compiler that a node started may still hold the pipe

    def _relay(self, output: IO[str]) -> None:
        with output:
            for line in output:
                with suppress(OSError):  # with our terminal gone, the pipe must still be drained
                    self._echo(line.rstrip("\n"))


def _ending_with_parent() -> Callable[[], object] | None:
    """What a child calls so that Linux sends it SIGTERM even if this process gets SIGKILL."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))
