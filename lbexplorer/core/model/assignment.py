"""Minimum-cost matching by shortest augmenting paths, in exact arithmetic."""

from collections.abc import Sequence
from typing import TypeAlias

from lbexplorer.core.model.kinds import Distance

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
