"""Whether results that versions 0.1.0 and 0.2.0 stored for a user's plugin still hold.

The first let a plugin carry state from game to game, and read floats in binary. The second misread
some uses of floats, libraries, text and exceptions. The first also named the plugin in a checkpoint
by a digest of its own, which is worked out again here and must not change.
"""

import builtins
import dis
import gc
import hashlib
import inspect
import math
import sys
from contextlib import suppress
from fractions import Fraction
from functools import partial
from importlib import import_module
from logging import Logger
from random import Random
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from lbexplorer.base.blame import PACKAGE, is_generated, is_standard
from lbexplorer.base.errors import LbxError
from lbexplorer.isolation.reach import Reach
from lbexplorer.isolation.scripts import with_nested
from lbexplorer.isolation.snapshot import fingerprint
from lbexplorer.model.numbers import read_float
from lbexplorer.plugins.sources import FileSource, ModuleSource, Plugin, ProgramSource
from lbexplorer.referee.quiet import play_quietly
from lbexplorer.search.numeric import random_instance

_PLAIN = (str, bytes, bool, int, float, complex, Fraction, type(None))
_IN_CODE = "#"
_PROBES = 50
_SIMPLE_BUILTINS = frozenset({
    "abs", "all", "any", "enumerate", "len", "list", "max", "min", "next", "range", "reversed",
    "sorted", "sum", "super", "tuple", "zip",
})  # fmt: skip
_DOUBTFUL_NAMES = frozenset({"__contains__", "__getitem__", "format", "get", "pop", "setdefault"})


def means_the_same(plugin: Plugin, k: int, eps: Fraction) -> bool:
    """Whether it is in a file, is simple enough for both versions, and keeps no state."""
    source = plugin.source
    if not isinstance(source, FileSource | ModuleSource):
        return isinstance(source, ProgramSource)
    realm, random = source.load(), Random(0)
    if not _is_simple(realm.at_load):
        return False
    try:
        for _ in range(_PROBES):
            play_quietly(plugin, random_instance(k, random, all_labelings=False), eps)
            reach = realm.reach()
            with realm:
                if fingerprint(reach) != realm.fingerprint:
                    return False
    except LbxError:
        return False
    return True


def _is_simple(reach: Reach) -> bool:
    """Whether it only adds, scales and compares, with no library, no text and no exceptions."""
    constants = [value for _, parts in reach.parts.values() for value in parts]
    for function, found in reach.mentions():
        if any(
            n not in function.__globals__ and n not in _SIMPLE_BUILTINS for n, _ in found.globals
        ):
            return False
        for code in with_nested(function.__code__):
            constants += [c for x in code.co_consts for c in (x if type(x) is tuple else [x])]
            for step in dis.get_instructions(code):
                rounds = step.opname == "BINARY_OP" and step.argrepr.startswith(("//", "%", "**"))
                if rounds or step.opname.startswith(("FORMAT", "PUSH_EXC_INFO")):
                    return False
    return (
        all(use.library.startswith(("builtins", "fractions", "lbexplorer")) for use in reach.uses)
        and reach.names.isdisjoint(_DOUBTFUL_NAMES)
        and all(read_float(x) == x for x in constants if type(x) is float and math.isfinite(x))
    )


def checkpoint_fingerprint(plugin: Plugin) -> str:
    source = plugin.source
    if not isinstance(source, FileSource | ModuleSource):
        return source.digest()
    imports, walk = source.imports(), _Walk()
    imports.enter()
    try:
        walk.search(source.run(imports))
    finally:
        imports.leave()
    facts = "\n".join(sorted(walk.facts)).encode(errors="replace")
    return f"{source.digest()}:{hashlib.sha256(facts).hexdigest()}"


