"""Cones of lost positions, and the algebra on them.

A position is *lost* if the adversary can force cost > bound·OPT from it, or cost > (1+ε)·OPT on
perfect predictions. Having paid more never helps, so each inequality of a lost cone reads
"c·paid > a·lengths" with c > 0. The only others say that some segments have length 0. Strictness
therefore needs no bookkeeping: every form is strict, and so is every mixture of forms.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import gcd
from operator import mul
from typing import Any, NamedTuple, TypeAlias

from lbexplorer.cones.mixture import Mixture, Obstacle, mix
from lbexplorer.solving.game import Labels, Line, Move, State, Vector, split

# The inequality c·paid > a·lengths, as (*a, c). On a range of ε its entries may be polynomials.
Form: TypeAlias = tuple[Any, ...]


class Threat(NamedTuple):
    """A move, and for each of the algorithm's options the number of a cone that it leads into."""

    segment: int
    prediction: int | None
    cones: tuple[int, ...]


class LostCone(NamedTuple):
    """The positions at which the segments in the bit set `zero` vanish and all `forms` hold.

    The adversary wins there by `threat`, unless the game is over or this is the ceiling.
    """

    zero: int
    forms: tuple[Form, ...]
    threat: Threat | None = None


# The cones of each representative. One with predictions also loses in those of its blind state.
Table: TypeAlias = Mapping[State, Sequence[LostCone]]


@dataclass(frozen=True)
class Question:
    """Is some (1+ε)-consistent algorithm `bound`-robust? With no ε, there are no predictions."""

    line: Line
    eps: Fraction | None
    bound: Fraction

    @property
    def start(self) -> State:
        return State((), (), None if self.eps is None else ())

    def ending(self, state: State) -> LostCone:
        """Where a finished game is lost."""
        factor = self.bound if state.predicted is None or self.eps is None else 1 + self.eps
        return LostCone(0, (beyond(self.line, state, factor.numerator, factor.denominator),))


def beyond(line: Line, state: State, top: Any, bottom: Any) -> Form:
    """The form of "paid > top/bottom·OPT" in a finished game."""
    return (*(top * abs(edges) for edges in line.flow(state.gaps, state.taken)), bottom)


def lost_cones(line: Line, table: Table, state: State) -> list[LostCone]:
    """All the cones of any state: those of its blind state, and then its own."""
    solved = line.representative(state)
    cones = [*table[solved.blind], *(() if state.predicted is None else table[solved])]
    return cones if solved == state else [_mirrored(cone, line, state) for cone in cones]


def _mirrored(cone: LostCone, line: Line, state: State) -> LostCone:
    size, threat = line.segments(state), cone.threat
    if threat:
        prediction = None if threat.prediction is None else line.k - 1 - threat.prediction
        threat = Threat(size - 1 - threat.segment, prediction, threat.cones[::-1])
    zero = sum(1 << size - 1 - i for i in range(size) if cone.zero >> i & 1)
    return LostCone(zero, tuple((*form[-2::-1], form[-1]) for form in cone.forms), threat)


def find_move(line: Line, state: State, segment: int, prediction: int | None) -> Move:
    moves = line.moves(state.blind if prediction is None else state)
    return next(move for move in moves if move[:2] == (segment, prediction))


def before_paying(form: Form, path: Vector) -> Form:
    """The same inequality, in terms of what was paid before the last request."""
    scale = form[-1]
    return (*(a - scale if step else a for a, step in zip(form, path, strict=False)), scale)


def joined(zero: int, segment: int) -> int:
    """The segments that vanish once the two halves of `segment` are one again."""
    both = zero >> segment & 3 == 3
    return zero & (1 << segment) - 1 | both << segment | zero >> segment + 2 << segment + 1


def eliminated(
    forms: Sequence[Form], zero: int, segment: int, slopes: Sequence[int]
) -> Iterator[Form]:
    """Fourier-Motzkin: some request in `segment` satisfies `forms` exactly if these all hold.

    `slopes` has the sign with which each a·lengths changes as the request moves to the right.
    """
    left, right = segment, segment + 1
    if zero >> left & 3:  # The request is pinned to one end.
        gone = left if zero >> left & 1 else right
        yield from (form[:gone] + form[gone + 1 :] for form in forms)
        return
    for form, slope in zip(forms, slopes, strict=True):
        gone = left if slope > 0 else right
        yield form[:gone] + form[gone + 1 :]
    falling = [form for form, slope in zip(forms, slopes, strict=True) if slope < 0]
    for up in (form for form, slope in zip(forms, slopes, strict=True) if slope > 0):
        for down in falling:
            u, d = down[right] - down[left], up[left] - up[right]
            level = tuple([u * a + d * b for a, b in zip(up, down, strict=True)])
            yield level[:right] + level[right + 1 :]


