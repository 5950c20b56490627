"""Cones of lost positions, and the algebra on them.

A position is *lost* if the adversary can force from it either cost > bound·OPT, or cost > (1+ε)·OPT
on perfect predictions. A state's lost positions are a union of cones.

Having paid more never helps the algorithm. So each inequality of a lost cone has the shape
c·paid > a·lengths with c > 0, and we call it a *form*. The only other conditions say that some
segments have length 0. Since every form is strict, and so is any sum of forms, we never have to
track which inequalities are strict.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import gcd
from operator import mul
from typing import Any, NamedTuple, TypeAlias

from lbexplorer.core.cones.mixture import Mixture, NoMixture, mix
from lbexplorer.engines.solving.game import Labels, Layout, Move, State, Vector, split

# The inequality c·paid > a·lengths, as (*a, c). On a range of ε its entries may be polynomials.
Form: TypeAlias = tuple[Any, ...]


class Threat(NamedTuple):
    """How the adversary wins in a lost cone: a move, and the cone that each option leads into."""

    segment: int
    prediction: int | None
    cones: tuple[int, ...]


class LostCone(NamedTuple):
    """The positions at which all `forms` hold and the segments in `zero` have length 0.

    `zero` has bit i for segment i. The cones of finished games and the ceiling have no `threat`.
    """

    zero: int
    forms: tuple[Form, ...]
    threat: Threat | None = None

    def contains(self, lengths: Sequence[Fraction], paid: Fraction) -> bool:
        vanish = all(length == 0 for i, length in enumerate(lengths) if self.zero >> i & 1)
        return vanish and all(margin(form, lengths, paid) > 0 for form in self.forms)


def margin(form: Form, lengths: Sequence[Fraction], paid: Fraction) -> Any:
    """Return c·paid - a·lengths, which is positive exactly if the form holds."""
    return form[-1] * paid - sum(a * length for a, length in zip(form, lengths, strict=False) if a)


# The own cones of each representative. A state is also lost in all the cones of its blind state.
Table: TypeAlias = Mapping[State, Sequence[LostCone]]


@dataclass(frozen=True)
class Question:
    """Is some (1+ε)-consistent algorithm `bound`-robust? With no ε, there are no predictions."""

    layout: Layout
    eps: Fraction | None
    bound: Fraction

    @property
    def start(self) -> State:
        return State((), (), None if self.eps is None else ())

    def ending(self, state: State) -> LostCone:
        """Return the cone in which a finished game is lost."""
        factor = self.bound if state.predicted is None or self.eps is None else 1 + self.eps
        return LostCone(0, (beyond(self.layout, state, factor.numerator, factor.denominator),))


def beyond(layout: Layout, state: State, top: Any, bottom: Any) -> Form:
    """The form of "paid > top/bottom·OPT" in a finished game."""
    return (*(top * abs(edges) for edges in layout.flow(state.gaps, state.taken)), bottom)


def lost_cones(layout: Layout, table: Table, state: State) -> list[LostCone]:
    """List all the cones of any state: first those of its blind state, and then its own."""
    solved = layout.representative(state)
    cones = [*table[solved.blind], *(() if state.predicted is None else table[solved])]
    return cones if solved == state else [_mirrored(cone, layout.k) for cone in cones]


def _mirrored(cone: LostCone, k: int) -> LostCone:
    size, threat = len(cone.forms[0]) - 1, cone.threat
    if threat:
        prediction = None if threat.prediction is None else k - 1 - threat.prediction
        threat = Threat(size - 1 - threat.segment, prediction, threat.cones[::-1])
    zero = sum(1 << size - 1 - i for i in range(size) if cone.zero >> i & 1)
    return LostCone(zero, tuple((*form[-2::-1], form[-1]) for form in cone.forms), threat)


def find_move(layout: Layout, state: State, segment: int, prediction: int | None) -> Move:
    moves = layout.moves(state.blind if prediction is None else state)
    return next(move for move in moves if move[:2] == (segment, prediction))


def before_paying(cone: LostCone, path: Vector) -> LostCone:
    """Rewrite a cone in terms of what had been paid before the algorithm paid for `path`."""
    crossed = (*path, 0)  # The last entry of a form belongs to `paid`, and stays as it is.
    forms = (tuple([a - f[-1] * on for a, on in zip(f, crossed, strict=True)]) for f in cone.forms)
    return LostCone(cone.zero, tuple(forms))


def cones_after(layout: Layout, table: Table, move: Move) -> list[list[LostCone]]:
    """For each option of the move, list the cones of positions in which taking it loses."""
    return [
        [before_paying(cone, option.path) for cone in lost_cones(layout, table, option.state)]
        for option in move.options
    ]


def intersection(move: Move, cones: Iterable[LostCone]) -> LostCone:
    """Return the positions that lie in all the cones, and in which the move is possible."""
    zero, forms = move.zero, tuple[Form, ...]()
    for cone in cones:
        zero, forms = zero | cone.zero, forms + cone.forms
    return LostCone(zero, forms)


def joined(zero: int, segment: int) -> int:
    """Return the set `zero` as it was before a request split `segment` in two."""
    both = zero >> segment & 3 == 3
    return zero & (1 << segment) - 1 | both << segment | zero >> segment + 2 << segment + 1


def eliminated(cone: LostCone, segment: int, slopes: Sequence[int]) -> Iterator[Form]:
    """Yield forms that hold exactly if some request in `segment` leads into the cone.

    This is Fourier-Motzkin elimination of the request's place. As the request moves to the right,
    each form gets harder or easier to satisfy, and `slopes` is positive for those that get harder.
    A good place exists if each form holds at the end of the segment that suits it best, and if each
    two forms that pull in opposite directions leave room between them.
    """
    zero, forms, left, right = cone.zero, cone.forms, segment, segment + 1
    if zero >> left & 3:  # One half has length 0, so the request has only one possible place.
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


def projected(cone: LostCone, segment: int) -> list[Form]:
    """Return the forms of `eliminated`, in lowest terms and without repeats."""
    slopes = [form[segment] - form[segment + 1] for form in cone.forms]
    return list(dict.fromkeys(map(primitive, eliminated(cone, segment, slopes))))


def primitive(form: Form) -> Form:
    divisor = gcd(*form)
    return form if divisor == 1 else tuple([a // divisor for a in form])


class Face:
    """The lengths that a state allows if the segments in `zero` have length 0."""

    def __init__(self, layout: Layout, gaps: Labels, zero: int) -> None:
        self.corners = layout.corners(gaps, zero)
        self._axes = None if layout.servers else [corner.index(1) for corner in self.corners]

    def heights(self, form: Form) -> list[int]:
        """The value of a·lengths at each corner."""
        if self._axes is not None:
            return [form[i] for i in self._axes]
        return [sum(map(mul, form, corner)) for corner in self.corners]

    def margins(self, forms: Sequence[Form], goal: Form) -> list[list[int]]:
        """For each form and corner, give a number that is ≥ 0 if the form implies `goal` there."""
        scale, goals = goal[-1], self.heights(goal)
        return [
            [scale * a - form[-1] * b for a, b in zip(self.heights(form), goals, strict=True)]
            for form in forms
        ]

    def implies(self, forms: Sequence[Form], goal: Form) -> Mixture | NoMixture:
        """Decide whether `forms` together imply `goal`.

        If so, return weights under which their sum implies it. If not, return weights on the
        corners, which `point` turns into lengths at which it fails.
        """
        if not self.corners:
            return Mixture({0: 1}, ())
        return mix(self.margins(forms, goal))

    def point(self, evidence: NoMixture) -> list[int]:
        terms = ([weight * x for x in self.corners[i]] for i, weight in evidence.weights.items())
        return list(map(sum, zip(*terms, strict=True)))

    def essential(self, forms: Sequence[Form], likely: Sequence[Form]) -> tuple[Form, ...]:
        """Choose a few of the forms that imply all the others.

        Start from the `likely` ones. While some form is not implied, take lengths at which it
        fails, and add the form that is strongest there. Finally drop any that the rest imply.
        """
        kept = list(likely)
        for form in forms:
            while form not in kept and isinstance(found := self.implies(kept, form), NoMixture):
                point = self.point(found)
                kept.append(max(forms, key=lambda f: Fraction(sum(map(mul, f, point)), f[-1])))
        for form in kept[::-1]:
            rest = [other for other in kept if other != form]
            if rest and isinstance(self.implies(rest, form), Mixture):
                kept = rest
        return tuple(sorted(kept))


face = lru_cache(2**14)(Face)


def ceiling(layout: Layout, state: State) -> LostCone:
    """Return a cone of positions that have paid more than any real play can have.

    No game ever gets there, so we may call them lost without changing any answer. This saves most
    of the work, because no cone that lies inside the ceiling has to be kept.
    """
    return LostCone(0, tuple((*cost, 1) for cost in _dearest(layout)[state.blind]))


@lru_cache(8)
def _dearest(layout: Layout) -> dict[State, list[Vector]]:
    """For each blind state, list the costs of the dearest plays that lead to it.

    A cost says how often each segment was paid for. It is left out if another is as high
    everywhere.
    """
    layer: dict[State, list[Vector]] = {State((), (), None): [(0,) * (layout.k - 1)]}
    found = dict(layer)
    for _ in range(layout.k - 1):
        reached: dict[State, set[Vector]] = {}
        for state, costs in layer.items():
            for move in layout.moves(state):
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
