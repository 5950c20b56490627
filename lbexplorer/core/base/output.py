"""Where a plugin's prints and logs go."""

import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from functools import cache


def is_outlet(stream: object) -> bool:
    """Whether this is a stream from which a plugin cannot read back what it has written."""
    return issubclass(type(stream), io.TextIOWrapper) and (stream.closed or not stream.readable())  # type: ignore[attr-defined]


@cache
def _nowhere() -> io.TextIOWrapper:
    """It stays open, since a plugin that is loaded in silence may keep its `sys.stderr`."""
    descriptor = os.open(os.devnull, os.O_WRONLY)
    return open(descriptor, "w", encoding="utf-8", errors="backslashreplace", closefd=False)


@contextmanager
def silenced() -> Iterator[None]:
    """A search plays so many games that a plugin's debugging output would drown everything.

    Only the last step of logging is left out. The plugin's own handlers and filters still run.
    """
    if sys.stdout is _nowhere():
        yield
        return
    emit = logging.StreamHandler.emit

    def emit_unless_printed(
        handler: "logging.StreamHandler[io.StringIO]", record: logging.LogRecord
    ) -> None:
        if not is_outlet(handler.stream):
            emit(handler, record)
            return
        with suppress(Exception):  # The original reports such an error, and goes on.
            handler.format(record)

    setattr(logging.StreamHandler, "emit", emit_unless_printed)  # noqa: B010
    try:
        with redirect_stdout(_nowhere()), redirect_stderr(_nowhere()):
            yield
    finally:
        setattr(logging.StreamHandler, "emit", emit)  # noqa: B010


def new_loggers() -> logging.Manager:
    """The loggers of a process that has not used any yet."""
    return logging.Manager(logging.RootLogger(logging.WARNING))


def use_loggers(loggers: logging.Manager) -> logging.Manager:
    """Have `logging.getLogger` give these from now on, and return those that it gave until now."""
    before = logging.Logger.manager
    logging.root = logging.Logger.root = loggers.root
    logging.Logger.manager = loggers
    return before
