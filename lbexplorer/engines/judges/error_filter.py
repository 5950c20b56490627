"""A quick way to see that a cone holds no input above the error curve found so far.

Write x for 1 + error, so that the predictions cost x·OPT. A line α·x + β then stands for the bound

    cost ≤ α·(cost of the predictions) + β·OPT.

Let α, β ≥ 0 and α + β ≥ 1. OPT is the least of linear forms, so the bound holds on a whole cone if
it holds on each of its rays, with the last request on each server. In a general metric we also need
|α - β| ≥ 1. An input that breaks the bound then still does so if its last request is moved to its
predicted server (for α > β) or to its optimal one.

The filter takes a few such lines that lie below each straight piece of the curve. A cone is cleared
if, for every piece, it keeps to one of them. Any other cone is searched exactly.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache, reduce
from operator import and_
from typing import NamedTuple

from lbexplorer.core.base.numbers import Number
from lbexplorer.core.cones.cone import Cone, Vector
from lbexplorer.core.model.kinds import Labels
from lbexplorer.core.model.plays import Play, certain
from lbexplorer.engines.search.endings import Ending
from lbexplorer.engines.search.geometry import AnyMetric, Geometry

_SLOPES = 12


class Corner(NamedTuple):
    x: Fraction
    ratio: Number


class ErrorFilter:
    """`pieces` has the two ends of each piece. With `strict`, touching a line breaks it."""

    def __init__(
        self, geometry: Geometry, pieces: Iterable[tuple[Corner, Corner]], strict: bool = False
    ) -> None:
        self._geometry, self._strict = geometry, strict
        ends = [piece for piece in dict.fromkeys(pieces) if strict or piece[0].ratio < math.inf]
        candidates = dict.fromkeys(line for piece in ends for line in _lines(*piece))
        least_gap = 1 if isinstance(geometry, AnyMetric) else 0
        lines = [(a, b) for a, b in candidates if min(a, b) >= 0 and a + b >= 1]
        lines = [(a, b) for a, b in lines if abs(a - b) >= least_gap]
        # A set of lines is an integer with a bit for each.
        self._below = {
            _bits(all(a * x + b <= ratio for x, ratio in piece) for a, b in lines) for piece in ends
        }
        self._lines = [
            (
                a.denominator * b.denominator,
                a.numerator * b.denominator,
                b.numerator * a.denominator,
            )
            for a, b in lines
        ]
        self._kept_by_game, self._kept_at = cache(self._game), cache(self._point)

    def clears(self, cone: Cone, ending: Ending) -> bool:
        game = ending.play, ending.predictions
        kept = reduce(and_, [self._kept_by_game(ray, *game) for ray in cone.rays])
        return all(kept & lines for lines in self._below)

    def _game(self, ray: Vector, play: Play, predictions: Labels) -> int:
        """The lines that a game keeps to on this ray, wherever its last request lies."""
        lengths, servers = self._geometry.lengths(ray), range(len(predictions))
        predicted = lengths.costs(certain(predictions), servers)
        triples = zip(lengths.costs(play, servers), predicted, lengths.optima, strict=True)
        return reduce(
            and_, [self._kept_at(c, p * play.scale, o * play.scale) for c, p, o in triples]
        )

    def _point(self, cost: int, predicted: int, opt: int) -> int:
        margin = int(self._strict and cost > 0)
        return _bits(unit * cost + margin <= a * predicted + b * opt for unit, a, b in self._lines)


def _lines(left: Corner, right: Corner) -> Iterator[tuple[Fraction, Fraction]]:
    """(α, β) of the line through both ends of a piece, and of a fan of lines through each."""
    if isinstance(left.ratio, float) or isinstance(right.ratio, float):
        return
    if left.x < right.x:
        slope = (right.ratio - left.ratio) / (right.x - left.x)
        yield slope, left.ratio - slope * left.x
    for x, ratio in ((left.x, left.ratio), (right.x, right.ratio)):
        for share in (Fraction(n, _SLOPES) for n in range(_SLOPES + 1)):
            yield share * ratio / x, (1 - share) * ratio


def _bits(truths: Iterable[bool]) -> int:
    return sum(1 << place for place, truth in enumerate(truths) if truth)
