"""Everything that a plugin's code can get at: its functions, its data and the libraries it names.

An attribute of a module or a class counts if any of that code mentions its name, so the rest of
the plugin's file, such as plotting code or a second algorithm, is left out.
"""

import builtins
import dis
import logging
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from lbexplorer.core.base.output import is_outlet
from lbexplorer.core.model.numbers import Opaque
from lbexplorer.running.isolation import objects
from lbexplorer.running.isolation.imports import Imports
from lbexplorer.running.isolation.scripts import with_nested

# With these, code can get at names that it does not mention.
_ANY_ATTRIBUTE = {"__dict__", "attrgetter", "dir", "getattr", "methodcaller", "setattr", "vars"}
_ANY_GLOBAL = frozenset({
    "__globals__", "__import__", "eval", "exec", "globals", "import_module", "modules",
})  # fmt: skip
_CALLED_BY_OTHERS = ("flush", "keys", "merge_key", "write")


class Place(NamedTuple):
    filename: str
    line: int


class Use(NamedTuple):
    """The plugin's code names this member of a library, or the library itself if `member` is ""."""

    library: str
    member: str
    place: Place | None


@dataclass
class Mentions:
    """The names and operators in one function, read from instructions that every Python has."""

    globals: list[tuple[str, Place]] = field(default_factory=list)
    attributes: list[tuple[str, str, Place]] = field(default_factory=list)  # (owner, name, place)
    imports: list[tuple[str, int, tuple[str, ...], Place]] = field(default_factory=list)
    names: set[str] = field(default_factory=set)
    stored: set[str] = field(default_factory=set)
    statements: list[tuple[str, Place]] = field(default_factory=list)  # Each `is` and `except`.


@cache
def mentions_in(function: CodeType, filename: str) -> Mentions:
    found = Mentions()
    for code in with_nested(function):
        constants = [c for x in code.co_consts for c in (x if isinstance(x, tuple) else [x])]
        found.names.update(code.co_names, (c for c in constants if isinstance(c, str)))
        steps = [s for s in dis.get_instructions(code) if s.opname != "EXTENDED_ARG"]
        found.names.update(step.argrepr for step in steps if step.opname == "BINARY_OP")
        for i, step in enumerate(steps):
            line = step.positions and step.positions.lineno
            place, before = Place(filename, line or code.co_firstlineno), steps[i - 1]
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval != "__lbx__":
                found.globals.append((step.argval, place))
            elif step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
                # Later Pythons load two variables in one instruction.
                owner = before.argval[-1:] if isinstance(before.argval, tuple) else [before.argval]
                found.attributes.append(("".join(map(str, owner)), step.argval, place))
            elif step.opname == "STORE_ATTR" and before.argval != "self":
                found.stored.add(step.argval)
            elif step.opname == "IMPORT_NAME":
                found.imports.append((step.argval, steps[i - 2].argval, before.argval or (), place))
            elif step.opname == "IS_OP" and "CONST" not in before.opname:
                found.statements.append(("`is`", place))
            elif step.opname == "PUSH_EXC_INFO":
                found.statements.append(("`try` or `with`", place))
    return found


