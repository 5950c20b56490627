"""What each kind of Python object holds, and how to put it back as it was."""

import datetime
import gc
import io
import itertools
import operator
import random
import re
import sys
import types
from _thread import RLock
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import cache, cmp_to_key, lru_cache, partial
from pathlib import PurePath
from typing import Any, TypeAlias

from lbexplorer.core.base.blame import is_generated, is_installed
from lbexplorer.core.model.numbers import Lent, Opaque, ScaledFloat
from lbexplorer.core.model.turn import Turn
from lbexplorer.running.isolation.generators import SHARED, bit_generator, numpy_shared

Restore: TypeAlias = Callable[[], object]

ATOMS = frozenset({
    type(None), type(...), bool, int, float, complex, str, bytes, range, Fraction, Decimal,
})  # fmt: skip
CONTAINERS = frozenset({tuple, list, dict, set})
CACHE = type(cache(abs))
# The attribute in which a search keeps those answers of a cache that depend on unknowns.
ANSWERS = "_lbx_answers"
_type_of: Callable[[object], Any] = type
# They are never looked into: nothing in them can change a move.
_SEALED = (
    Lent, Opaque, ScaledFloat, Turn, re.Pattern, PurePath, RLock,
    datetime.date, datetime.timedelta, types.CodeType, types.GenericAlias, types.UnionType,
    types.GetSetDescriptorType, types.MemberDescriptorType, types.MethodDescriptorType,
    types.WrapperDescriptorType, types.ClassMethodDescriptorType,
)  # fmt: skip
# Compiled types that have no state beyond what they refer to, which is fixed.
_FIXED = frozenset({
    *ATOMS, object, tuple, frozenset, slice, property, staticmethod, classmethod, partial,
    types.MethodType, types.BuiltinFunctionType, types.MethodWrapperType, types.MappingProxyType,
    types.SimpleNamespace, operator.itemgetter, operator.attrgetter, operator.methodcaller,
    type(cmp_to_key(abs)), type({}.keys()), type({}.values()), type({}.items()),  # type: ignore[arg-type]
})  # fmt: skip
_HEAP_TYPE, _IMMUTABLE_TYPE = 1 << 9, 1 << 8


class Unrestorable(Exception):
    """An object, such as an iterator, cannot be put back in place."""


class Wrapper:
    """What a search puts in place of a dict or a set. All its state is in the real `table`."""

    __slots__ = ("table",)

    def __init__(self, table: Any) -> None:
        self.table = table


def is_compiled(cls: type) -> bool:
    is_static = cls.__flags__ & (_HEAP_TYPE | _IMMUTABLE_TYPE) != _HEAP_TYPE
    return is_static or isinstance(vars(cls).get("__new__"), types.BuiltinFunctionType)


@lru_cache(maxsize=1024)
def _layout(cls: Any) -> tuple[type, tuple[types.MemberDescriptorType, ...]]:
    """The compiled type at the bottom of a class, and the slots that Python code adds to it."""
    base = next(filter(is_compiled, cls.__mro__))
    members = (m for c in cls.__mro__ if not is_compiled(c) for m in vars(c).values())
    return base, tuple(m for m in members if isinstance(m, types.MemberDescriptorType))


def library_of(value: object) -> tuple[str, str]:
    """The module that an object comes from, and its name there."""
    if isinstance(value, types.ModuleType):
        return value.__name__, ""
    if value is sys.stdout or value is sys.stderr:
        return "sys", "stderr"
    if type(value) is types.BuiltinFunctionType and isinstance(value.__self__, types.ModuleType):
        return value.__self__.__name__, value.__name__
    if isinstance(value, types.FunctionType):
        home = "builtins" if is_generated(value.__code__) else value.__globals__.get("__name__")
        return str(home or value.__module__), value.__name__
    if isinstance(value, type):
        return value.__module__, value.__name__
    if "cython_function" in type(value).__name__:
        return value.__module__ or "numpy", getattr(value, "__name__", "")
    is_named = callable(value) and type(value).__module__.split(".")[0] == "numpy"
    return type(value).__module__, getattr(value, "__name__", "") if is_named else ""


def is_sealed(value: object) -> bool:
    if type(value) in CONTAINERS or type(value).__name__ in ("record", "void"):  # numpy's rows.
        return False
    if isinstance(value, io.IOBase) and not isinstance(value, io.StringIO | io.BytesIO):
        return value.closed or not value.readable()
    kind = type(value)
    if kind.__module__.split(".")[0] == "numpy":
        numpy = sys.modules["numpy"]
        # A ufunc from `frompyfunc` holds a function of the user's.
        if isinstance(value, numpy.ufunc):
            return "vectorized" not in value.__name__
        is_fixed = "Dispatcher" in kind.__name__ or isinstance(value, numpy.generic | numpy.dtype)
        return is_fixed or ("numpy.random" in sys.modules and value is numpy_shared())
    if kind.__module__.split(".")[0] == "numba" or "cython_function" in kind.__name__:
        return True
    is_field = kind.__name__ == "_tuplegetter" or kind.__module__ == "typing"
    is_global = value is SHARED or value is sys.stdout or value is sys.stderr
    return isinstance(value, _SEALED) or is_field or is_global


