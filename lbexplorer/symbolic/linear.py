"""Numbers that stand for all inputs of a region at once.

They are subclasses of `Fraction` that have no numerator. Whatever they do not define exactly
falls through to code that asks for one, and so is reported as an obstacle, never guessed.
"""

import math
import operator
import sys
import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import count
from numbers import Number, Rational
from traceback import walk_stack
from typing import Any, NoReturn

from lbexplorer.cones.cone import NEGATIVE, POSITIVE, ZERO, Form, Vector
from lbexplorer.symbolic.printing import is_only_printed
from lbexplorer.symbolic.regions import Regions

_PRODUCT = "multiplies or divides distances by each other"
_MAX_REMEMBERED = 2_000_000
_NEW_FRACTION = Fraction.__new__.__code__
_serial = count()
_local = threading.local()


class Space(Regions):
    """Regions, and the linear numbers over their coordinates. Equal numbers are one object.

    Coordinate 0 is a positive unit that carries the constants, so nothing assumes that the
    plugin is indifferent to scale or to translation.
    """

    def __init__(self, dimension: int) -> None:
        super().__init__()
        self.dimension = dimension
        self._numbers: dict[Vector, Linear] = {}
        self._constants: dict[tuple[int, int], Linear] = {}
        self._forms: dict[Vector, Form] = {}

    def coordinate(self, index: int) -> "Linear":
        return self.number(1, [int(i == index) for i in range(self.dimension)])

    def scalar(self, top: Any, bottom: Any = 1) -> "Linear":
        return self.number(bottom, [top] + [0] * (self.dimension - 1))

    def form(self, coefficients: Vector) -> Form:
        if coefficients not in self._forms:
            self._forms[coefficients] = Form(coefficients)
        return self._forms[coefficients]

    def number(self, bottom: Any, coefficients: Sequence[Any]) -> "Linear":
        key = self.ring.cancel([bottom, *coefficients])
        if type(key[0]) is int and key[0] < 0:
            key = tuple([-entry for entry in key])
        if key not in self._numbers:
            self._numbers[key] = Linear._make(self, key[0], key[1:])
        return self._numbers[key]

    def lift(self, value: Any) -> "Linear | None":
        """`value` as a linear number, or None if the other operand should have its say."""
        if type(value) is Linear:
            return value
        if type(value) is Fraction or type(value) is int:
            key = value.as_integer_ratio()
        elif isinstance(value, Quotient) or not isinstance(value, Number):
            return None
        elif isinstance(value, Rational):
            key = int(value.numerator), int(value.denominator)
        else:
            self.refuse(f"computes with the inexact number {value!r}; write it as a Fraction")
        if key not in self._constants:
            self._constants[key] = self.scalar(*key)
        return self._constants[key]


def reusable_space(dimension: int, kind: type[Space] = Space) -> Space:
    """This thread's space. Cells share much arithmetic, so it is kept until it grows large."""
    spaces = vars(_local).setdefault("spaces", {})
    space: Space | None = spaces.get((dimension, kind))
    if space is None or sum(map(len, space._forms.values())) > _MAX_REMEMBERED:
        space = spaces[dimension, kind] = kind(dimension)
    return space


class _Unknown(Fraction):
    __slots__ = ("_space",)
    _space: Space

    def _no_value(self) -> NoReturn:
        if any(frame.f_code is _NEW_FRACTION for frame, _ in walk_stack(sys._getframe())):
            self._space.refuse("passes a number to Fraction(), though it is one; divide with a / b")
        self._space.refuse("rounds a position or distance, or takes it apart")

    _numerator = _denominator = property(_no_value)

    def __float__(self) -> NoReturn:
        self._space.refuse("turns a number into a float, as float(), math.sqrt and math.isinf do")

    def __hash__(self) -> NoReturn:  # type: ignore[override]
        self._space.refuse("hashes a number, as a set, a dict key or a cache does")

    def __format__(self, specification: str = "") -> str:
        if not is_only_printed():
            self._space.refuse("turns a number into text, other than in a plain print")
        format(Fraction(1), specification)  # Raises if a real fraction would.
        return "?"

    __str__ = __repr__ = __format__

    def __reduce__(self) -> NoReturn:
        self._no_value()

    def __copy__(self, memo: Any = None) -> Any:
        return self

    __deepcopy__ = __pos__ = __copy__

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __pow__(self, exponent: Any, modulus: Any = None) -> Any:
        if not isinstance(exponent, int | Fraction) or exponent.denominator != 1:
            self._space.refuse("takes a root or an inexact power")
        if modulus is not None:
            return NotImplemented
        power = math.prod([self] * abs(int(exponent)), start=Fraction(1))
        return power if exponent >= 0 else 1 / power


