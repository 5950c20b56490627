"""What a search calls in place of a library's function, where that could not take an unknown.

Each stand-in takes the original as its first argument, and leaves to it every call on known values.
"""

import math
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from lbexplorer.exact import text
from lbexplorer.exact.blurred import CLOCK, INEXACT, ROUNDING, Blurred, blurred, with_examples
from lbexplorer.exact.context import Unknown, refuse
from lbexplorer.exact.tables import has_fixed_hash
from lbexplorer.model.numbers import Exact, Opaque, ScaledFloat

Function: TypeAlias = Callable[..., Any]

_LARGEST_EXPONENT = math.log(sys.float_info.max)


def _float(value: Any) -> Any:
    return value.converted(float) if isinstance(value, Unknown) else float(value)


def _exactly(version: Function) -> Function:
    """The `version` computes the result, and a call on examples tells which type it has."""

    def call(original: Function, *given: Any, **options: Any) -> Any:
        is_data = given and isinstance(given[0], Iterable) and not isinstance(given[0], str)
        given = (list(given[0]), *given[1:]) if is_data else given
        opaque: list[Any] = []
        examples, named_examples = with_examples((given, options), opaque)
        if not opaque or not all(isinstance(value, Unknown) for value in opaque):
            return original(*given, **options)
        kind = type(original(*examples, **named_examples))
        result = version(*given, **options)
        return result.converted(kind) if isinstance(result, Unknown) else kind(result)

    return call


def _isclose(a: Any, b: Any, *, rel_tol: Any = 1e-9, abs_tol: Any = 0) -> bool:
    if not all(isinstance(x, Unknown) or math.isfinite(x) for x in (a, b)):
        return False
    a, b = _float(a), _float(b)
    gap = abs(a - b)
    return bool(gap <= abs_tol or gap <= rel_tol * abs(a) or gap <= rel_tol * abs(b))


def _copysign(size: Any, sign: Any) -> Any:
    if not isinstance(sign, Unknown):
        return abs(size) * math.copysign(1, sign)
    if type(sign.example) not in (Exact, ScaledFloat) and sign == 0:
        refuse("takes the sign of a float that may be 0.0 or -0.0", "compare the number with 0")
    return abs(size) if sign >= 0 else -abs(size)


def _mean(data: Any) -> Any:
    return sum(data) / len(data)


def _inexactly(harmless_on: Function | None) -> Function:
    """A function with a blurred result. It raises unless it is `harmless_on` its argument."""

    def call(original: Function, *given: Any) -> Any:
        if not any(isinstance(value, Opaque) for value in given):
            return original(*given)
        if harmless_on and any(isinstance(value, Opaque) for value in given[1:]):
            return original(*given)
        if harmless_on and not harmless_on(given[0]):
            return original(1000 if original is math.exp else -1)
        return blurred(INEXACT, original, *given)

    return call


def _sqrt(original: Function, value: Any) -> Any:
    root = value.exact_root() if isinstance(value, Unknown) else None
    return _inexactly(lambda x: x >= 0)(original, value) if root is None else _float(root)


def _number(original: Function, *given: Any) -> Any:
    """`float` and `int`."""
    value = given[0] if len(given) == 1 else None
    if isinstance(value, Unknown) and original is float:
        return _float(value)
    if isinstance(value, Unknown) or (type(value) is Blurred and not isinstance(value, str)):
        return blurred(ROUNDING, original, value)
    return original(*given)


def _isinstance(original: Function, value: Any, kinds: Any) -> Any:
    return original(value.example if isinstance(value, Opaque) else value, kinds)


def _type(original: Function, *given: Any, **options: Any) -> Any:
    if len(given) != 1 or not type(given[0]).__module__.startswith("lbexplorer"):
        return original(*given, **options)
    kind = type(getattr(given[0], "example", given[0]))
    if kind in (Exact, ScaledFloat):
        refuse(
            "asks for the exact type of a number, which is one of lbx's own",
            "test it with isinstance",
        )
    return kind


def _hash(original: Function, value: object) -> Any:
    if not has_fixed_hash(value):
        refuse("uses hash() on something other than labels", "break ties by label")
    return original(value)


def read_clock(original: Function, *given: Any, **options: Any) -> Any:
    return blurred(CLOCK, original, *given, **options)


CLOCKS = frozenset({
    "date.today", "datetime.now", "datetime.today", "datetime.utcnow",
    *(f"time.{name}" for name in dir(time) if name != "sleep"),
})  # fmt: skip
_LOGGING = ("critical", "debug", "error", "exception", "info", "log", "warn", "warning")

# By the function's module and qualified name. A method of a compiled type has no module.
STAND_INS: dict[str, Function] = {
    "builtins.float": _number,
    "builtins.hash": _hash,
    "builtins.int": _number,
    "builtins.isinstance": _isinstance,
    "builtins.type": _type,
    "fractions.Fraction": _exactly(lambda top, bottom=1: top / bottom),
    "math.copysign": _exactly(_copysign),
    "math.exp": _inexactly(lambda x: x <= _LARGEST_EXPONENT),
    "math.fabs": _exactly(abs),
    "math.fsum": _exactly(sum),
    "math.isclose": _exactly(_isclose),
    "math.isfinite": _exactly(lambda x: True),
    "math.isinf": _exactly(lambda x: False),
    "math.isnan": _exactly(lambda x: False),
    "math.pow": lambda _, x, y: _float(x) ** y if isinstance(x, Unknown) else math.pow(x, y),
    "math.sqrt": _sqrt,
    "statistics.fmean": _exactly(_mean),
    "statistics.mean": _exactly(_mean),
    **{f"math.{name}": _inexactly(lambda x: x > 0) for name in ("log", "log10", "log2")},
    **{f"math.{name}": _inexactly(None) for name in ("atan", "cos", "hypot", "sin", "tanh")},
    **dict.fromkeys(CLOCKS, read_clock),
    **{f"builtins.{name}": text.written for name in ("ascii", "format", "repr", "str")},
    **dict.fromkeys(("json.dumps", "pprint.pformat", "str.format", "str.join"), text.written),
    **dict.fromkeys(("builtins.print", "pprint.pp", "pprint.pprint"), text.printed),
    "TextIOWrapper.write": text.printed,
    "_warnings.warn": text.written,
    **{
        f"logging.{owner}{name}": text.logged
        for owner in ("", "Logger.", "LoggerAdapter.")
        for name in _LOGGING
    },
}
