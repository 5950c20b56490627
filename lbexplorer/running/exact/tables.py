"""The dicts, sets and caches that a plugin's code makes in a search.

An unknown is never hashed. A table stores a `Token` in place of a key that holds one, and a lookup
compares the key with every stored one, which splits the region. That is Python's answer only where
equal keys are known to have equal hashes: for numbers of one type, tuples and frozen dataclasses.
Any other key goes to Python's own `hash`, which ends the search if it gets to an unknown.

A `Table` wraps a real dict or set, but is no subclass of one, so not even compiled code gets past.
"""

from collections import Counter, OrderedDict, defaultdict
from collections.abc import Collection, ItemsView, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, fields
from functools import partial, partialmethod
from numbers import Number
from typing import Any

from lbexplorer.core.base.blame import is_generated
from lbexplorer.core.model.numbers import Opaque
from lbexplorer.running.exact.blurred import formatted
from lbexplorer.running.exact.context import CONTEXT, refuse, refuse_key
from lbexplorer.running.isolation.objects import ANSWERS, Wrapper

SETS = (set, frozenset)
KINDS = (*SETS, dict, defaultdict, Counter, OrderedDict)
# These integers never collide, so a set that has had no other member holds them in ascending order.
_SMALL = frozenset(range(8))
_TAKE_A_KEY = frozenset({"add", "discard", "get", "move_to_end", "pop", "remove", "setdefault"})
_TAKE_TABLES = frozenset({
    "clear", "copy", "difference", "difference_update", "intersection", "intersection_update",
    "isdisjoint", "issubset", "issuperset", "subtract", "symmetric_difference", "total", "union",
    "update", "values",
})  # fmt: skip
_OPERATORS = (
    "eq", "ne", "lt", "le", "gt", "ge", "and", "or", "sub", "xor", "rand", "ror", "rsub", "rxor",
    "iand", "ior", "isub", "ixor", "add", "iadd",
)  # fmt: skip


@dataclass(eq=False, slots=True)
class Token:
    """`Token(None)` equals every token, so one lookup tells whether a table has any."""

    key: object

    def __hash__(self) -> int:
        return hash(Token)

    def __eq__(self, other: object) -> bool:
        key = other.key if type(other) is Token else refuse_key()  # A KeyError has let it out.
        return self.key is None or key is None or self is other


def key_in(slot: object) -> Any:
    """The key for which a table has stored this value."""
    return slot.key if type(slot) is Token else slot


def slot_for(table: Collection[object], key: object) -> Any:
    """What the table has stored for this key or, if it lacks the key, what it would store."""
    if (known := is_known(key)) and (key in table or Token(None) not in table):
        return key
    return next((x for x in table if _are_same(key_in(x), key)), key if known else Token(key))


def is_known(key: object) -> bool:
    """Whether a table can store this key as it is. It raises if a part of it is no key at all."""
    if parts := _parts(key):
        return False not in list(map(is_known, parts))
    return not (isinstance(key, Opaque) and isinstance(key, Number)) and hash(key) is not None


def _parts(key: Any) -> tuple[object, ...]:
    """The kind and the fields of a key that is compared and hashed by its fields alone."""
    kind: Any = type(key)
    if kind.__eq__ is tuple.__eq__ and kind.__hash__ is tuple.__hash__:
        return tuple, *key
    if "__dataclass_params__" in vars(kind) and key.__dataclass_params__.frozen:
        codes = [getattr(vars(kind).get(name), "__code__", None) for name in ("__eq__", "__hash__")]
        if all(code and is_generated(code) for code in codes):
            return kind, *(getattr(key, f.name) for f in fields(key) if f.compare or f.hash)
    return ()


def _are_same(a: Any, b: Any) -> bool:
    if is_known(a) and is_known(b):
        return a in {b}
    if isinstance(a, Number) and isinstance(b, Number):
        # A tenth equals 0.1 but has another hash, and Python keeps either one of 2 and 2.0.
        return bool(a == b) and (a.__class__ is b.__class__ or not a or refuse_key())
    if not all(_parts(x) or isinstance(x, Number | str | None) for x in (a, b)):
        refuse_key()
    ours, theirs = _parts(a), _parts(b)
    return len(ours) == len(theirs) > 0 and all(map(_are_same, ours, theirs))


def new(kind: Any, /, *given: Any, **named: Any) -> Any:
    """`kind(...)`. A dict that starts with labels or names as its keys is left a real one."""
    table = kind(*_aligned(kind(), given), **named)
    is_plain = table and kind is dict and {int, str}.issuperset(map(type, table))
    return table if is_plain else wrapped(table)


def wrapped(value: Any) -> Any:
    return Table(value) if type(value) in SETS else Dict(value) if type(value) in KINDS else value


def _aligned(table: Any, others: Iterable[Any]) -> Iterator[Any]:
    """The arguments of one of the table's methods, with what it would store for each key."""
    pool = dict.fromkeys(table)

    def slot(key: object) -> object:
        pool[found := slot_for(pool, key_in(key))] = None
        return found

    for other in others:
        real = other.table if isinstance(other, Wrapper) else other
        if isinstance(real, Set) and isinstance(table, SETS):
            yield set(map(slot, real))
        elif isinstance(real, Mapping):
            kind: Any = type(real) if type(real) in (Counter, OrderedDict) else dict
            yield kind({slot(key): value for key, value in real.items()})
        elif type(table) is defaultdict and (callable(other) or other is None):
            yield other
        elif isinstance(table, (*SETS, Counter)):
            yield map(slot, check_order(other))
        else:
            yield ((slot(key), value) for key, value in check_order(other))


