"""What the hooks in a plugin's code know about the search that is running it."""

from typing import Any, NamedTuple, NoReturn

from lbexplorer.core.base.blame import current_place
from lbexplorer.core.model.numbers import Lent, Opaque


class Obstacle(BaseException):
    """The search cannot follow the plugin. `except Exception` in a plugin does not catch this."""


class Cause(NamedTuple):
    """What the plugin did to get a blurred value, and what it could do instead."""

    action: str
    rewrite: str


ROUNDING = Cause(
    "rounds a position or distance", "compare the unrounded numbers, with a tolerance if need be"
)
INEXACT = Cause(
    "turns a number into a float in a way that cannot be followed, as a root or a logarithm does",
    "compare sums of distances with constant factors",
)
TEXT = Cause("turns a number into text", "keep the number itself, and only print or log the text")
CLOCK = Cause("reads the clock of the module time or datetime", "only print or log the time")


class Unknown(Lent, Opaque):
    """A number that depends on the input. `symbolic` defines its arithmetic."""

    __slots__ = ()

    def converted(self, kind: type) -> Any:
        """The same number as Python would hold it in another type, such as `float`."""
        raise NotImplementedError

    def exact_root(self) -> Any:
        """The number's square root if it is a square for every input, and otherwise None."""
        return None


def converted(number: Any, kind: type = float) -> Any:
    """`kind(number)`, for a number that may be unknown."""
    return number.converted(kind) if isinstance(number, Unknown) else kind(number)


class _Context:
    """A process plays one move at a time, so one context serves it."""

    # Whether the move is part of a search, and not of a single game or of loading the plugin.
    is_searching = False
    # The first reason to give up. It is kept, so a plugin that catches the exception hides nothing.
    obstacle: str | None = None
    # Whether numbers have been compared that Python would have rounded to floats.
    reads_floats = False
    # Whether a set has lost a member, after which it may hold new members in another order.
    has_shrunk_a_set = False
    # While a function that writes text is running: the opaque values that it has written.
    written: list[object] | None = None
    # Whether a numpy function is running that may put unknown floats into an array of objects.
    is_in_numpy = False


CONTEXT = _Context()


def refuse(cause: str, rewrite: str, where: str | None = None) -> NoReturn:
    """Give up the search, and name the plugin's line that is running, or the place `where`."""
    reason = f"{cause}{current_place() if where is None else where}; {rewrite}"
    CONTEXT.obstacle = CONTEXT.obstacle or reason
    raise Obstacle(reason)


def refuse_key(*values: object) -> NoReturn:
    cause = "uses positions or distances as keys in a way that cannot be followed"
    refuse(cause, "use a list, labels as keys, or a new table for numbers of one type alone")
