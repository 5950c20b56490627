"""The unknowns of each setting, and how costs are made of them.

The last move is forced, and moving the last request onto its offline server never lowers a ratio
above 1: OPT falls by the full distance and the cost by no more. So only k - 1 requests are unknown.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import combinations, pairwise, permutations
from operator import sub
from typing import NamedTuple, TypeAlias

from lbexplorer.core.cones.cone import POSITIVE, ZERO, Fact, Form, Vector
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.kinds import Label, Labels, Point
from lbexplorer.core.model.metrics import LINE, Matrix, Metric
from lbexplorer.engines.search.cells import Cell
from lbexplorer.engines.symbolic.linear import Space
from lbexplorer.engines.symbolic.sites import Site

# For each request so far, how many servers lie strictly to its left.
Gaps: TypeAlias = tuple[int, ...]
_MOST_RAYS = 50_000


class Lengths(NamedTuple):
    """The distances at one ray, as integers.

    `to_server[t][s]` is from a request, `between[a][b]` between servers, and `optima[s]` is OPT
    with the last request on server s.
    """

    to_server: list[list[int]]
    between: list[list[int]]
    optima: list[int]


def _pairs(k: int, measures: bool) -> list[tuple[int, int]]:
    return [(a, b) for a, b in combinations(range(2 * k - 1), 2) if a < k or measures]


def dimension(cell: Cell) -> int:
    k = len(cell.row)
    if cell.setting.any_metric:
        return 1 + len(_pairs(k, cell.measures))
    return k if cell.setting.servers else 2 * k


def geometry(cell: Cell, space: Space) -> "Geometry":
    """Cells that differ only in the plugin's games share one, with all that it remembers."""
    return _geometry(replace(cell, predictions=(), opening=()), space)


@lru_cache(maxsize=1)
def _geometry(cell: Cell, space: Space) -> "Geometry":
    if cell.setting.any_metric:
        return AnyMetric(space, len(cell.row), cell.measures)
    fixed = cell.setting.servers
    return Line(space, cell.row, cell.gaps, fixed and tuple(sorted(fixed)))


class Geometry(ABC):
    """`servers` are by label. Coordinate 0 is the unit."""

    space: Space
    metric: Metric
    servers: list[Point]
    requests: list[Point]
    # For each request: its distances are linear on a cone on which each of these keeps its sign.
    offsets: list[list[Form]]
    # Of the coordinates after the unit.
    names: list[str]

    @abstractmethod
    def premises(self) -> list[Fact]:
        """What holds of every input."""

    @abstractmethod
    def matchings(self, gaps: Gaps) -> Iterator[Labels]:
        """Matchings of the k requests, with the last request on its own server.

        Wherever the requests lie in these gaps, an optimal one is among them for each last server.
        """

    @abstractmethod
    def rivals(self, matching: Labels) -> Iterator[Labels]:
        """Other matchings with the same last server, on which the last request sits.

        If none of them is cheaper, then this matching is optimal.
        """

    @cached_property
    def lengths(self) -> Callable[[Vector], Lengths]:
        return lru_cache(_MOST_RAYS)(self._lengths)

    @abstractmethod
    def _lengths(self, ray: Vector) -> Lengths: ...

    @abstractmethod
    def instance(
        self, point: Sequence[Fraction], predictions: Sequence[Label], last: Label
    ) -> Instance:
        """The input at `point`, with the last request on the server labelled `last`.

        That is also its prediction, unless `predictions` has one for it.
        """

    @cached_property
    def cost(self) -> Callable[[Gaps, Labels, Label], Fraction]:
        """The cost of some choices, if the last request is on the server with a given label.

        It compares nothing, so the result is right for every input with the requests in these gaps.
        """
        return cache(self._cost)

    @abstractmethod
    def _cost(self, gaps: Gaps, choices: Labels, last: Label) -> Fraction: ...


