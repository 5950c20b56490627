"""Stopping long work without losing what it has finished."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

Partial = TypeVar("Partial")


class Interrupted(KeyboardInterrupt, Generic[Partial]):
    """A Ctrl-C that carries the result so far."""

    def __init__(self, message: str, partial: Partial) -> None:
        super().__init__(message)
        self.partial = partial


@contextmanager
def termination_as_ctrl_c() -> Iterator[None]:
    """Batch systems and `timeout` send SIGTERM, which would otherwise skip all cleaning up."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)
