"""The two things about dicts and sets that a search must watch.

Unknown numbers all hash like 0, so a table compares them with each other and with 0, which splits
the region as it should. It would not compare them with another plain number, so keys must not mix
the two. And the order of a set follows the hashes, so it must not matter unless they are fixed.
An unknown lets itself be hashed only where these checks are made.
"""

import copy
import math
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, MappingView, ValuesView
from numbers import Number
from pathlib import Path
from types import FrameType, MappingProxyType
from typing import Any, TypeVar

from lbexplorer.core.base.blame import is_foreign
from lbexplorer.core.model.numbers import Opaque
from lbexplorer.running.exact.context import CONTEXT, refuse
from lbexplorer.running.isolation.objects import CACHE, contents

Value = TypeVar("Value")
# Where in a key a number is, and whether it is known, an unknown fraction or an unknown float.
Kinds = set[tuple[tuple[object, ...], str]]

SETS = (set, frozenset)
# The views by their concrete types, since testing for an abstract class is slow.
VIEWS = (type({0: 0}.keys()), type({0: 0}.items()))
TABLES = (dict, *SETS, *VIEWS, MappingProxyType)

_HOOKS = str(Path(__file__).parent)
_LIBRARY_LOOKS_UP = (
    "has a library look up a position or distance in a table, or hash it",
    "look it up in a dict or set yourself, or use labels as keys",
)
_DEEPEST = 8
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
# The functions of these modules may go through a table, but they look nothing up in it.
_LOOK_NOTHING_UP = (None, "_heapq", "builtins", "copy", "heapq", "itertools", "statistics")


def is_unordered(value: object) -> bool:
    """Whether this is a set whose order may differ between a search and a single game."""
    if not CONTEXT.is_searching or not isinstance(value, SETS) or len(value) < 2:
        return False
    if not all(map(has_fixed_hash, value)):
        return True
    if not all(type(member) is int and 0 <= member < _SMALLEST_TABLE for member in value):
        CONTEXT.needs_replays = True
    return False


def check_order(value: Value) -> Value:
    if is_unordered(value):
        refuse("depends on the order of a set, which Python does not fix", "sort it, or use a list")
    return value


def check_ties(value: Value) -> Value:
    """The order of this value cannot matter, unless it has objects that tie without being alike."""
    return check_order(value) if isinstance(value, SETS) and not _are_plain(value) else value


def has_fixed_hash(value: object) -> bool:
    if isinstance(value, tuple | frozenset):
        return all(map(has_fixed_hash, value))
    return isinstance(value, Number) and not isinstance(value, Opaque)


def _are_plain(values: Iterable[object]) -> bool:
    return all(_are_plain(x) if type(x) is tuple else isinstance(x, Number | str) for x in values)


def check_hashing(frame: FrameType) -> None:
    """Allow the code in this frame to hash an unknown, if the table that it uses is watched."""
    is_in_library = False
    while frame.f_back and (
        (code := frame.f_code).co_name == "__hash__" or is_foreign(code.co_filename)
    ):
        is_in_library |= is_foreign(code.co_filename)
        frame = frame.f_back
    if not CONTEXT.is_searching:
        return
    CONTEXT.has_hashed = True
    is_unwatched = is_in_library or frame.f_code.co_filename.startswith(_HOOKS)
    if is_unwatched and frame.f_code is not _call_on_tables.__code__:
        refuse(*_LIBRARY_LOOKS_UP)
    if CONTEXT.why_no_hashing:
        refuse(*CONTEXT.why_no_hashing)


def check_keys(table: Any, others: Iterable[object] = ()) -> Any:
    """`others` are about to be looked up in the table, or to join it."""
    if CONTEXT.is_searching:
        theirs = _kinds(others)
        if CONTEXT.has_hashed or any(kind != "known" for _, kind in theirs):
            _check_kinds(theirs | _kinds(table))
    return table


def check_meeting(*values: object) -> None:
    """These values are about to be compared or combined, and so is any table inside them."""
    if CONTEXT.is_searching and CONTEXT.has_hashed:
        _check_kinds(set().union(*(_kinds(table, (depth,)) for table, depth in _tables(values))))