class _Walk:
    """The facts are the source of each function reached, and `name=value` for each plain value."""

    def __init__(self) -> None:
        self.facts: set[str] = set()
        self._seen: dict[int, object] = {}
        self._stack: list[tuple[object, str]] = []
        self._names: set[str] = set()
        self._modules: list[ModuleType] = []

    def search(self, plugin: object) -> None:
        self._stack.append((plugin, ""))
        followed: set[tuple[ModuleType, str]] = set()
        while self._stack:
            while self._stack:
                self._visit(*self._stack.pop())
            for module in self._modules:
                for name in sorted(self._names & vars(module).keys()):
                    if (module, name) not in followed:
                        followed.add((module, name))
                        self._stack.append((vars(module)[name], name))

    def _push(self, name: str, *values: object) -> None:
        self._stack += [(value, f"{name}.{i}") for i, value in enumerate(values)]

    def _visit(self, value: object, name: str) -> None:
        if type(value) in _PLAIN:
            if not name.startswith(_IN_CODE):
                self.facts.add(f"{name}={value!r}")
            if isinstance(value, str):
                self._names.add(value)
            return
        if id(value) in self._seen:
            return
        self._seen[id(value)] = value
        if isinstance(value, ModuleType):
            if value is builtins or not _is_library(value.__name__):
                self._modules.append(value)
        elif isinstance(value, FunctionType):
            self._function(value)
        elif isinstance(value, type):
            self._push("", *value.__bases__)
            for member, held in () if _is_library(value.__module__) else vars(value).items():
                if callable(held) or not member.startswith(("__", "_abc_")):
                    self._stack.append((held, member))
        elif isinstance(value, BuiltinFunctionType | MethodType):
            if not isinstance(value.__self__, ModuleType):
                self._push(name, value.__self__, getattr(value, "__func__", None))
        elif value is not sys.stderr and not isinstance(value, Logger):
            self._push(name, type(value), *_contents(value))

    def _function(self, function: FunctionType) -> None:
        code, namespace = function.__code__, function.__globals__
        held = [value for cell in function.__closure__ or () for value in gc.get_referents(cell)]
        held += vars(function).values()
        if code.co_filename.startswith(PACKAGE) or _is_library(namespace.get("__name__", "")):
            held += getattr(function, "registry", {}).values()
            self._push("", *(v for v in held if isinstance(v, FunctionType | type | partial)))
            return
        try:
            self.facts.add(inspect.getsource(code))
        except (OSError, TypeError, SyntaxError):
            parts = [
                (c.co_code, c.co_names, [x for x in c.co_consts if type(x) in _PLAIN])
                for c in with_nested(code)
            ]
            self.facts.add(repr(parts))
        defaults = (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
        self._push(code.co_name, *held, *defaults)
        for inner in with_nested(code):
            self._code(inner, namespace)

    def _code(self, code: CodeType, namespace: dict[str, Any]) -> None:
        steps = [
            s for s in dis.get_instructions(code) if s.opname not in ("EXTENDED_ARG", "PUSH_NULL")
        ]
        for i, step in enumerate(steps):
            name, before = step.argval, steps[i - 1]
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                self._stack.append((namespace.get(name, getattr(builtins, name, None)), name))
            elif step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
                owner = before.argval[-1:] if isinstance(before.argval, tuple) else (before.argval,)
                is_self = (
                    owner == ("self",)
                    and before.opname.startswith("LOAD_")
                    and "ATTR" not in before.opname
                )
                if not is_self and not is_generated(code):
                    self._names.add(name)
            elif step.opname == "IMPORT_NAME":
                with suppress(Exception):
                    module = import_module(
                        "." * steps[i - 2].argval + name, namespace.get("__package__")
                    )
                    self._push("", module, sys.modules[module.__name__.partition(".")[0]])
                    self._names.update(name.split("."))
            elif step.opname == "LOAD_CONST" and not isinstance(name, CodeType):
                self._stack.append((name, _IN_CODE))


def _is_library(module_name: str) -> bool:
    top = module_name.partition(".")[0]
    if top in ("lbexplorer", "__main__") or module_name not in sys.modules:
        return top == "lbexplorer"
    file = getattr(sys.modules[module_name], "__file__", None) or ""
    is_namespace = not file and hasattr(sys.modules[module_name], "__path__")
    return not (is_namespace or (file.endswith(".py") and not is_standard(file) and top != "numpy"))


def _contents(value: object) -> list[object]:
    home = type(value).__module__
    if home == "numpy" and hasattr(value, "tolist"):
        return [value.tolist()]
    if home == "functools" and type(value).__name__ != "KeyWrapper":
        return [
            getattr(value, n, None)
            for n in ("__wrapped__", "func", "args", "keywords", "dispatcher")
        ]
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if type(value) is dict:
        return list(value.items())
    attributes = getattr(value, "__dict__", {})
    return [*attributes.items(), *(v for v in gc.get_referents(value) if v is not attributes)]
