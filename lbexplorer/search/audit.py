"""Reading a plugin's code for the few things that symbolic numbers cannot notice.

A symbolic number reports every inexact operation on it. It cannot tell when its type or identity
is inspected, nor when the plugin consults a clock, a file or a random generator. So everything
that the plugin can reach is searched for those beforehand.
"""

import builtins
import dis
import gc
import hashlib
import importlib
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from logging import Logger
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from lbexplorer.referee.blame import PACKAGE, is_standard, place

# Libraries whose results depend on nothing but the values they are given.
_PURE = frozenset({
    "__future__", "abc", "bisect", "builtins", "collections", "contextlib", "copy", "dataclasses",
    "decimal", "enum", "fractions", "functools", "heapq", "itertools", "logging", "math",
    "numbers", "numpy", "operator", "statistics", "string", "types", "typing", "warnings",
})  # fmt: skip
_HARMLESS_IN_SYS = frozenset({"exit", "float_info", "maxsize", "stderr", "stdout"})
_INSPECTING = (type, id, dir, vars, globals, eval, exec, compile, __import__, open, input)
_PRYING_NAMES = frozenset({
    "__builtins__", "__class__", "__dict__", "__doc__", "__getstate__", "__globals__",
    "__module__", "__reduce_ex__", "__sizeof__", "__slots__", "__traceback__", "random",
})  # fmt: skip
_PLAIN = (str, bytes, int, float, complex, Fraction, type(None))
_MAX_OBJECTS = 1_000_000


@dataclass(frozen=True)
class Audit:
    """`digest` covers the code and data that the plugin can reach, for checkpoints."""

    obstacle: str | None
    digest: str


def audit(plugin: Callable[..., Any]) -> Audit:
    auditor = _Auditor()
    auditor.search(plugin)
    digest = hashlib.sha256("\n".join(sorted(auditor.facts)).encode(errors="replace"))
    return Audit(next(iter(auditor.obstacles), None), digest.hexdigest())


