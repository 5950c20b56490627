"""A function, class or instance in memory as bytes, from which any process can load its own copy.

The copy has the state of the moment it was made, the user's modules included, and its code comes
with the text of its file or cell.
"""

import functools
import io
import linecache
import logging
import marshal
import pickle
import random
import sys
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from contextvars import ContextVar
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from lbexplorer.core.base.blame import is_generated, is_library
from lbexplorer.core.model.turn import Target
from lbexplorer.running.isolation.generators import SHARED
from lbexplorer.running.isolation.imports import Imports
from lbexplorer.running.isolation.objects import CACHE
from lbexplorer.running.isolation.reach import Reach
from lbexplorer.running.isolation.scripts import Script, with_nested
from lbexplorer.running.isolation.snapshot import fingerprint

_arriving: ContextVar[tuple[Imports, dict[str, ModuleType]]] = ContextVar("arriving")


class Parcel(NamedTuple):
    """`copied` holds the user's modules as they are in memory, and `named` only their names.

    Loading those from their files repeats what they did on import, such as seeding. That is used
    if it gives the state whose fingerprint is `expected`.
    """

    copied: bytes | None
    named: bytes
    expected: str | None
    modules: tuple[str, ...]


def pack(target: Target) -> Parcel:
    own = {name: module for name, module in list(sys.modules.items()) if _is_users(name, module)}
    try:
        named = _packed(target, {})
    except Exception:
        return Parcel(None, _packed(target, own), None, tuple(own))
    try:
        copied = _packed(target, own)
    except Exception:
        return Parcel(None, named, None, tuple(own))
    if copied == named:
        return Parcel(None, named, None, tuple(own))
    reach = Reach(_InMemory(own), [target], with_loggers=False)
    is_as_saved = all(_is_as_saved(f.__code__) for f in reach.functions if f.__module__ in own)
    expected = fingerprint(reach, by_place=True) if is_as_saved else None
    return Parcel(copied, named, expected, tuple(own))


def unpack(parcel: Parcel, imports: Imports) -> Target:
    imports.claim(parcel.modules)
    if parcel.copied is None:
        return _unpacked(parcel.named, imports)
    with suppress(Exception):
        if parcel.expected:
            target = _unpacked(parcel.named, imports)
            reach = Reach(imports, [target], with_loggers=False)
            if fingerprint(reach, by_place=True) == parcel.expected:
                return target
    imports.forget()
    return _unpacked(parcel.copied, imports)


def _is_users(name: str, module: object) -> bool:
    if not isinstance(module, ModuleType) or name == "__main__" or module.__name__ != name:
        return False
    file = str(vars(module).get("__file__"))
    return file.endswith(".py") and not is_library(file)


def _is_as_saved(code: CodeType) -> bool:
    linecache.checkcache(file := code.co_filename)
    try:
        text = "".join(linecache.getlines(file))
        return is_generated(code) or bool(Script.of(file, text).twin_of(code))
    except (SyntaxError, ValueError):
        return False


class _InMemory(Imports):
    """The user's modules in the process that imported them."""

    def __init__(self, own: dict[str, ModuleType]) -> None:
        super().__init__()
        self._names = set(own)

    def is_own_import(self, name: str, importer: Mapping[str, object]) -> bool:
        return name in self._names


