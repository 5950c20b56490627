"""The algorithm that the lost cones describe: take a neighbour that does not lead into one."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import ClassVar

from lbexplorer.base.errors import InputError, RuleError
from lbexplorer.base.pulse import PULSE
from lbexplorer.model.setting import Setting
from lbexplorer.model.turn import Turn
from lbexplorer.solving.bracket import DEFAULT_PRECISION
from lbexplorer.solving.effort import Effort
from lbexplorer.solving.game import Line, State
from lbexplorer.solving.lost import LostCone, Table, find_move, lost_cones
from lbexplorer.solving.posing import line_of, modest
from lbexplorer.solving.value import Search


class Optimal:
    """(1+ε)-consistent, with the robustness that `lbx solve` gives as `high`.

    With `servers`, ascending, it is the best for those positions alone.
    """

    servers: ClassVar[tuple[Fraction, ...] | None] = None

    def __init__(self) -> None:
        self._state, self._paid = State((), (), ()), Fraction(0)
        self._labels: list[int] = []  # From left to right.
        self._points: list[Fraction] = []

    def __call__(self, turn: Turn) -> int:
        if len(turn.free) == 1:
            return turn.free[0]
        line, points, state = Line(len(turn.servers), self.servers), self._points, self._state
        if not points:
            self._labels = sorted(range(len(turn.servers)), key=turn.servers.__getitem__)
            points += (turn.servers[label] for label in self._labels)
            if line.servers and line.servers != tuple(points):
                raise RuleError("it is made for other servers than these; name the same ones")
        request = min(max(turn.request, points[0]), points[-1])
        segment = next(i for i in range(len(points) - 1) if request <= points[i + 1])
        points.insert(segment + 1, request)
        lengths = [right - left for left, right in pairwise(points)]

        prediction = self._labels.index(turn.prediction)
        move = find_move(line, state, segment, None)
        if state.predicted is not None and prediction not in state.predicted:
            trusting = find_move(line, state, segment, prediction)
            move = trusting if _vanish(trusting.zero, lengths) else move

        # One option is always safe, so the last needs no test.
        for option in move.options:
            paid = self._paid + sum(x for x, on in zip(lengths, option.path, strict=True) if on)
            if option is move.options[-1] or not any(
                _inside(cone, lengths, paid) for cone in _cones(line, turn.eps, option.state)
            ):
                break
        self._state, self._paid = option.state, paid
        return self._labels[option.server]


def _vanish(zero: int, lengths: Sequence[Fraction]) -> bool:
    return all(length == 0 for i, length in enumerate(lengths) if zero >> i & 1)


def _inside(cone: LostCone, lengths: Sequence[Fraction], paid: Fraction) -> bool:
    return _vanish(cone.zero, lengths) and all(
        form[-1] * paid > sum(a * length for a, length in zip(form, lengths, strict=False) if a)
        for form in cone.forms
    )


@lru_cache(2**14)
def _cones(line: Line, eps: Fraction, state: State) -> list[LostCone]:
    """All but the ceiling, which no play reaches."""
    with PULSE.own_work():
        return [cone for cone in lost_cones(line, _table(line, eps), state) if cone.threat]


@lru_cache(8)
def _table(line: Line, eps: Fraction) -> Table:
    try:
        search = Search(line_of(line.k, Setting(servers=line.servers)), modest(eps, "eps"))
    except InputError as error:
        raise RuleError(str(error)) from None
    search.narrow(DEFAULT_PRECISION, Effort())
    assert search.proof
    return search.proof.table
