"""The best algorithm on the line: take a neighbour that does not lead into a lost cone."""

from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import ClassVar

from lbexplorer.core.base.deadline import allowing
from lbexplorer.core.base.errors import InputError, RuleError
from lbexplorer.core.base.pulse import PULSE
from lbexplorer.core.model.setting import Setting
from lbexplorer.core.model.turn import Turn
from lbexplorer.engines.solving.bracket import DEFAULT_PRECISION
from lbexplorer.engines.solving.effort import Effort
from lbexplorer.engines.solving.game import Layout, State
from lbexplorer.engines.solving.lost import LostCone, Table, find_move, lost_cones
from lbexplorer.engines.solving.posing import layout_of, modest
from lbexplorer.engines.solving.value import LineSearch


class Optimal:
    """A (1+ε)-consistent algorithm whose robustness is what `lbx solve` gives as `high`.

    If `servers` is set, in ascending order, it is the best algorithm for those positions alone.
    """

    servers: ClassVar[tuple[Fraction, ...] | None] = None

    def __init__(self) -> None:
        self._state, self._paid = State((), (), ()), Fraction(0)
        self._labels: list[int] = []  # From left to right.
        self._points: list[Fraction] = []

    def __call__(self, turn: Turn) -> int:
        if len(turn.free) == 1:
            return turn.free[0]
        layout, points, state = Layout(len(turn.servers), self.servers), self._points, self._state
        if not points:
            self._labels = sorted(range(len(turn.servers)), key=turn.servers.__getitem__)
            points += (turn.servers[label] for label in self._labels)
            if layout.servers and layout.servers != tuple(points):
                raise RuleError("it is made for other servers than these; name the same ones")
        request = min(max(turn.request, points[0]), points[-1])
        segment = next(i for i in range(len(points) - 1) if request <= points[i + 1])
        points.insert(segment + 1, request)
        lengths = [right - left for left, right in pairwise(points)]

        prediction = self._labels.index(turn.prediction)
        move = find_move(layout, state, segment, None)
        if state.predicted is not None and prediction not in state.predicted:
            trusting = find_move(layout, state, segment, prediction)
            if LostCone(trusting.zero, ()).contains(lengths, self._paid):
                move = trusting

        # The position is not lost, so some option is safe. If no other is, it is the last one.
        for option in move.options:
            paid = self._paid + sum(x for x, on in zip(lengths, option.path, strict=True) if on)
            if option is move.options[-1] or not any(
                cone.contains(lengths, paid) for cone in _cones(layout, turn.eps, option.state)
            ):
                break
        self._state, self._paid = option.state, paid
        return self._labels[option.server]


@lru_cache(2**14)
def _cones(layout: Layout, eps: Fraction, state: State) -> list[LostCone]:
    """Return the state's lost cones, without the ceiling, which no play can reach."""
    with PULSE.own_work():
        return [cone for cone in lost_cones(layout, _table(layout, eps), state) if cone.threat]


@lru_cache(8)
def _table(layout: Layout, eps: Fraction) -> Table:
    try:
        search = LineSearch(
            layout_of(layout.k, Setting(servers=layout.servers)), modest(eps, "eps")
        )
    except InputError as error:
        raise RuleError(str(error)) from None
    with allowing(None):  # The algorithm cannot move at all until the game is solved.
        search.narrow(DEFAULT_PRECISION, Effort())
    assert search.proof
    return search.proof.table
