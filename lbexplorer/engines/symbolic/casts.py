"""Unknown numbers that Python would hold in a float, or in another type than lbx's fractions.

A search computes with them as with real numbers, without rounding. It keeps their type all the
same, because a plugin can tell types apart: by `isinstance`, by formatting, or by dividing by 0.
The type of a result is found by asking Python, with an example of each operand.
"""

import operator
from collections.abc import Hashable
from fractions import Fraction
from functools import cache
from typing import Any

from lbexplorer.core.model.numbers import (
    Exact,
    Operation,
    ScaledFloat,
    is_float,
    plain,
    with_infinity,
)
from lbexplorer.engines.symbolic.unknowns import Symbolic
from lbexplorer.running.exact.context import CONTEXT, refuse

_EXACT_TYPES = (Exact, Fraction, ScaledFloat)


def cast(value: Any, kind: type, is_rounded: bool = False) -> Any:
    """A number without a type of its own, known or unknown, as one of this type."""
    is_rounded |= kind not in _EXACT_TYPES
    if kind not in _EXACT_TYPES and not issubclass(kind, float):
        refuse(f"computes with numbers of the type {kind.__name__}", "use ordinary floats")
    if isinstance(value, Symbolic):
        return value if kind is Exact and not is_rounded else Cast(value, kind, is_rounded)
    if is_rounded:
        CONTEXT.reads_floats = True  # The unknowns have cancelled, as floats might not.
    return value if type(value) is float and kind in _EXACT_TYPES else kind(value)


@cache
def _result_type(operation: Operation, left: type, right: type) -> type:
    return type(operation(left(1), right(1)))


def _parts(operand: Any) -> tuple[Any, type, bool]:
    """Its value, its type, and whether Python would have rounded it."""
    if type(operand) is Cast:
        return operand.value, operand.kind, operand.is_rounded
    if isinstance(operand, Symbolic):
        return operand, Exact, False
    return plain(operand), type(operand), False


def apply(operation: Operation, a: Any, b: Any) -> Any:
    """An operation on an unknown, where one of the operands is a float or a `Cast`."""
    (x, left, is_left_rounded), (y, right, is_right_rounded) = _parts(a), _parts(b)
    if x is None or y is None:
        return NotImplemented
    if any(is_float(number) and not isinstance(number, float) for number in (a, b)):
        refuse("computes with numpy's floats of another length", "use ordinary floats")
    kind, is_rounded = _result_type(operation, left, right), is_left_rounded or is_right_rounded
    is_rounded |= Fraction in (left, right) and (is_float(a) or is_float(b))
    if operation is operator.truediv and kind.__module__ == "numpy" and y == 0:
        refuse("divides by a float of numpy's that may be 0", "test the divisor for 0 first")
    is_finite = type(x) is not float and type(y) is not float
    result = operation(x, y) if is_finite else with_infinity(operation, x, y)
    if type(result) is not bool:
        return cast(result, kind, is_rounded)
    if is_rounded and is_finite:
        CONTEXT.reads_floats = True
    return kind(result)


class Cast(Symbolic):
    """The unknown `value` in the type `kind`. If `is_rounded`, Python's number is only close."""

    __slots__ = ("is_rounded", "kind", "value")

    def __new__(cls, value: Symbolic, kind: type, is_rounded: bool) -> "Cast":
        self = object.__new__(cls)
        self.value, self.kind, self.is_rounded = value, kind, is_rounded
        return self

    value: Symbolic
    kind: type
    is_rounded: bool
    # A float lacks these. A property without a getter leaves the answer to `__getattr__`.
    numerator = denominator = limit_denominator = from_float = from_decimal = property()
    real = conjugate = property()  # A float has these, but they forget its exact value.

    @property
    def example(self) -> Any:
        return self.kind(1)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return Fraction if self.kind is Exact else self.kind

    def identity(self) -> Hashable:
        return id(self.value), self.kind, self.is_rounded

    def apply(self, operation: Operation, a: object, b: object) -> Any:
        return apply(operation, a, b)

    def converted(self, kind: type) -> Any:
        # Only a library, such as statistics, makes a `ScaledFloat` in this way, and it may round.
        return cast(self.value, kind, self.is_rounded or kind is ScaledFloat)

    def exact_root(self) -> Any:
        root = self.value.exact_root()
        # Python's root of a float is a plain float, even that of one which remembers its value.
        kind = float if self.kind in (Fraction, ScaledFloat) else self.kind
        return root if root is None else cast(root, kind, self.is_rounded)

    def __neg__(self) -> Any:
        return cast(-self.value, self.kind, self.is_rounded)

    def __abs__(self) -> Any:
        return cast(abs(self.value), self.kind, self.is_rounded)

    def __getattr__(self, name: str) -> Any:
        """numpy asks for `__array_struct__` before it puts an object into an array.

        In Python it may round the float there, even one that is on its way to an array of objects.
        """
        if name == "__array_struct__" and issubclass(self.kind, float):
            if not CONTEXT.is_in_numpy:
                cause = "has numpy make an array of distances unseen"
                refuse(cause, "make it with numpy.array first")
            CONTEXT.reads_floats |= not self.is_rounded
        if name.startswith("_"):
            raise AttributeError(name)
        getattr(self.example, name)
        if name == "item":
            return lambda: self.converted(float)
        refuse(f"asks a float for {name}", "keep to adding, scaling and comparing distances")
