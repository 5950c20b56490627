"""The numbers that a user's plugin gets on an exact metric.

A position or a distance is an `Exact`, which is a `Fraction`. Arithmetic between an `Exact` and a
float gives a `ScaledFloat`: a real float that also remembers its exact value, so that `0.7 * cost`
compares as 7/10 of the cost. Only these operators differ from Python's own. `float(x)`, the math
module and numpy see an ordinary fraction or an ordinary float.
"""

import math
import operator
from collections.abc import Callable, Hashable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Rational, Real
from typing import Any, Self, TypeAlias

Operation: TypeAlias = Callable[[Any, Any], Any]

_MOST_TYPED_DIGITS = 12
_LARGEST_MEANT_DENOMINATOR = 10**6
# Products of weights can double in length at every move, where floats would stay short.
_LONGEST_SCALED_BITS = 8192


class Rounding:
    """`happened` is set whenever a distance may have been rounded. Whoever asks clears it first."""

    happened = False
    # Whether a `ScaledFloat` has grown too long to keep its exact value.
    shortened = False


@lru_cache(maxsize=4096)
def read_float(value: float) -> Fraction:
    """The number that was meant: 0.7 is 7/10, `1 / 3` is a third, and `0.1 * 3` is 3/10."""
    decimal = Decimal(float.__repr__(value))
    if len(decimal.as_tuple().digits) > _MOST_TYPED_DIGITS:
        simple = Fraction(value).limit_denominator(_LARGEST_MEANT_DENOMINATOR)
        if abs(simple - Fraction(value)) <= 2 * Fraction(math.ulp(value)):
            return simple
    return Fraction(decimal)


def plain(value: object) -> Fraction | float | None:
    """Any kind of known number as a `Fraction`, or as a float if it is not finite; else None."""
    if type(value) is int:
        return Fraction(value)
    if isinstance(value, Opaque):
        return None
    if isinstance(value, ScaledFloat):
        return value.exact
    if isinstance(value, float):
        return read_float(float(value)) if math.isfinite(value) else float(value)
    if isinstance(value, Rational):  # numpy's integers overflow, even inside a Fraction.
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Real | Decimal):
        return plain(float(str(value)))
    is_numpy_bool = type(value).__module__ == "numpy" and "bool" in type(value).__name__
    return Fraction(bool(value)) if is_numpy_bool else None


def exact(value: Fraction) -> "Exact":
    """The same as `Exact(value)`, and several times as fast."""
    number = object.__new__(Exact)
    number._numerator, number._denominator = value.numerator, value.denominator
    return number


def _result(value: Fraction, *operands: object) -> "Exact | ScaledFloat":
    """The result of arithmetic on these operands, which is a float if one of them is."""
    if not any(map(is_float, operands)):
        return exact(value)
    if value.denominator.bit_length() > _LONGEST_SCALED_BITS and abs(value) < 10**300:
        value, Rounding.shortened = read_float(float(value)), True
    return Hybrid(value) if Hybrid in map(type, operands) else ScaledFloat(value)


def is_float(value: object) -> bool:
    """numpy's shorter floats count too, though they are no subclass of `float`."""
    return isinstance(value, float) or (isinstance(value, Real) and not isinstance(value, Rational))


def with_infinity(operation: Operation, a: Any, b: Any) -> Any:
    """Beside an infinity or a nan, only the sign of the other number matters, if anything."""

    def stand_in(value: Any) -> float:
        if type(value) is float and not math.isfinite(value):
            return value
        if operation in (operator.mul, operator.truediv):
            return 1.0 if value > 0 else -1.0 if value < 0 else 0.0
        return 0.0

    return operation(stand_in(a), stand_in(b))


class Lent(Fraction):
    """A fraction that the referee hands to a plugin, in a single game or in a search."""

    __slots__ = ()
    # numpy's scalars leave arithmetic to a higher priority than theirs; its arrays have 0.
    __array_priority__ = -1.0

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return Fraction

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    # numpy calls these methods, and `sqrt`, on an object.
    def exp(self) -> float:
        return math.exp(self)

    def log(self) -> float:
        return math.log(self)

    def log2(self) -> float:
        return math.log2(self)


class Opaque:
    """A value of a search, which stands for the different values of many inputs at once."""

    __slots__ = ()

    @property
    def example(self) -> Any:
        """A value of the type that the plugin would have here in a single game."""
        raise NotImplementedError

    def identity(self) -> Hashable:
        """Two opaque values with the same identity behave alike in everything."""
        return id(self)