def holds_attributes(value: object) -> bool:
    """Whether a plugin can set attributes on this object, though its contents are not walked."""
    is_whole = isinstance(value, types.ModuleType | type | types.FunctionType) or is_sealed(value)
    return is_whole and hasattr(value, "__dict__")


def _slot_values(value: object) -> Iterator[tuple[types.MemberDescriptorType, object]]:
    for slot in _layout(_type_of(value))[1]:
        with suppress(AttributeError):
            yield slot, slot.__get__(value)


def _attributes(value: object) -> dict[str, object] | None:
    return object.__getattribute__(value, "__dict__") if type(value).__dictoffset__ else None


def steady_text(value: object) -> str:
    """Text for a value that is the same in every process, whatever its hashes."""
    if isinstance(value, tuple | frozenset):
        parts = list(map(steady_text, value))
        return str(parts if isinstance(value, tuple) else sorted(parts))
    if type(value) in ATOMS:
        return hex(value) if type(value) is int else repr(value)
    return f"{type(value).__name__} {value.name if isinstance(value, Enum) else ''}"


def contents(value: Any, is_own: Callable[[object], bool]) -> list[object]:
    """What an object holds, in a steady order. It is no module, class or function of the user's."""
    if type(value) is tuple or type(value) is list:
        return list(value)
    if type(value) is dict:
        return list(itertools.chain.from_iterable(value.items()))
    if is_sealed(value):
        is_number = type(value).__module__ == "numpy" and hasattr(value, "item")
        has_text = isinstance(value, re.Pattern | PurePath | datetime.date | datetime.timedelta)
        return [value.item()] if is_number else [repr(value)] if has_text else []
    base = _layout(_type_of(value))[0]
    if base is types.FunctionType:  # A library's wrapper may hold the user's function.
        held = [v for cell in value.__closure__ or () for v in gc.get_referents(cell)]
        if is_generated(value.__code__):  # The defaults of a dataclass are the user's.
            defaults = [value.__defaults__, value.__kwdefaults__]
            return [*held, *defaults] if value.__name__ == "__init__" else []
        held += [*vars(value).values(), *vars(value).get("registry", {}).values()]
        return [v for v in held if is_own(v) or isinstance(v, partial | CACHE)]
    if base is CACHE:
        return [value.__wrapped__, *([vars(value)[ANSWERS]] if ANSWERS in vars(value) else [])]
    if base is types.BuiltinFunctionType:
        is_method = not isinstance(value.__self__, types.ModuleType)
        return [value.__self__, value.__name__] if is_method else []
    held = [*(_attributes(value) or {}).items(), *((s.__name__, v) for s, v in _slot_values(value))]
    # A handler of logging keeps `open`, which the plugin has no use of.
    named = [part for pair in held if pair[0] != "_builtin_open" for part in pair]
    if issubclass(base, dict):
        items = (OrderedDict if issubclass(base, OrderedDict) else dict).items(value)
        factory = [value.default_factory] if base.__name__ == "defaultdict" else []
        return [*named, *factory, *(part for pair in items for part in pair)]
    if base in (set, frozenset):
        return [*named, *sorted(base.__iter__(value), key=steady_text)]
    if base in (list, tuple, deque):
        return [*named, *base.__iter__(value), getattr(value, "maxlen", None)]
    if base in ATOMS:
        return [*named, base.__repr__(value)]  # type: ignore[call-arg]
    if isinstance(value, random.SystemRandom):
        return []
    if isinstance(value, random.Random):
        return [] if vars(value).get("unseeded") else [*named, str(value.getstate())]
    if base.__module__ == "numpy" and base.__name__ == "ndarray":
        return [*named, *_array_contents(value)]
    if bits := bit_generator(value):
        return [str(value.get_state(legacy=False) if hasattr(value, "get_state") else bits.state)]
    if base is object:
        return named
    if base.__name__ in ("array", "bytearray"):
        return [*named, repr(value)]
    referents = gc.get_referents(value)
    rest = [v for v in referents if v is not _attributes(value) and v is not type(value)]
    # A counter or an iterator keeps its place where no reference shows it.
    if base is itertools.count:
        return [*named, *rest, repr(value)]
    return [*named, *rest, *([operator.length_hint(value)] if isinstance(value, Iterator) else [])]


def _array_contents(value: Any) -> list[object]:
    """A view also holds its place in another array, to which it writes through."""
    data = value.ravel().tolist() if value.dtype.hasobject else [value.tobytes()]
    layout = [value.shape, value.dtype, value.strides]
    if not hasattr(value.base, "ctypes"):
        return [str(layout), value.base, *data]
    return [str([*layout, value.ctypes.data - value.base.ctypes.data]), value.base, *data]


