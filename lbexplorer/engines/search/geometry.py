"""The unknowns of each setting, and how costs are made of them.

The last move is forced, and moving the last request onto its offline server never lowers a ratio
above 1: OPT falls by the full distance and the cost by no more. So only k - 1 requests are unknown.
A measure for which that fails leaves the end *open*: the last request then gets the last
coordinates, which nothing constrains until a game is over.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import combinations, pairwise, permutations
from operator import getitem, sub
from typing import NamedTuple, TypeAlias

from lbexplorer.core.cones.cone import POSITIVE, ZERO, Fact, Form, Vector
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.kinds import Label, Labels, Point
from lbexplorer.core.model.metrics import LINE, Matrix, Metric
from lbexplorer.core.model.plays import Play
from lbexplorer.engines.search.cells import Cell
from lbexplorer.engines.symbolic.linear import Space
from lbexplorer.engines.symbolic.sites import Site

# For each request so far, how many servers lie strictly to its left.
Gaps: TypeAlias = tuple[int, ...]
# The servers, the requests, and any distances as (point, point, length).
Written: TypeAlias = tuple[tuple[str, ...], tuple[str, ...], tuple[tuple[str, str, str], ...]]
_MOST_RAYS = 50_000


class Lengths(NamedTuple):
    """The distances at one ray, as integers.

    `to_server[t][s]` is from a request, `between[a][b]` between servers, and `optima[s]` is OPT
    with the last request on server s.
    """

    to_server: list[list[int]]
    between: list[list[int]]
    optima: list[int]

    def costs(self, play: Play, lasts: Sequence[Label]) -> list[int]:
        """The expected cost, times the play's scale, with the last request on each of `lasts`."""
        if play.is_certain:  # This is a search's innermost loop, so the usual case is kept short.
            choices = play.outcomes[0].choices
            paid, last_moves = sum(map(getitem, self.to_server, choices)), self.between[choices[-1]]
            return [paid + last_moves[last] for last in lasts]
        totals = [0] * len(lasts)
        for choices, weight in play.weighted:
            paid, last_moves = sum(map(getitem, self.to_server, choices)), self.between[choices[-1]]
            for i, last in enumerate(lasts):
                totals[i] += weight * (paid + last_moves[last])
        return totals


def _pairs(cell: Cell) -> list[tuple[int, int]]:
    """The pairs of points whose distances are coordinates. The servers are the first k points."""
    k = len(cell.row)
    pairs = [
        (a, b) for a, b in combinations(range(2 * k - 1), 2) if a < k or cell.request_distances
    ]
    return pairs + [(server, 2 * k - 1) for server in range(k) if cell.open_end]


def dimension(cell: Cell) -> int:
    if cell.setting.any_metric:
        return 1 + len(_pairs(cell))
    return len(cell.row) * (1 if cell.setting.servers else 2) + cell.open_end


def geometry(cell: Cell, space: Space) -> "Geometry":
    """Cells that differ only in the plugin's games share one, with all that it remembers."""
    return _geometry(replace(cell, predictions=(), opening=()), space)


@lru_cache(maxsize=1)
def _geometry(cell: Cell, space: Space) -> "Geometry":
    return AnyMetric(space, cell) if cell.setting.any_metric else Line(space, cell)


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

    def gap(self, request: int) -> int:
        """Split the region until this request lies in one gap, and return that gap."""
        for gap, offset in enumerate(self.offsets[request]):
            if not self.space.holds(offset, POSITIVE):
                return gap
        return len(self.offsets[request])

    @abstractmethod
    def place_last_request(self) -> int | None:
        """Split the region until an open last request lies in one gap, and return that gap.

        Return None where its distances are not those of any point.
        """

    @abstractmethod
    def matchings(self, gaps: Gaps) -> Iterator[Labels]:
        """Matchings of the k requests, with the last request on its own server.

        Wherever the requests lie in these gaps, an optimal one is among them for each last server.
        If there is a gap for the last request too, it is open, and one of them is optimal.
        """

    def margins(self, gaps: Gaps, matching: Labels) -> Iterator[Fraction]:
        """Numbers that are all nonnegative exactly where this matching is optimal."""
        last = matching[-1]
        for other in self._rivals(matching):
            yield self.cost(gaps, other, last) - self.cost(gaps, matching, last)

    @abstractmethod
    def _rivals(self, matching: Labels) -> Iterator[Labels]:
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
        self, point: Sequence[Fraction], predictions: Sequence[Label], last: Label | None
    ) -> Instance:
        """The input at `point`, with the last request on the server labelled `last`.

        That is also its prediction, unless `predictions` has one for it. With None it is open.
        """

    @abstractmethod
    def written(self, last: Label | None, text: Callable[[Fraction], str]) -> Written:
        """The input with each of its unknown numbers as `text` writes it."""

    @cached_property
    def cost(self) -> Callable[[Gaps, Labels, Label | None], Fraction]:
        """The cost of some choices, if the last request is on the server with a given label.

        With None for that label, the last request is open, and lies in the last of the gaps. It
        compares nothing, so the result is right for every input with the requests in these gaps.
        """
        return cache(self._cost)

    def expected_cost(self, gaps: Gaps, play: Play, last: Label | None) -> Fraction:
        if play.is_certain:
            return self.cost(gaps, play.outcomes[0].choices, last)
        return sum((self.cost(gaps, labels, last) * p for labels, p in play.outcomes), Fraction(0))

    @abstractmethod
    def _cost(self, gaps: Gaps, choices: Labels, last: Label | None) -> Fraction: ...


