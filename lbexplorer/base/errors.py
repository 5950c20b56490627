"""The errors that lbx raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class LbxError(Exception):
    """The base of every documented error. Its text names the cause and the mend."""


class InputError(LbxError, ValueError):
    """An argument or a file is unusable."""


class PluginError(LbxError):
    """A plugin broke the rules, raised, exited or ran out of time."""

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
    """A user's value, cut short enough for a one-line message."""
    text = repr(value)
    return text if len(text) <= limit else f"{text[: limit - 3]}..."


def suggest(word: str, known: Iterable[str]) -> str:
    """The mend for a misspelt name: the nearest valid one, or else all of them."""
    names = list(known)
    close = get_close_matches(word.lower(), names, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(names)}"