def _packed(target: Target, own: dict[str, ModuleType]) -> bytes:
    with ExitStack() as stack:
        for name in own.keys() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(own[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, own[name])
        pickler = _Pickler(stream := io.BytesIO(), own)
        pickler.dump(target)
        # A module that is imported inside a function must be the same copy.
        shipped: set[str] = set()
        while names := (pickler.mentioned & own.keys()) - shipped:
            pickler.dump([own[name] for name in sorted(names)])
            shipped |= names
        return stream.getvalue()


def _unpacked(data: bytes, imports: Imports) -> Target:
    token = _arriving.set((imports, {}))
    try:
        unpickler = pickle.Unpickler(stream := io.BytesIO(data))
        target: Target = unpickler.load()
        while stream.tell() < len(data):
            unpickler.load()
        return target
    finally:
        _arriving.reset(token)


class _Globals(dict[str, object]):
    """Stands for a module's variables, so that its functions and its attributes share them."""

    def __init__(self, module: ModuleType) -> None:
        super().__init__(__name__=module.__name__)

    def __reduce__(self) -> tuple[Any, ...]:
        return _variables, (self["__name__"],)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, stream: io.BytesIO, own: dict[str, ModuleType]) -> None:
        super().__init__(stream)
        self.mentioned: set[str] = set()
        self._own = own
        self._texts: dict[str, str] = {}
        self.globals_ref.update({id(vars(module)): _Globals(module) for module in own.values()})

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return self._code(value)
        if isinstance(value, ModuleType) and self._own.get(value.__name__) is value:
            variables = {n: v for n, v in vars(value).items() if n not in _MACHINERY}
            return _module, (value.__name__,), variables, None, None, _fill_module
        if isinstance(value, CACHE) and not is_library(_file_of(value)):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, logging.Logger):
            return logging.getLogger, (value.name,), {"level": value.getEffectiveLevel()}
        if isinstance(value, functools.cached_property):
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if isinstance(value, MethodType | BuiltinFunctionType) and value.__self__ is SHARED:
            return getattr, (random, value.__name__)
        numpy = sys.modules.get("numpy.random")
        if numpy and callable(value) and getattr(value, "__self__", None) is numpy.mtrand._rand:
            return getattr, (numpy, value.__name__)
        reduced = super().reducer_override(value)
        if isinstance(value, FunctionType) and reduced is not NotImplemented:
            # cloudpickle may blank the name of the file, which leads to the source.
            maker, arguments, *rest = reduced
            code = [value.__code__ if isinstance(a, CodeType) else a for a in arguments]
            return maker, tuple(code), *rest
        if isinstance(value, type) and reduced is not NotImplemented and len(reduced) > 2:
            # Without cloudpickle's tracking number, each load makes a class of its own.
            maker, (*arguments, _, extra), *rest = reduced
            return maker, (*arguments, None, extra), *rest
        return reduced

    def _code(self, code: CodeType) -> tuple[Any, ...]:
        file = code.co_filename
        if is_library(file) or is_generated(code):
            return marshal.loads, (marshal.dumps(code),)
        self.mentioned.update(name for inner in with_nested(code) for name in inner.co_names)
        if file not in self._texts:
            linecache.checkcache(file)
            self._texts[file] = "".join(linecache.getlines(file))
        return _arrived_code, (marshal.dumps(code), self._texts[file])


_MACHINERY = ("__builtins__", "__cached__", "__loader__", "__spec__")


def _file_of(function: object) -> str:
    code = getattr(getattr(function, "__wrapped__", None), "__code__", None)
    return str(code.co_filename) if code else __file__


def _arrived_code(marshalled: bytes, text: str) -> CodeType:
    """The code as it was sent or, for a search, its twin with the hooks in it."""
    code: CodeType = marshal.loads(marshalled)
    imports = _arriving.get()[0]
    if imports.script is Script:
        return code
    try:
        script = imports.script.of(code.co_filename, text)
    except (SyntaxError, ValueError):
        return code
    if twin := script.twin_of(code):
        imports.scripts[code.co_filename] = script
    return twin or code


def _namespace(name: str) -> ModuleType:
    return _arriving.get()[1].setdefault(name, ModuleType(name))


def _variables(name: str) -> dict[str, object]:
    return vars(_namespace(name))


def _module(name: str) -> ModuleType:
    """A module that was shipped whole, so that the plugin may also import it."""
    _arriving.get()[0].adopt(module := _namespace(name))
    return module


def _fill_module(module: ModuleType, variables: dict[str, object]) -> None:
    vars(module).update(variables)


def _cached(function: Any, parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)
