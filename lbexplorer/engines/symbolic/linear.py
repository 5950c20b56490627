"""Linear numbers, which stand for a position or a sum of distances on all inputs of a region."""

import gc
import math
import operator
import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from lbexplorer.core.base.pulse import PULSE
from lbexplorer.core.cones.cone import NEGATIVE, POSITIVE, ZERO, Form, Vector
from lbexplorer.core.model.numbers import Exact, Operation, exact, is_float, plain
from lbexplorer.engines.symbolic import casts
from lbexplorer.engines.symbolic.elements import Element
from lbexplorer.engines.symbolic.regions import Regions

if TYPE_CHECKING:
    from lbexplorer.engines.symbolic.nonlinear import Algebra
    from lbexplorer.engines.symbolic.polynomials import Coefficient

Kind = TypeVar("Kind", bound="Space")

_MAX_REMEMBERED = 750_000
_local = threading.local()


class Space(Regions):
    """Regions, and the linear numbers over their coordinates. Equal numbers are one object.

    Coordinate 0 is a positive unit that carries the constants, so nothing assumes that the
    plugin is indifferent to scale or to translation.
    """

    def __init__(self, dimension: int) -> None:
        super().__init__()
        self.dimension = dimension
        # It says whether a number that does not factor has one of some signs.
        self.arbiter: Callable[[Element, int], bool] | None = None
        self._numbers: dict[Vector, Linear] = {}
        self._constants: dict[tuple[int, int], Linear] = {}
        self._forms: dict[Vector, Form] = {}

    def coordinate(self, index: int) -> "Linear":
        return self.number(1, [int(i == index) for i in range(self.dimension)])

    def scalar(self, top: "Coefficient", bottom: "Coefficient" = 1) -> "Linear":
        return self.number(bottom, [top, *[0] * (self.dimension - 1)])

    def form(self, coefficients: Vector) -> Form:
        if coefficients not in self._forms:
            self._forms[coefficients] = Form(coefficients)
        return self._forms[coefficients]

    def linear(self, number: object) -> "Linear":
        """A sum of distances as a linear number, even if it has cancelled to a constant."""
        linear = self.lift(number)
        assert linear is not None
        return linear

    def over_one_denominator(self, a: object, b: object) -> tuple[Form, Form]:
        """Two forms whose quotient is that of these two linear numbers."""
        x, y = self.linear(a), self.linear(b)
        above = tuple(y.bottom * c for c in x.form.coefficients)
        return self.form(above), self.form(tuple(x.bottom * c for c in y.form.coefficients))

    def number(self, bottom: "Coefficient", coefficients: Sequence["Coefficient"]) -> "Linear":
        key = self.ring.cancel([bottom, *coefficients])
        if type(key[0]) is int and key[0] < 0:
            key = tuple([-entry for entry in key])
        if key not in self._numbers:
            self._numbers[key] = Linear.make(self, key[0], key[1:])
        return self._numbers[key]

    def lift(self, value: object) -> "Linear | None":
        """`value` as a linear number, if it is one or is a known number that is no float."""
        if type(value) is Linear:
            return value
        if type(value) is int:
            key = value, 1
        elif type(value) is Exact or (
            type(value) is Fraction and type(value.numerator) is type(value.denominator) is int
        ):
            key = value.as_integer_ratio()
        elif not is_float(value) and isinstance(known := plain(value), Fraction):
            key = known.as_integer_ratio()
        else:
            return None
        if key not in self._constants:
            self._constants[key] = self.scalar(*key)
        return self._constants[key]

    def otherwise(self, operation: Operation, a: object, b: object) -> Any:
        """An operation whose operands or result are not linear."""
        if any(type(x) is casts.Cast or is_float(x) for x in (a, b)):
            return casts.apply(operation, a, b)
        a, b = (x if isinstance(x, Element) else self.lift(x) for x in (a, b))
        if not isinstance(a, Element) or not isinstance(b, Element):
            return NotImplemented
        if type(a) is type(b) is Linear and operation not in (operator.mul, operator.truediv):
            return operation(a, b)
        with PULSE.own_work():
            return self.algebra.apply(operation, a, b)

    @cached_property
    def algebra(self) -> "Algebra":
        from lbexplorer.engines.symbolic.nonlinear import Algebra

        return Algebra(self)

    @property
    def size(self) -> int:
        """How many values it remembers."""
        return sum(map(len, self._forms.values()))


def reusable_space(dimension: int, kind: type[Kind]) -> Kind:
    """This thread's space. Cells share much arithmetic, so it is kept until it grows large."""
    spaces = vars(_local).setdefault("spaces", {})
    space: Kind | None = spaces.get((dimension, kind))
    if space is None or space.size > _MAX_REMEMBERED:
        is_replaced = space is not None
        space = spaces[dimension, kind] = kind(dimension)
        if is_replaced:
            gc.collect()  # A space and its numbers refer to each other.
    return space


