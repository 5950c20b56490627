"""The two things about dicts and sets that a search must watch.

Unknown numbers all hash like 0, so a table compares them with each other and with 0, which splits
the region as it should. It would not compare them with another plain number, so keys must not mix
the two. And the order of a set follows the hashes, so it must not matter unless they are fixed.
An unknown lets itself be hashed only where these checks are made.
"""

import copy
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, MappingView, Sized
from dataclasses import fields, is_dataclass
from fractions import Fraction
from itertools import pairwise
from numbers import Number
from pathlib import Path
from types import FrameType, MappingProxyType
from typing import Any

from lbexplorer.base.blame import PACKAGE, is_library
from lbexplorer.exact.context import CONTEXT, refuse
from lbexplorer.isolation.objects import CACHE
from lbexplorer.model.numbers import Opaque

SETS = (set, frozenset)
# The views by their concrete types, since testing for an abstract class is slow.
TABLES: tuple[type[Collection[object]], ...] = (
    dict,
    *SETS,
    type({0: 0}.keys()),
    type({0: 0}.items()),
    MappingProxyType,
)

_HOOKS = str(Path(__file__).parent)
_KNOWN = "known"
_HARMLESS: tuple[object, ...] = (0, math.inf, -math.inf)
# Smaller integers never collide, so a set holds them in ascending order.
_SMALLEST_TABLE = 8
_TAKE_ONE_KEY = frozenset({
    "__contains__", "__delitem__", "__getitem__", "__setitem__", "add", "discard", "get",
    "move_to_end", "pop", "remove", "setdefault",
})  # fmt: skip
# These take a set without depending on its order.
_ORDER_BLIND = frozenset({
    "append", "appendleft", "copy", "deepcopy", "frozenset", "get", "heappush", "insert", "median",
    "set", "setattr", "setdefault",
})  # fmt: skip


def is_unordered(value: object) -> bool:
    """Whether this is a set whose order may differ between a search and a single game."""
    if not CONTEXT.search or not isinstance(value, SETS) or len(value) < 2:
        return False
    if not all(map(has_fixed_hash, value)):
        return True
    if not all(type(member) is int and 0 <= member < _SMALLEST_TABLE for member in value):
        CONTEXT.search.needs_replays = True
    return False


def check_order(value: object) -> None:
    if is_unordered(value):
        refuse(
            "depends on the order of a set, which Python does not fix",
            "use sorted(...) of it, or a list",
        )


def has_fixed_hash(value: object) -> bool:
    if isinstance(value, tuple | frozenset):
        return all(map(has_fixed_hash, value))
    return isinstance(value, Number) and not isinstance(value, Opaque)


def check_hashing(frame: FrameType) -> None:
    """Allow the code in this frame to hash an unknown, if the table that it uses is watched."""
    is_in_library = False
    while frame.f_back and (frame.f_code.co_name == "__hash__" or _is_foreign(frame)):
        is_in_library |= _is_foreign(frame)
        frame = frame.f_back
    file = frame.f_code.co_filename
    if not CONTEXT.search:
        return
    CONTEXT.search.has_hashed = True
    if not CONTEXT.is_hooked:
        refuse("hashes a number in code without source", "define it in a file")
    is_unwatched = file.startswith(_HOOKS) if file.startswith(PACKAGE) else is_in_library
    if is_unwatched and frame.f_code is not _call_on_tables.__code__:
        refuse(
            "has a library look up a position or distance in a table",
            "look it up in a dict or set yourself, or use labels as keys",
        )


def _is_foreign(frame: FrameType) -> bool:
    file = frame.f_code.co_filename
    return is_library(file) and not file.startswith(PACKAGE)


def check_keys(table: Any, others: Iterable[object] = ()) -> None:
    """`others` are about to be looked up in the table, or to join it."""
    if not CONTEXT.search:
        return
    theirs = {kind for key in others for kind in _kinds(key, ())}
    if CONTEXT.search.has_hashed or any(kind != _KNOWN for _, kind in theirs):
        kinds = theirs.union(kind for key in table for kind in _kinds(key, ()))
        if len(kinds) > len({place for place, _ in kinds}):
            refuse(
                "mixes positions or distances with floats or plain numbers as keys of one table",
                "use a list or tuple there, or labels as keys",
            )