class Line(Geometry):
    """Coordinates are the servers from left to right, unless they are `fixed`, then the requests.

    The cell's `gaps` place the first few requests: gap i lies after i servers and includes its
    right end.
    """

    metric = LINE

    def __init__(self, space: Space, cell: Cell) -> None:
        row, fixed = cell.row, cell.setting.servers and tuple(sorted(cell.setting.servers))
        self.space, self._row, self._gaps, self._fixed = space, row, cell.gaps, fixed
        k = len(row)
        if fixed:
            self._in_order = [space.scalar(*x.as_integer_ratio()) for x in fixed]
            self._scale = math.lcm(*(x.denominator for x in fixed))
        else:
            self._in_order = [space.coordinate(1 + place) for place in range(k)]
        self.servers = [self._in_order[row.index(label)] for label in range(k)]
        first = 1 if fixed else k + 1
        self._unknown = [space.coordinate(i) for i in range(first, space.dimension)]
        self.requests, self._coordinates = self._unknown[: k - 1], slice(first, first + k - 1)
        self.names = [f"s{i}" for i in range(first - 1)]
        self.names += [f"r{t + 1}" for t in range(len(self._unknown))]
        self.offsets = [[space.linear(r - s).form for s in self._in_order] for r in self._unknown]

    def premises(self) -> list[Fact]:
        servers = self._in_order
        facts: list[tuple[Fraction, int]] = [(self.space.coordinate(0), POSITIVE)]
        if not self._fixed:
            facts += [(right - left, POSITIVE | ZERO) for left, right in pairwise(servers)]
        for request, gap in zip(self.requests, self._gaps, strict=False):
            facts += [(request - left, POSITIVE) for left in servers[:gap][-1:]]
            facts += [(right - request, POSITIVE | ZERO) for right in servers[gap : gap + 1]]
        return [(self.space.linear(number).form, signs) for number, signs in facts]

    def place_last_request(self) -> int:
        return self.gap(-1)

    def _cost(self, gaps: Gaps, choices: Labels, last: Label | None) -> Fraction:
        places, total = list(map(self._row.index, choices)), Fraction(0)
        if last is not None:
            left, right = sorted((places.pop(), self._row.index(last)))
            total = self._in_order[right] - self._in_order[left]
        for request, gap, place in zip(self._unknown, gaps, places, strict=False):
            offset = request - self._in_order[place]
            total += offset if place < gap else -offset
        return total

    def matchings(self, gaps: Gaps) -> Iterator[Labels]:
        """The order-preserving matching is optimal (Lemma 9), so try each order of the requests."""
        for ranks in _orders(gaps):
            if len(ranks) == len(self._row):
                yield tuple(map(self._row.__getitem__, ranks))
                continue
            for last in self._row:
                others = [label for label in self._row if label != last]
                yield (*map(others.__getitem__, ranks), last)

    def _rivals(self, matching: Labels) -> Iterator[Labels]:
        """On the line a matching is optimal if no swap of two servers makes it cheaper."""
        for a, b in combinations(matching[:-1], 2):
            yield tuple(b if label == a else a if label == b else label for label in matching)

    def _lengths(self, ray: Vector) -> Lengths:
        k = len(self._row)
        in_order, requests = ray[1 : k + 1], ray[self._coordinates]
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
        self, point: Sequence[Fraction], predictions: Sequence[Label], last: Label | None
    ) -> Instance:
        k, positions = len(self._row), [Fraction(x) / point[0] for x in point[1:]]
        servers = tuple((self._fixed or positions)[self._row.index(label)] for label in range(k))
        requests = positions[0 if self._fixed else k :]
        end = requests[-1] if last is None else servers[last]
        return Instance(servers, (*requests[: k - 1], end), (*predictions, last or 0)[:k])

    def written(self, last: Label | None, text: Callable[[Fraction], str]) -> Written:
        end = self._unknown[-1] if last is None else self.servers[last]
        return tuple(map(text, self.servers)), tuple(map(text, (*self.requests, end))), ()