def projected(forms: Sequence[Form], zero: int, segment: int) -> list[Form]:
    slopes = [form[segment] - form[segment + 1] for form in forms]
    return list(dict.fromkeys(map(primitive, eliminated(forms, zero, segment, slopes))))


def primitive(form: Form) -> Form:
    divisor = gcd(*form)
    return form if divisor == 1 else tuple([a // divisor for a in form])


class Face:
    """The lengths that a state allows when the segments in `zero` vanish."""

    def __init__(self, line: Line, gaps: Labels, zero: int) -> None:
        self.corners = line.corners(gaps, zero)
        self._axes = None if line.servers else [corner.index(1) for corner in self.corners]

    def heights(self, form: Form) -> list[int]:
        """The value of a·lengths at each corner."""
        if self._axes is not None:
            return [form[i] for i in self._axes]
        return [sum(map(mul, form, corner)) for corner in self.corners]

    def margins(self, forms: Sequence[Form], goal: Form) -> list[list[int]]:
        """By form and corner, a number that is negative where `goal` asks more than the form."""
        scale, goals = goal[-1], self.heights(goal)
        return [
            [scale * a - form[-1] * b for a, b in zip(self.heights(form), goals, strict=True)]
            for form in forms
        ]

    def implies(self, forms: Sequence[Form], goal: Form) -> Mixture | Obstacle:
        """A mixture of `forms` that is as strong as `goal`, or corners whose sum shows none is."""
        if not self.corners:
            return Mixture({0: 1}, ())
        return mix(self.margins(forms, goal))

    def point(self, obstacle: Obstacle) -> list[int]:
        terms = ([weight * x for x in self.corners[i]] for i, weight in obstacle.weights.items())
        return list(map(sum, zip(*terms, strict=True)))

    def essential(self, forms: Sequence[Form], likely: Sequence[Form] = ()) -> tuple[Form, ...]:
        """A few of the forms that imply the rest. The `likely` ones are tried first."""
        kept = list(likely or forms[:1])
        for form in forms:
            while form not in kept and isinstance(found := self.implies(kept, form), Obstacle):
                point = self.point(found)
                kept.append(max(forms, key=lambda f: Fraction(sum(map(mul, f, point)), f[-1])))
        for form in kept[::-1]:
            rest = [other for other in kept if other != form]
            if rest and isinstance(self.implies(rest, form), Mixture):
                kept = rest
        return tuple(sorted(kept))


face = lru_cache(2**14)(Face)


def ceiling(line: Line, state: State) -> LostCone:
    """Positions that have paid more than any play can. Calling them lost changes no answer.

    It saves most of the work, since a cone that lies inside this one need not be kept.
    """
    return LostCone(0, tuple((*cost, 1) for cost in _dearest(line)[state.blind]))


@lru_cache(8)
def _dearest(line: Line) -> dict[State, list[Vector]]:
    """The costs of the plays that lead to each blind state, but for those that another exceeds."""
    layer: dict[State, list[Vector]] = {State((), (), None): [(0,) * (line.k - 1)]}
    found = dict(layer)
    for _ in range(line.k - 1):
        reached: dict[State, set[Vector]] = {}
        for state, costs in layer.items():
            for move in line.moves(state):
                for option in move.options:
                    reached.setdefault(option.state, set()).update(
                        tuple(map(int.__add__, split(cost, move.segment), option.path))
                        for cost in costs
                    )
        layer = {state: _maximal(costs) for state, costs in reached.items()}
        found |= layer
    return found


def _maximal(vectors: set[Vector]) -> list[Vector]:
    kept: list[Vector] = []
    for vector in sorted(vectors, reverse=True):
        if not any(all(map(int.__ge__, other, vector)) for other in kept):
            kept.append(vector)
    return kept