class Reach:
    """`parts` lists each object found, in a steady order, with the objects that it leads to.

    A plugin that uses the module logging reaches all of its loggers, unless `with_loggers` is off.
    """

    def __init__(
        self, imports: Imports, roots: Iterable[object], with_loggers: bool = True
    ) -> None:
        self.imports, self._with_loggers = imports, with_loggers
        self.is_own = imports.is_own
        self.parts: dict[int, tuple[object, list[object]]] = {}
        self.functions: list[FunctionType] = []
        self.namespaces: dict[int, dict[str, object]] = {}
        self.uses: list[Use] = []
        self.names = set(_CALLED_BY_OTHERS)
        self._queue: deque[tuple[object, Place | None]] = deque((root, None) for root in roots)
        # The modules, classes and library objects whose attributes count only if they are named.
        self.holders: list[tuple[object, Place | None]] = []
        followed: set[tuple[int, str]] = set()
        while self._queue:
            while self._queue:
                self._visit(*self._queue.popleft())
            for holder, place in self.holders:
                for name, value in self._members(holder):
                    if (id(holder), name) not in followed:
                        followed.add((id(holder), name))
                        self._lead(holder, [name, value], place)
            logs = with_loggers and any(use.library == "logging" for use in self.uses)
            if logs and id(imports.loggers) not in self.parts:
                self._queue.append((imports.loggers, None))

    def mentions(self) -> Iterator[tuple[FunctionType, Mentions]]:
        for function in self.functions:
            yield function, mentions_in(function.__code__, function.__code__.co_filename)

    def stored_names(self) -> set[str]:
        """The attributes that the code may set on other objects than `self`."""
        if "setattr" in self.names:
            return {name for name in self.names if name.isidentifier()}
        return {name for _, found in self.mentions() for name in found.stored}

    def _lead(self, holder: object, values: Iterable[Any], place: Place | None) -> None:
        values = [v.table if issubclass(type(v), objects.Wrapper) else v for v in values]
        self.parts[id(holder)][1].extend(values)
        self._queue.extend([(value, place) for value in values if type(value) not in objects.ATOMS])

    def _visit(self, value: object, place: Place | None) -> None:
        if type(value) in objects.ATOMS:
            return
        if type(value) in objects.CONTAINERS or issubclass(type(value), Opaque):
            if id(value) not in self.parts:  # The commonest kinds, which need no more thought.
                self.parts[id(value)] = value, []
                if type(value) in objects.CONTAINERS:
                    self._lead(value, objects.contents(value, self.is_own), place)
            return
        is_own = self.is_own(value)
        if not is_own and not self.is_own(type(value)) and not is_outlet(value):
            self.uses.append(Use(*objects.library_of(value), place))
        if id(value) in self.parts:
            return
        self.parts[id(value)] = value, []
        if isinstance(value, ModuleType | type):
            self.holders.append((value, place))
            if is_own and isinstance(value, type):
                self._lead(value, [*value.__bases__, type(value)], place)
            elif is_own:
                self.namespaces[id(vars(value))] = vars(value)
        elif is_own and isinstance(value, FunctionType):
            self._function(value)
        elif self._with_loggers or not isinstance(value, logging.Logger):
            own_type = [type(value)] if self.is_own(type(value)) else []
            self._lead(value, [*own_type, *objects.contents(value, self.is_own)], place)
            if objects.holds_attributes(value) and self.functions:
                self.holders.append((value, place))

    def _members(self, holder: object) -> Iterator[tuple[str, object]]:
        is_own = self.is_own(holder)
        takes_all = is_own and not self.names.isdisjoint(_ANY_ATTRIBUTE | _ANY_GLOBAL)
        if is_own and isinstance(holder, type):  # A library's base class may call anything.
            takes_all |= not all(map(self.is_own, holder.__mro__[:-1]))
        stored = set() if is_own else self.stored_names()
        if is_own and isinstance(holder, type) and "__subclasses__" in self.names:
            yield "__subclasses__", type.__subclasses__(holder)
        for name, value in list(vars(holder).items()):
            if name[:2] == name[-2:] == "__" and (hasattr(type, name) or name not in self.names):
                is_method = callable(value) or isinstance(value, classmethod)
                if is_own and isinstance(holder, type) and is_method and "annotate" not in name:
                    yield name, value
            elif is_own and (takes_all or name in self.names) and name != "_abc_impl":
                yield name, value
            elif name in self.names and holder is not sys:
                is_data = type(value) in (dict, list, set, deque) or self.is_own(type(value))
                if is_data or name in stored or (stored and objects.holds_attributes(value)):
                    yield name, value  # Somebody keeps data on a library's module or class.

    def _function(self, function: FunctionType) -> None:
        code, namespace = function.__code__, function.__globals__
        found = mentions_in(code, code.co_filename)
        self.functions.append(function)
        self.namespaces[id(namespace)] = namespace
        self.names |= found.names
        start = Place(code.co_filename, code.co_firstlineno)
        held = (function.__defaults__, function.__kwdefaults__, vars(function))
        self._lead(function, [*held, *(function.__closure__ or ())], start)
        for name, place in found.globals:
            self._lead(function, [name, namespace.get(name, vars(builtins).get(name, ...))], place)
        if not found.names.isdisjoint(_ANY_GLOBAL):
            everything = [value for name, value in namespace.items() if not name.startswith("__")]
            self._lead(function, [*everything, *self.imports.modules.values()], start)
        for name, level, members, place in found.imports:
            if level or self.imports.is_own_import(name, namespace):
                # Importing it now makes it part of the state at load.
                with suppress(Exception):
                    module = self.imports.import_for(name, namespace, None, members, level)
                    self._lead(function, [module], place)
                    self.names.update(name.split("."))
            else:
                self.uses += [Use(name, member, place) for member in members or [""]]
