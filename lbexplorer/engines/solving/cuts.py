"""Spans of ε on which polynomials keep their signs, and the algebra that a proof on a span needs.

The ends of a span are roots from `symbolic/roots.py`. Here they are ordered by their intervals,
which are very narrow. Should two of those ever overlap, the checker refuses the certificate.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor, gcd, prod
from random import Random
from typing import Any, NamedTuple, Protocol

import sympy
from sympy.polys.densetools import dup_transform
from sympy.polys.matrices import DomainMatrix

from lbexplorer.certificate.upper_checker import Cut
from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.numbers import exact_text
from lbexplorer.core.cones.cone import Vector
from lbexplorer.engines.solving.bracket import grid_for
from lbexplorer.engines.symbolic import polynomials
from lbexplorer.engines.symbolic.polynomials import (
    RING,
    Coefficient,
    Terms,
    element_of,
    terms,
    wrap,
)
from lbexplorer.engines.symbolic.roots import roots
from lbexplorer.readers.formula import Formula

_GRID = 2**10  # The ends of a span are rounded outwards to this grid, to keep numbers short.


class UnluckySampleError(Exception):
    """The sample ε is itself a root, so what holds there need not hold on either side of it."""


class Span(NamedTuple):
    """The values of ε with `low` < ε ≤ `high`."""

    low: Cut
    high: Cut

    @staticmethod
    def of(low: Fraction, high: Fraction) -> "Span":
        return Span(Cut(low, low), Cut(high, high))

    def sample(self, random: Random) -> Fraction:
        """Choose a short decimal near the middle."""
        low, width = self.low.high, self.high.low - self.low.high
        if width <= 0:
            return low
        unit = grid_for(width / 100)
        return round((low + width * Fraction(random.randrange(30, 70), 100)) / unit) * unit

    def surrounds(self, eps: Fraction) -> bool:
        return self.low.high < eps < self.high.low

    def meet(self, other: "Span") -> "Span":
        return Span(max(self.low, other.low), min(self.high, other.high))

    def around(self, eps: Fraction, values: Iterable[Coefficient]) -> "Span":
        """Shrink this span around `eps` until none of these polynomials changes sign in it."""
        span = self
        for own in map(terms, values):
            if len(own) > 1 and not _keeps_its_sign(own, self.low.low, self.high.high):
                divisor = gcd(*own)  # Dividing by it changes no root, and saves work in `roots`.
                span = span.between(eps, roots(tuple(a // divisor for a in own)))
        return span

    def between(self, eps: Fraction, cuts: Sequence[Cut]) -> "Span":
        """Shrink this span to the nearest of these ascending cuts on each side of `eps`."""
        at = bisect_left(cuts, eps, key=lambda cut: cut.high)
        if at < len(cuts) and cuts[at].low <= eps:
            raise UnluckySampleError
        return Span(max([self.low, *cuts[:at][-1:]]), min([self.high, *cuts[at : at + 1]]))


class Cells:
    """Numbers the ends of some spans within a `whole` one, as a certificate does."""

    def __init__(self, whole: Span, spans: Iterable[Span]) -> None:
        self._whole = whole
        self._ordered = sorted({*whole, *(cut for span in spans for cut in span)})
        self._number = {cut: i for i, cut in enumerate(self._ordered)}

    def header(self) -> dict[str, object]:
        low, *cuts, high = map(_cut_json, self._ordered)
        return {"eps_low": low, "eps_high": high, "cuts": cuts}

    def of(self, span: Span) -> dict[str, object]:
        return {} if span == self._whole else {"cells": [self._number[cut] for cut in span]}


def _cut_json(cut: Cut) -> object:
    low, high = exact_text(cut.low), exact_text(cut.high)
    return {"low": low, "high": high, "rising": list(cut.rising)} if cut.rising else low


class Algebra(Protocol):
    """A bound that depends on ε, and the kind of polynomials in which a proof of it is written."""

    @property
    def has_predictions(self) -> bool: ...

    def factor(self, blind: bool) -> tuple[Any, Any]:
        """Return the bound if `blind`, and else 1 + ε, as a numerator and a denominator."""

    def stored(self, value: Any) -> tuple[Any, ...]:
        """Turn a polynomial into tuples of integers, which can be compared, saved and sent."""

    def opened(self, stored: Any) -> Any:
        """Undo `stored`."""

    def to_json(self, stored: Any) -> object: ...

    def at(self, values: Sequence[Any], eps: Fraction) -> Vector:
        """Return the values at `eps`, all times one positive number that makes them whole."""

    def around(self, span: Span, eps: Fraction, values: Iterable[Any]) -> Span:
        """Shrink the span around `eps` until none of these polynomials changes sign in it."""

    def reduced(self, values: Sequence[Any]) -> Vector:
        """Divide the polynomials by their common factor."""

    def kernel(self, rows: Sequence[Sequence[Any]]) -> list[Any]:
        """Solve n homogeneous linear equations in n + 1 unknowns, with one row for each."""

    def claim_json(self, span: Span, cells: Cells) -> dict[str, object]:
        """Return the keys with which an upper certificate states the bound on this span."""


def cancelled(algebra: Algebra, values: Sequence[Any], eps: Fraction) -> Vector:
    """Divide by the common factor, with the sign that makes the last nonzero one positive."""
    reduced = algebra.reduced(values)
    (sign,) = algebra.at([value for value in reduced if value][-1:], eps)
    if not sign:
        raise UnluckySampleError
    return tuple(value if sign > 0 else -value for value in reduced)


@dataclass(frozen=True)
class InEps:
    """The `Algebra` of polynomials in ε alone, for the bound top(ε)/bottom(ε)."""

    top: Terms
    bottom: Terms
    has_predictions = True

    @staticmethod
    def of(formula: Formula, span: Span) -> "InEps":
        """Write the formula with a denominator that is positive on the span."""
        expression = sympy.cancel(sympy.sympify(formula.at(RING.symbols[0])))
        if not expression.has(sympy.zoo, sympy.nan):
            quotient = RING.to_field().from_expr(expression)
            top, bottom = wrap(quotient.numer), wrap(quotient.denom)
            if not any(span.low < cut <= span.high for cut in roots(terms(bottom))):
                return InEps(terms(top), terms(bottom)).positive_at(span.high.low)
        raise InputError(
            f"the formula {quoted(formula.text, 60)} divides by zero in this range; "
            "mend it or narrow the range"
        )

    def positive_at(self, eps: Fraction) -> "InEps":
        """Return the same bound in lowest terms, with a denominator that is positive at `eps`."""
        return InEps(*map(terms, cancelled(self, self.factor(blind=True), eps)))

    def __str__(self) -> str:
        top, bottom = (element_of(p).as_expr() for p in self.factor(blind=True))
        return str(top / bottom)

    def factor(self, blind: bool) -> tuple[Coefficient, Coefficient]:
        top, bottom = (self.top, self.bottom) if blind else ((1, 1), (1,))
        return self.opened(top), self.opened(bottom)

    def stored(self, value: Coefficient) -> Terms:
        return terms(value)

    def opened(self, stored: Terms) -> Coefficient:
        return polynomials.polynomial(stored)

    def to_json(self, stored: Terms) -> int | list[int]:
        return terms_json(stored)

    def at(self, values: Sequence[Coefficient], eps: Fraction) -> Vector:
        return polynomials.values_at(map(terms, values), eps)

    def around(self, span: Span, eps: Fraction, values: Iterable[Coefficient]) -> Span:
        return span.around(eps, values)

    def reduced(self, values: Sequence[Coefficient]) -> Vector:
        return polynomials.cancel(values)[1]

    def kernel(self, rows: Sequence[Sequence[Coefficient]]) -> list[Coefficient]:
        """Solve the equations in integers, at an ε so large that its digits are the coefficients.

        That is many times faster than elimination on polynomials. The unknowns come out as minors
        of the matrix, so no coefficient exceeds the product of the rows' sums of absolute values.
        """
        most = prod(sum(abs(a) for value in row for a in terms(value)) for row in rows)
        base = Fraction(4 << most.bit_length())
        matrix = DomainMatrix.from_list([list(self.at(row, base)) for row in rows], sympy.ZZ)
        reduced, _, pivots = matrix.rref_den(method="FF_dense")
        (solution,) = reduced.nullspace_from_rref(pivots).to_list()
        return [self.opened(_digits(int(value), int(base))) for value in solution]

    def claim_json(self, span: Span, cells: Cells) -> dict[str, object]:
        schema = {"schema": 2} if span.low.rising or span.high.rising else {}
        bound = {"numerator": list(self.top), "denominator": list(self.bottom)}
        return {**schema, "bound": bound, **cells.header()}


def _digits(number: int, base: int) -> Terms:
    """Write a number with digits that may be negative, from the last digit to the first."""
    digits = []
    while number:
        number, digit = divmod(number + base // 2, base)
        digits.append(digit - base // 2)
    return tuple(digits)


@lru_cache(2**16)
def _keeps_its_sign(own: Terms, low: Fraction, high: Fraction) -> bool:
    """Tell whether Descartes' rule shows that a polynomial has no root above `low`, up to `high`.

    Those values are (low·t + high)/(t + 1) for t ≥ 0. This test is far cheaper than finding roots.
    """
    top, bottom = [floor(low * _GRID), ceil(high * _GRID)], [_GRID, _GRID]
    in_t: list[int] = dup_transform(list(own[::-1]), top, bottom, sympy.ZZ)
    return in_t[-1] != 0 and (min(in_t) >= 0 or max(in_t) <= 0)


def terms_json(own: Terms) -> int | list[int]:
    return list(own) if len(own) > 1 else sum(own)