def _is_infinite(value: Any) -> bool:
    return isinstance(value, float) and not math.isfinite(value)


def _comparison(wanted: int, ordinary: Callable[[Any, Any], bool]) -> Callable[[Any, Any], Any]:
    mirrored = wanted & ZERO | (wanted & NEGATIVE and POSITIVE) | (wanted & POSITIVE and NEGATIVE)

    def compare(self: "Linear", other: Any) -> Any:
        if type(other) is not Linear:
            if _is_infinite(other):
                return ordinary(0, other)
            # Python compares a fraction with a float exactly.
            other = self._space.lift(Fraction(other) if isinstance(other, float) else other)
            if other is None:
                return NotImplemented
        difference = self._differences.get(other._index)
        if difference is None:
            difference = self._minus(other)
        if difference._bottom_form is not None and difference._is_flipped():
            return self._space.holds(difference._form, mirrored)
        return self._space.holds(difference._form, wanted)

    return compare


class Linear(_Unknown):
    """form(x)/bottom. Coefficients are integers, or polynomials in ε.

    The same arithmetic recurs in every region, so each number remembers its results.
    """

    __slots__ = (
        "_bottom", "_bottom_form", "_differences", "_form", "_index", "_is_scalar", "_negative",
        "_products", "_public", "_sums",
    )  # fmt: skip
    _bottom: Any
    _bottom_form: Form | None
    _form: Form
    _index: int
    _is_scalar: bool
    _public: Any  # A plain Fraction if the number is constant.
    _negative: Any
    _sums: dict[int, Any]
    _differences: dict[int, "Linear"]
    _products: dict[int, Any]

    @staticmethod
    def _make(space: Space, bottom: Any, coefficients: Vector) -> "Linear":
        self = object.__new__(Linear)
        self._space, self._index = space, next(_serial)
        self._bottom, self._form = bottom, space.form(coefficients)
        self._bottom_form = None if type(bottom) is int else space.scalar(bottom)._form
        self._is_scalar = not any(coefficients[1:])
        constant = self._is_scalar and type(bottom) is type(coefficients[0]) is int
        self._public = Fraction(coefficients[0], bottom) if constant else self
        self._negative, self._sums, self._differences, self._products = None, {}, {}, {}
        return self

    def _is_flipped(self) -> bool:
        return self._bottom_form is not None and self._space.holds(self._bottom_form, NEGATIVE)

    def _plus(self, other: "Linear", sign: int) -> "Linear":
        if other._space is not self._space:
            self._space.refuse("keeps numbers from one game to the next")
        a, b = other._bottom, sign * self._bottom
        pairs = zip(self._form.coefficients, other._form.coefficients, strict=True)
        return self._space.number(self._bottom * a, [a * x + b * y for x, y in pairs])

    def _minus(self, other: "Linear") -> "Linear":
        difference = self._differences[other._index] = self._plus(other, -1)
        return difference

    def _times(self, top: Any, bottom: Any) -> Any:
        coefficients = [top * x for x in self._form.coefficients]
        return self._space.number(self._bottom * bottom, coefficients)._public

    def __add__(self, other: Any) -> Any:
        if type(other) is not Linear:
            if _is_infinite(other):
                return other
            if (other := self._space.lift(other)) is None:
                return NotImplemented
        total = self._sums.get(other._index)
        if total is None:
            total = self._sums[other._index] = self._plus(other, 1)._public
        return total

    def __sub__(self, other: Any) -> Any:
        if type(other) is not Linear:
            if _is_infinite(other):
                return -other
            if (other := self._space.lift(other)) is None:
                return NotImplemented
        difference = self._differences.get(other._index)
        return (self._minus(other) if difference is None else difference)._public

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def __neg__(self) -> Any:
        if self._negative is None:
            self._negative = self._times(-1, 1)
        return self._negative

    def __abs__(self) -> Any:
        flipped = self._bottom_form is not None and self._is_flipped()
        return self if self._space.is_nonnegative(self._form) != flipped else -self

    def __mul__(self, other: Any) -> Any:
        if (other := self._space.lift(other)) is None:
            return NotImplemented
        product = self._products.get(other._index)
        if product is None:
            scalar, rest = (other, self) if other._is_scalar else (self, other)
            if not scalar._is_scalar:
                self._space.refuse(_PRODUCT)
            product = rest._times(scalar._form.coefficients[0], scalar._bottom)
            self._products[other._index] = product
        return product

    def __truediv__(self, other: Any) -> Any:
        if (other := self._space.lift(other)) is None:
            return NotImplemented
        if other == 0:
            raise ZeroDivisionError("division by zero")
        if other._is_scalar:
            return self._times(other._bottom, other._form.coefficients[0])
        top, bottom = self._form.coefficients, other._form.coefficients
        a, b = next((x, y) for x, y in zip(top, bottom, strict=True) if y)
        if all(x * b == y * a for x, y in zip(top, bottom, strict=True)):
            return self._space.scalar(a * other._bottom, b * self._bottom)._public
        return Quotient._make(self._public, other)

    def __rtruediv__(self, other: Any) -> Any:
        lifted = self._space.lift(other)
        return NotImplemented if lifted is None else lifted.__truediv__(self)

    __radd__ = __add__
    __rmul__ = __mul__
    __lt__ = _comparison(NEGATIVE, operator.lt)
    __le__ = _comparison(NEGATIVE | ZERO, operator.le)
    __eq__ = _comparison(ZERO, operator.eq)
    __ge__ = _comparison(POSITIVE | ZERO, operator.ge)
    __gt__ = _comparison(POSITIVE, operator.gt)
    __hash__ = _Unknown.__hash__