class _Auditor:
    def __init__(self) -> None:
        self.obstacles: list[str] = []
        self.facts: list[str] = []
        self._seen: dict[int, Any] = {}
        self._queue: list[tuple[Any, str, str]] = []
        self._names: set[str] = set()
        self._modules: list[tuple[ModuleType, str]] = []

    def search(self, plugin: Any) -> None:
        self._queue.append((plugin, "", ""))
        while self._queue:
            while self._queue and len(self._seen) < _MAX_OBJECTS:
                self._visit(*self._queue.pop())
            if self._queue:
                self.obstacles.append("refers to more data than can be checked")
                return
            # Of a module, follow each attribute whose name any of the code mentions.
            for module, where in self._modules:
                members = vars(module)
                for name in sorted(self._names & members.keys()):
                    if module is sys and name not in _HARMLESS_IN_SYS:
                        self.obstacles.append(f"uses sys.{name}{where}")
                    elif module is not sys and id(members[name]) not in self._seen:
                        self._queue.append((members[name], name, where))

    def _visit(self, value: Any, name: str, where: str) -> None:
        if type(value) in (*_PLAIN, bool):
            self.facts.append(f"{name}={value!r}")
            self._seen[id(value)] = value
            if isinstance(value, str) and value.isidentifier():  # It could go to getattr.
                self._mention(value, where, may_be_data=True)
            return
        if id(value) in self._seen:
            return
        self._seen[id(value)] = value
        if any(value is function for function in _INSPECTING):
            self.obstacles.append(
                f"uses {value.__name__}(), which exact reasoning cannot follow{where}"
            )
        elif isinstance(value, ModuleType):
            self._module(value, where)
        elif isinstance(value, FunctionType):
            self._function(value, where)
        elif isinstance(value, type):
            self._class(value, where)
        elif isinstance(value, BuiltinFunctionType) and isinstance(value.__self__, ModuleType):
            self._is_library(value.__self__.__name__, where)
        elif isinstance(value, BuiltinFunctionType | MethodType):
            self._push(where, name, value.__self__, getattr(value, "__func__", None))
        elif value is not sys.stderr and not isinstance(value, Logger):
            self._push(where, name, type(value), *_contents(value))

    def _push(self, where: str, name: str, *values: Any) -> None:
        self._queue += [(value, f"{name}.{i}", where) for i, value in enumerate(values)]

    def _mention(self, name: str, where: str, may_be_data: bool = False) -> None:
        self._names.add(name)
        if name in _PRYING_NAMES and not (may_be_data and name == "random"):
            self.obstacles.append(f"uses {name}, which exact reasoning cannot follow{where}")

    def _is_library(self, module_name: str, where: str) -> bool:
        """Whether this is no Python source of the user's. An impure library is an obstacle."""
        top = module_name.partition(".")[0]
        file = getattr(sys.modules.get(module_name), "__file__", None) or ""
        if top == "lbexplorer":
            return True
        pure = top.lstrip("_") in _PURE or top in (*_PURE, "sys", "_collections_abc")
        if file.endswith(".py") and not is_standard(file) and top != "numpy":
            return False
        if top == "__main__" or (module_name not in sys.modules and not pure):
            return False
        if not pure or module_name.startswith("numpy.random"):
            self.obstacles.append(
                f"uses the module {top.lstrip('_')}, which may not repeat itself{where}"
            )
        return True

    def _module(self, module: ModuleType, where: str) -> None:
        if not self._is_library(module.__name__, where) or module in (sys, builtins):
            self._modules.append((module, where))

    def _class(self, cls: type, where: str) -> None:
        self._push(where, "", *cls.__bases__)
        if not self._is_library(cls.__module__, where):
            for name, member in vars(cls).items():
                if callable(member) or not name.startswith(("__", "_abc_")):
                    self._queue.append((member, name, where))

    def _function(self, function: FunctionType, where: str) -> None:
        code = function.__code__
        cells = [cell for cell in function.__closure__ or () if gc.get_referents(cell)]
        held = [*(cell.cell_contents for cell in cells), *vars(function).values()]
        home = function.__globals__.get("__name__", "")
        if code.co_filename.startswith(PACKAGE) or self._is_library(home, where):
            # A library's wrapper may hold the user's function.
            self._push(where, "", *(value for value in held if isinstance(value, FunctionType)))
            return
        where = f" ({place(code.co_filename, code.co_firstlineno)})"
        defaults = (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
        self._push(where, code.co_name, *held, *defaults)
        for inner in _with_nested(code):
            self._code(inner, function.__globals__)

    def _code(self, code: CodeType, namespace: dict[str, Any]) -> None:
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for i, step in enumerate(steps):
            where = f" ({place(code.co_filename, step.positions and step.positions.lineno)})"
            name = step.argval
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                if (
                    name == "type"
                    and steps[i + 1].argval == "self"
                    and "CALL" in steps[i + 2].opname
                ):
                    continue
                self._queue.append(
                    (namespace.get(name, getattr(builtins, name, None)), name, where)
                )
            elif step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
                if steps[i - 1].argval != "self" and not code.co_filename.startswith("<string"):
                    self._mention(name, where)
                self._names.add(name)
            elif step.opname == "IMPORT_NAME":
                self._import("." * steps[i - 2].argval + name, namespace, where)
            elif step.opname == "LOAD_CONST" and not isinstance(name, CodeType):
                self._queue.append((name, "", where))

    def _import(self, name: str, namespace: dict[str, Any], where: str) -> None:
        try:
            module = importlib.import_module(name, namespace.get("__package__"))
        except Exception:
            self.obstacles.append(f"imports {name}, which cannot be loaded{where}")
        else:
            self._push(where, "", module, sys.modules[module.__name__.partition(".")[0]])
            self._names.update(name.split("."))


def _contents(value: Any) -> list[Any]:
    if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        return [value.tolist()]
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)  # A steady order keeps the digest steady.
    return list(value.items()) if type(value) is dict else gc.get_referents(value)


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)