class Table(Wrapper):
    """A set or a frozenset, and all that dicts have in common with them."""

    __slots__ = ()

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self.table)

    def __getattr__(self, name: str) -> Any:
        attribute = getattr(self.table, name)
        if name in _TAKE_A_KEY or name in _TAKE_TABLES:
            return partial(self._by_key if name in _TAKE_A_KEY else self._combined, name)
        if name == "most_common":
            return lambda n=None: [(key_in(slot), count) for slot, count in attribute(n)]
        if name != "popitem" or Token(None) in self.table:
            refuse(f"uses {name} of a dict or a set", "write it out as a loop")
        return attribute

    def _by_key(self, name: str, /, *given: Any, **named: Any) -> Any:
        CONTEXT.has_shrunk_a_set |= type(self) is Table and name != "add"
        if not given:
            if len(self.table) > 1:  # It goes on from where the last one stopped.
                refuse("depends on the order of a set, by popping it", "remove its min() instead")
            return key_in(self.table.pop())
        return getattr(self.table, name)(slot_for(self.table, given[0]), *given[1:], **named)

    def _combined(self, name: str, /, *others: Any, **named: Any) -> Any:
        CONTEXT.has_shrunk_a_set |= name.endswith(("_update", "isub__", "iand__", "ixor__"))
        result = getattr(self.table, name)(*_aligned(self.table, others), **named)
        return self if result is self.table else wrapped(result)

    def _operate(self, name: str, other: Any) -> Any:
        if name.startswith("__r") and type(other) is set and Token(None) in self.table:
            refuse_key()  # This may be `other |= self`, which must change `other` in place.
        if name == "__or__" and self.__class__ is dict and type(other) is Dict:
            return other._combined("__ror__", self)  # A subclass of dict is asked first.
        sets = SETS if name.startswith("__i") else Set  # `s -= d.keys()` makes a new set.
        family = sets if type(self) is Table else object if name == "__ior__" else dict
        if not (hasattr(self.table, name) and isinstance(other, family)):
            return NotImplemented
        result = self._combined(name, other)  # A Counter leaves some operators to a plain dict.
        return refuse_key() if result is NotImplemented else result

    def __contains__(self, key: Any) -> bool:
        return slot_for(self.table, key) in self.table

    def __iter__(self) -> Iterator[Any]:
        return map(key_in, check_order(self.table))

    def __len__(self) -> int:
        return len(self.table)

    def __hash__(self) -> int:
        return refuse_key() if Token(None) in self.table else hash(self.table)

    def __repr__(self) -> str:
        is_open = Token(None) in self.table or is_unordered(self.table)
        return formatted(self) if is_open else repr(self.table)

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return wrapped, (self.table,)

    example = property(lambda self: self.__class__())
    __copy__ = partialmethod(_combined, "copy")


for _name in _OPERATORS:
    setattr(Table, f"__{_name}__", partialmethod(Table._operate, f"__{_name}__"))


@Mapping.register
class Dict(Table):
    """A dict, a defaultdict, a Counter or an OrderedDict."""

    __slots__ = ()

    def __init__(self, table: Any) -> None:  # `dataclasses.asdict` makes its copy from pairs.
        self.table = table if type(table) in KINDS else dict(*_aligned({}, [table]))

    def __getitem__(self, key: object) -> Any:
        if (factory := getattr(self.table, "default_factory", None)) in KINDS and key not in self:
            self[key] = new(factory)
        return self.table[slot_for(self.table, key)]

    def items(self: Any) -> "_Items":
        return _Items(self)

    def __reversed__(self) -> Iterator[Any]:
        return map(key_in, reversed(self.table))

    __setitem__ = partialmethod(Table._by_key, "__setitem__")
    __delitem__ = partialmethod(Table._by_key, "__delitem__")
    keys = Mapping.keys


class _Items(ItemsView[Any, Any]):
    def __contains__(self, item: Any) -> bool:  # Asking a defaultdict for a key would add it.
        return item[0] in self._mapping and super().__contains__(item)  # type: ignore[attr-defined]


def cached(function: Any, /, *given: Any, **named: Any) -> Any:
    """Call a function under `lru_cache`. From the first unknown on, a `Dict` holds its answers."""
    key, settings = (given, *named.items()), function.cache_parameters()
    if ANSWERS not in vars(function) and is_known(key):
        return function(*given, **named)
    answers = vars(function).setdefault(ANSWERS, Dict({}))
    is_full = settings["maxsize"] is not None and len(answers) >= settings["maxsize"]
    if is_full or settings["typed"] or function.cache_info().currsize:
        refuse("gives distances to a cache that is full, typed or in other use", "drop the cache")
    if key not in answers:
        answers[key] = function.__wrapped__(*given, **named)
    return answers[key]


def is_unordered(value: Any) -> bool:
    """Whether this is a real set whose order may differ between a search and a single game."""
    if not issubclass(type(value), SETS) or len(value) < 2 or not CONTEXT.is_searching:
        return False
    return not _SMALL.issuperset(value) or list(value) != sorted(value)


def check_order(value: Any) -> Any:
    """A `Table` calls this itself. The hooks do so for a set that a library or a notebook made."""
    if is_unordered(value):
        refuse("depends on the order of a set, which Python does not fix", "sort it, or use a list")
    return value


def in_any_order(value: Any) -> Any:
    """A value whose order cannot matter, unless it has objects that tie without being alike."""
    if not isinstance(value, SETS):
        return value
    members = list(map(key_in, getattr(value, "table", value)))
    return members if _are_plain(members) else check_order(value)


def _are_plain(values: Iterable[object]) -> bool:
    return all(_are_plain(x) if type(x) is tuple else isinstance(x, Number | str) for x in values)