def _kinds(key: object, place: tuple[object, ...]) -> Iterator[tuple[tuple[object, ...], str]]:
    """Where in the key each number is, and of which kind. Harmless ones are left out."""
    if isinstance(key, Opaque):
        yield place, "unknown float" if isinstance(key.example, float) else "unknown fraction"
    elif isinstance(key, Number):
        if key not in _HARMLESS:
            yield place, _KNOWN
    elif isinstance(key, frozenset):
        for part in key:
            yield from _kinds(part, (*place, None))
    elif isinstance(key, tuple) or type(key).__hash__ not in (None, object.__hash__, str.__hash__):
        parts = _parts(key)
        for index, part in enumerate(parts):
            yield from _kinds(part, (*place, index, len(parts)))


def _parts(key: object) -> tuple[object, ...]:
    if isinstance(key, tuple):
        return key
    if is_dataclass(key):
        return tuple(getattr(key, field.name) for field in fields(key))
    names = (*getattr(key, "__dict__", ()), *getattr(key, "__slots__", ()))
    values = (getattr(key, name, None) for name in names)
    return tuple(value for value in values if isinstance(value, Fraction | int | float | tuple))


def watched_call(function: Callable[..., Any], given: Any, options: dict[str, Any]) -> Any:
    """Call a library's function, and check the tables that go in and come out."""
    name, owner = getattr(function, "__name__", ""), getattr(function, "__self__", None)
    if function is min or function is max or function is sorted:
        if options.get("key") and len(given) == 1 and is_unordered(given[0]):
            options["key"] = _without_ties(function, given[0], options["key"])
        return function(*given, **options)
    if isinstance(owner, TABLES):
        given = _checked_arguments(owner, name, given)
    elif name not in _ORDER_BLIND and type(function) is not CACHE:
        for value in given:
            check_order(value)
    maker = owner if isinstance(owner, type) else function  # As in dict.fromkeys.
    makes_table = isinstance(maker, type) and issubclass(maker, TABLES)
    if (
        makes_table
        or isinstance(owner, TABLES)
        or function is copy.deepcopy
        or type(maker) is CACHE
    ):
        return _call_on_tables(function, given, options)
    return function(*given, **options)


def _call_on_tables(function: Callable[..., Any], given: Any, options: dict[str, Any]) -> Any:
    result = function(*given, **options)
    if isinstance(result, TABLES):
        check_keys(result)
    return result


def _checked_arguments(table: Any, method: str, given: Any) -> Any:
    """Check the keys that a method of this table is given. An iterator is replaced by a list."""
    if method == "pop" and not given and CONTEXT.search:
        check_order(table)
        CONTEXT.search.needs_replays = True
    if method in _TAKE_ONE_KEY:
        check_keys(table, given[:1])
        return given
    given = [list(x) if isinstance(x, Iterator) else x for x in given]
    for other in given:
        if isinstance(other, Sized) and isinstance(other, Iterable):
            is_pairs = _takes_pairs(table) and not isinstance(other, Mapping | MappingView)
            check_keys(table, [pair[0] for pair in other] if is_pairs else other)
            if isinstance(table, dict):
                check_order(other)
    return given


def _takes_pairs(table: object) -> bool:
    return isinstance(table, dict) and not isinstance(table, Counter)


def _without_ties(function: object, members: Any, key: Callable[[Any], Any]) -> Callable[..., Any]:
    """Among equal keys, `min`, `max` and `sorted` go by the order of the set."""
    keys = {id(member): key(member) for member in members}
    ranked = sorted(keys.values(), reverse=function is max)
    if any(a == b for a, b in pairwise(ranked if function is sorted else ranked[:2])):
        check_order(members)
    return lambda member: keys[id(member)]
