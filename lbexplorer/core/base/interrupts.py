"""Stopping long work without losing what it has finished."""

from typing import Generic, TypeVar

Partial = TypeVar("Partial")


class Interrupted(KeyboardInterrupt, Generic[Partial]):
    """A Ctrl-C that carries the result so far."""

    def __init__(self, message: str, partial: Partial) -> None:
        super().__init__(message)
        self.partial = partial
