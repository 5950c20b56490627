"""An algorithm for two or three servers, as a table of probabilities.

The opening comment of `certificate/random_checker.py` defines the words that are used here: the
shares `request` and `middle`, boxes, segments, and the probabilities `right` and `far`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from lbexplorer.certificate.random_checker import UPPER, Box

Share: TypeAlias = Literal["request", "middle"]
# Pairs of the share at which an interval ends, and its `far`. A float stands for its exact value.
Intervals: TypeAlias = tuple[tuple[float, float], ...]


class Rule(NamedTuple):
    """What to do in one box. `second` has the intervals by second prediction, then by segment."""

    right: float
    second: tuple[tuple[Intervals, ...], ...] = ()


class Cut(NamedTuple):
    """A box that is cut in two where `share` equals `at`."""

    share: Share
    at: Fraction
    below: "Cut | Rule"
    above: "Cut | Rule"


@dataclass(frozen=True)
class Table:
    """An algorithm that is meant to have robustness `bound`. Only the checker can confirm that."""

    k: int
    eps: Fraction | None
    servers: tuple[Fraction, ...] | None
    bound: Fraction
    boxes: dict[Box, Cut | Rule]

    def certificate(self) -> dict[str, object]:
        return {
            "schema": 1,
            "kind": UPPER,
            "k": self.k,
            "eps": self.eps and str(self.eps),
            "bound": str(self.bound),
            "servers": self.servers and list(map(str, self.servers)),
            "boxes": [entry for whole in self.boxes.values() for entry in _entries(whole)],
        }


def second_predictions(first: int | None) -> list[int | None]:
    """List the second predictions that have intervals of their own in a rule."""
    return [None] if first is None else [label for label in range(3) if label != first]


def _entries(node: Cut | Rule) -> Iterator[dict[str, object]]:
    if isinstance(node, Cut):
        yield {"cut": node.share, "at": str(node.at)}
        yield from _entries(node.below)
        yield from _entries(node.above)
    elif node.second:
        second = [
            [[[_text(end), _text(far)] for end, far in intervals] for intervals in segments]
            for segments in node.second
        ]
        yield {"right": _text(node.right), "second": second}
    else:
        yield {"right": _text(node.right)}


def _text(value: float) -> str:
    return "{}/{}".format(*value.as_integer_ratio()).removesuffix("/1")
