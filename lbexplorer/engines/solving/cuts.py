"""Polynomials in ε as the certificate for a range needs them: their signs, and their roots.

The arithmetic is that of `symbolic/polynomials.py`. A root is a `Cut`: either a fraction, or a
narrow interval around it together with a polynomial that rises through 0 there. That form can be
saved, sent to a worker, and checked without a computer algebra system.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from math import gcd
from typing import NamedTuple, TypeAlias

import sympy
from sympy.polys.matrices import DomainMatrix

from lbexplorer.certificate.upper_checker import Cut
from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.cones.cone import Vector
from lbexplorer.engines.symbolic.polynomials import RING, Coefficient, cancel, element_of, wrap
from lbexplorer.readers.formula import Formula

Terms: TypeAlias = tuple[int, ...]  # A polynomial's coefficients, from the constant upwards.

# The interval around an irrational root is this narrow, so we may sort roots by their intervals.
# Should two of them ever overlap, the checker refuses the certificate.
_WIDTH = sympy.QQ(1, 10**40)


class UnluckySampleError(Exception):
    """The sample ε is itself a root, so what holds there need not hold on either side of it."""


class Span(NamedTuple):
    """The values of ε with `low` < ε ≤ `high`."""

    low: Cut
    high: Cut

    def surrounds(self, eps: Fraction) -> bool:
        return self.low.high < eps < self.high.low

    def meet(self, other: "Span") -> "Span":
        return Span(max(self.low, other.low), min(self.high, other.high))

    def around(self, eps: Fraction, polynomials: Iterable[Coefficient]) -> "Span":
        """Shrink this span around `eps` until none of the polynomials changes sign in it."""
        span = self
        for own in map(terms, polynomials):
            if len(own) > 1:
                divisor = gcd(*own)  # Dividing by it changes no root, and saves work in `roots`.
                span = span.between(eps, roots(tuple(a // divisor for a in own)))
        return span

    def between(self, eps: Fraction, cuts: Sequence[Cut]) -> "Span":
        """Shrink this span to the nearest of these ascending cuts on each side of `eps`."""
        at = bisect_left(cuts, eps, key=lambda cut: cut.high)
        if at < len(cuts) and cuts[at].low <= eps:
            raise UnluckySampleError
        return Span(max([self.low, *cuts[:at][-1:]]), min([self.high, *cuts[at : at + 1]]))


@cache
def roots(coefficients: Terms) -> list[Cut]:
    """Return the positive roots in ascending order.

    We factor first, so that one number always gets the same `Cut`, whatever it is a root of.
    """
    if min(coefficients) >= 0 or max(coefficients) <= 0:
        return []
    factors = element_of(polynomial(coefficients)).factor_list()[1]
    return sorted(cut for factor, _ in factors for cut in _roots_of_irreducible(wrap(factor)))


@cache
def _roots_of_irreducible(own: Coefficient) -> list[Cut]:
    if len(terms(own)) == 2:
        root = -Fraction(*terms(own))
        return [Cut(root, root)] if root > 0 else []
    cuts = []
    for ends in RING.dup_isolate_real_roots_sqf(element_of(own), eps=_WIDTH, inf=0, fast=True):
        low, high = (Fraction(int(end.numerator), int(end.denominator)) for end in ends)
        cuts.append(Cut(low, high, terms(own if values([own], high)[0] > 0 else -own)))
    return cuts


@cache
def polynomial(coefficients: Terms) -> Coefficient:
    return wrap(RING.from_list(list(coefficients[::-1])))


@cache
def terms(value: Coefficient) -> Terms:
    return tuple(map(int, element_of(value).to_dense()[::-1]))


def values(polynomials: Sequence[Coefficient], eps: Fraction) -> tuple[int, ...]:
    """Return the values at `eps`, all multiplied by one positive number that makes them whole."""
    top, bottom = eps.as_integer_ratio()
    rows = list(map(terms, polynomials))
    size = max(map(len, rows), default=0)
    powers = [top**i * bottom ** (size - 1 - i) for i in range(size)]
    return tuple(sum(map(int.__mul__, row, powers)) for row in rows)


def cancelled(polynomials: Sequence[Coefficient], eps: Fraction) -> Vector:
    """Divide by the common factor, with the sign that makes the last nonzero one positive."""
    reduced = cancel(polynomials)[1]
    sign = values([*filter(None, reduced)], eps)[-1]
    if not sign:
        raise UnluckySampleError
    return tuple(value if sign > 0 else -value for value in reduced)


def kernel(rows: Sequence[Sequence[Coefficient]]) -> list[Coefficient]:
    """Solve n homogeneous linear equations in n + 1 unknowns, with one row for each equation."""
    if not rows:
        return [1]
    entries = [list(map(element_of, row)) for row in rows]
    matrix = DomainMatrix(entries, (len(rows), len(rows) + 1), RING.to_domain())
    return list(map(wrap, matrix.nullspace().to_list()[0]))


def as_fraction(formula: Formula, span: Span) -> Vector:
    """Write the formula as a numerator and a denominator that is positive on the span."""
    expression = sympy.cancel(sympy.sympify(formula.at(RING.symbols[0])))
    if not expression.has(sympy.zoo, sympy.nan):
        quotient = RING.to_field().from_expr(expression)
        top, bottom = wrap(quotient.numer), wrap(quotient.denom)
        if not any(span.low < cut <= span.high for cut in roots(terms(bottom))):
            return cancelled([top, bottom], span.high.low)
    raise InputError(
        f"the formula {quoted(formula.text, 60)} divides by zero in this range; "
        "mend it or narrow the range"
    )
