"""What rewritten code calls. Each hook returns the value that it was given, or an equal one."""

from collections.abc import Callable
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any, TypeVar

from lbexplorer.base.blame import PACKAGE, is_library
from lbexplorer.exact.context import CONTEXT
from lbexplorer.exact.numbers import Lent, Opaque
from lbexplorer.exact.stand_ins import stand_in
from lbexplorer.exact.tables import TABLES, check_keys, check_order, watched_call

Value = TypeVar("Value")

# They see no order and make no table, or they read their caller's frame.
_UNWATCHED = frozenset(map(id, (
    abs, all, any, bool, dir, eval, exec, globals, isinstance, len, locals, print, range, sum,
    super, vars,
)))  # fmt: skip
_LENT = (Lent, Opaque)
_is_direct: dict[CodeType, bool] = {}
_left: dict[int, Any] = {}


def callee(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function to call in place of this one."""
    inner = function.__func__ if type(function) is MethodType else function
    if type(inner) is FunctionType:
        code = inner.__code__
        if code not in _is_direct:
            file = code.co_filename
            _is_direct[code] = (
                not is_library(file) or file.startswith(PACKAGE) or "__lbx__" in code.co_names
            )
        if _is_direct[code]:
            return function
    elif id(function) in _UNWATCHED:
        return function
    function, search = stand_in(function), CONTEXT.search
    if search is None or _is_users_object(function):
        return function
    return partial(watched_call, search, function)


def _is_users_object(function: object) -> bool:
    """Whether calling it runs Python code that is watched in its turn, or only stores values."""
    method = function.__init__ if isinstance(function, type) else type(function).__call__  # type: ignore[misc]
    if type(function).__name__ == "_lru_cache_wrapper":
        method = function.__wrapped__  # type: ignore[attr-defined]
    if isinstance(function, type) and hasattr(function, "_fields"):
        return True
    return type(method) is FunctionType and not is_library(method.__code__.co_filename)


def iterated(value: Value) -> Value:
    if CONTEXT.search:
        check_order(CONTEXT.search, value)
    return value


def built(table: Any) -> Any:
    if CONTEXT.search:
        check_keys(CONTEXT.search, table)
    return table


def left(site: int, value: Value) -> Value:
    """The left operand of an operation. One of the next hooks then gets the right one."""
    _left[site] = value
    return value


def key(site: int, value: Value) -> Value:
    """`left[value]`"""
    if CONTEXT.search and isinstance(_left[site], TABLES):
        check_keys(CONTEXT.search, _left[site], [value])
    return value


def container(site: int, value: Value) -> Value:
    """`left in value`"""
    if CONTEXT.search and isinstance(value, TABLES):
        check_keys(CONTEXT.search, value, [_left[site]])
    return value


def operand(site: int, value: Value) -> Value:
    """`left & value`, and the other operators that compare the keys of two tables."""
    if CONTEXT.search and isinstance(value, TABLES) and isinstance(_left[site], TABLES):
        check_keys(CONTEXT.search, _left[site], value)
    return value


def twin(site: int, value: Value) -> Value:
    """`left is value`"""
    if CONTEXT.search and isinstance(value, _LENT) and isinstance(_left[site], _LENT):
        CONTEXT.search.refuse("compares two numbers with `is`", "compare them with ==")
    return value


def update(target: object, value: Value) -> Value:
    """`target += value`, and the like."""
    if CONTEXT.search:
        if isinstance(target, TABLES) and isinstance(value, TABLES):
            check_keys(CONTEXT.search, target, value)
        elif isinstance(target, list):
            check_order(CONTEXT.search, value)
    return value
