"""Time limits, which can end a long computation deep inside one step.

A command runs its work inside `with allowing(seconds)`. Any loop below it, however deep, calls
`check_deadline`, which raises `Overdue` once the time is up. So no deadline is passed from function
to function. A task for another process is wrapped in `keeping_deadline`.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TypeVar

Result = TypeVar("Result")

_DEADLINE = ContextVar("deadline", default=math.inf)


class Overdue(BaseException):
    """The time is up. This is not an `Exception`, so a plugin's `except Exception` lets it pass."""


@contextmanager
def allowing(seconds: float | None) -> Iterator[None]:
    """Within this block the deadline is `seconds` from now. With None there is no deadline."""
    token = _DEADLINE.set(math.inf if seconds is None else time.monotonic() + seconds)
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def seconds_left() -> float:
    return _DEADLINE.get() - time.monotonic()


def check_deadline() -> None:
    if seconds_left() < 0:
        raise Overdue


def keeping_deadline(task: Callable[..., Result]) -> Callable[..., Result]:
    """Wrap `task` so that it runs under the present deadline, wherever and whenever it is called.

    The deadline travels as a time of day, which is the only clock that two machines share.
    """
    return partial(_run_until, time.time() + seconds_left(), task)


def _run_until(time_of_day: float, task: Callable[..., Result], *arguments: object) -> Result:
    with allowing(time_of_day - time.time()):
        return task(*arguments)
