"""A time limit that can end a search deep inside one step, even within a plugin's move."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_DEADLINE = ContextVar("deadline", default=math.inf)


class Overdue(BaseException):
    """It is no `Exception`, so that it passes through a plugin."""


@contextmanager
def allowing(seconds: float) -> Iterator[None]:
    token = _DEADLINE.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def seconds_left() -> float:
    return _DEADLINE.get() - time.monotonic()


def check_deadline() -> None:
    if seconds_left() < 0:
        raise Overdue
