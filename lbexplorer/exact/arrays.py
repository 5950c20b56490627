"""Exact versions of numpy's makers of arrays: one that would hold floats holds objects instead."""

import sys
from collections.abc import Callable
from typing import Any

from lbexplorer.exact.context import CONTEXT
from lbexplorer.exact.numbers import is_lent

Function = Callable[..., Any]


def _means_floats(dtype: object) -> bool:
    return dtype is float or dtype is sys.modules["numpy"].float64 or dtype in ("float", "float64")


def _holds_lent(value: Any) -> bool:
    if type(value).__name__ == "ndarray":
        return value.dtype.hasobject and any(map(is_lent, value.flat))
    return any(map(_holds_lent, value)) if isinstance(value, list | tuple) else is_lent(value)


def from_data(original: Function, data: object, dtype: object = None, **options: object) -> object:
    """`array` and `asarray`."""
    if dtype is not None and _means_floats(dtype) and _holds_lent(data):
        CONTEXT.scaled, dtype = True, object
    return original(data, dtype, **options)


def blank(original: Function, *given: object, **options: object) -> object:
    """`zeros`, `full` and the like, which may be filled with distances later."""
    array = original(*given, **options)
    if array.dtype != float:
        return array
    CONTEXT.scaled = True
    return array.astype(object)


def as_type(original: Any, dtype: object, *given: object, **options: object) -> object:
    """An array's `astype`."""
    if _means_floats(dtype) and _holds_lent(original.__self__):
        CONTEXT.scaled, dtype = True, object
    return original(dtype, *given, **options)


def rounded(original: Function, data: object, *given: object, **options: object) -> object:
    """`round`, which is mostly met in a print."""
    floats = sys.modules["numpy"].asarray(data, dtype=float) if _holds_lent(data) else data
    return original(floats, *given, **options)


def elementwise(original: Function, *given: Any, **options: object) -> object:
    """A ufunc, for which an array of objects that are all floats is made one of floats again."""

    def is_floats(x: Any) -> bool:
        return (
            type(x).__name__ == "ndarray"
            and x.dtype.hasobject
            and all(isinstance(v, float) for v in x.flat)
        )

    if original.__name__ in ("isfinite", "isinf", "isnan") and not options and _holds_lent(given):
        given = (sys.modules["numpy"].frompyfunc(lambda x: 0.0 if is_lent(x) else x, 1, 1)(*given),)
    inputs = given[: original.nin]  # type: ignore[attr-defined]
    return original(
        *(x.astype(float) if is_floats(x) else x for x in inputs), *given[len(inputs) :], **options
    )
