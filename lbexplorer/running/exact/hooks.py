"""What a plugin's code calls once `rewriting` has put the hooks into it."""

import dis
import operator
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from numbers import Rational
from types import FunctionType, MethodType
from typing import Any, TypeVar

from lbexplorer.core.base.blame import is_foreign, is_library
from lbexplorer.core.base.pulse import PULSE
from lbexplorer.core.model.numbers import Lent, Opaque
from lbexplorer.running.exact import tables
from lbexplorer.running.exact.audit import READ_AT_LOAD
from lbexplorer.running.exact.blurred import Blurred, Function, written_out
from lbexplorer.running.exact.context import CONTEXT, TEXT, refuse
from lbexplorer.running.exact.stand_ins import CLOCKS, STAND_INS
from lbexplorer.running.exact.text import dumped as dumped
from lbexplorer.running.exact.text import written as written
from lbexplorer.running.isolation.objects import ANSWERS, CACHE, Wrapper
from lbexplorer.running.isolation.snapshot import is_followed

Value = TypeVar("Value")

# They see no order, or they read their caller's frame.
_UNWATCHED = frozenset(map(id, (
    abs, all, any, bool, dir, eval, exec, globals, len, locals, range, round, super, vars,
)))  # fmt: skip
# What these return calls its function later, when no hook is watching.
_LAZY = ("builtins.map", "builtins.filter", "itertools.", "_functools.")
# These functions of these libraries reach a file or a global setting.
_HAVE_FILES = ("decimal", "json", "numpy", "pathlib", "scipy")
_OUTSIDE = frozenset({
    "exists", "fromfile", "genfromtxt", "getcontext", "load", "loadtxt", "open", "read_bytes",
    "read_text", "setcontext", "seterr", "write_bytes", "write_text",
})  # fmt: skip


def callee(function: Function) -> Function:
    """The function to call in place of this one."""
    inner = function.__func__ if type(function) is MethodType else function
    if type(inner) is FunctionType:
        code = inner.__code__
        if not is_foreign(code.co_filename) or "__lbx__" in code.co_names:
            return function
    elif type(inner) is CACHE and callee(inner.__wrapped__) is inner.__wrapped__:
        owner = [function.__self__] if type(function) is MethodType else []
        return partial(tables.cached, inner, *owner)
    elif type(function) is type and function in tables.KINDS:
        return partial(tables.new, function)
    elif id(function) in _UNWATCHED or _is_users_object(function):
        return function
    elif type(function) is partial:
        return partial(callee(function.func), *function.args, **function.keywords)
    if CONTEXT.is_searching or (title := _title(function)) in CLOCKS or title == "json.dumps":
        return partial(_library_call, function)
    return function


def _is_users_object(function: object) -> bool:
    """Whether calling it runs Python code that is watched in its turn, or only stores values."""
    if isinstance(function, type) and hasattr(function, "_fields"):
        return True
    method = function.__init__ if isinstance(function, type) else type(function).__call__  # type: ignore[misc]
    return type(method) is FunctionType and not is_library(method.__code__.co_filename)


def _title(function: object) -> str:
    """Such as "math.sqrt", "str.join" or "numpy.ufunc"."""
    named = function if hasattr(function, "__qualname__") else type(function)
    owner = getattr(function, "__self__", None)
    module = getattr(named, "__module__", None)
    if type(owner).__module__.split(".")[0] == "numpy":
        module = "numpy"
    return f"{module}.{named.__qualname__}" if module else named.__qualname__


def _library_call(function: Function, /, *given: Any, **options: Any) -> Any:
    title = "" if type(function) is CACHE else _title(function)
    if given and isinstance(given[0], Wrapper) and hasattr(function, "__objclass__"):
        return getattr(given[0], function.__name__)(*given[1:], **options)  # As in set.union(a, b).
    if title.startswith(_LAZY):
        given = tuple(callee(x) if callable(x) else x for x in given)
    if options.get("key") and callable(options["key"]):
        options["key"] = callee(options["key"])
    is_recording = title == "warnings.catch_warnings" and options.get("record")
    if is_recording or (title.startswith(_HAVE_FILES) and title.rpartition(".")[2] in _OUTSIDE):
        refuse(f"uses {title}, whose state cannot be restored", READ_AT_LOAD)
    if title.startswith("_lru_cache_wrapper.") and ANSWERS in vars(function.__self__):  # type: ignore[attr-defined]
        refuse("clears or inspects a cache of distances", "define the cached function in the move")
    if function is setattr:
        changed(*given[:2])
    outer, CONTEXT.written = CONTEXT.written, None
    try:
        if title in STAND_INS:
            return STAND_INS[title](function, *given, **options)
        if title.startswith(("numpy.", "scipy.")):
            with PULSE.own_work():
                from lbexplorer.running.exact import arrays
            return arrays.call(function, *map(iterated, given), **options)
        return function(*map(iterated, given), **options)
    finally:
        CONTEXT.written = outer


def modulo(a: Any, b: Any, operation: Function = operator.mod) -> Any:
    """`a % b`"""
    return written(operation, a, b) if type(a) is str else operation(a, b)


def text(value: Value) -> Value:
    """What the plugin's own `__repr__` returns, which must be a real string."""
    return written_out(value, TEXT) if type(value) is Blurred else value


def changed(owner: Value, name: str) -> Value:
    """`owner.name = ...`"""
    if CONTEXT.is_searching and not is_followed(owner, name):
        cause = f"sets the attribute {name} on an object of a library, where lbx cannot restore it"
        refuse(cause, "keep that state in a variable or an object of your own")
    return owner


@contextmanager
def catching() -> Iterator[None]:
    """It surrounds code whose exceptions the plugin may catch.

    A `TypeError` may mean only that an operation does not take the numbers of a search. A plugin
    that caught it would go another way than it does in a single game.
    """
    try:
        yield
    except (TypeError, RecursionError, MemoryError) as error:
        *_, (frame, _) = traceback.walk_tb(error.__traceback__)
        is_raise = dis.opname[frame.f_code.co_code[frame.f_lasti]] == "RAISE_VARARGS"
        if CONTEXT.is_searching and (is_library(frame.f_code.co_filename) or not is_raise):
            cause = f"may catch a {type(error).__name__}, which the search's numbers can cause"
            refuse(cause, "test for that case first, without try")
        raise


iterated, modulo_in_place = tables.check_order, partial(modulo, operation=operator.imod)
new_set, new_dict = partial(tables.new, set), partial(tables.new, dict)


def matched(classes: list[type], subject: Value) -> Value:
    """`match subject:`, whose patterns have these classes. To them any unknown is a Fraction."""
    if CONTEXT.is_searching and (Fraction in classes or Rational in classes):
        refuse("matches the class Fraction", "use if with isinstance")
    return subject


def identical(value: Value) -> Value:
    """`other is value`"""
    if isinstance(value, Lent | Opaque):
        refuse("compares two numbers with `is`", "compare them with ==")
    return value


def operand(value: Any) -> Any:
    """`target |= value`, and the like. A real set changes in place only beside a real one."""
    is_known = type(value) is tables.Table and tables.Token(None) not in value.table
    return value.table if is_known else value
