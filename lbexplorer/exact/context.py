"""What the numbers and the rewritten code need to know about the move being played."""

from typing import NoReturn, Protocol


class Search(Protocol):
    """An exact search, as a plugin's code meets it."""

    has_hashed: bool
    # Set when a move depends on the history of a set, which pausing a game would lose.
    needs_replays: bool

    def refuse(self, cause: str, rewrite: str) -> NoReturn:
        """End the search for a proof."""


class Dialect:
    """How one plugin's code meets numbers. This one suits the built-ins."""

    # Whether what plain Python would hold in a float must be a real one.
    in_floats = False
    # Whether all of its code is rewritten, so that its use of dicts and sets can be watched.
    is_rewritten = True

    def is_printing(self) -> bool:
        """Whether the values being computed now can only end up in its debugging output."""
        return False


class _Context:
    """A process plays one move at a time."""

    def __init__(self) -> None:
        self.dialect = Dialect()
        self.search: Search | None = None
        # Set whenever a distance may have been rounded to a float, and cleared by whoever asks.
        self.rounded = False
        # The same for a fraction that stands in for a float.
        self.scaled = False


CONTEXT = _Context()
