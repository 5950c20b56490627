"""Sets of values of ε, split by the signs of polynomials. z3 does the real algebra."""

import atexit
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import dropwhile, pairwise
from operator import not_
from random import Random

import z3
from z3.z3num import Numeral, eval_sign_at, isolate_roots

from lbexplorer.core.base.numbers import exact_text
from lbexplorer.core.base.simplest import simplest_between
from lbexplorer.engines.symbolic.polynomials import Polynomial

# Two algebraic numbers: the open interval between them, or one point if they are the same object.
Piece = tuple[Numeral, Numeral]

# Our caches outlive z3's context at exit, and freeing a number after that would crash.
atexit.register(setattr, Numeral, "__del__", lambda self: None)


class Domain:
    """A union of points and open intervals, in ascending order."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.pieces = pieces
        self.signs: dict[Polynomial, int] = {}
        self._parts: dict[Polynomial, dict[int, Domain]] = {}

    @staticmethod
    @cache
    def half_open(low: Fraction, high: Fraction) -> "Domain":
        start, end = Numeral(exact_text(low)), Numeral(exact_text(high))
        return Domain([(start, end), (end, end)])

    def by_sign(self, polynomial: Polynomial) -> dict[int, "Domain"]:
        """The non-empty parts on which the polynomial has sign -1, 0 or 1."""
        if sign := self._plain_sign(polynomial):
            self.signs[polynomial] = sign
            return {sign: self}
        if polynomial not in self._parts:
            expression, roots = _analysed(polynomial)
            parts: dict[int, list[Piece]] = {}
            for low, high in self.pieces:
                if low is high:
                    parts.setdefault(eval_sign_at(expression, [low]), []).append((low, high))
                    continue
                for start, end in pairwise([low, *(x for x in roots if low < x < high), high]):
                    value = polynomial.at(_simplest_between(start, end))
                    parts.setdefault(1 if value > 0 else -1, []).append((start, end))
                    if end is not high:
                        parts.setdefault(0, []).append((end, end))
            self._parts[polynomial] = {}
            for sign, pieces in parts.items():
                part = self._parts[polynomial][sign] = self if len(parts) == 1 else _domain(pieces)
                if part is not self:
                    part.signs.update(self.signs)
                part.signs[polynomial] = sign
        return self._parts[polynomial]

    @cached_property
    def _ceiling(self) -> Fraction:
        return _fraction(self.pieces[-1][1].upper(3))

    def _plain_sign(self, polynomial: Polynomial) -> int:
        """The sign of the lowest term if it outweighs all opposite terms, and otherwise 0.

        Since ε is positive, that is then the polynomial's sign, and no root need be found.
        """
        lowest, *higher = dropwhile(not_, reversed(polynomial.coefficients))
        opposite = (abs(c) * self._ceiling**n for n, c in enumerate(higher, 1) if c * lowest < 0)
        return (1 if lowest > 0 else -1) if sum(opposite) < abs(lowest) else 0

    def rational(self) -> Fraction | None:
        """The member with the smallest denominator, unless all members are irrational."""
        members = [
            _fraction(low) if low is high else _simplest_between(low, high)
            for low, high in self.pieces
            if low is not high or low.is_rational()
        ]
        return min(members, key=lambda member: member.denominator, default=None)

    def sample(self, random: Random) -> Fraction | None:
        """A short rational member: the simplest, or one at a random scale in an interval."""
        low, high = random.choice(self.pieces)
        if low is high or random.random() < 0.2:
            return self.rational()
        inside = _simplest_between(low, high)
        start, end = min(inside, _fraction(low.upper(12))), max(inside, _fraction(high.lower(12)))
        width = (end - start) / 10 ** random.choice((0, 0, 1, 2, 3, 6))
        start += width * random.randrange(10) / 10
        return simplest_between(start, start + width / 10) if width else inside


_domains: dict[tuple[int, ...], Domain] = {}


def _domain(pieces: list[Piece]) -> Domain:
    """Domains with the same ends are one object, so that games on them can be merged."""
    return _domains.setdefault(tuple(id(end) for piece in pieces for end in piece), Domain(pieces))


@cache
def _analysed(polynomial: Polynomial) -> tuple[z3.ArithRef, list[Numeral]]:
    """The polynomial for z3, and its real roots in ascending order."""
    expression = z3.RealVal(0)
    for coefficient in polynomial.coefficients:
        expression = expression * z3.RealVar(0) + z3.RealVal(exact_text(coefficient))
    return expression, sorted(isolate_roots(expression))


def _fraction(number: Numeral) -> Fraction:
    return Fraction(number.numerator().as_long(), number.denominator().as_long())


_between: dict[tuple[int, int], tuple[Fraction, Numeral, Numeral]] = {}


def _simplest_between(low: Numeral, high: Numeral) -> Fraction:
    key = id(low), id(high)
    if key not in _between:
        digits = 8
        while (a := _fraction(low.upper(digits))) >= (b := _fraction(high.lower(digits))):
            digits *= 2
        _between[key] = simplest_between(a, b), low, high  # Kept alive, so no id is reused.
    return _between[key][0]
