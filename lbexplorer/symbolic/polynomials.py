"""Integer polynomials in ε that mix with `int`, and remember their arithmetic.

Equal polynomials are one object and constants are plain integers, so vectors of them hash fast.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, reduce
from math import gcd
from typing import Any

import sympy

from lbexplorer.cones.cone import Vector

_RING, _EPS = sympy.ring("eps", sympy.ZZ)


class Polynomial:
    __slots__ = ("_products", "_sums", "element")

    def __init__(self, element: Any) -> None:
        self.element = element
        self._sums: dict[Any, Any] = {0: self}
        self._products: dict[Any, Any] = {0: 0, 1: self}

    @property
    def coefficients(self) -> list[int]:
        """From the highest power down."""
        return [int(c) for c in self.element.to_dense()]

    def at(self, eps: Any) -> Any:
        return reduce(lambda value, c: value * eps + c, self.coefficients, Fraction(0))

    def __add__(self, other: Any) -> Any:
        if other not in self._sums:
            self._sums[other] = _wrap(self.element + _element(other))
        return self._sums[other]

    def __mul__(self, other: Any) -> Any:
        if other not in self._products:
            self._products[other] = _wrap(self.element * _element(other))
        return self._products[other]

    def __neg__(self) -> Any:
        return self * -1

    __radd__ = __add__
    __rmul__ = __mul__


_polynomial = cache(Polynomial)
EPS = _polynomial(_EPS)


def _element(value: Any) -> Any:
    return _RING(value) if type(value) is int else value.element


def _wrap(element: Any) -> Any:
    return int(element.LC) if element.is_ground else _polynomial(element)


@cache
def _gcd(a: Any, b: Any) -> Any:
    return gcd(a, b) if type(a) is type(b) is int else _wrap(_element(a).gcd(_element(b)))


@cache
def _quotient(a: Any, b: Any) -> Any:
    return _wrap(_element(a).exquo(_element(b)))


def cancel(values: Sequence[Any]) -> tuple[Any, Vector]:
    """The greatest common divisor of the values, and what is left of them."""
    divisor = 0
    for value in values:
        if (divisor := _gcd(divisor, value)) == 1:
            return 1, tuple(values)
    return divisor, tuple([_quotient(value, divisor) for value in values])