def _cross_multiplied(compare: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def method(self: "Quotient", other: Any) -> Any:
        if not isinstance(other, Number):
            return NotImplemented
        if _is_infinite(other):
            return compare(0, other)
        other = Fraction(other) if isinstance(other, float) else other
        return compare(self._top, other * self._bottom)

    return method


class Quotient(_Unknown):
    """One linear number over a positive one. It compares with constants by cross-multiplying."""

    __slots__ = ("_bottom", "_top")
    _top: Any
    _bottom: Linear

    @staticmethod
    def _make(top: Any, bottom: Linear) -> "Quotient":
        self = object.__new__(Quotient)
        self._space = bottom._space
        self._top, self._bottom = (top, bottom) if bottom > 0 else (-top, -bottom)
        return self

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, Number):
            return NotImplemented
        return other if _is_infinite(other) else (self._top + other * self._bottom) / self._bottom

    def __sub__(self, other: Any) -> Any:
        return -(-self + other) if isinstance(other, Number) else NotImplemented

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def __neg__(self) -> Any:
        return -self._top / self._bottom

    def __abs__(self) -> Any:
        return abs(self._top) / self._bottom

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Quotient):
            self._space.refuse(_PRODUCT)
        if (lifted := self._space.lift(other)) is None:
            return NotImplemented
        if not lifted._is_scalar and not isinstance(share := lifted / self._bottom, Quotient):
            return self._top * share
        return self._top * other / self._bottom

    def __truediv__(self, other: Any) -> Any:
        if isinstance(other, Quotient):
            return self * other._bottom / other._top
        if (lifted := self._space.lift(other)) is None:
            return NotImplemented
        return self._top / (self._bottom * lifted)

    def __rtruediv__(self, other: Any) -> Any:
        return other * self._bottom / self._top if isinstance(other, Number) else NotImplemented

    __radd__ = __add__
    __rmul__ = __mul__
    __lt__ = _cross_multiplied(operator.lt)
    __le__ = _cross_multiplied(operator.le)
    __eq__ = _cross_multiplied(operator.eq)
    __ge__ = _cross_multiplied(operator.ge)
    __gt__ = _cross_multiplied(operator.gt)
    __hash__ = _Unknown.__hash__
