"""Finding a line in another process, for a caller that must not wait.

The process has the lowest priority and one thread of work. It ends when its standard input closes,
which happens however the caller ends.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from racing_common import InputError
from racing_line.cache import cached_line, decoded, encoded, store
from racing_line.limits import LineLimits
from racing_line.line import Line
from racing_line.minimum_time import minimum_time_line
from racing_line.programme import SolveError
from track_description import Track
from vehicle_model import Vehicle

PROGRAM = """
import signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
from racing_line.background import serve
serve()
"""

Maker = Callable[[Track, Vehicle, LineLimits], Line]

_log = logging.getLogger(__name__)


class Search:
    """One line on its way from the cache, or from the solver. Dropping it ends the search."""

    def __init__(
        self,
        track: Track,
        vehicle: Vehicle,
        limits: LineLimits,
        make: Maker | None = None,
        name: str = "minimum-time line",
    ) -> None:
        """With ``make``, which can be pickled, it is that function's line, and is not cached."""
        self._work = _Work((track, vehicle, limits), make, name)
        self.cancel = weakref.finalize(self, self._work.cancel)
        """Call it to end the search."""
        self._work.start()

    @property
    def line(self) -> Line | None:
        """None until it is ready, and for good if the search failed. It never waits."""
        return self._work.line

    @property
    def failure(self) -> str:
        """Why there will be no line, once that is known. It is logged too."""
        return self._work.failure

    def wait(self, timeout: float) -> bool:
        """Whether the search has ended within ``timeout`` [s]."""
        self._work.join(timeout)
        return not self._work.is_alive()


class _Work(threading.Thread):
    """Reads the cache, or else starts the process and sleeps until it answers."""

    def __init__(
        self, request: tuple[Track, Vehicle, LineLimits], make: Maker | None, name: str
    ) -> None:
        super().__init__(daemon=True, name=name)
        self._request, self._make = request, make
        self._cancelled = False
        self.process: subprocess.Popen[bytes] | None = None
        self.line: Line | None = None
        self.failure = ""

    def run(self) -> None:
        try:
            cached = None if self._make else cached_line(*self._request)
            self.line = cached or self._solved()
        except (OSError, SolveError) as error:
            self.failure = "it was cancelled" if self._cancelled else str(error)
            if not self._cancelled:
                _log.warning("There is no %s: %s", self.name, error)

    def cancel(self) -> None:
        self._cancelled = True
        if self.process:
            self.process.kill()

    def _solved(self) -> Line:
        path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
        threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        with subprocess.Popen(
            [sys.executable, "-c", PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd="/",
            env={**os.environ, **threads, "PYTHONPATH": path},
        ) as self.process:
            os.setpriority(os.PRIO_PROCESS, self.process.pid, 19)  # Python's start is work too.
            assert self.process.stdin and self.process.stdout
            if self._cancelled:
                self.process.kill()
            pickle.dump((self._make, self._request), self.process.stdin)
            self.process.stdin.flush()
            answer = self.process.stdout.read()
        line = decoded(self._request[0], answer)
        if line is None:
            reason = answer[:500].decode(errors="replace")
            raise SolveError(reason or f"the solver ended with status {self.process.returncode}")
        if not self._make:
            store(*self._request, line)
        return line


def serve() -> None:
    """The process: a request on standard input; the line, or why not, on standard output."""
    with os.fdopen(os.dup(1), "wb") as output:
        os.dup2(2, 1)  # Whatever a library prints is no part of the answer.
        try:
            make, request = pickle.load(sys.stdin.buffer)
        except (EOFError, pickle.UnpicklingError):
            return
        threading.Thread(target=_end_with_caller, daemon=True).start()
        try:
            # Each report of progress lets that thread run.
            make = make or partial(minimum_time_line, progress=lambda: None)
            output.write(encoded(make(*request)))
        except (InputError, SolveError) as error:
            output.write(str(error).encode())
    os._exit(0)


def _end_with_caller() -> None:
    with suppress(OSError):
        os.read(0, 1)
    os._exit(1)
