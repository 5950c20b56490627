"""Values that a search cannot compute, and that are harmless as long as they are only printed.

Rounding an unknown number, formatting it, or reading the clock gives a `Blurred` value. More
arithmetic or formatting gives another one. Whatever could let it decide a move, such as a
comparison, ends the search. So no analysis has to predict where the value will go.

An exception could decide a move too. So a blurred value is computed on an example, and only by the
operations listed here, which raise either for every value of that type or for none.
"""

import math
import operator
import sys
from collections.abc import Callable, Hashable
from functools import partial
from numbers import Real
from typing import Any, NoReturn, Self

from lbexplorer.core.base.blame import current_frames, current_place
from lbexplorer.core.model.numbers import Opaque
from lbexplorer.running.exact.context import CONTEXT, ROUNDING, TEXT, Cause, refuse
from lbexplorer.running.isolation.objects import Wrapper

Function = Callable[..., Any]

_HARMLESS_METHODS = frozenset({
    "astype", "center", "isoformat", "item", "ljust", "lower", "lstrip", "replace",
    "rjust", "round", "rstrip", "strftime", "strip", "tolist", "total_seconds", "upper", "zfill",
})  # fmt: skip
# The inexact functions that give a blurred value, each with the test of where it is finite.
FINITE_ON: dict[str, Callable[[Any], Any]] = {
    "exp": lambda x: x <= math.log(sys.float_info.max),
    "sqrt": lambda x: x >= 0,
    **dict.fromkeys(("log", "log10", "log2"), lambda x: x > 0),
    **dict.fromkeys(("atan", "cos", "hypot", "sin", "tanh"), lambda x: True),
}
_DIVISIONS = (operator.truediv, operator.floordiv, operator.mod)


def mapped(value: Any, convert: Callable[[Any], Any]) -> Any:
    """A copy of nested lists, tuples, dicts and arrays of objects, with each leaf converted."""
    if type(value) in (list, tuple):
        return type(value)([mapped(part, convert) for part in value])
    if type(value) is dict or (isinstance(value, Wrapper) and isinstance(value, dict)):
        return {mapped(key, convert): mapped(part, convert) for key, part in value.items()}
    if type(value).__name__ == "ndarray" and value.dtype.hasobject:
        copy = value.copy()
        for index in sys.modules["numpy"].ndindex(value.shape):
            copy[index] = convert(value[index])
        return copy
    return convert(value)


def with_examples(value: Any, replaced: list[Any]) -> Any:
    """The value with an example in place of each opaque part. Those parts go into `replaced`."""

    def convert(leaf: Any) -> Any:
        if isinstance(leaf, Opaque):
            replaced.append(leaf)
            return leaf.example
        # An array of floats is opaque only as far as its entries are.
        return leaf.example_array(replaced) if hasattr(type(leaf), "example_array") else leaf

    return mapped(value, convert)


def blurred(cause: Cause, function: Function, *given: Any, **options: Any) -> "Blurred":
    """The result of a call that the search cannot follow.

    The call is made on examples, which gives the type of its result. If it raises, the examples
    may be to blame, so the plugin must not get to catch the exception.
    """
    given, options = with_examples((given, options), replaced := list[Any]())
    try:
        return Blurred(function(*given, **options), cause, replaced)
    except Exception as error:
        refuse(f"{cause.action}, which raises {type(error).__name__} in a search", cause.rewrite)


def _is_inert(x: Any) -> bool:
    """A list would be changed in place, an object would see the example, and `0 * inf` is NaN."""
    is_plain = isinstance(x, Real | str) or x.__class__.__module__ in ("datetime", "numpy")
    return is_plain and (isinstance(x, Opaque) or not isinstance(x, float) or math.isfinite(x))


