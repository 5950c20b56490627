"""Sets of values of ε, split by the signs of polynomials."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import accumulate, pairwise
from random import Random

from sympy import ZZ
from sympy.polys.densetools import dup_shift

from lbexplorer.certificate.upper_checker import Cut
from lbexplorer.core.base.simplest import simplest_between
from lbexplorer.engines.symbolic.polynomials import Coefficient, Polynomial, Terms
from lbexplorer.engines.symbolic.roots import before, room, roots, sign_after

Piece = tuple[Cut, Cut]  # The open interval between two numbers, or one point if they are equal.
_GRID = 2**20


class Domain:
    """A union of positive points and open intervals, in ascending order.

    `signs` has the polynomials that are known to have one sign on all of it.
    """

    def __init__(self, pieces: tuple[Piece, ...]) -> None:
        self.pieces = pieces
        self.signs: dict[Polynomial, int] = {}
        self._parts: dict[Polynomial, dict[int, Domain]] = {}
        self._whole: Domain | None = None  # A larger domain, whose signs hold here too.
        # In steps of 1/_GRID: a number below the domain, and one at or above its end.
        low, high = pieces[0][0].low * _GRID, pieces[-1][1].high * _GRID
        self._around = max(0, math.ceil(low) - 1), math.ceil(high)

    @staticmethod
    def half_open(low: Fraction, high: Fraction) -> "Domain":
        start, end = Cut(low, low), Cut(high, high)
        return _domain(((start, end), (end, end)))

    @staticmethod
    def closed(low: Fraction, high: Fraction) -> "Domain":
        start, end = Cut(low, low), Cut(high, high)
        return _domain(((start, start), (start, end), (end, end)))

    @cached_property
    def width(self) -> tuple[Fraction, int]:
        """Its length, and the number of ends that it includes less the number that it omits."""
        length = sum(high.low - low.low for low, high in self.pieces)
        return Fraction(length), sum(1 if low == high else -1 for low, high in self.pieces)

    def __reduce__(self) -> tuple[object, ...]:
        return _domain, (self.pieces,)

    def __and__(self, other: "Domain") -> "Domain | None":
        return _overlay(self, other).get(True)

    def __sub__(self, other: "Domain") -> "Domain | None":
        return _overlay(self, other).get(False)

    def by_sign(self, polynomial: Coefficient) -> dict[int, "Domain"]:
        """Return the non-empty parts on which the polynomial has sign -1, 0 or 1."""
        if isinstance(polynomial, int):
            return {(polynomial > 0) - (polynomial < 0): self}
        if polynomial not in self._parts:
            if sign := self._known(polynomial) or _plain_sign(polynomial.terms, *self._around):
                self.signs[polynomial] = sign
                return {sign: self}
            self._parts[polynomial] = self._split(polynomial.terms)
            for sign, part in self._parts[polynomial].items():
                part.signs[polynomial] = sign
                if part is not self:
                    part._whole = self
        return self._parts[polynomial]

    def _known(self, polynomial: Polynomial) -> int:
        """The sign that the polynomial is known to have here or on a larger domain, or else 0."""
        domain: Domain | None = self
        while domain and polynomial not in domain.signs:
            domain = domain._whole
        return domain.signs[polynomial] if domain else 0

    def _split(self, polynomial: Terms) -> dict[int, "Domain"]:
        zeros = roots(polynomial)
        parts: dict[int, list[Piece]] = {}
        for start, end in self.cut_at(zeros):
            sign = 0 if start == end and end in zeros else sign_after(polynomial, start)
            parts.setdefault(sign, []).append((start, end))
        return {sign: _domain(tuple(pieces)) for sign, pieces in parts.items()}

    def cut_at(self, cuts: Sequence[Cut]) -> Iterator[Piece]:
        """Its pieces, with each of these ascending cuts made a piece of its own."""
        for low, high in self.pieces:
            inner = [cut for cut in cuts if before(low, cut) and before(cut, high)]
            for start, end in pairwise([low, *inner, high]):
                yield start, end
                if end != high:
                    yield end, end

    def rational(self) -> Fraction | None:
        """Return the member with the smallest denominator, unless all members are irrational."""
        members = [
            low.low if low == high else simplest_between(*room(low, high))
            for low, high in self.pieces
            if low != high or not low.rising
        ]
        return min(members, key=lambda member: member.denominator, default=None)

    def sample(self, random: Random) -> Fraction | None:
        """Return a short rational member: the simplest, or one at a random scale in an interval."""
        low, high = random.choice(self.pieces)
        if low == high or random.random() < 0.2:
            return self.rational()
        start, end = room(low, high)
        width = (end - start) / 10 ** random.choice((0, 0, 1, 2, 3, 6))
        start += width * random.randrange(10) / 10
        return simplest_between(start, start + width / 10)


@cache
def _domain(pieces: tuple[Piece, ...]) -> Domain:
    """Domains with the same ends are one object, so that their games can be merged."""
    return Domain(pieces)


@cache
def _overlay(a: Domain, b: Domain) -> dict[bool, Domain]:
    """The part of `a` that lies in `b`, under True, and the rest, under False."""

    def covers(outer: Piece, inner: Piece) -> bool:
        if inner[0] == inner[1] and inner != outer:
            return before(outer[0], inner[0]) and before(inner[1], outer[1])
        return not before(inner[0], outer[0]) and not before(outer[1], inner[1])

    parts: dict[bool, list[Piece]] = {}
    for piece in a.cut_at(list(dict.fromkeys(cut for ends in b.pieces for cut in ends))):
        parts.setdefault(any(covers(outer, piece) for outer in b.pieces), []).append(piece)
    return {is_inside: _domain(tuple(pieces)) for is_inside, pieces in parts.items()}


def _plain_sign(polynomial: Terms, floor: int, ceiling: int) -> int:
    """Return the sign on `floor` < ε·_GRID ≤ `ceiling` if it is easily seen, and otherwise 0.

    Those are the values floor + (ceiling - floor)/(1 + t) for t ≥ 0. Substitute that and clear the
    denominators. If no coefficient of the result has the opposite sign to its constant, no root
    need be found.
    """
    size = len(polynomial)
    row = [term * _GRID ** (size - i) for i, term in enumerate(polynomial)]
    row = dup_shift(row[::-1], floor, ZZ)[::-1] if floor else row
    row = [term * (ceiling - floor) ** i for i, term in enumerate(row)]
    for end in range(size, 1, -1):  # Horner's rule turns powers of 1 + t into powers of t.
        row[:end] = accumulate(row[:end])
    sign = 1 if row[-1] > 0 else -1
    return sign if row[-1] and all(sign * term >= 0 for term in row) else 0
