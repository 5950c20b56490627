"""The signs of homogeneous polynomials in nonnegative weights, found without a solver.

If all coefficients of a polynomial have one sign, it never takes the other. If they do not, cut the
orthant where two weights are equal. Each half is an orthant again: in the half with a ≥ b, write
a + b for a. After a few cuts the coefficients of each part often have one sign, or the part has a
curve along which the polynomial plainly takes the sign in question.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product
from math import comb, prod
from operator import mul
from typing import NamedTuple, TypeAlias

from lbexplorer.core.base.deadline import check_deadline
from lbexplorer.core.cones.cone import ZERO
from lbexplorer.engines.symbolic.chance import sign_of

# The coefficient of each monomial, which is given by the powers of the weights.
Terms: TypeAlias = dict[tuple[int, ...], int]


class Part(NamedTuple):
    """A part of the orthant: the `polynomials` in its own weights, and the `cuts` that made it.

    Only the weights in `support` may be positive. After a cut (i, j), the earlier weight i is the
    sum of the new weights i and j.
    """

    polynomials: list[Terms]
    support: Sequence[int]
    cuts: tuple[tuple[int, int], ...] = ()

    @staticmethod
    def face(polynomials: Sequence[Terms], support: Sequence[int]) -> "Part":
        """The face of the orthant on which all other weights are 0."""

        def is_kept(powers: Sequence[int]) -> bool:
            return sum(powers[i] for i in support) == sum(powers)

        kept = [{n: int(c) for n, c in terms.items() if is_kept(n)} for terms in polynomials]
        return Part(kept, support)

    def original(self, weights: Sequence[int]) -> list[int]:
        """A point of the part, in the weights of the whole orthant."""
        point = [weight if i in self.support else 0 for i, weight in enumerate(weights)]
        for i, j in reversed(self.cuts):
            point[i] += point[j]
        return point

    def halves(self, i: int, j: int) -> list["Part"]:
        return [
            Part(
                [_substituted(terms, a, b) for terms in self.polynomials],
                self.support,
                (*self.cuts, (a, b)),
            )
            for a, b in ((i, j), (j, i))
        ]


def possible_signs(terms: Terms) -> int:
    """The signs that the coefficients allow."""
    return ZERO | sum({sign_of(coefficient) for coefficient in terms.values()})


def is_mixed(terms: Terms) -> bool:
    return min(terms.values(), default=0) < 0 < max(terms.values(), default=0)


def parts(faces: Sequence[Part], is_open: Callable[[Part], bool]) -> Iterator[Part]:
    """Yield each part that is still open, and cut it if it has a polynomial of mixed signs.

    The parts that are not cut cover the faces, once the iterator has ended. It may never end.
    """
    waiting = deque(faces)
    while waiting:
        check_deadline()
        if is_open(part := waiting.popleft()):
            yield part
            mixed = [terms for terms in part.polynomials if is_mixed(terms)]
            if pairs := list(combinations(used_weights(mixed), 2)):
                # Some pair is overdue after a while, or the cuts could all go the same way.
                overdue = [pairs[len(part.cuts) // 4 % len(pairs)]]
                choices = overdue if len(part.cuts) % 4 == 3 else pairs
                waiting += min((part.halves(*pair) for pair in choices), key=_disorder)


def _disorder(halves: list[Part]) -> int:
    """How many coefficients have the rarer sign of their polynomial."""
    signs = ([c > 0 for c in terms.values()] for half in halves for terms in half.polynomials)
    return sum(min(sum(row), len(row) - sum(row)) for row in signs)


def used_weights(polynomials: Sequence[Terms]) -> list[int]:
    return sorted(
        {i for terms in polynomials for powers in terms for i, n in enumerate(powers) if n}
    )


def _substituted(terms: Terms, i: int, j: int) -> Terms:
    result: Terms = defaultdict(int)
    for powers, coefficient in terms.items():
        for moved in range(powers[i] + 1):
            new = list(powers)
            new[i] -= moved
            new[j] += moved
            result[tuple(new)] += coefficient * comb(powers[i], moved)
    return {powers: coefficient for powers, coefficient in result.items() if coefficient}


def curves(part: Part, size: int, steepest: int) -> Iterator[tuple[int, ...]]:
    """Curves inside a part. On each, the weights are t to these powers, as t grows without end."""
    used = used_weights(part.polynomials)
    for powers in product(*(range(steepest + 1 if i in used else 1) for i in range(size))):
        if not used or min(powers[i] for i in used) == 0:
            yield powers


def leading(terms: Terms, curve: Sequence[int]) -> tuple[int, int]:
    """The highest power of t along a curve, and its coefficient. It is (-1, 0) if all cancel."""
    by_power: dict[int, int] = defaultdict(int)
    for powers, coefficient in terms.items():
        by_power[sum(map(mul, powers, curve))] += coefficient
    return max(((power, c) for power, c in by_power.items() if c), default=(-1, 0))


def value(terms: Terms, weights: Sequence[int]) -> int:
    return sum(coefficient * prod(map(pow, weights, n)) for n, coefficient in terms.items())
