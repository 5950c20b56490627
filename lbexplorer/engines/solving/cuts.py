"""Spans of ε on which polynomials keep their signs, and the algebra that a proof on a span needs.

The ends of a span are roots from `symbolic/roots.py`. Here they are ordered by their intervals,
which are very narrow. Should two of those ever overlap, the checker refuses the certificate.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import gcd
from typing import NamedTuple

import sympy
from sympy.polys.matrices import DomainMatrix

from lbexplorer.certificate.upper_checker import Cut
from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.cones.cone import Vector
from lbexplorer.engines.symbolic import polynomials
from lbexplorer.engines.symbolic.polynomials import RING, Coefficient, element_of, terms, wrap
from lbexplorer.engines.symbolic.roots import roots
from lbexplorer.readers.formula import Formula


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

    def around(self, eps: Fraction, values: Iterable[Coefficient]) -> "Span":
        """Shrink this span around `eps` until none of these polynomials changes sign in it."""
        span = self
        for own in map(terms, values):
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


def cancelled(values: Sequence[Coefficient], eps: Fraction) -> Vector:
    """Divide by the common factor, with the sign that makes the last nonzero one positive."""
    reduced = polynomials.cancel(values)[1]
    sign = polynomials.values_at(map(terms, filter(None, reduced)), eps)[-1]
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
