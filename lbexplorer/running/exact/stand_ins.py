"""What a search calls in place of a library's function, where that could not take an unknown.

Each stand-in takes the original as its first argument, and leaves to it every call on known values.
"""

import math
import time
from collections.abc import Iterable
from functools import partial
from typing import Any

from lbexplorer.core.model.numbers import Exact, Opaque, ScaledFloat
from lbexplorer.running.exact import tables, text
from lbexplorer.running.exact.blurred import FINITE_ON, Blurred, Function, blurred, with_examples
from lbexplorer.running.exact.context import CLOCK, INEXACT, ROUNDING, Unknown, converted, refuse


def _exactly(version: Function) -> Function:
    """The `version` computes the result, and a call on examples tells which type it has."""

    def call(original: Function, *given: Any, **options: Any) -> Any:
        is_data = given and isinstance(given[0], Iterable) and not isinstance(given[0], str)
        given = (list(tables.in_any_order(given[0])), *given[1:]) if is_data else given
        examples, named_examples = with_examples((given, options), opaque := list[Any]())
        if not opaque or not all(isinstance(value, Unknown) for value in opaque):
            return original(*given, **options)
        kind = type(original(*examples, **named_examples))
        return converted(version(*given, **options), kind)

    return call


def _isclose(a: Any, b: Any, *, rel_tol: Any = 1e-9, abs_tol: Any = 0) -> bool:
    if rel_tol < 0 or abs_tol < 0:
        raise ValueError("tolerances must be non-negative")
    if not all(isinstance(x, Unknown) or math.isfinite(x) for x in (a, b)):
        return bool(a == b)
    a, b = converted(a), converted(b)
    gap = abs(a - b)
    return bool(gap <= abs_tol or gap <= rel_tol * abs(a) or gap <= rel_tol * abs(b))


def _copysign(size: Any, sign: Any) -> Any:
    if not isinstance(sign, Unknown):
        return abs(size) * math.copysign(1, sign)
    if type(sign.example) not in (Exact, ScaledFloat) and sign == 0:
        refuse("takes the sign of a float that may be 0.0 or -0.0", "compare the number with 0")
    return abs(size) if sign >= 0 else -abs(size)


def _inexactly(original: Function, value: Any, *rest: Any) -> Any:
    """A function such as `math.log`. Its result is blurred, and it raises where Python's does."""
    if not isinstance(value, Opaque):
        return original(value, *rest)
    if original is math.log and rest:
        return _inexactly(original, value) / _inexactly(original, *rest)
    root = value.exact_root() if original is math.sqrt and isinstance(value, Unknown) else None
    if root is not None:
        return converted(root)
    if not FINITE_ON[original.__name__](value):
        return original(1000 if original is math.exp else -1)
    return blurred(INEXACT, original, value, *rest)


def _number(original: Function, *given: Any) -> Any:
    """`float` and `int`."""
    value = given[0] if len(given) == 1 else None
    if isinstance(value, Unknown) and original is float:
        return converted(value)
    if isinstance(value, Unknown) or (type(value) is Blurred and not isinstance(value, str)):
        return blurred(ROUNDING, original, value)
    return original(*given)


def _type(original: Function, value: Any, *rest: Any, **options: Any) -> Any:
    if rest:
        return original(value, *rest, **options)
    kind = type(value.example) if isinstance(value, Opaque) else type(value)
    if kind in (Exact, ScaledFloat):
        refuse("asks for the exact type of a number, which is lbx's own", "test it with isinstance")
    return kind if isinstance(value, Opaque) else value.__class__


def _hash(original: Function, value: object) -> Any:
    if not all(type(x) is int for x in (value if isinstance(value, tuple) else [value])):
        refuse("uses hash() on something other than labels", "break ties by label")
    return original(value)


def _order_blind(original: Function, /, *given: Any, **options: Any) -> Any:
    """`min`, `sum` and the like. With a key or a start, the order of a set may show."""
    is_blind = len(given) == 1 and options.keys() <= {"default", "reverse"}
    return original(*map(tables.in_any_order if is_blind else tables.check_order, given), **options)


CLOCKS = frozenset({
    "date.today", "datetime.now", "datetime.today", "datetime.utcnow",
    *(f"time.{name}" for name in dir(time) if name != "sleep"),
})  # fmt: skip
_LOGGERS = ("", "Logger.", "LoggerAdapter.")
_LOGGING = ("critical", "debug", "error", "exception", "info", "log", "warn", "warning")

# By the function's module and qualified name. A method of a compiled type has no module.
STAND_INS: dict[str, Function] = {
    "builtins.float": _number,
    "builtins.hash": _hash,
    "builtins.int": _number,
    "builtins.isinstance": lambda f, x, c: f(x.example if f(x, Opaque | tables.Table) else x, c),
    "builtins.type": _type,
    **{f"builtins.{name}": _order_blind for name in ("max", "min", "sorted", "sum")},
    "statistics.median": _order_blind,
    "dict.fromkeys": lambda _, keys, x=None: tables.new(dict, ((key, x) for key in keys)),
    "set.pop": lambda pop: tables.Table(pop.__self__).pop(),
    "fractions.Fraction": _exactly(lambda top, bottom=1: top / bottom),
    "math.copysign": _exactly(_copysign),
    "math.fabs": _exactly(abs),
    "math.fsum": _exactly(sum),
    "math.isclose": _exactly(_isclose),
    "math.isfinite": _exactly(lambda x: True),
    "math.isinf": _exactly(lambda x: False),
    "math.isnan": _exactly(lambda x: False),
    "math.pow": lambda f, x, y: converted(x) ** 2 if isinstance(x, Unknown) and y == 2 else f(x, y),
    **dict.fromkeys(("statistics.fmean", "statistics.mean"), _exactly(lambda x: sum(x) / len(x))),
    **{f"math.{name}": _inexactly for name in FINITE_ON},
    **dict.fromkeys(CLOCKS, partial(blurred, CLOCK)),
    **{f"builtins.{name}": text.written for name in ("ascii", "format", "repr", "str")},
    "str.format": text.written,
    **dict.fromkeys(("_warnings.warn", "json.dumps", "pprint.pformat", "str.join"), text.dumped),
    **dict.fromkeys(("builtins.print", "json.dump"), text.printed),
    **dict.fromkeys(("pprint.pp", "pprint.pprint", "pprint.PrettyPrinter.pprint"), text.printed),
    **dict.fromkeys(("TextIOWrapper.write", "TextIOWrapper.writelines"), text.printed),
    **{f"logging.{owner}{name}": text.logged for owner in _LOGGERS for name in _LOGGING},
}
