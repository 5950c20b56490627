"""The state of everything that a plugin can reach: to put back, or to recognise again."""

import hashlib
import sys
from functools import partial
from types import CodeType, FunctionType, ModuleType

from lbexplorer.exact.rewriting import with_nested
from lbexplorer.isolation import objects
from lbexplorer.isolation.objects import Restore
from lbexplorer.isolation.reach import Reach

_ABSENT = object()


class Snapshot:
    """It raises `Unrestorable` if some object cannot be put back in place."""

    def __init__(self, reach: Reach) -> None:
        self._steps: list[Restore] = list(map(objects.dict_restorer, reach.namespaces.values()))
        for value, _ in reach.parts.values():
            self._steps += objects.restorers(value, reach.is_own)
            if isinstance(value, ModuleType | type | FunctionType) and not reach.is_own(value):
                self._steps += _additions_remover(value, reach)

    def restore(self) -> None:
        for step in self._steps:
            step()


def _additions_remover(holder: object, reach: Reach) -> list[Restore]:
    """A plugin may set attributes on a library's module, class or function, as `math.calls = 1`."""
    names = reach.stored_names()
    if not names or holder is sys or (isinstance(holder, type) and objects.is_compiled(holder)):
        return []
    return [partial(_put_back, holder, {name: vars(holder).get(name, _ABSENT) for name in names})]


def _put_back(holder: object, saved: dict[str, object]) -> None:
    for name, value in saved.items():
        now = vars(holder).get(name, _ABSENT)
        if now is not value and not isinstance(now, ModuleType):  # Submodules may load late.
            if value is _ABSENT:
                delattr(holder, name)
            else:
                setattr(holder, name, value)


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
