"""Polynomials in ε, and the values of ε at which they vanish."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from typing import NamedTuple

import sympy
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyElement

from lbexplorer.base.errors import InputError, quoted
from lbexplorer.certificate.upper_checker import Cut
from lbexplorer.readers.formula import Formula

RING, EPS = sympy.ring("eps", sympy.ZZ)

# Each irrational root is enclosed this tightly, so that enclosures compare as the roots do.
_WIDTH = sympy.QQ(1, 10**40)


class SpecialError(Exception):
    """A polynomial happens to vanish at the sample, which therefore speaks for no range."""


class Span(NamedTuple):
    """Every ε above `low`, up to `high`."""

    low: Cut
    high: Cut

    def surrounds(self, eps: Fraction) -> bool:
        return self.low.high < eps < self.high.low

    def meet(self, other: "Span") -> "Span":
        return Span(max(self.low, other.low), min(self.high, other.high))

    def around(self, eps: Fraction, polynomials: Iterable[PolyElement]) -> "Span":
        """The part of this span in which each polynomial has the sign that it has at `eps`."""
        span = self
        for polynomial in polynomials:
            if not polynomial.is_ground:
                span = span.between(eps, roots(terms(polynomial.primitive()[1])))
        return span

    def between(self, eps: Fraction, cuts: Sequence[Cut]) -> "Span":
        """The part of this span from the last of these ascending cuts below `eps` to the next."""
        at = bisect_left(cuts, eps, key=lambda cut: cut.high)
        if at < len(cuts) and cuts[at].low <= eps:
            raise SpecialError
        return Span(max([self.low, *cuts[:at][-1:]]), min([self.high, *cuts[at : at + 1]]))


@lru_cache(2**17)
def roots(coefficients: tuple[int, ...]) -> list[Cut]:
    """The positive roots, ascending. A number has one Cut, whichever polynomial it came from."""
    if min(coefficients) >= 0 or max(coefficients) <= 0:
        return []
    factors = polynomial(coefficients).factor_list()[1]
    return sorted(cut for factor, _ in factors for cut in _roots_of_irreducible(terms(factor)))


@lru_cache(2**17)
def _roots_of_irreducible(coefficients: tuple[int, ...]) -> list[Cut]:
    if len(coefficients) == 2:
        root = Fraction(-coefficients[0], coefficients[1])
        return [Cut(root, root)] if root > 0 else []
    own, cuts = polynomial(coefficients), []
    for ends in RING.dup_isolate_real_roots_sqf(own, eps=_WIDTH, inf=0, fast=True):
        low, high = (Fraction(int(end.numerator), int(end.denominator)) for end in ends)
        cuts.append(Cut(low, high, terms(own if value(own, high) > 0 else -own)))
    return cuts


def polynomial(coefficients: Iterable[int]) -> PolyElement:
    return RING.from_list(list(coefficients)[::-1])


def terms(element: PolyElement) -> tuple[int, ...]:
    """The coefficients, from the constant upwards."""
    return tuple(map(int, element.to_dense()[::-1]))


def value(element: PolyElement, eps: Fraction) -> int:
    """A number with the sign that the polynomial has at `eps`."""
    return values([element], eps)[0]


def values(elements: Sequence[PolyElement], eps: Fraction) -> tuple[int, ...]:
    """The values at `eps`, all times one positive number."""
    top, bottom = eps.as_integer_ratio()
    degree = max((power for element in elements for (power,) in element), default=0)
    powers = [top**i * bottom ** (degree - i) for i in range(degree + 1)]
    return tuple(sum(int(a) * powers[i] for (i,), a in element.items()) for element in elements)


def cancelled(elements: Sequence[PolyElement], eps: Fraction) -> tuple[PolyElement, ...]:
    """Without their common factor, and with the last that is not 0 positive at `eps`."""
    divisor = reduce(PolyElement.gcd, sorted(filter(None, elements), key=len))
    reduced = [element.exquo(divisor) for element in elements]
    sign = value([*filter(None, reduced)][-1], eps)
    if not sign:
        raise SpecialError
    return tuple(element if sign > 0 else -element for element in reduced)


def kernel(rows: list[list[PolyElement]], width: int) -> list[PolyElement]:
    """A vector that all rows annihilate. There is one fewer of them than `width`."""
    if not rows:
        return [RING.one]
    return list(DomainMatrix(rows, (len(rows), width), RING.to_domain()).nullspace().to_list()[0])


def as_fraction(formula: Formula, span: Span) -> tuple[PolyElement, PolyElement]:
    """The formula as numerator and denominator, the latter positive on the span."""
    eps, high = RING.symbols[0], span.high.low
    expression = sympy.cancel(sympy.sympify(formula.at(eps)))
    if not expression.has(sympy.zoo, sympy.nan):
        top, bottom = (
            sympy.Poly(part, eps, domain=sympy.QQ) for part in sympy.fraction(expression)
        )
        (top_unit, top), (bottom_unit, bottom) = top.clear_denoms(), bottom.clear_denoms()
        top, bottom = RING(top.as_expr() * bottom_unit), RING(bottom.as_expr() * top_unit)
        if not any(span.low < cut <= span.high for cut in roots(terms(bottom))):
            top, bottom = cancelled([top, bottom], high)
            return top, bottom
    raise InputError(
        f"the formula {quoted(formula.text, 60)} divides by zero in this range; "
        "mend it or narrow the range"
    )
