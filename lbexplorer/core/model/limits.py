"""An input that is close to a limit, and its numbers written as in "4 + δ"."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import TypeAlias

from lbexplorer.core.base.display import all_in_full
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.metrics import Matrix

# A position, a distance or a cost: its value in the instance, and its value in the limit.
Near: TypeAlias = tuple[Fraction, Fraction]


@dataclass(frozen=True)
class Approach:
    """An `instance`, and the `limit` that it approaches, which may be the instance itself.

    Points are numbered together: first the servers by label, and then the requests.
    """

    instance: Instance
    limit: Instance

    def positions(self) -> Iterator[Near]:
        points = ((*game.servers, *game.requests) for game in (self.instance, self.limit))
        return zip(*points, strict=True)

    def distance(self, a: int, b: int) -> Near:
        def within(game: Instance) -> Fraction:
            points = (*game.servers, *game.requests)
            return Fraction(game.metric.distance(points[a], points[b]))

        return within(self.instance), within(self.limit)

    @cached_property
    def delta(self) -> Fraction:
        """The largest δ such that the input differs from its limit by whole multiples of δ."""
        numbers = list(self.positions())
        if isinstance(self.instance.metric.distance, Matrix):
            numbers = [self.distance(a, b) for a, b in combinations(range(len(numbers)), 2)]
        offsets = [value - limit for value, limit in numbers]
        top = math.gcd(*(offset.numerator for offset in offsets))
        return Fraction(top, math.lcm(*(offset.denominator for offset in offsets)))

    def texts(self, numbers: Sequence[Near]) -> list[str]:
        """Write numbers exactly, and in one style."""
        limits = all_in_full([limit for _, limit in numbers])
        return [self.with_delta(text, near) for text, near in zip(limits, numbers, strict=True)]

    def with_delta(self, text: str, number: Near) -> str:
        """Add the right multiple of δ to `text`, which is the number's limit."""
        value, limit = number
        if value == limit:
            return text
        times = abs(value - limit) / self.delta
        term = "δ" if times == 1 else f"{times}δ"
        if limit == 0:
            return term if value > 0 else f"-{term}"
        return f"{text} {'+' if value > limit else '-'} {term}"
