"""The offline optimum on a few servers of the line, found with as few comparisons as possible.

In a search every comparison may split a region. The general method compares many lengths of paths,
and these functions mostly ask only on which side of a server a request lies.
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from typing import TypeVar

from lbexplorer.core.model.kinds import Distance, Label, Point
from lbexplorer.core.model.numbers import Opaque

Result = TypeVar("Result")

# With more servers than this, the general method is faster in a single game.
MOST_SERVERS = 8


def remembered(key: Hashable, points: Sequence[Point], task: Callable[[], Result]) -> Result:
    """Run a task that depends only on the key and the points.

    In a search the same task comes up in region after region, so the points' space remembers it.
    """
    if not isinstance(points[0], Opaque):
        return task()
    result: Result = points[0].space.remembered((key, *map(id, points)), task)  # type: ignore[attr-defined]
    return result


def matching_cost(requests: Iterable[Point], servers: Iterable[Point]) -> Distance:
    """The cost of an optimal matching to as many servers, which are given from left to right.

    The order-preserving matching is optimal (Lemma 9). Requests that lie beyond the first or the
    last server may be matched in any order, so they are not compared with each other.
    """
    waiting, free, total = list(requests), list(servers), 0
    while waiting:
        places = range(len(waiting))
        place, end = next((i for i in places if waiting[i] <= free[0]), None), 0
        if place is None:
            place, end = next((i for i in places if waiting[i] > free[-1]), None), -1
        if place is None:
            place, end = min(places, key=waiting.__getitem__), 0
        total += abs(waiting.pop(place) - free.pop(end))
    return total


def best_addition(
    requests: Sequence[Point],
    servers: Sequence[Point],
    row: Sequence[Label],
    used: Collection[Label],
    neighbours: Sequence[Label],
) -> Label:
    """The server to add to those `used` by an optimum of all requests but the last.

    It is one of the last request's `neighbours`, the nearest unused server on each side, and the
    first of them wins a tie. `row` has all labels from left to right.
    """

    def cost_with(new: Label) -> Distance:
        return matching_cost(requests, (servers[s] for s in row if s in used or s == new))

    return min(neighbours, key=cost_with) if len(neighbours) > 1 else neighbours[0]
