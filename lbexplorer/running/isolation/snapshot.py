"""The state of everything that a plugin can reach: to put back, or to recognise again."""

import decimal
import hashlib
import sys
from collections.abc import Iterator
from functools import partial
from types import CodeType, FunctionType, ModuleType

from lbexplorer.running.isolation import objects
from lbexplorer.running.isolation.imports import Imports
from lbexplorer.running.isolation.reach import Reach
from lbexplorer.running.isolation.scripts import with_nested

_ABSENT = object()
# A plugin may set attributes on a library's objects, as in `math.calls = 1`, and these outlast a
# fresh load. Here is each that a plugin in this process may set: its owner and its first value.
_on_libraries: dict[tuple[int, str], tuple[object, object]] = {}


class Snapshot:
    """It raises `Unrestorable` if some object cannot be put back in place."""

    def __init__(self, reach: Reach) -> None:
        self._decimals = decimal.getcontext().copy()
        self._steps = [objects.dict_restorer(variables) for variables in reach.namespaces.values()]
        for value, _ in reach.parts.values():
            self._steps += objects.restorers(value, reach.is_own)
        self._steps += [partial(_put_back, *attribute) for attribute in _library_attributes(reach)]

    def restore(self) -> None:
        decimal.setcontext(self._decimals.copy())
        for step in self._steps:
            step()


def _library_attributes(reach: Reach) -> Iterator[tuple[object, str, object]]:
    """Each attribute of a library's object that the plugin may set, with its present value."""
    names = reach.stored_names()
    for holder, _ in reach.holders if names else ():
        is_fixed = holder is sys or (isinstance(holder, type) and objects.is_compiled(holder))
        if not reach.is_own(holder) and not is_fixed:
            yield from ((holder, name, vars(holder).get(name, _ABSENT)) for name in names)


def _put_back(holder: object, name: str, value: object) -> None:
    now = vars(holder).get(name, _ABSENT)
    if now is not value and not isinstance(now, ModuleType):  # Submodules may load late.
        if value is _ABSENT:
            delattr(holder, name)
        else:
            setattr(holder, name, value)


def follow_libraries(reach: Reach) -> None:
    """Remember the attributes that a plugin, just loaded, may set on libraries in its games."""
    for holder, name, value in _library_attributes(reach):
        _on_libraries.setdefault((id(holder), name), (holder, value))


def tidy_libraries() -> None:
    """Undo what games have set on libraries, so that a fresh load does not meet it."""
    decimal.setcontext(decimal.Context())
    for (_, name), (holder, value) in _on_libraries.items():
        _put_back(holder, name, value)


def is_followed(holder: object, name: str) -> bool:
    """Whether a snapshot would cover this attribute, if the running plugin set it."""
    is_own = Imports.active is None or Imports.active.is_own(holder)
    return is_own or not objects.holds_attributes(holder) or (id(holder), name) in _on_libraries


def fingerprint(reach: Reach, by_place: bool = False) -> str:
    """A digest of the code and of the data, in which objects count by the order they were found.

    With `by_place`, functions count by their names and lines, and generators not at all.
    """
    numbers = {identity: number for number, identity in enumerate(reach.parts)}
    digest = hashlib.sha256()
    for value, parts in reach.parts.values():
        texts = [
            objects.steady_text(p) if type(p) in objects.ATOMS else f"#{numbers[id(p)]}"
            for p in parts
        ]
        title = _title(value, reach)
        if by_place and isinstance(value, FunctionType):
            title = f"{value.__code__.co_qualname} {value.__code__.co_firstlineno}"
        elif by_place and "random" in type(value).__module__:
            texts = []
        digest.update(f"{title}({', '.join(texts)})".encode(errors="replace"))
    return digest.hexdigest()


def _title(value: object, reach: Reach) -> str:
    if isinstance(value, FunctionType) and reach.is_own(value):
        script = reach.imports.scripts.get(value.__code__.co_filename)
        source = script.source_of(value.__code__) if script else None
        return source or str(list(map(_bytecode, with_nested(value.__code__))))
    if isinstance(value, ModuleType) and reach.is_own(value):
        return "module"
    name = value.__name__ if isinstance(value, ModuleType) else objects.library_of(value)[1]
    return f"{type(value).__name__} {name}"


def _bytecode(code: CodeType) -> tuple[object, ...]:
    constants = list(map(objects.steady_text, code.co_consts))
    return code.co_code, code.co_names, code.co_varnames, code.co_freevars, constants
