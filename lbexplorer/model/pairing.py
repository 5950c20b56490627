"""The canonical minimum-cost matching Π between two sets of free servers.

Common labels pair with themselves, so callers pass the two differences alone. Ties go
lexicographically: the lowest label on the left gets the lowest partner it can, and so on.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from functools import cache, cached_property
from itertools import accumulate, pairwise

from lbexplorer.model.assignment import scaled_table, solve
from lbexplorer.model.turn import Board


class Pairing:
    def __init__(self, board: Board) -> None:
        """`board` is a game's first board, on which every server is free."""
        self._board = board
        self._in_label_order = board.left_to_right == board.free
        servers, distance = board.servers, board.metric.distance
        self._distance = None
        if board.left_to_right is None:
            self._distance = cache(lambda a, b: distance(servers[a], servers[b]))

    def match(self, left: Collection[int], right: Collection[int]) -> dict[int, int]:
        return dict(self._pairs(sorted(left), sorted(right), None))

    def partner(self, left: Collection[int], right: Collection[int], label: int) -> int:
        """The member of `left` that is paired with `label` of `right`."""
        return next(a for a, b in self._pairs(sorted(left), sorted(right), label) if b == label)

    def stands_alone(self, label: int) -> bool:
        """Whether no other server shares its place on the line."""
        return self._crowd[self._rank[label]] == 1

    @cached_property
    def _crowd(self) -> Counter[int]:
        return Counter(self._rank.values())

    def _pairs(
        self, left: list[int], right: list[int], wanted: int | None
    ) -> Iterator[tuple[int, int]]:
        if self._in_label_order or len(left) < 2:
            # The order-preserving matching is optimal, and the first of all in this order.
            return zip(left, right, strict=True)
        if self._distance is None:
            return _on_line(left, right, self._rank, wanted)
        costs = [[self._distance(a, b) for b in right] for a in left]
        columns = _first_optimum(scaled_table(costs))
        return zip(left, (right[column] for column in columns), strict=False)

    @cached_property
    def _rank(self) -> dict[int, int]:
        """Each server's place on the line; coincident servers share one."""
        row, servers = self._board.left_to_right or (), self._board.servers
        steps = (int(servers[a] < servers[b]) for a, b in pairwise(row))
        return dict(zip(row, accumulate(steps, initial=0), strict=True))


def _on_line(
    left: list[int], right: list[int], rank: dict[int, int], wanted: int | None
) -> Iterator[tuple[int, int]]:
    """An edge belongs to some optimum exactly if it runs with the net flow over every gap."""
    places = {place: i for i, place in enumerate(sorted({rank[s] for s in (*left, *right)}))}
    nobody = len(rank)
    waiting = [[nobody] for _ in places]
    surplus = [0] * len(places)
    for a in left:
        surplus[places[rank[a]]] += 1
    for b in reversed(right):
        surplus[places[rank[b]]] -= 1
        waiting[places[rank[b]]].append(b)
    lowest = [labels[-1] for labels in waiting]
    # flow[i] crosses the gap between places i-1 and i, rightwards if positive.
    flow = list(accumulate(surplus, initial=0))
    # Searching these flags is much faster than a loop over the flow.
    rightwards, leftwards = bytearray(f > 0 for f in flow), bytearray(f < 0 for f in flow)
    first, last = 0, len(places) - 1
    at = None if wanted is None else places[rank[wanted]]
    if at is not None:
        first, last = at - flow[at::-1].index(0), flow.index(0, at + 1) - 1
    for a in left:
        start = places[rank[a]]
        if not first <= start <= last:
            continue
        low, high = leftwards.rindex(0, 0, start + 1), rightwards.index(0, start + 1)
        b = min(lowest[low:high])
        yield a, b
        end = places[rank[b]]
        waiting[end].pop()
        lowest[end] = waiting[end][-1]
        step = -1 if start < end else 1
        for gap in range(min(start, end) + 1, max(start, end) + 1):
            flow[gap] += step
            if not flow[gap]:
                rightwards[gap] = leftwards[gap] = 0
                # Nothing beyond a gap without flow can affect the wanted server.
                if at is not None and gap > at:
                    last = min(last, gap - 1)
                elif at is not None:
                    first = max(first, gap)


def _first_optimum(costs: list[list[int]]) -> Iterator[int]:
    """Row by row, the lowest column that some optimum still allows."""
    optimum = solve(costs)
    tight = [optimum.tight_columns(row) for row in range(len(costs))]
    row_of, column_of = optimum.row_of, optimum.column_of
    for row in range(len(costs)):
        own = column_of[row]
        for wish in tight[row]:
            if wish == own:
                break
            if row_of[wish] < row:
                continue
            # Look for later rows that can shuffle along tight edges from `wish` into `own`.
            came_from = {wish: own}
            queue = [wish]
            for column in queue:
                if column != own:
                    onward = [c for c in tight[row_of[column]] if row_of[c] >= row]
                    queue += [c for c in onward if c not in came_from]
                    came_from = dict.fromkeys(onward, column) | came_from
            if own in came_from:
                cycle = [own]
                while came_from[cycle[-1]] != own:
                    cycle.append(came_from[cycle[-1]])
                movers = [row_of[came_from[column]] for column in cycle]
                for column, mover in zip(cycle, movers, strict=True):
                    row_of[column], column_of[mover] = mover, column
                break
        yield column_of[row]
