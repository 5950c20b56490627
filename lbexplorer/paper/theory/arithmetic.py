"""Types for formulas that work on fractions, on sympy expressions and on mpmath reals alike."""

from collections.abc import Callable
from typing import Protocol, Self, TypeAlias, TypeVar

# A whole number such as k. A sympy symbol or an mpmath real may stand for it; they are left out
# here because they have no types, so a union with them would accept anything.
Count: TypeAlias = int


class Arithmetic(Protocol):
    """A number that mixes with its own kind and with integers.

    Floats and order are left out: a float would spoil an exact value, and symbols have no order.
    """

    def __add__(self, other: Self | int, /) -> Self: ...
    def __radd__(self, other: int, /) -> Self: ...
    def __sub__(self, other: Self | int, /) -> Self: ...
    def __rsub__(self, other: int, /) -> Self: ...
    def __mul__(self, other: Self | int, /) -> Self: ...
    def __rmul__(self, other: int, /) -> Self: ...
    def __truediv__(self, other: Self | int, /) -> Self: ...
    def __rtruediv__(self, other: int, /) -> Self: ...
    def __pow__(self, exponent: Count, /) -> Self: ...


# A formula returns the kind of number that it is given.
Real = TypeVar("Real", bound=Arithmetic)


class Library(Protocol[Real]):
    """The module, mpmath or sympy, that has the irrational functions for one kind of number."""

    def sqrt(self, x: Real | int, /) -> Real: ...
    def exp(self, x: Real | int, /) -> Real: ...
    def log(self, x: Real | int, /) -> Real: ...


# A combiner's length or factor, from its parameter (c or r) and ε.
Constant: TypeAlias = Callable[[Real, Real, Library[Real]], Real]