def _normalised(coefficients: Vector) -> tuple[Vector, bool]:
    """The shortest multiple whose last nonzero entry is positive, and whether it is negative."""
    if not any(coefficients) or any(type(x) is not int for x in coefficients):
        return coefficients, False
    is_opposed = next(filter(None, reversed(coefficients))) < 0
    divisor = -math.gcd(*coefficients) if is_opposed else math.gcd(*coefficients)
    return tuple([x // divisor for x in coefficients]), is_opposed


def _comparison(wanted: int, ordinary: Operation) -> Callable[["Linear", object], bool]:
    mirrored = wanted & ZERO | (wanted & NEGATIVE and POSITIVE) | (wanted & POSITIVE and NEGATIVE)

    def compare(self: "Linear", value: object) -> bool:
        other = value if type(value) is Linear else self.space.lift(value)
        if other is None:
            return self.space.otherwise(ordinary, self, value)  # type: ignore[no-any-return]
        difference = self._differences.get(other.index)
        if difference is None:
            difference = self._minus(other)
        if difference._is_opposed if difference._bottom_form is None else difference._opposes():
            return self.space.holds(difference._normal, mirrored)
        return self.space.holds(difference._normal, wanted)

    return compare


class Linear(Element):
    """`form`(x)/`bottom`. Coefficients are integers, or polynomials in ε.

    The same arithmetic recurs in every region, so each number remembers its results.
    """

    __slots__ = (
        "_bottom_form", "_differences", "_is_opposed", "_negative", "_normal", "_products", "_sums",
        "bottom", "form", "is_scalar", "simplest",
    )  # fmt: skip
    space: Space
    form: Form
    bottom: "Coefficient"
    simplest: Fraction  # The number itself, or a known one if it is constant.
    # Numbers that are multiples of each other are compared with 0 through one form.
    _normal: Form
    _is_opposed: bool  # Whether `form` is a negative multiple of it.
    _bottom_form: Form | None
    is_scalar: bool
    _negative: Fraction | None
    _sums: dict[int, Fraction]
    _differences: dict[int, "Linear"]
    _products: dict[int, Fraction]

    @staticmethod
    def make(space: Space, bottom: "Coefficient", coefficients: Vector) -> "Linear":
        self = Linear.blank(space)
        self.bottom, self.form = bottom, space.form(coefficients)
        normal, self._is_opposed = _normalised(coefficients)
        self._normal = space.form(normal)
        self._bottom_form = None if type(bottom) is int else space.scalar(bottom).form
        self.is_scalar = not any(coefficients[1:])
        self.simplest = self
        if self.is_scalar and type(bottom) is int and type(coefficients[0]) is int:
            self.simplest = exact(Fraction(coefficients[0], bottom))
        self._negative, self._sums, self._differences, self._products = None, {}, {}, {}
        return self

    def _opposes(self) -> bool:
        """Whether the number and its normal form have opposite signs in the current region."""
        bottom = self._bottom_form
        return self._is_opposed != (bottom is not None and self.space.holds(bottom, NEGATIVE))

    def _plus(self, other: "Linear", sign: int) -> "Linear":
        a, b = other.bottom, sign * self.bottom
        pairs = zip(self.form.coefficients, other.form.coefficients, strict=True)
        return self.space.number(self.bottom * a, [a * x + b * y for x, y in pairs])

    def _minus(self, other: "Linear") -> "Linear":
        difference = self._differences[other.index] = self._plus(other, -1)
        return difference

    def _times(self, top: "Coefficient", bottom: "Coefficient") -> Fraction:
        coefficients = [top * x for x in self.form.coefficients]
        return self.space.number(self.bottom * bottom, coefficients).simplest

    def __add__(self, value: object) -> Any:
        other = value if type(value) is Linear else self.space.lift(value)
        if other is None:
            return self.space.otherwise(operator.add, self, value)
        total = self._sums.get(other.index)
        if total is None:
            total = self._sums[other.index] = self._plus(other, 1).simplest
        return total

    def __sub__(self, value: object) -> Any:
        other = value if type(value) is Linear else self.space.lift(value)
        if other is None:
            return self.space.otherwise(operator.sub, self, value)
        difference = self._differences.get(other.index)
        return (self._minus(other) if difference is None else difference).simplest

    def __neg__(self) -> Fraction:
        if self._negative is None:
            self._negative = self._times(-1, 1)
        return self._negative

    def __abs__(self) -> Fraction:
        opposes = self._is_opposed if self._bottom_form is None else self._opposes()
        return self if self.space.is_nonnegative(self._normal) != opposes else -self

    def __mul__(self, value: object) -> Any:
        other = value if type(value) is Linear else self.space.lift(value)
        if other is None or not (self.is_scalar or other.is_scalar):
            return self.space.otherwise(operator.mul, self, value)
        product = self._products.get(other.index)
        if product is None:
            scalar, rest = (other, self) if other.is_scalar else (self, other)
            product = rest._times(scalar.form.coefficients[0], scalar.bottom)
            self._products[other.index] = product
        return product

    def __truediv__(self, value: object) -> Any:
        other = self.space.lift(value)
        if other is None or not other.is_scalar:
            return self.space.otherwise(operator.truediv, self, value)
        if other == 0:
            raise ZeroDivisionError("division by zero")
        return self._times(other.bottom, other.form.coefficients[0])

    def __rtruediv__(self, value: object) -> Any:
        other = self.space.lift(value)
        if other is None:
            return self.space.otherwise(operator.truediv, value, self)
        return other.__truediv__(self)

    def __ne__(self, value: object) -> Any:
        equal = self.__eq__(value)
        return equal if equal is NotImplemented else type(equal)(not equal)

    __radd__ = __add__
    __rmul__ = __mul__
    __lt__ = _comparison(NEGATIVE, operator.lt)
    __le__ = _comparison(NEGATIVE | ZERO, operator.le)
    __eq__ = _comparison(ZERO, operator.eq)
    __ge__ = _comparison(POSITIVE | ZERO, operator.ge)
    __gt__ = _comparison(POSITIVE, operator.gt)
    __hash__ = Element.__hash__  # type: ignore[assignment]