def combined(operation: Function, a: Any, b: Any) -> "Blurred":
    """Arithmetic with a blurred result. Dividing by 0 raises, so no divisor may be 0."""
    if not all(map(_is_inert, (a, b))) or (operation is operator.mod and isinstance(a, str)):
        refuse(f"{ROUNDING.action}, and then uses the result", ROUNDING.rewrite)
    with_examples(b if operation in _DIVISIONS else None, divisors := list[Any]())
    if any(divisor == 0 for divisor in divisors):
        refuse("rounds a quotient whose divisor may be 0", "test the divisor for 0 first")
    return blurred(ROUNDING, operation, a, b)


def written_out(value: Any, cause: Cause) -> Any:
    """An example to stand for an opaque value, which only a function that writes text may have."""
    if CONTEXT.written is not None:
        CONTEXT.written.append(value)
    elif cause is not TEXT or current_frames():  # Otherwise lbx is describing an error.
        if type(value) is Blurred:
            value.refuse()
        refuse(f"{cause.action}, where it may use the result", cause.rewrite)
    return value.example


def formatted(value: Any, specification: str = "", /) -> str:
    """The `__format__` of every opaque value. No format accepts its text as a width."""
    if specification.endswith("c") and isinstance(value, int):  # Not every number is a character.
        refuse("formats a number as a character", "print the number itself")
    format(written_out(value, TEXT), specification)
    return "<unknown>"


def operators(operation: Function) -> tuple[Function, Function]:
    """A method such as `__add__` with a blurred result, and its reflection."""
    return lambda a, b: combined(operation, a, b), lambda b, a: combined(operation, a, b)


def method(function: Function) -> Function:
    """A method such as `__round__` with a blurred result."""
    return lambda x, *rest, **named: blurred(
        ROUNDING, function, x, *check_settings(rest, named), **named
    )


def check_settings(given: Any, named: dict[str, Any]) -> Any:
    """Whether a call raises may depend on such arguments as a width, so they must be known."""
    if any(isinstance(x, Opaque) for x in (*given, *named.values())):
        refuse("takes a width or a precision from a position or distance", "use a fixed one")
    return given


class Blurred(Opaque):
    """If one of the `sources` that it was computed from is blurred, the blame stays with that."""

    __slots__ = ("_cause", "_example", "_where")
    __array_ufunc__ = None

    def __init__(self, example: object, cause: Cause, sources: list[Any]) -> None:
        first = next((source for source in sources if type(source) is Blurred), None)
        self._example = example
        self._cause: Cause = cause if first is None else first._cause
        self._where: str = current_place() if first is None else first._where

    @property
    def example(self) -> Any:
        return self._example

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return self._example.__class__

    def identity(self) -> Hashable:
        return str(type(self._example)), getattr(self._example, "shape", None)

    def refuse(self, *others: object) -> NoReturn:
        action, rewrite = self._cause
        refuse(f"{action}, and then uses the result", rewrite, self._where)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        getattr(self._example, name)
        if name not in _HARMLESS_METHODS:
            self.refuse()
        return partial(method(getattr(type(self._example), name)), self)

    def __float__(self) -> float:
        return float(written_out(self, self._cause))

    def __int__(self) -> int:
        return int(written_out(self, self._cause))

    def __deepcopy__(self, memo: object = None) -> Self:
        return self

    __copy__ = __deepcopy__
    __str__ = __repr__ = __format__ = formatted
    __add__, __radd__ = operators(operator.add)
    __sub__, __rsub__ = operators(operator.sub)
    __mul__, __rmul__ = operators(operator.mul)
    __truediv__, __rtruediv__ = operators(operator.truediv)
    __floordiv__, __rfloordiv__ = operators(operator.floordiv)
    __mod__, __rmod__ = operators(operator.mod)
    __abs__, __neg__, __round__ = method(abs), method(operator.neg), method(round)
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = __bool__ = refuse
    __index__ = __len__ = __iter__ = __getitem__ = __pow__ = __rpow__ = __reduce__ = refuse
