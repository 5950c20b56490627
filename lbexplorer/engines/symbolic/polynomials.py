"""Integer polynomials in ε that mix with `int`, and remember their arithmetic.

Equal polynomials are one object and constants are plain integers, so vectors of them hash fast.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from math import gcd
from typing import TypeAlias

import sympy
from sympy.polys.rings import PolyElement

from lbexplorer.core.cones.cone import Vector

Coefficient: TypeAlias = "int | Polynomial"
Terms: TypeAlias = tuple[int, ...]  # A polynomial's coefficients, from the constant upwards.

RING = sympy.ring("eps", sympy.ZZ)[0]


class Polynomial:
    __slots__ = ("_products", "_sums", "coefficients", "element", "terms")

    def __init__(self, terms: Terms) -> None:
        self.terms, self.coefficients = terms, terms[::-1]  # Upwards, and from the highest down.
        self.element = RING.from_list(self.coefficients)
        self._sums: dict[Coefficient, Coefficient] = {0: self}
        self._products: dict[Coefficient, Coefficient] = {0: 0, 1: self}

    def at(self, eps: Fraction) -> Fraction:
        return Fraction(*values_at([self.terms, (1,)], eps))

    def __add__(self, other: Coefficient) -> Coefficient:
        if other not in self._sums:
            self._sums[other] = wrap(self.element + element_of(other))
        return self._sums[other]

    def __mul__(self, other: Coefficient) -> Coefficient:
        if other not in self._products:
            self._products[other] = wrap(self.element * element_of(other))
        return self._products[other]

    def __neg__(self) -> Coefficient:
        return self * -1

    def __sub__(self, other: Coefficient) -> Coefficient:
        return self + -other

    def __rsub__(self, other: int) -> Coefficient:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


@cache
def polynomial(terms: Terms) -> Coefficient:
    """Return the one object that has these terms, of which the last must not be 0."""
    return Polynomial(terms) if len(terms) > 1 else sum(terms)


EPS = polynomial((0, 1))


@cache
def terms(value: Coefficient) -> Terms:
    return tuple(map(int, reversed(element_of(value).to_dense())))


def values_at(polynomials: Iterable[Terms], eps: Fraction) -> tuple[int, ...]:
    """Return the values at `eps`, all multiplied by one positive number that makes them whole."""
    (top, bottom), rows = eps.as_integer_ratio(), list(polynomials)
    size = max(map(len, rows), default=0)
    powers = [top**i * bottom ** (size - 1 - i) for i in range(size)]
    return tuple(sum(map(int.__mul__, row, powers)) for row in rows)


def element_of(value: Coefficient) -> PolyElement:
    return RING(value) if isinstance(value, int) else value.element


def wrap(element: PolyElement) -> Coefficient:
    """Return a polynomial of sympy's as an `int` if it is constant, or else as a `Polynomial`."""
    # The key is not the element itself, since sympy gives many of its quotients the same hash.
    return polynomial(tuple(map(int, reversed(element.to_dense()))))


@cache
def _gcd(a: Coefficient, b: Coefficient) -> Coefficient:
    if isinstance(a, int) and isinstance(b, int):
        return gcd(a, b)
    return wrap(element_of(a).gcd(element_of(b)))


@cache
def _quotient(a: Coefficient, b: Coefficient) -> Coefficient:
    return wrap(element_of(a).exquo(element_of(b)))


def cancel(values: Sequence[Coefficient]) -> tuple[Coefficient, Vector]:
    """The greatest common divisor of the values, and what is left of them."""
    divisor: Coefficient = 0
    for value in values:
        if (divisor := _gcd(divisor, value)) == 1:
            return 1, tuple(values)
    return divisor, tuple([_quotient(value, divisor) for value in values])