class Line(Geometry):
    """Coordinates are the servers from left to right, unless they are `fixed`, then the requests.

    `row` has the labels from left to right, and `gaps` places the first few requests: gap i lies
    after i servers and includes its right end.
    """

    metric = LINE

    def __init__(
        self,
        space: Space,
        row: tuple[Label, ...],
        gaps: tuple[int, ...],
        fixed: tuple[Fraction, ...] | None,
    ) -> None:
        self.space, self._row, self._gaps, self._fixed = space, row, gaps, fixed
        k = len(row)
        if fixed:
            self._in_order = [space.scalar(*x.as_integer_ratio()) for x in fixed]
            self._scale = math.lcm(*(x.denominator for x in fixed))
        else:
            self._in_order = [space.coordinate(1 + place) for place in range(k)]
        self.servers = [self._in_order[row.index(label)] for label in range(k)]
        self.requests = [space.coordinate(space.dimension - k + 1 + t) for t in range(k - 1)]
        self.names = [f"s{i}" for i in range(0 if fixed else k)] + [f"r{t}" for t in range(1, k)]
        self.offsets = [[space.linear(r - s).form for s in self._in_order] for r in self.requests]

    def premises(self) -> list[Fact]:
        servers = self._in_order
        facts: list[tuple[Fraction, int]] = [(self.space.coordinate(0), POSITIVE)]
        if not self._fixed:
            facts += [(right - left, POSITIVE | ZERO) for left, right in pairwise(servers)]
        for request, gap in zip(self.requests, self._gaps, strict=False):
            facts += [(request - left, POSITIVE) for left in servers[:gap][-1:]]
            facts += [(right - request, POSITIVE | ZERO) for right in servers[gap : gap + 1]]
        return [(self.space.linear(number).form, signs) for number, signs in facts]

    def _cost(self, gaps: Gaps, choices: Labels, last: Label) -> Fraction:
        *places, final = map(self._row.index, choices)
        left, right = sorted((final, self._row.index(last)))
        total: Fraction = self._in_order[right] - self._in_order[left]
        for request, gap, place in zip(self.requests, gaps, places, strict=True):
            offset = request - self._in_order[place]
            total += offset if place < gap else -offset
        return total

    def matchings(self, gaps: Gaps) -> Iterator[Labels]:
        """The order-preserving matching is optimal (Lemma 9), so try each order of the requests."""
        for ranks in _orders(gaps):
            for last in self._row:
                others = [label for label in self._row if label != last]
                yield (*map(others.__getitem__, ranks), last)

    def rivals(self, matching: Labels) -> Iterator[Labels]:
        """On the line a matching is optimal if no swap of two servers makes it cheaper."""
        for a, b in combinations(matching[:-1], 2):
            yield tuple(b if label == a else a if label == b else label for label in matching)

    def _lengths(self, ray: Vector) -> Lengths:
        k = len(self._row)
        in_order, requests = ray[1 : k + 1], ray[1 - k :]
        if self._fixed:
            in_order = tuple(int(x * self._scale) * ray[0] for x in self._fixed)
            requests = tuple(self._scale * x for x in requests)
        places, ascending = [self._row.index(label) for label in range(k)], sorted(requests)
        servers = [in_order[place] for place in places]
        return Lengths(
            [[abs(r - s) for s in servers] for r in requests],
            [[abs(a - b) for b in servers] for a in servers],
            [sum(map(abs, map(sub, ascending, in_order[:i] + in_order[i + 1 :]))) for i in places],
        )

    def instance(
        self, point: Sequence[Fraction], predictions: Sequence[Label], last: Label
    ) -> Instance:
        k, positions = len(self._row), [Fraction(x) / point[0] for x in point[1:]]
        servers = tuple((self._fixed or positions)[self._row.index(label)] for label in range(k))
        return Instance(servers, (*positions[1 - k :], servers[last]), (*predictions, last)[:k])


@cache
def _orders(gaps: Gaps) -> list[tuple[int, ...]]:
    """Each way of ranking the requests from left to right that agrees with their gaps."""
    ascending = sorted(gaps)
    orders = permutations(range(len(gaps)))
    return [ranks for ranks in orders if tuple(ascending[rank] for rank in ranks) == gaps]