def restorers(value: Any, is_own: Callable[[object], bool]) -> Iterator[Restore]:
    """Steps that give an object back its present contents. Those have restorers of their own."""
    is_fixed = type(value) is tuple or isinstance(value, types.ModuleType | random.SystemRandom)
    if is_fixed or is_sealed(value):
        return
    if isinstance(value, type):
        if is_own(value):
            yield partial(_restore_class, value, dict(vars(value)))
        return
    base, slots = _layout(_type_of(value))
    if base is types.FunctionType and not is_own(value):
        is_wrapper = value.__closure__ and is_installed(value.__code__.co_filename)
        if is_wrapper and "numpy" not in value.__module__:
            raise Unrestorable  # Another library's decorator may remember anything.
        return
    if (attributes := _attributes(value)) is not None:
        yield partial(_restore_attributes, value, dict(attributes))
    if slots:
        yield partial(_restore_slots, value, dict(_slot_values(value)))
    if is_own(type(value)):
        yield partial(object.__setattr__, value, "__class__", type(value))
    if base not in _FIXED and base.__name__ != "ufunc":
        yield from _contents_restorers(value, base, is_own)


def _contents_restorers(
    value: Any, base: Any, is_own: Callable[[object], bool]
) -> Iterator[Restore]:
    if issubclass(base, dict):
        yield dict_restorer(value)
    elif base is set:
        yield partial(_refill, value, _empty_set, set.update, list(set.__iter__(value)))
    elif base is list:
        yield partial(list.__setitem__, value, slice(None), list.copy(value))
    elif base is deque:
        yield partial(_refill, value, deque.clear, deque.extend, list(deque.__iter__(value)))
    elif base is types.CellType:
        yield partial(_restore_cell, value, gc.get_referents(value))
    elif base is types.FunctionType:
        yield partial(setattr, value, "__defaults__", value.__defaults__)
    elif base is CACHE:
        # Emptying it is safe only for a library's function, which would answer as before.
        cached = value.__wrapped__
        is_plain = isinstance(cached, types.FunctionType) and not cached.__closure__
        if value.cache_info().currsize and (is_own(cached) or not is_plain):
            raise Unrestorable
        yield value.cache_clear
    elif isinstance(value, random.Random):
        compiled: Any = random.Random.__base__
        yield partial(compiled.setstate, value, compiled.getstate(value))
    elif base.__module__ == "numpy" and base.__name__ == "ndarray":
        if value.flags.writeable:
            yield partial(sys.modules["numpy"].copyto, value, value.copy())
    elif (bits := bit_generator(value)) and not hasattr(value, "set_state"):
        yield partial(setattr, bits, "state", bits.state)
    else:
        raise Unrestorable


def dict_restorer(table: dict[Any, Any]) -> Restore:
    base: Any = OrderedDict if isinstance(table, OrderedDict) else dict
    return partial(_restore_dict, table, base, list(base.keys(table)), list(base.values(table)))


def _is_same(now: Iterable[object], before: Iterable[object]) -> bool:
    return all(map(operator.is_, now, before))


def _restore_dict(
    table: dict[Any, Any], base: Any, keys: list[object], values: list[object]
) -> None:
    if not (
        dict.__len__(table) == len(keys)
        and _is_same(base.keys(table), keys)
        and _is_same(base.values(table), values)
    ):
        base.clear(table)
        for key, value in zip(keys, values, strict=True):
            base.__setitem__(table, key, value)


def _refill(container: object, clear: Any, extend: Any, items: list[object]) -> None:
    clear(container)
    extend(container, items)


def _empty_set(members: set[object]) -> None:
    """CPython's `pop` keeps a cursor that survives `clear`. Popping the last slot resets it."""
    set.clear(members)
    set.add(members, 7)
    set.pop(members)
    set.clear(members)


def _restore_attributes(value: object, saved: dict[str, object]) -> None:
    attributes = object.__getattribute__(value, "__dict__")
    attributes.clear()
    attributes.update(saved)


def _restore_slots(value: object, saved: dict[types.MemberDescriptorType, object]) -> None:
    for slot in _layout(_type_of(value))[1]:
        if slot in saved:
            slot.__set__(value, saved[slot])
        else:
            with suppress(AttributeError):
                slot.__delete__(value)


def _restore_cell(cell: types.CellType, saved: list[object]) -> None:
    cell.cell_contents = saved[0] if saved else None
    if not saved:
        del cell.cell_contents


def _restore_class(cls: type, saved: dict[str, object]) -> None:
    now = vars(cls)
    if len(now) != len(saved) or not _is_same(now.values(), saved.values()):
        for name in now.keys() - saved.keys():
            type.__delattr__(cls, name)
        for name, value in saved.items():
            if name not in now or now[name] is not value:
                type.__setattr__(cls, name, value)