@cache
def _orders(gaps: Gaps) -> list[tuple[int, ...]]:
    """Each way of ranking the requests from left to right that agrees with their gaps."""
    ascending = sorted(gaps)
    orders = permutations(range(len(gaps)))
    return [ranks for ranks in orders if tuple(ascending[rank] for rank in ranks) == gaps]


class AnyMetric(Geometry):
    """Coordinates are the distances between the servers and the requests, pair by pair.

    Those between two requests are left out unless the plugin asks for them. The others then
    need only satisfy their own triangles, as paths through the servers complete the metric.
    """

    metric = Metric("matrix", Site.distance)

    def __init__(self, space: Space, cell: Cell) -> None:
        self.space, self._k = space, len(cell.row)
        k, pairs, points = self._k, _pairs(cell), range(2 * self._k - 1)
        names = self._points = [f"s{i}" for i in range(k)] + [f"r{t + 1}" for t in range(k)]
        self.names = [f"d_{names[a]}_{names[b]}" for a, b in pairs]
        self._index = {(a, a): 0 for a in points}
        for index, (a, b) in enumerate(pairs, 1):
            self._index[a, b] = self._index[b, a] = index
        self._d = {
            pair: space.coordinate(i) if i else space.scalar(0) for pair, i in self._index.items()
        }
        sites = [Site(a, [self._d.get((a, b)) for b in points]) for a in points]
        self.servers, self.requests = sites[:k], sites[k:]
        self.offsets = [[] for _ in self.requests]

    def premises(self) -> list[Fact]:
        # Adding one point at a time keeps the cones on the way small.
        slacks = (slack for point in range(2 * self._k - 1) for slack in self._slacks(point))
        triangles = [(self.space.linear(slack).form, POSITIVE | ZERO) for slack in slacks]
        return [(self.space.coordinate(0).form, POSITIVE), *triangles]

    def place_last_request(self) -> int | None:
        return 0 if all(slack >= 0 for slack in self._slacks(2 * self._k - 1)) else None

    def _slacks(self, point: int) -> Iterator[Fraction]:
        """By how much each triangle inequality holds between this point and two earlier ones."""
        for a, b in combinations(range(point), 2):
            sides = [self._d[pair] for pair in combinations((a, b, point), 2) if pair in self._d]
            yield from (sum(sides) - 2 * side for side in sides if len(sides) == 3)

    def _matchings(self, last: Label) -> Iterator[tuple[Label, ...]]:
        return permutations(label for label in range(self._k) if label != last)

    def _cost(self, gaps: Gaps, choices: Labels, last: Label | None) -> Fraction:
        moves = zip(self._request_points(last), choices, strict=True)
        return sum((self._d[point, label] for point, label in moves), Fraction(0))

    def _request_points(self, last: Label | None) -> list[int]:
        return [*range(self._k, 2 * self._k - 1), 2 * self._k - 1 if last is None else last]

    def matchings(self, gaps: Gaps) -> Iterator[Labels]:
        return permutations(range(self._k))

    def _rivals(self, matching: Labels) -> Iterator[Labels]:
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
        self, point: Sequence[Fraction], predictions: Sequence[Label], last: Label | None
    ) -> Instance:
        def distance(a: int, b: int) -> Fraction:
            if a == b:
                return Fraction(0)
            if (a, b) not in self._index:
                return min(distance(a, s) + distance(s, b) for s in range(self._k))
            return Fraction(point[self._index[a, b]]) / point[0]

        k, requests = self._k, self._request_points(last)
        points = range(max(requests) + 1)
        table = [[distance(a, b) for b in points] for a in points]
        return matrix_instance(table, [*range(k), *requests], (*predictions, last or 0)[:k])

    def written(self, last: Label | None, text: Callable[[Fraction], str]) -> Written:
        names, requests = self._points, self._request_points(last)
        pairs = (pair for pair in combinations(range(max(requests) + 1), 2) if pair in self._d)
        distances = tuple((names[a], names[b], text(self._d[a, b])) for a, b in pairs)
        return tuple(names[: self._k]), tuple(names[point] for point in requests), distances


def matrix_instance(
    table: Sequence[Sequence[Fraction]], points: Sequence[int], predictions: Sequence[Label]
) -> Instance:
    """`points` are the rows of the servers and then the requests. Rows at distance 0 become one."""
    first = [row.index(Fraction(0)) for row in table]
    kept, k = sorted(set(first)), len(predictions)
    rows = tuple(tuple(table[a][b] for b in kept) for a in kept)
    new = tuple(kept.index(first[point]) for point in points)
    return Instance(new[:k], new[k:], tuple(predictions), Metric("matrix", Matrix(rows)))