class AnyMetric(Geometry):
    """Coordinates are the distances between the servers and the requests, pair by pair.

    Those between two requests are left out unless the plugin `measures` them. The others then
    need only satisfy their own triangles, as paths through the servers complete the metric.
    """

    metric = Metric("matrix", Site.distance)

    def __init__(self, space: Space, k: int, measures: bool) -> None:
        self.space, self._k, points = space, k, range(2 * k - 1)
        names = [f"s{i}" for i in range(k)] + [f"r{t}" for t in range(1, k)]
        self.names = [f"d_{names[a]}_{names[b]}" for a, b in _pairs(k, measures)]
        self._index = {(a, a): 0 for a in points}
        for index, (a, b) in enumerate(_pairs(k, measures), 1):
            self._index[a, b] = self._index[b, a] = index
        self._d = {
            pair: space.coordinate(i) if i else space.scalar(0) for pair, i in self._index.items()
        }
        sites = [Site(a, [self._d.get((a, b)) for b in points]) for a in points]
        self.servers, self.requests = sites[:k], sites[k:]
        self.offsets = [[] for _ in self.requests]

    def premises(self) -> list[Fact]:
        facts = [(self.space.coordinate(0).form, POSITIVE)]
        # Adding one point at a time keeps the cones on the way small.
        for triangle in sorted(combinations(range(2 * self._k - 1), 3), key=max):
            sides = [self._d[pair] for pair in combinations(triangle, 2) if pair in self._d]
            for side in sides if len(sides) == 3 else ():
                facts.append((self.space.linear(sum(sides) - 2 * side).form, POSITIVE | ZERO))
        return facts

    def _matchings(self, last: Label) -> Iterator[tuple[Label, ...]]:
        return permutations(label for label in range(self._k) if label != last)

    def _cost(self, gaps: Gaps, choices: Labels, last: Label) -> Fraction:
        moves = zip((*self.requests, self.servers[last]), choices, strict=True)
        return sum((self._d[point.index, label] for point, label in moves), Fraction(0))

    def matchings(self, gaps: Gaps) -> Iterator[Labels]:
        return permutations(range(self._k))

    def rivals(self, matching: Labels) -> Iterator[Labels]:
        return ((*labels, matching[-1]) for labels in permutations(matching[:-1]))

    def _lengths(self, ray: Vector) -> Lengths:
        k = self._k
        table = [
            [ray[i] if (i := self._index[a, s]) else 0 for s in range(k)] for a in range(2 * k - 1)
        ]
        optima = [
            min(sum(map(list.__getitem__, table[k:], labels)) for labels in self._matchings(last))
            for last in range(k)
        ]
        return Lengths(table[k:], table[:k], optima)

    def instance(
        self, point: Sequence[Fraction], predictions: Sequence[Label], last: Label
    ) -> Instance:
        def distance(a: int, b: int) -> Fraction:
            if (a, b) not in self._index:
                return min(distance(a, s) + distance(s, b) for s in range(self._k))
            return Fraction(point[self._index[a, b]] if a != b else 0) / point[0]

        points = range(2 * self._k - 1)
        table = [[distance(a, b) for b in points] for a in points]
        return matrix_instance(table, [*range(len(table)), last], (*predictions, last)[: self._k])


def matrix_instance(
    table: Sequence[Sequence[Fraction]], points: Sequence[int], predictions: Sequence[Label]
) -> Instance:
    """`points` are the rows of the servers and then the requests. Rows at distance 0 become one."""
    first = [row.index(Fraction(0)) for row in table]
    kept, k = sorted(set(first)), len(predictions)
    rows = tuple(tuple(table[a][b] for b in kept) for a in kept)
    new = tuple(kept.index(first[point]) for point in points)
    return Instance(new[:k], new[k:], tuple(predictions), Metric("matrix", Matrix(rows)))
