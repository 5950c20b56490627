"""Putting off Ctrl-C while code runs that would lose it.

Python raises KeyboardInterrupt wherever the main thread happens to be. A `__del__` method drops
it, ctypes turns it into another error, and some libraries catch everything while they load.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def interrupts_deferred() -> Iterator[list[int]]:
    """Act on Ctrl-C and SIGTERM only after the block. The list holds those that have come."""
    pending: list[int] = []
    try:
        with ExitStack() as restore:
            for number in (signal.SIGINT, signal.SIGTERM):
                handler = signal.getsignal(number)
                if callable(handler) and threading.current_thread() is threading.main_thread():
                    restore.callback(signal.signal, number, handler)
                    signal.signal(number, lambda received, _: pending.append(received))
            yield pending
    finally:
        if pending:
            signal.raise_signal(pending[0])
