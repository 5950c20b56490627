"""numpy in a search.

An array of fractions holds objects, so numpy treats unknown numbers in it just as it treats known
ones. An array of floats cannot hold an unknown, and `Floats` stands in for it. An operation on
floats is first made on examples, which shows the type of its result or that it raises. It is then
made on objects, but only if it is listed here as meaning the same on objects as on floats. Only
indexing and `.T` give a view of a `Floats`, since they do so alike for every type of array.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial, partialmethod
from numbers import Real
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from lbexplorer.core.base.blame import ASSIGNMENT_ADVICE
from lbexplorer.core.model.numbers import Opaque
from lbexplorer.running.exact import blurred
from lbexplorer.running.exact.blurred import Blurred, Function, mapped, with_examples
from lbexplorer.running.exact.context import CONTEXT, INEXACT, Unknown, converted, refuse

_MAKERS, _TYPED = frozenset({"empty", "full", "ones", "zeros"}), np.ndarray | np.generic
_SAME = frozenset({
    "abs", "absolute", "add", "all", "any", "append", "array", "asarray", "astype", "average",
    "concatenate", "copy", "cumsum", "delete", "diff", "divide", "dot", "equal", "flatten",
    "float64", "full", "full_like", "greater", "greater_equal", "hstack", "item", "less",
    "less_equal", "matmul", "mean", "multiply", "negative", "not_equal", "ones_like", "outer",
    "power", "repeat", "square", "stack", "subtract", "sum", "take", "tile", "tolist", "vstack",
    "where", "zeros_like",
})  # fmt: skip
# Objects are ordered like floats unless one of them is NaN.
_SAME_WITHOUT_NAN = frozenset({
    "amax", "amin", "argmax", "argmin", "argsort", "clip", "max", "maximum", "median", "min",
    "minimum", "searchsorted", "sign", "sort",
})  # fmt: skip
_OPTIONS = frozenset({"atol", "axis", "dtype", "kind", "out", "rtol", "side", "stable", "weights"})
# These give a blurred value, since they are finite wherever their arguments are.
_ONLY_PRINTED = frozenset({"around", "array", "array2string", "asarray", "norm", "round", "std"})


def _is_nan(value: object) -> bool:
    return not isinstance(value, Opaque) and isinstance(value, float) and math.isnan(value)


def _test(test: Function, data: Any) -> Any:
    """`np.isnan` and the like, for which an unknown is as good as any finite number."""
    return test(np.asarray(with_examples(data, []), dtype=float))


def _isclose(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8) -> Any:
    a, b = np.asarray(a, dtype=object), np.asarray(b, dtype=object)
    return (abs(a - b) <= atol + rtol * abs(b)) & _test(np.isfinite, b) | (a == b)


def _argsort(data: Any, kind: str | None = None, stable: bool = False) -> Any:
    (size,) = np.shape(data)
    # numpy's default sort leaves equal floats in an order that depends on the processor.
    if not stable and kind not in ("stable", "mergesort"):
        refuse("sorts floats that may be equal with argsort", 'add kind="stable"')
    return np.array(sorted(range(size), key=lambda i: (1, 0) if _is_nan(data[i]) else (0, data[i])))


_ON_FLOATS: dict[str, Function] = {
    "argsort": _argsort,
    "fabs": np.abs,
    "isclose": _isclose,
    **{test.__name__: partial(_test, test) for test in (np.isfinite, np.isinf, np.isnan)},
    "nanargmax": lambda data: np.argmax(mapped(data, lambda x: -math.inf if _is_nan(x) else x)),
    "nanargmin": lambda data: np.argmin(mapped(data, lambda x: math.inf if _is_nan(x) else x)),
}


def _means_floats(value: object) -> bool:
    if type(value) is str or isinstance(value, np.dtype):
        return value in ("float", "float64")
    return value is float or value is np.float64


def _is_float_array(value: object) -> bool:
    return type(value) is np.ndarray and value.dtype == float


def _is_object_array(value: Any) -> bool:
    return type(value) is np.ndarray and value.dtype.hasobject


def _stands_alone(x: Any) -> bool:
    """The example of a `Floats` is read-only, like its views. None means a change in place."""
    return x.flags.writeable if type(x) is np.ndarray else isinstance(x, np.generic | Real | str)


def _needs_objects(leaf: Any) -> bool:
    """numpy holds fractions in arrays of objects. A point of an unknown metric is treated alike."""
    if isinstance(leaf, Unknown):
        return not isinstance(leaf.example, float)
    is_exact = type(leaf) is not Blurred and isinstance(leaf, Fraction | Opaque)
    return is_exact or _is_object_array(leaf)


def call(function: Function, /, *given: Any, **options: Any) -> Any:
    """Call a function of numpy or scipy, or a method of an array."""
    name, owner = getattr(function, "__name__", ""), getattr(function, "__self__", None)
    if type(owner) is np.ndarray:
        return _method(name, owner, *given, **options)
    if isinstance(owner, np.ufunc):  # As in np.minimum.reduce.
        name = owner.__name__
    elif function not in (getattr(np, name, None), getattr(np.linalg, name, None)):
        name += " of another module"  # It is on no list, whatever its name.
    return _followed(name, function, given, options)


def _call_on_objects(function: Function, given: Any, options: dict[str, Any]) -> Any:
    """A ufunc would hand a bare unknown back to `call`, so each is put into an array first."""
    if isinstance(getattr(function, "__self__", function), np.ufunc):
        given = [np.array(x, dtype=object) if isinstance(x, Unknown) else x for x in given]
    return function(*given, **options)


def _leaves(value: Any) -> Iterator[Any]:
    """The values inside nested lists, tuples and arrays of objects, and those arrays too."""
    if not (is_sequence := type(value) in (list, tuple)):
        yield value
    for part in value if is_sequence else value.flat if _is_object_array(value) else ():
        yield from _leaves(part)


def _method(name: str, /, *given: Any, **options: Any) -> Any:
    return _followed(name, lambda a, *rest, **o: getattr(a, name)(*rest, **o), given, options)


def _followed(name: str, function: Function, given: Any, options: dict[str, Any]) -> Any:
    leaves = list(_leaves([*given, *options.values()]))
    if not any(isinstance(leaf, Opaque | Floats) for leaf in leaves):
        result = function(*given, **options)
        return Floats.of(result) if name in _MAKERS and _is_float_array(result) else result
    is_listed = name in _SAME or name in _SAME_WITHOUT_NAN or name in _ON_FLOATS
    converts = function is np.float64 or any(map(_means_floats, leaves))
    in_floats = converts or not any(map(_needs_objects, leaves))
    outer, CONTEXT.is_in_numpy = CONTEXT.is_in_numpy, is_listed and options.keys() <= _OPTIONS
    try:
        if in_floats or any(type(leaf) in (Floats, Blurred) for leaf in leaves):
            return _on_floats(name, function, given, options, in_floats)
        return _call_on_objects(function, given, options)
    except Exception as error:  # It may be of lbx's making, so the plugin must not catch it.
        _refuse(name, f", which raises {type(error).__name__} in a search")
    finally:
        CONTEXT.is_in_numpy = outer


def _refuse(name: str, outcome: str = ", which cannot be followed on floats") -> NoReturn:
    plainly = "use lists and plain arithmetic there, and test a divisor for 0 first"
    rewrite = ASSIGNMENT_ADVICE if "linear_sum_assignment" in name else plainly
    refuse(f"gives distances to {name.split()[0]}{outcome}", rewrite)


def _on_floats(name: str, function: Function, given: Any, options: Any, in_floats: bool) -> Any:
    """Unless `in_floats`, the floats meet fractions here, and numpy makes objects of them too."""
    examples, named_examples = with_examples((given, options), opaque := list[Any]())
    out = options.pop("out", None)
    out = out[0] if type(out) is tuple else out
    if out is not None:  # The examples must not leave their result in it.
        named_examples["out"] = with_examples(out, []).copy()
    example = function(*examples, **named_examples)
    kinds = {x.dtype for x in (example, *examples) if isinstance(x, _TYPED)}
    if any(kind.kind not in "biuO" and kind.char != "d" for kind in kinds):
        _refuse(name)  # Objects do not round like short floats, or compare like text or records.
    if given and type(given[0]) is Floats and example is examples[0]:
        return given[0]
    if not all(map(_stands_alone, _leaves(example))) or "raise" in np.geterr().values():
        _refuse(name)
    if name in ("isscalar", "ndim", "shape", "size") or not opaque:
        result = Floats.of(example) if _is_float_array(example) else example
    elif any(type(value) is Blurred for value in opaque) or not CONTEXT.is_in_numpy:
        blurred.check_settings(given[1:], options)
        is_finite = name in blurred.FINITE_ON and all(map(blurred.FINITE_ON[name], opaque))
        if not (opaque and in_floats and (is_finite or name in _ONLY_PRINTED)):
            _refuse(name, ", which turns a number into a float that cannot be followed")
        result = Blurred(example, INEXACT, opaque)
    else:
        result = _on_objects(name, function, (given, options), in_floats, example)
    if out is not None:
        out[...] = result
    return result if out is None else out


def _on_objects(name: str, function: Function, inputs: Any, in_floats: bool, example: Any) -> Any:
    """The operation on the unknowns themselves, with its result in the type of the `example`."""

    def as_object(leaf: Any) -> Any:
        if type(leaf) is Floats:
            return leaf.entries
        if in_floats and isinstance(leaf, Unknown):
            return leaf.converted(float)
        return object if _means_floats(leaf) else leaf

    given, options = mapped(inputs, as_object)
    function = np.asarray if function is np.float64 else function
    if in_floats and name in _ON_FLOATS:
        function = _ON_FLOATS[name]
    elif name in _SAME_WITHOUT_NAN:
        leaves = _leaves([x.astype(object) if _is_float_array(x) else x for x in given])
        if any(map(_is_nan, leaves)):
            _refuse(name, " together with NaN")
    result = _call_on_objects(function, given, options)
    if _is_float_array(example):
        return Floats.of(result)
    if in_floats and type(example) is np.float64:
        return converted(np.asarray(result, dtype=object).item(), np.float64)
    if isinstance(example, _TYPED) and example.dtype.kind in "bi" and in_floats:
        return np.asarray(result, dtype=example.dtype)[()]
    return result.copy() if type(result) is np.ndarray else result


class Floats(NDArrayOperatorsMixin):
    """An array of floats, some of which may be unknown. `entries` holds them as objects."""

    __slots__ = ("entries",)

    def __init__(self, entries: Any) -> None:
        self.entries = entries

    @staticmethod
    def of(array: Any) -> "Floats":
        return Floats(mapped(np.asarray(array, dtype=object), converted))

    def example_array(self, replaced: list[Any]) -> Any:
        """It is read-only, so that no change to this copy can go unnoticed."""
        array = with_examples(self.entries, replaced).astype(float)
        array.flags.writeable = False
        return array

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return np.ndarray

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        array = self.example_array(unknowns := list[Any]())
        if unknowns:
            _refuse("compiled code")
        return array.astype(dtype or float, copy=bool(copy))

    def __array_ufunc__(self, ufunc: Any, method: str, *given: Any, **options: Any) -> Any:
        function = ufunc if method == "__call__" else getattr(ufunc, method)
        return call(function, *given, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "entries":
            raise AttributeError(name)
        attribute = getattr(self.example_array([]), name)
        if name in ("dtype", "ndim", "shape", "size"):
            return attribute
        if not callable(attribute) and name != "T":
            _refuse(name)
        return Floats(self.entries.T) if name == "T" else partial(_method, name, self)

    def __getitem__(self, index: Any) -> Any:
        part = self.entries[index]
        return Floats(part) if type(part) is np.ndarray else converted(part, np.float64)

    def __setitem__(self, index: Any, value: Any) -> None:
        entries = mapped(value, lambda x: x.entries if type(x) is Floats else x)
        np.empty(self.entries.shape)[index] = with_examples(value, [])  # It raises as floats do.
        outer, CONTEXT.is_in_numpy = CONTEXT.is_in_numpy, True
        try:
            self.entries[index] = Floats.of(entries).entries[()]
        finally:
            CONTEXT.is_in_numpy = outer

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __bool__(self) -> bool:
        return bool(self.entries)

    def __deepcopy__(self, memo: object = None) -> "Floats":
        return Floats(self.entries.copy())

    __copy__ = __deepcopy__

    def __repr__(self, show: Function = repr) -> Any:
        array = self.example_array(unknowns := list[Any]())
        return blurred.formatted(unknowns[0]) if unknowns else show(array)

    __str__ = partialmethod(__repr__, str)
