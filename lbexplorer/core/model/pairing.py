"""The canonical minimum-cost matching Π between two sets of free servers.

Common labels pair with themselves, so callers pass the two differences alone. Ties go
lexicographically: the lowest label on the left gets the lowest partner it can, and so on.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

from lbexplorer.core.base.pulse import PULSE
from lbexplorer.core.model.assignment import Assignment, solve
from lbexplorer.core.model.first_optimum import first_optimum
from lbexplorer.core.model.kinds import Distance, Label
from lbexplorer.core.model.scaling import are_plain, scaled_table
from lbexplorer.core.model.turn import Board

if TYPE_CHECKING:
    from lbexplorer.core.model.large_assignment import MovingOptimum
    from lbexplorer.core.model.line_pairing import LinePairing

# Up to this many pairs are matched afresh each time, in any kind of number.
_FEW = 12


class Pairing:
    def __init__(self, board: Board) -> None:
        """`board` is a game's first board, on which every server is free."""
        self._board = board
        self._on_line = board.left_to_right is not None
        self._in_label_order = board.left_to_right == board.free

    def match(self, left: Collection[Label], right: Collection[Label]) -> dict[Label, Label]:
        with PULSE.own_work():
            return dict(sorted(self._pairs(left, right, None)))

    def partner(self, left: Collection[Label], right: Collection[Label], label: Label) -> Label:
        """The member of `left` that is paired with `label` of `right`."""
        with PULSE.own_work():
            return next(a for a, b in self._pairs(left, right, label) if b == label)

    def joins(self, left: Collection[Label], right: Collection[Label], a: Label, b: Label) -> bool:
        """Whether `a` is the partner of `b`. On the line, a no is found sooner than the partner."""
        if self._on_line and not self._in_label_order and len(left) > _FEW:
            with PULSE.own_work():
                return (a, b) in self._line.pairs(left, right, b, suitor=a)
        return self.partner(left, right, b) == a

    def stands_alone(self, label: Label) -> bool:
        """Whether no other server shares its place on the line."""
        return self._crowd[self._rank[label]] == 1

    def _pairs(
        self, left: Collection[Label], right: Collection[Label], wanted: Label | None
    ) -> Iterator[tuple[Label, Label]]:
        """All pairs, or enough of them to include the `wanted` member of `right`."""
        if self._in_label_order or len(left) < 2:
            # The order-preserving matching is optimal, and the first of all in this order.
            return zip(sorted(left), sorted(right), strict=True)
        if self._on_line and len(left) > _FEW:
            return self._line.pairs(left, right, wanted)
        rows, columns = sorted(left), sorted(right)
        column = None if wanted is None else columns.index(wanted)
        pairs = first_optimum(self._optimum(rows, columns), column)
        return ((rows[row], columns[column]) for row, column in pairs)

    def _optimum(self, left: list[Label], right: list[Label]) -> Assignment:
        if len(left) > _FEW:
            self._moving.move_to(left, right)
            return self._moving
        costs = [[self._distance(a, b) for b in right] for a in left]
        return solve(scaled_table(costs) if all(map(are_plain, costs)) else costs)

    def _distance(self, a: Label, b: Label) -> Distance:
        if self._on_line:  # Any placement in the same order has the same optima.
            return abs(self._rank[a] - self._rank[b])
        servers = self._board.servers
        return self._board.metric.distance(servers[a], servers[b])

    @cached_property
    def _rank(self) -> dict[Label, int]:
        """Each server's place on the line; coincident servers share one."""
        row, servers = self._board.left_to_right or (), self._board.servers
        steps = (int(servers[a] < servers[b]) for a, b in pairwise(row))
        return dict(zip(row, accumulate(steps, initial=0), strict=True))

    @cached_property
    def _crowd(self) -> Counter[int]:
        return Counter(self._rank.values())

    @cached_property
    def _line(self) -> "LinePairing":
        from lbexplorer.core.model.line_pairing import LinePairing

        return LinePairing(self._board.left_to_right or (), self._rank)

    @cached_property
    def _moving(self) -> "MovingOptimum":
        from lbexplorer.core.model.large_assignment import MovingOptimum

        return MovingOptimum(self._distance)