def _mixed(operation: Operation, a: object, b: object) -> Any:
    x, y = plain(a), plain(b)
    if x is None or y is None:
        return NotImplemented
    if type(x) is float or type(y) is float:
        return (
            operation(float(x), float(y))
            if operation in _ROUNDING
            else with_infinity(operation, x, y)
        )
    result = operation(x, y)
    if type(result) is not Fraction:
        return result
    return _result(result, a, b)


def _arithmetic(operation: Operation) -> tuple[Operation, Operation]:
    def method(name: str, otherwise: Operation) -> Operation:
        of_fractions = getattr(Fraction, name)

        def compute(self: object, other: object) -> Any:
            if type(self) is Exact and type(other) in (Exact, int) and operation not in _ROUNDING:
                return exact(of_fractions(self, other))
            return NotImplemented if isinstance(other, Opaque) else otherwise(self, other)

        return compute

    return (
        method(f"__{operation.__name__}__", lambda self, other: _mixed(operation, self, other)),
        method(f"__r{operation.__name__}__", lambda self, other: _mixed(operation, other, self)),
    )


def _comparison(operation: Operation) -> Operation:
    def compare(self: Any, other: Any) -> Any:
        if type(self) is Exact and type(other) in (Exact, int):
            left, right = self._numerator * other.denominator, other.numerator * self._denominator
            return operation(left, right)
        return _mixed(operation, self, other)

    return compare


def _unary(operation: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: Any, *arguments: object) -> Any:
        if type(self) is Exact and operation is abs and self._numerator >= 0:
            return self
        result = operation(Fraction(*self.as_integer_ratio()), *arguments)
        if type(result) is not Fraction:
            return result
        return _result(result, self)

    return method


_ROUNDING = (operator.floordiv, operator.mod)


class _Absorbing:
    """The operators that `Exact` and `ScaledFloat` share."""

    __slots__ = ()
    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv)
    __floordiv__, __rfloordiv__ = _arithmetic(operator.floordiv)
    __mod__, __rmod__ = _arithmetic(operator.mod)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __abs__, __neg__, __pos__ = _unary(abs), _unary(operator.neg), _unary(operator.pos)
    __round__, __floor__, __ceil__ = _unary(round), _unary(math.floor), _unary(math.ceil)
    __int__ = __trunc__ = _unary(int)

    def __divmod__(self, other: object) -> Any:
        return self // other, self % other

    def __pow__(self, exponent: object) -> Any:
        power = plain(exponent)
        if type(power) is Fraction and power.denominator == 1:
            return _mixed(operator.pow, self, exponent)
        if power == Fraction(1, 2) and isinstance(self, Exact) and self >= 0:
            return self.sqrt()
        Rounding.happened = True
        return NotImplemented if power is None else operator.pow(plain(self), power)

    def __reduce__(self) -> tuple[type, tuple[object]]:
        return type(self), (plain(self),)


class Exact(_Absorbing, Lent):
    __slots__ = ()
    _numerator: int
    _denominator: int
    __hash__ = Fraction.__hash__  # type: ignore[assignment]

    def __float__(self) -> float:
        Rounding.happened = True
        return self._numerator / self._denominator

    def sqrt(self) -> Fraction | float:
        """The square root, which is exact if this is the square of a fraction."""
        if self._numerator >= 0:
            root = Fraction(math.isqrt(self._numerator), math.isqrt(self._denominator))
            if root * root == self:
                return ScaledFloat(root)
        return math.sqrt(self)

    def __format__(self, specification: str, /) -> str:
        # Before Python 3.12 a fraction takes no format, and debugging prints use them.
        return format(float(self), specification) if specification else str(self)


class ScaledFloat(_Absorbing, float):  # type: ignore[misc]
    """Compiled code sees the nearest float, and Python code computes with the `exact` value."""

    __slots__ = ("exact",)
    __array_priority__ = Lent.__array_priority__
    __hash__ = float.__hash__
    exact: Fraction

    def __new__(cls, value: Fraction | float) -> Self:
        Rounding.happened = True
        fraction = Fraction(value)
        self = super().__new__(cls, _nearest_float(fraction))
        self.exact = fraction
        return self

    def as_integer_ratio(self) -> tuple[int, int]:
        return self.exact.as_integer_ratio()

    def __bool__(self) -> bool:
        return bool(self.exact)


@Rational.register
class Hybrid(ScaledFloat):
    """A float that also answers as a fraction, for a plugin that needs its numbers to be both."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.exact, name)


def _nearest_float(value: Fraction) -> float:
    try:
        return value.numerator / value.denominator
    except OverflowError:
        return math.inf if value > 0 else -math.inf
