"""Minimum-cost matching by shortest augmenting paths, in exact arithmetic."""

from collections.abc import Sequence
from math import lcm
from typing import TYPE_CHECKING, TypeAlias

from lbexplorer.base.pulse import PULSE
from lbexplorer.model.kinds import Distance, Point
from lbexplorer.model.metrics import Metric
from lbexplorer.model.scaling import are_plain, common_scale, scaled

if TYPE_CHECKING:
    from lbexplorer.model.large_assignment import InArrays

# From this many columns on, `large_assignment` repays its import of numpy.
WORTH_ARRAYS = 150

# The length of the shortest path to each column that a search settled, in that order and so with
# the free one last; and for each column, the row before it on its path.
Paths: TypeAlias = tuple[dict[int, Distance], Sequence[int]]


class Assignment:
    """A matching of rows to columns that grows by one row at a time.

    Each row enters along the augmenting path that minimises t·(edges added) - (edges removed),
    ending at the lowest column among ties. With t = 1 this is the Hungarian method: the matching
    stays optimal and the duals prove it.
    """

    def __init__(self, columns: int, t: int = 1) -> None:
        self.rows: list[Sequence[Distance]] = []
        self.t = t
        self.column_of: list[int] = []
        self.row_of = [-1] * columns
        self.row_dual: list[Distance] = []
        self.column_dual: list[Distance] = [0] * columns

    def add_row(self) -> int:
        """Match one more row, and return the column that this newly occupies."""
        self.column_of.append(-1)
        self.row_dual.append(0)
        return self.match(len(self.column_of) - 1)

    def match(self, new: int) -> int:
        """The same for a row that is there already, without a column."""
        lengths, through = self._shortest_paths(new)
        end, longest = lengths.popitem()
        for column, length in lengths.items():
            gain = longest - length
            self.column_dual[column] -= gain
            self.row_dual[self.row_of[column]] += gain
        self.row_dual[new] = longest
        self._augment(end, through)
        return end

    def _shortest_paths(self, new: int) -> Paths:
        """Dijkstra's method on the costs less the duals, up to the first free column."""
        row_of, through = self.row_of, [new] * len(self.row_of)
        free = [column for column, row in enumerate(row_of) if row < 0]
        taken = [column for column, row in enumerate(row_of) if row >= 0]
        reach = self._reduced_costs(new)
        # Of the free columns only the nearest matters, and a search is spared their order.
        end = min(free, key=reach.__getitem__)
        lengths: dict[int, Distance] = {}
        while taken:
            nearest = min(taken, key=reach.__getitem__)
            # Taken columns go first among ties, so every path of the least length is seen.
            if reach[nearest] > reach[end]:
                break
            taken.remove(nearest)
            lengths[nearest], row = reach[nearest], row_of[nearest]
            base, onward = reach[nearest] - self.row_dual[row], self._reduced_costs(row)
            for column in taken:
                if (length := base + onward[column]) < reach[column]:
                    reach[column], through[column] = length, row
            column = min(free, key=onward.__getitem__)
            length = base + onward[column]
            wins_ties = column < end
            if length <= reach[end] if wins_ties else length < reach[end]:
                end, reach[column], through[column] = column, length, row
        lengths[end] = reach[end]
        return lengths, through

    def _reduced_costs(self, row: int) -> list[Distance]:
        t, costs = self.t, self._costs(row)
        return [t * cost - dual for cost, dual in zip(costs, self.column_dual, strict=True)]

    def _augment(self, column: int, through: Sequence[int]) -> None:
        while column >= 0:
            row = through[column]
            if self.t != 1:
                self.row_dual[row] -= (self.t - 1) * self._cost(row, column)
            self.row_of[column] = row
            self.column_of[row], column = column, self.column_of[row]

    def _costs(self, row: int) -> Sequence[Distance]:
        return self.rows[row]

    def _cost(self, row: int, column: int) -> Distance:
        return self._costs(row)[column]

    def rescale(self, factor: int) -> None:
        self.row_dual = [dual * factor for dual in self.row_dual]
        self.column_dual = [dual * factor for dual in self.column_dual]

    def tight_edges(self) -> list[int]:
        """Each row's columns as a set of bits. With t = 1, the optimal perfect matchings are
        those that use only these edges.
        """
        edges = []
        for row, u in enumerate(self.row_dual):
            pairs = enumerate(zip(self._costs(row), self.column_dual, strict=True))
            edges.append(sum(1 << column for column, (cost, v) in pairs if cost - v == u))
        return edges


def solve(costs: Sequence[Sequence[Distance]]) -> Assignment:
    assignment = Assignment(len(costs[0]))
    for row in costs:
        assignment.rows.append(row)
        assignment.add_row()
    return assignment


class OnlineAssignment:
    """An `Assignment` of arriving requests to servers."""

    def __init__(self, servers: Sequence[Point], metric: Metric, t: int) -> None:
        self._servers = servers
        self._metric = metric
        self._on_line = metric.name == "line"
        self._assignment: _InLists | InArrays
        if len(servers) < WORTH_ARRAYS:
            self._assignment = _InLists(len(servers), self._on_line, t)
        else:
            with PULSE.own_work():
                from lbexplorer.model import large_assignment

            self._assignment = large_assignment.InArrays(len(servers), self._on_line, t)
        if self._on_line:
            self._assignment.store(servers)

    def add(self, request: Point) -> int:
        distance, servers = self._metric.distance, self._servers
        with PULSE.own_work():
            row = [request] if self._on_line else [distance(request, server) for server in servers]
            self._assignment.store(row)
            return self._assignment.add_row()

    @property
    def labels(self) -> tuple[int, ...]:
        """The server that each request has now."""
        return tuple(self._assignment.column_of)


class _InLists(Assignment):
    """It is given rows of costs or, on the line, the servers and then each request.

    They become integers on a common scale. Symbolic numbers are used as they come.
    """

    def __init__(self, columns: int, on_line: bool, t: int) -> None:
        super().__init__(columns, t)
        self._on_line = on_line
        self._servers: Sequence[Point] = ()
        self._scale = 1

    def store(self, values: Sequence[Distance]) -> None:
        values = self._admitted(values)
        if not self._on_line:
            self.rows.append(values)
        elif not self._servers:
            self._servers = values
        else:
            request: Point = values[0]
            self.rows.append(tuple([abs(request - server) for server in self._servers]))

    def _admitted(self, values: Sequence[Distance]) -> Sequence[Distance]:
        """New numbers on a scale to which the old ones move too."""
        if not are_plain(values):
            return values if self._scale == 1 else [self._scale * value for value in values]
        factor = lcm(self._scale, common_scale(values)) // self._scale
        if factor > 1:
            self._scale *= factor
            self._servers = [server * factor for server in self._servers]
            self.rows = [[value * factor for value in row] for row in self.rows]
            self.rescale(factor)
        return scaled(values, self._scale)
