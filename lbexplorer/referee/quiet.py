"""Games that a search plays by itself, and that the user never sees."""

import io
import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from fractions import Fraction

from lbexplorer.base.errors import PluginError
from lbexplorer.model.instance import Instance
from lbexplorer.plugins.sources import Plugin
from lbexplorer.referee.game import play_through


class _Silence(io.TextIOBase):
    def write(self, text: str) -> int:
        return len(text)


@contextmanager
def silenced() -> Iterator[None]:
    """A search plays so many games that a plugin's debugging output would drown everything."""
    if isinstance(sys.stdout, _Silence):
        yield
        return
    # Levels stay as they are, since a plugin may ask about them.
    handle = logging.Logger.callHandlers
    setattr(logging.Logger, "callHandlers", lambda logger, record: None)  # noqa: B010
    try:
        with redirect_stdout(_Silence()), redirect_stderr(_Silence()):
            yield
    finally:
        setattr(logging.Logger, "callHandlers", handle)  # noqa: B010


def play_quietly(plugin: Plugin, instance: Instance, eps: Fraction) -> tuple[int, ...]:
    """A failure names the input."""
    try:
        with silenced():
            return play_through(plugin, instance, eps)
    except PluginError as error:
        problem = f"{error.problem}; the input was {describe(instance, eps)}"
        raise PluginError(error.algorithm, problem, error.move) from None


def describe(instance: Instance, eps: Fraction) -> str:
    return f"{json.dumps(instance.to_json())} at eps = {eps}"
