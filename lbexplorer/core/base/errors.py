"""The errors that lbx raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class LbxError(Exception):
    """The base of every documented error. Its message names the cause, and says what to do."""


class InputError(LbxError, ValueError):
    """An argument or a file is unusable."""


class PluginError(LbxError):
    """A plugin broke the rules, raised an exception, exited or ran out of time.

    Args:
        algorithm: The plugin's name.
        problem: What went wrong, in words.
        move: The move in which it happened, counted from 1, or None if it was not in a move.
    """

    def __init__(self, algorithm: str, problem: str, move: int | None = None) -> None:
        super().__init__(algorithm, problem, move)
        self.algorithm = algorithm
        self.problem = problem
        self.move = move

    def __str__(self) -> str:
        when = f", move {self.move}" if self.move else ""
        return f"{self.algorithm}{when}: {self.problem}"


class WorkerError(LbxError):
    """lbx could not get a task done in a worker process. This says nothing about the plugin."""


class RuleError(Exception):
    """A fault found inside a plugin's move. The referee adds the plugin's name and the move."""


def quoted(value: object, limit: int = 40) -> str:
    """Return a user's value in quotes, cut short enough for a message of one line."""
    text = repr(value)
    return text if len(text) <= limit else f"{text[: limit - 3]}..."


def suggest(word: str, known: Iterable[str]) -> str:
    """Return advice for a misspelt name: the nearest known name, or else a list of all of them."""
    names = list(known)
    close = get_close_matches(word.lower(), names, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(names)}"
