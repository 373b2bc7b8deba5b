"""Where a campaign's races run: on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from threading import Event
from typing import Any, TypeVar

import joblib
from tqdm import tqdm

from track_description import InputError

CONNECT_TIMEOUT = 10.0  # s
LOG_PERIOD = 10.0  # s between progress lines where standard error is no terminal

Result = TypeVar("Result")


class Pool:
    """Runs calls in parallel, with a progress bar, until `stop` is set."""

    def __init__(self, jobs: int, stop: Event) -> None:
        self._jobs, self._stop = jobs, stop

    @property
    def stopped(self) -> bool:
        """Whether the work was cut short."""
        return self._stop.is_set()

    def run(
        self, function: Callable[..., Result], calls: Sequence[tuple[Any, ...]], title: str
    ) -> Iterator[Result]:
        """Yield each call's result as it ends, unless a signal may have disturbed it."""
        if not calls or self.stopped:
            return
        parallel = joblib.Parallel(self._jobs, return_as="generator_unordered", batch_size=1)
        results = parallel(joblib.delayed(function)(*call) for call in calls)
        try:
            with tqdm(desc=title, total=len(calls), unit="race", smoothing=0.0) as bar:
                if not bar.fp.isatty():
                    bar.mininterval = LOG_PERIOD
                for result in results:
                    if self.stopped:
                        return
                    yield result
                    bar.update()
        except BaseException:
            if not self.stopped:  # Ctrl-C reaches the workers too, and ends their calls any way.
                raise
        finally:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # That calls were cancelled is no news.
                results.close()


@contextmanager
def open_pool(jobs: int | None, scheduler: str | None, stop: Event) -> Iterator[Pool]:
    """Yield a pool of `jobs` local processes (default: all cores), or of a scheduler's workers."""
    with ExitStack() as stack:
        if scheduler:
            stack.enter_context(_connect(scheduler))
            stack.enter_context(joblib.parallel_config(backend="dask"))
        yield Pool(jobs or -1, stop)


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    try:
        return Client(scheduler, timeout=CONNECT_TIMEOUT)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {scheduler}: no Dask scheduler answers ({error}); "
            "expected an address such as tcp://127.0.0.1:8786"
        ) from None
