"""The two things about dicts and sets that a search must watch.

Unknown numbers all hash like 0, so a table compares them with each other and with 0, which splits
the region as it should. It would not compare them with another plain number, so keys must not mix
the two. And the order of a set follows the hashes, so it must not matter unless they are fixed.
"""

import math
from collections.abc import (
    Callable,
    Collection,
    Iterable,
    Iterator,
    Mapping,
    MappingView,
    Sized,
)
from dataclasses import fields, is_dataclass
from fractions import Fraction
from numbers import Number
from types import MappingProxyType
from typing import Any

from lbexplorer.exact.context import Search
from lbexplorer.exact.numbers import Opaque

SETS = (set, frozenset)
# The views by their concrete types, since testing for an abstract class is slow.
TABLES: tuple[type[Collection[object]], ...] = (
    dict,
    *SETS,
    type({0: 0}.keys()),
    type({0: 0}.items()),
    MappingProxyType,
)

_HARMLESS: tuple[object, ...] = (0, math.inf, -math.inf)
# Smaller integers never collide, so a set holds them in ascending order.
_SMALLEST_TABLE = 8
_TAKE_ONE_KEY = frozenset({
    "__contains__", "__delitem__", "__getitem__", "__setitem__", "add", "discard", "get",
    "move_to_end", "pop", "remove", "setdefault",
})  # fmt: skip
# These take a set without depending on its order.
_ORDER_BLIND = frozenset({
    "append", "appendleft", "copy", "deepcopy", "frozenset", "get", "heappush", "insert",
    "isinstance", "mean", "median", "set", "setattr", "setdefault",
})  # fmt: skip


def check_order(search: Search, value: object) -> None:
    if isinstance(value, SETS) and len(value) > 1 and _is_unordered(search, value):
        _refuse_order(search)


def _is_unordered(search: Search, members: Iterable[object]) -> bool:
    if not all(type(member) is int and 0 <= member < _SMALLEST_TABLE for member in members):
        search.needs_replays |= all(map(_has_fixed_hash, members))
    return not all(map(_has_fixed_hash, members))


def _refuse_order(search: Search) -> None:
    search.refuse(
        "depends on the order of a set, which Python does not fix",
        "use sorted(...) of it, or a list",
    )


def _has_fixed_hash(value: object) -> bool:
    if isinstance(value, tuple | frozenset):
        return all(map(_has_fixed_hash, value))
    return isinstance(value, Number) and not isinstance(value, Opaque)


def check_keys(search: Search, table: Iterable[object], others: Iterable[object] = ()) -> None:
    """`others` are about to be looked up in the table, or to join it."""
    theirs = {kind for key in others for kind in _kinds(key, ())}
    if search.has_hashed or any(unknown for _, unknown in theirs):
        kinds = theirs.union(kind for key in table for kind in _kinds(key, ()))
        if len(kinds) > len({place for place, _ in kinds}):
            search.refuse(
                "mixes positions or distances with plain numbers as keys of one dict or set",
                "use a list or tuple there, or labels as keys",
            )


def _kinds(key: object, place: tuple[object, ...]) -> Iterator[tuple[tuple[object, ...], bool]]:
    """Where in the key each number is, and whether it is unknown. Harmless ones are left out."""
    if isinstance(key, Opaque):
        yield place, True
    elif isinstance(key, Number):
        if key not in _HARMLESS:
            yield place, False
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


def watched_call(
    search: Search, function: Callable[..., Any], /, *given: Any, **options: Any
) -> Any:
    """Call a library's function, and check the tables that go in and come out."""
    name, owner = getattr(function, "__name__", ""), getattr(function, "__self__", None)
    if isinstance(owner, TABLES):
        if name == "pop" and not given:
            check_order(search, owner)
            search.needs_replays |= isinstance(owner, set)
        if name in _TAKE_ONE_KEY:
            check_keys(search, owner, given[:1])
        else:
            given = tuple(list(x) if isinstance(x, Iterator) else x for x in given)
            for other in given:
                if isinstance(other, Sized) and isinstance(other, Iterable):
                    check_keys(search, owner, _keys_in(other, owner))
                    if isinstance(owner, dict):
                        check_order(search, other)
    elif function in (min, max, sorted):
        if options.get("key") and len(given) == 1 and isinstance(given[0], SETS):
            options["key"] = _without_ties(search, function, given[0], options["key"])
    elif name not in _ORDER_BLIND:
        for value in given:
            check_order(search, value)
    result = function(*given, **options)
    if isinstance(result, TABLES):
        check_keys(search, result)
    return result


def _keys_in(other: Iterable[Any], table: object) -> Iterable[object]:
    is_pairs = type(table) is dict and not isinstance(other, Mapping | MappingView)
    return [pair[0] for pair in other] if is_pairs else other


def _without_ties(
    search: Search, function: object, members: Iterable[object], key: Callable[[Any], Any]
) -> Callable[[object], object]:
    """Among equal keys, `min`, `max` and `sorted` go by the order of the set."""
    keys = {id(member): key(member) for member in members}
    if _is_unordered(search, members):
        ranked = sorted(keys.values(), reverse=function is max)
        contested = ranked if function is sorted else ranked[:2]
        if any(a == b for a, b in zip(contested, contested[1:], strict=False)):  # noqa: RUF007
            _refuse_order(search)
    return lambda member: keys[id(member)]
