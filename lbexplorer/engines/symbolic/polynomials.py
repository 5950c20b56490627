"""Integer polynomials in ε that mix with `int`, and remember their arithmetic.

Equal polynomials are one object and constants are plain integers, so vectors of them hash fast.
"""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from math import gcd
from typing import TypeAlias

import sympy
from sympy.polys.densearith import dup_add, dup_exquo, dup_mul
from sympy.polys.euclidtools import dup_gcd
from sympy.polys.rings import PolyElement

from lbexplorer.core.cones.cone import Vector

Coefficient: TypeAlias = "int | Polynomial"
Terms: TypeAlias = tuple[int, ...]  # A polynomial's coefficients, from the constant upwards.

RING = sympy.ring("eps", sympy.ZZ)[0]


class Polynomial:
    __slots__ = ("_products", "_sums", "terms")

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self._sums: dict[Coefficient, Coefficient] = {0: self}
        self._products: dict[Coefficient, Coefficient] = {0: 0, 1: self}

    @property
    def coefficients(self) -> list[int]:
        """From the highest power down."""
        return list(self.terms[::-1])

    def __reduce__(self) -> tuple[object, ...]:
        return polynomial, (self.terms,)

    def at(self, eps: Fraction) -> Fraction:
        return Fraction(*values_at([self.terms, (1,)], eps))

    def __add__(self, other: Coefficient) -> Coefficient:
        if other not in self._sums:
            self._sums[other] = _combined(dup_add, self, other)
        return self._sums[other]

    def __mul__(self, other: Coefficient) -> Coefficient:
        if other not in self._products:
            self._products[other] = _combined(dup_mul, self, other)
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
    if isinstance(value, Polynomial):
        return value.terms
    return (value,) if value else ()


def value_at(value: Coefficient, eps: Fraction) -> Fraction:
    return Fraction(value) if isinstance(value, int) else value.at(eps)


def values_at(polynomials: Iterable[Terms], eps: Fraction) -> tuple[int, ...]:
    """Return the values at `eps`, all multiplied by one positive number that makes them whole."""
    (top, bottom), rows = eps.as_integer_ratio(), list(polynomials)
    size = max(map(len, rows), default=0)
    powers = [top**i * bottom ** (size - 1 - i) for i in range(size)]
    return tuple(sum(map(int.__mul__, row, powers)) for row in rows)


def element_of(value: Coefficient) -> PolyElement:
    return RING.from_list(terms(value)[::-1])


def wrap(element: PolyElement) -> Coefficient:
    """Return a polynomial of sympy's as an `int` if it is constant, or else as a `Polynomial`."""
    return polynomial(tuple(map(int, reversed(element.to_dense()))))


def _combined(operation: Callable[..., list[int]], a: Coefficient, b: Coefficient) -> Coefficient:
    """Apply one of sympy's operations on lists of coefficients, which run from the highest down."""
    result = operation(list(terms(a)[::-1]), list(terms(b)[::-1]), sympy.ZZ)
    return polynomial(tuple(map(int, reversed(result))))


@cache
def _gcd(a: Coefficient, b: Coefficient) -> Coefficient:
    if isinstance(a, int) and isinstance(b, int):
        return gcd(a, b)
    return _combined(dup_gcd, a, b)


@cache
def _quotient(a: Coefficient, b: Coefficient) -> Coefficient:
    return _combined(dup_exquo, a, b)


def cancel(values: Sequence[Coefficient]) -> tuple[Coefficient, Vector]:
    """The greatest common divisor of the values, and what is left of them."""
    divisor: Coefficient = 0
    for value in values:
        if (divisor := _gcd(divisor, value)) == 1:
            return 1, tuple(values)
    return divisor, tuple([_quotient(value, divisor) for value in values])
