"""Exact versions of the library functions that would turn a distance into a float.

Each takes the original as its first argument, and leaves to it every call without a distance.
"""

import sys
from abc import ABCMeta
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from numbers import Rational
from types import BuiltinFunctionType, FunctionType
from typing import Any, TypeAlias

from lbexplorer.exact import arrays
from lbexplorer.exact.context import CONTEXT
from lbexplorer.exact.numbers import Lent, Opaque, ScaledFloat, Unknown, is_lent, plain, scaled

Function: TypeAlias = Callable[..., Any]


_NAMED = (BuiltinFunctionType, FunctionType, type, ABCMeta)


def _as_float(value: Any) -> Any:
    """The same value, marked as one that plain Python would hold in a float."""
    if isinstance(value, Unknown):
        return value
    number = plain(value)
    return scaled(number) if isinstance(number, Fraction) else number


def _fraction(top: Any, bottom: Any = 1) -> Any:
    if type(top) is ScaledFloat:
        return top.exact
    if not isinstance(top, Rational) or not isinstance(bottom, Rational):
        raise TypeError("both arguments should be Rational instances")
    return top / bottom


def _isclose(a: Any, b: Any, *, rel_tol: Any = 1e-9, abs_tol: Any = 0) -> bool:
    if not all(is_lent(x) or isinstance(plain(x), Fraction) for x in (a, b)):
        return False
    a, b = _as_float(a), _as_float(b)
    gap = abs(a - b)
    return bool(gap <= abs_tol or gap <= rel_tol * abs(a) or gap <= rel_tol * abs(b))


def _numpy_isclose(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8) -> bool:
    if not all(is_lent(x) or isinstance(plain(x), Fraction) for x in (a, b)):
        return False
    return bool(abs(a - b) <= atol + rtol * abs(_as_float(b)))


def _copysign(size: Any, sign: Any) -> Any:
    return _as_float(abs(size) if sign >= 0 else -abs(size))


def _unless_in_floats(version: Function) -> Function:
    def call(original: Function, *given: object, **options: object) -> object:
        if CONTEXT.dialect.in_floats:
            return original(*given, **options)
        return version(original, *given, **options)

    return call


def _on_scalars(version: Function) -> Function:
    def call(original: Function, *arguments: object, **options: object) -> object:
        scalars = all(is_lent(x) or plain(x) is not None for x in arguments)
        lent = any(map(is_lent, (*arguments, *options.values())))
        return (version if scalars and lent else original)(*arguments, **options)

    return call


def _on_data(version: Function) -> Function:
    def call(
        original: Function, data: Iterable[object], *rest: object, **options: object
    ) -> object:
        data = list(data)
        if rest or options or not any(map(is_lent, data)):
            return original(data, *rest, **options)
        first = next(filter(is_lent, data))
        # Starting from a lent zero keeps floats at the front from being added up as floats.
        return version(sum(data, 0 * first), len(data))  # type: ignore[arg-type, operator]

    return call


def _type(original: Function, *arguments: object) -> object:
    if len(arguments) == 1 and is_lent(arguments[0]):
        return Fraction if isinstance(arguments[0], Lent) else float
    if len(arguments) == 1 and isinstance(arguments[0], Opaque):
        return arguments[0].__class__
    return original(*arguments)


def _map(original: Function, function: Function, *iterables: object, **options: object) -> object:
    return original(stand_in(function), *iterables, **options)


def _dumps(original: Function, *values: object, **options: object) -> object:
    return original(*values, **{"default": float, **options})


_VERSIONS: dict[tuple[str, str], Function] = {
    ("builtins", "float"): _unless_in_floats(_on_scalars(_as_float)),
    ("builtins", "map"): _map,
    ("builtins", "type"): _type,
    ("fractions", "Fraction"): _on_scalars(_fraction),
    ("json", "dumps"): _dumps,
    ("math", "copysign"): _on_scalars(_copysign),
    ("math", "fabs"): _on_scalars(lambda x: _as_float(abs(x))),
    ("math", "fsum"): _on_data(lambda total, count: _as_float(total)),
    ("math", "isclose"): _on_scalars(_isclose),
    ("math", "isfinite"): _on_scalars(lambda x: True),
    ("math", "isinf"): _on_scalars(lambda x: False),
    ("math", "isnan"): _on_scalars(lambda x: False),
    ("math", "pow"): _on_scalars(lambda x, y: _as_float(x) ** y),
    ("math", "sqrt"): _unless_in_floats(_on_scalars(lambda x: x.sqrt())),
    ("numpy", "isclose"): _on_scalars(_numpy_isclose),
    ("statistics", "fmean"): _on_data(lambda total, count: _as_float(total / count)),
    ("statistics", "mean"): _on_data(lambda total, count: total / count),
}
for _name in ("array", "asarray"):
    _VERSIONS["numpy", _name] = _unless_in_floats(arrays.from_data)
for _name in ("around", "round"):
    _VERSIONS["numpy", _name] = _unless_in_floats(arrays.rounded)
for _name in ("empty", "full", "ones", "zeros"):
    _VERSIONS["numpy", _name] = _unless_in_floats(arrays.blank)
_LIBRARIES = {name: [home for home, n in _VERSIONS if n == name] for _, name in _VERSIONS}


def stand_in(function: Function) -> Function:
    """The exact version of a library's function, or else the function itself."""
    kind = type(function)
    if kind.__name__ == "ufunc" and not CONTEXT.dialect.in_floats:
        return partial(arrays.elementwise, function)
    if kind not in _NAMED and kind.__name__ != "_ArrayFunctionDispatcher":
        return function
    name = function.__name__
    if name == "astype" and type(getattr(function, "__self__", None)).__name__ == "ndarray":
        return partial(_unless_in_floats(arrays.as_type), function)
    for library in _LIBRARIES.get(name, ()):
        if getattr(sys.modules.get(library), name, None) is function:
            return partial(_VERSIONS[library, name], function)
    return function
