"""Integer polynomials in ε that mix with `int`, and remember their arithmetic.

Equal polynomials are one object and constants are plain integers, so vectors of them hash fast.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, reduce
from math import gcd
from typing import TypeAlias

import sympy
from sympy.polys.rings import PolyElement

from lbexplorer.core.cones.cone import Vector

Coefficient: TypeAlias = "int | Polynomial"

RING, _EPS = sympy.ring("eps", sympy.ZZ)


class Polynomial:
    __slots__ = ("_products", "_sums", "element")

    def __init__(self, element: PolyElement) -> None:
        self.element = element
        self._sums: dict[Coefficient, Coefficient] = {0: self}
        self._products: dict[Coefficient, Coefficient] = {0: 0, 1: self}

    @property
    def coefficients(self) -> list[int]:
        """From the highest power down."""
        return [int(c) for c in self.element.to_dense()]

    def at(self, eps: Fraction) -> Fraction:
        return reduce(lambda value, c: value * eps + c, self.coefficients, Fraction(0))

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


_polynomial = cache(Polynomial)
EPS = _polynomial(_EPS)


def element_of(value: Coefficient) -> PolyElement:
    return RING(value) if isinstance(value, int) else value.element


def wrap(element: PolyElement) -> Coefficient:
    """Return a polynomial of sympy's as an `int` if it is constant, or else as a `Polynomial`."""
    return int(element.LC) if element.is_ground else _polynomial(element)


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
