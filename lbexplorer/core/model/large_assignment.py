"""A faster `Assignment` for many servers, on numpy's arrays. It breaks ties in the same way."""

from collections.abc import Callable, Collection, Sequence
from math import lcm

import numpy as np

from lbexplorer.core.model.assignment import Assignment, Paths
from lbexplorer.core.model.integer_arrays import Form, Integers
from lbexplorer.core.model.kinds import Distance, Label
from lbexplorer.core.model.scaling import common_scale, scaled


class InArrays(Assignment):
    """An `Assignment` whose costs are arrays of integers on a common scale.

    `store` is given one row of costs for each request. On the line, to save memory, it is given the
    servers' positions and then each request's position, and costs are computed when needed.
    """

    def __init__(self, columns: int, on_line: bool = False, t: int = 1) -> None:
        super().__init__(columns, t)
        self._on_line = on_line
        self._form, self._scale, self._largest = Form(), 1, 0
        self._arrays: list[Integers] = []
        self._mirror_columns()

    def store(self, values: Sequence[Distance]) -> None:
        row = self._admitted(values)
        self._arrays.append(row)

    def _admitted(self, values: Sequence[Distance]) -> Integers:
        """Turn new numbers into an array, and convert the old ones if the scale or form changes."""
        old, scale = self._form, lcm(self._scale, common_scale(values))
        factor, integers = scale // self._scale, scaled(values, scale)
        self._largest = max(self._largest * factor, max(integers), -min(integers))
        self._form, self._scale = old.holding(self._largest), scale
        if factor > 1 or self._form != old:
            self._arrays = [self._form.array(old.integers(row) * factor) for row in self._arrays]
            self.rescale(factor)
            self._mirror_columns()
        return self._form.array(integers)

    def _mirror_columns(self) -> None:
        """Copy the columns' duals, and which columns are free, from the lists into arrays."""
        self._duals = self._form.array(self.column_dual)
        self._is_free = np.array(self.row_of) < 0

    def _array(self, row: int) -> Integers:
        if not self._on_line:
            return self._arrays[row]
        offsets: Integers = self._arrays[0] - self._arrays[row + 1]
        np.negative(offsets, out=offsets, where=self._form.rounded(offsets) < 0)
        return offsets

    def _cost(self, row: int, column: int) -> int:
        integer, arrays = self._form.integer, self._arrays
        if self._on_line:
            return abs(integer(arrays[0], column) - integer(arrays[row + 1], 0))
        return integer(arrays[row], column)

    def match(self, new: int) -> int:
        end = super().match(new)
        self._is_free[end] = False
        self._duals[self._settled] = self._form.array([self.column_dual[c] for c in self._settled])
        return end

    def _shortest_paths(self, new: int) -> Paths:
        form, t, v = self._form, self.t, self._duals
        never, repellent = form.entry(form.beyond), form.entry(-2 * form.beyond)
        reach = t * self._array(new) - v
        through = np.full(len(v), new)
        lengths: dict[int, Distance] = {}
        while True:
            ties = form.least(reach)
            end = int(ties[self._is_free[ties].argmin() if len(ties) > 1 else 0])
            lengths[end] = length = form.integer(reach, end)
            if (row := self.row_of[end]) < 0:
                self._settled = list(lengths)
                return lengths, through.tolist()
            # A settled column is neither chosen nor improved again; `match` restores its dual.
            reach[end], v[end] = never, repellent
            onward = (self._array(row) if t == 1 else t * self._array(row)) - v
            onward += form.entry(length - int(self.row_dual[row]))
            shorter = form.rounded(onward - reach) < 0
            np.putmask(reach, shorter, onward)
            np.putmask(through, shorter, row)


class MovingOptimum(InArrays):
    """An optimal perfect matching between two sets of servers that change little by little.

    Pairs that survive a change stay matched and keep their duals, so each lost or new pair costs
    one augmenting path. Rows and columns are the labels of `left` and `right`, ascending.
    """

    def __init__(self, distance: Callable[[Label, Label], Distance]) -> None:
        super().__init__(0)
        self._distance = distance
        self.left: list[Label] = []
        self.right: list[Label] = []

    def move_to(self, left: Collection[Label], right: Collection[Label]) -> None:
        old_rows = {label: row for row, label in enumerate(self.left)}
        old_columns = {label: column for column, label in enumerate(self.right)}
        partners = {a: self.right[self.column_of[row]] for a, row in old_rows.items()}
        self.left, self.right = sorted(left), sorted(right)
        # Where each row and column was before, or -1 if it is new.
        rows = [old_rows.get(label, -1) for label in self.left]
        columns = [old_columns.get(label, -1) for label in self.right]
        table = self._moved_table(rows, columns)
        self._arrays = [table]
        self._move_duals(rows, columns)

        places = {label: column for column, label in enumerate(self.right)}
        self.column_of = [places.get(partners.get(label, -1), -1) for label in self.left]
        self.row_of = [-1] * len(columns)
        for row, column in enumerate(self.column_of):
            if column >= 0:
                self.row_of[column] = row
        self._mirror_columns()
        for row in [row for row, column in enumerate(self.column_of) if column < 0]:
            self.match(row)

    def _array(self, row: int) -> Integers:
        costs: Integers = self._arrays[0][row]
        return costs

    def _moved_table(self, rows: list[int], columns: list[int]) -> Integers:
        """Return the new table of costs, in which only the new rows and columns are computed."""
        distance, size = self._distance, len(rows)
        if self._arrays:
            self._arrays = [self._arrays[0].take(rows, axis=0).take(columns, axis=1)]
        else:
            self._arrays = [self._form.array(np.zeros((size, size), object))]
        for row in _new(rows):
            costs = self._admitted([distance(self.left[row], b) for b in self.right])
            self._arrays[0][row] = costs
        if kept := [row for row, before in enumerate(rows) if before >= 0]:
            for column in _new(columns):
                b = self.right[column]
                costs = self._admitted([distance(self.left[row], b) for row in kept])
                self._arrays[0][kept, column] = costs
        return self._arrays[0]

    def _move_duals(self, rows: list[int], columns: list[int]) -> None:
        """Keep the old duals, and give each new column the largest dual that is feasible."""
        form = self._form
        drift = max(self.column_dual, default=0)  # Shifting it away keeps the duals small.
        self.row_dual = [self.row_dual[row] + drift if row >= 0 else 0 for row in rows]
        self.column_dual = [self.column_dual[c] - drift if c >= 0 else 0 for c in columns]
        if new_columns := _new(columns):
            u = form.array(self.row_dual)
            for column in new_columns:
                slack = self._arrays[0][:, column] - u
                self.column_dual[column] = form.integer(slack, form.least(slack)[0])

    def tight_edges(self) -> list[int]:
        slack = self._arrays[0] - self._duals
        slack -= self._form.array(self.row_dual)[:, None]
        bits = np.packbits(self._form.rounded(slack) == 0, axis=1, bitorder="little")
        return [int.from_bytes(row, "little") for row in bits]


def _new(earlier_places: list[int]) -> list[int]:
    return [place for place, before in enumerate(earlier_places) if before < 0]
