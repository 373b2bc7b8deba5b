"""Ctrl-C and SIGTERM as an event, so that work ends between steps and leaves whole files."""

from __future__ import annotations

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event


@contextmanager
def interruption() -> Iterator[Event]:
    """Yield an event that either signal sets. A second signal has its usual effect.

    CasADi would take a KeyboardInterrupt for a failed solve, and the race would go on.
    """
    event = Event()

    def restore() -> None:
        for number, handler in earlier.items():
            signal.signal(number, handler)

    def interrupt(*_: object) -> None:
        event.set()
        restore()

    earlier = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    for number in earlier:
        signal.signal(number, interrupt)
    try:
        yield event
    finally:
        restore()