def _check_kinds(kinds: Kinds) -> None:
    if len(kinds) > len({place for place, _ in kinds}):
        refuse(
            "mixes positions or distances with floats or plain numbers as keys of dicts or sets",
            "use a list or tuple there, or labels as keys",
        )


def _parts(value: object) -> list[object]:
    """What a list, a tuple, or an object of the plugin's own holds."""
    if isinstance(value, list | tuple | deque | ValuesView):
        return list(value)
    is_plain = type(value).__eq__ is object.__eq__ or isinstance(value, Opaque | Number | str)
    return [] if is_plain else contents(value, bool)


def _tables(value: Any, depth: int = 0, steps: int = 0) -> Iterator[tuple[Any, int]]:
    """Each table inside the value, with the number of tables around it."""
    if isinstance(value, TABLES):
        yield value, depth
        value, depth = list(value.values()) if isinstance(value, Mapping) else [], depth + 1
    for part in _parts(value) if steps < _DEEPEST else ():
        yield from _tables(part, depth, steps + 1)


def _kinds(keys: Iterable[object], place: tuple[object, ...] = ()) -> Kinds:
    """0 and the infinities are left out, since they are safe as keys beside an unknown."""
    kinds: Kinds = set()
    for key in keys:
        if isinstance(key, Opaque):
            kinds.add((place, "float" if isinstance(key.example, float) else "fraction"))
        elif isinstance(key, Number) and (key not in _HARMLESS or object in place):
            kinds.add((place, "known"))
        elif isinstance(key, SETS):
            kinds |= _kinds(key, (*place, None))
        elif len(place) < _DEEPEST:
            # Equal objects need not hold their numbers in the same order, or hash them as they are.
            for index, part in enumerate(parts := _parts(key)):
                inside = (index, len(parts)) if isinstance(key, tuple) else object
                kinds |= _kinds([part], (*place, inside))
    return kinds


_keys_of_caches: dict[object, Kinds] = {}


def watched_call(function: Callable[..., Any], given: Any, options: dict[str, Any]) -> Any:
    """Call a library's function, and check the tables that go in and come out."""
    name, owner = getattr(function, "__name__", ""), getattr(function, "__self__", None)
    if type(function) is CACHE:
        kinds = _keys_of_caches.setdefault(getattr(function.__wrapped__, "__code__", name), set())
        kinds |= _kinds([(*given, *options.values())])
        _check_kinds(kinds)
        return _call_on_tables(function, given, options)
    if isinstance(owner, TABLES):
        return _call_on_tables(function, checked_arguments(owner, name, given), options)
    check_meeting(given, owner if isinstance(owner, list | tuple | deque) else None)
    for value in () if name in _ORDER_BLIND else given:
        sorts = name in ("max", "min", "sorted") and not options.get("key")
        (check_ties if sorts else check_order)(value)
    maker = owner if isinstance(owner, type) else function  # As in dict.fromkeys.
    if (isinstance(maker, type) and issubclass(maker, TABLES)) or function is copy.deepcopy:
        return _call_on_tables(function, given, options)
    if CONTEXT.has_hashed and getattr(function, "__module__", "") not in _LOOK_NOTHING_UP:
        keys = _kinds(key for table, _ in _tables(given) for key in table)
        if any(kind != "known" for _, kind in keys):
            refuse(*_LIBRARY_LOOKS_UP)
    return function(*given, **options)


def _call_on_tables(function: Callable[..., Any], given: Any, options: dict[str, Any]) -> Any:
    result = function(*given, **options)
    return check_keys(result) if isinstance(result, TABLES) else result


def checked_arguments(table: Any, method: str, given: Any) -> Any:
    """Check the keys that a method of this table is given. An iterator is replaced by a list."""
    if method == "pop" and not given:
        check_order(table)
        CONTEXT.needs_replays = True
    if method in _TAKE_ONE_KEY:
        check_keys(table, given[:1])
        return given
    given = [list(x) if isinstance(x, Iterator) else x for x in given]
    for other in (x for x in given if isinstance(x, Iterable)):
        is_dict = isinstance(table, dict) and not isinstance(table, Counter)
        is_pairs = is_dict and not isinstance(other, Mapping | MappingView)
        check_keys(table, [pair[0] for pair in other] if is_pairs else other)
        if isinstance(table, dict):
            check_order(other)
    return given
