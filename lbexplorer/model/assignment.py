"""Minimum-cost matching by shortest augmenting paths, in exact arithmetic."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from math import lcm
from typing import Any

from lbexplorer.model.kinds import Point
from lbexplorer.model.metrics import Metric


def common_scale(values: Iterable[Any]) -> int:
    """The least factor that turns these fractions or floats into integers."""
    return lcm(*{value.as_integer_ratio()[1] for value in values})


def scaled(values: Iterable[Any], scale: int) -> list[int]:
    ratios = (value.as_integer_ratio() for value in values)
    return [top * (scale // bottom) for top, bottom in ratios]


def scaled_table(rows: Sequence[Sequence[Any]]) -> list[list[int]]:
    """The same table in integers, which keeps every comparison of sums."""
    scale = common_scale(value for row in rows for value in row)
    return [scaled(row, scale) for row in rows]


class Assignment:
    """A matching of rows to columns that grows by one row at a time.

    Each row enters along the augmenting path that minimises t·(edges added) - (edges removed),
    ending at the lowest column among ties. With t = 1 this is the Hungarian method: the matching
    stays optimal and the duals prove it.
    """

    def __init__(self, columns: int, costs: Callable[[int], Sequence[Any]], t: int = 1) -> None:
        self.costs = costs
        self.t = t
        self.column_of: list[int] = []
        self.row_of = [-1] * columns
        self.row_dual: list[Any] = []
        self.column_dual: list[Any] = [0] * columns

    def add_row(self) -> int:
        """Match one more row, and return the column that this newly occupies."""
        new, t, row_of, v = len(self.column_of), self.t, self.row_of, self.column_dual
        reach = [t * cost - dual for cost, dual in zip(self.costs(new), v, strict=True)]
        through = [new] * len(v)
        free = [column for column, row in enumerate(row_of) if row < 0]
        taken = [column for column, row in enumerate(row_of) if row >= 0]
        settled = []
        while True:
            # Taken columns go first among ties, so every path of the least length is seen.
            end = min(taken + free, key=reach.__getitem__)
            row = row_of[end]
            if row < 0:
                break
            taken.remove(end)
            settled.append(end)
            base, costs = reach[end] - self.row_dual[row], self.costs(row)
            for column in taken + free:
                length = base + t * costs[column] - v[column]
                if length < reach[column]:
                    reach[column], through[column] = length, row
        for column in settled:
            gain = reach[end] - reach[column]
            v[column] -= gain
            self.row_dual[row_of[column]] += gain
        self.row_dual.append(reach[end])
        self.column_of.append(-1)
        self._augment(end, through)
        return end

    def _augment(self, column: int, through: list[int]) -> None:
        while column >= 0:
            row = through[column]
            if self.t != 1:
                self.row_dual[row] -= (self.t - 1) * self.costs(row)[column]
            self.row_of[column] = row
            self.column_of[row], column = column, self.column_of[row]

    def rescale(self, factor: int) -> None:
        self.row_dual = [dual * factor for dual in self.row_dual]
        self.column_dual = [dual * factor for dual in self.column_dual]

    def tight_columns(self, row: int) -> list[int]:
        """With t = 1, the optimal perfect matchings are those that use only such edges."""
        slacks = zip(self.costs(row), self.column_dual, strict=True)
        return [j for j, (cost, dual) in enumerate(slacks) if cost - dual == self.row_dual[row]]


def solve(costs: Sequence[Sequence[Any]]) -> Assignment:
    assignment = Assignment(len(costs[0]), costs.__getitem__)
    for _ in costs:
        assignment.add_row()
    return assignment


class OnlineAssignment:
    """An `Assignment` of arriving requests to servers.

    It counts in integers on a common scale, which is faster than fractions and, unlike floats,
    never turns a tie into a difference. Symbolic numbers are used as they come.
    """

    def __init__(self, servers: Sequence[Point], metric: Metric, t: int) -> None:
        self._servers = servers
        self._metric = metric
        self._on_line = metric.name == "line"
        self._assignment = Assignment(len(servers), self._costs, t)
        self._scale = 1
        # Rows of costs; on the line, to save memory, the servers and then each request.
        self._rows: list[list[Any]] = []
        if self._on_line:
            self._store(servers)

    def add(self, request: Point) -> int:
        distance = self._metric.distance
        self._store([request] if self._on_line else [distance(request, s) for s in self._servers])
        return self._assignment.add_row()

    def _store(self, values: Sequence[Any]) -> None:
        if type(values[0]) not in (int, float, Fraction):
            self._rows.append(list(values))
            return
        factor = lcm(self._scale, common_scale(values)) // self._scale
        if factor > 1:
            self._scale *= factor
            self._rows = [[value * factor for value in row] for row in self._rows]
            self._assignment.rescale(factor)
        self._rows.append(scaled(values, self._scale))

    def _costs(self, row: int) -> list[Any]:
        if not self._on_line:
            return self._rows[row]
        (request,) = self._rows[row + 1]
        return [abs(request - server) for server in self._rows[0]]
