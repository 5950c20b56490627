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
import inspect
import operator
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from logging import Logger
from numbers import Number
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from lbexplorer.base.blame import PACKAGE, is_generated, is_standard, place

# Libraries whose results depend on nothing but the values they are given.
_PURE = frozenset({
    "__future__", "abc", "bisect", "builtins", "collections", "collections_abc", "contextlib",
    "copy", "dataclasses", "decimal", "enum", "fractions", "functools", "heapq", "itertools",
    "logging", "math", "numbers", "numpy", "operator", "queue", "reprlib", "statistics", "string",
    "types", "typing", "warnings",
})  # fmt: skip
_HARMLESS_IN_SYS = frozenset({"exit", "float_info", "maxsize", "stderr", "stdout"})
_INSPECTING = (
    type, id, dir, vars, globals, eval, exec, compile, __import__, open, input,
    operator.is_, operator.is_not,
)  # fmt: skip
_PRYING_ATTRIBUTES = frozenset({
    "__builtins__", "__class__", "__dict__", "__doc__", "__getstate__", "__globals__",
    "__module__", "__reduce_ex__", "__sizeof__", "__slots__", "__traceback__", "is_", "is_not",
    "random", "_before", "_prediction",
})  # fmt: skip
_WRAPPED = ("__wrapped__", "func", "args", "keywords", "dispatcher")
_PLAIN = (str, bytes, bool, int, float, complex, Fraction, type(None))
# Constants in code stay out of the digest: the source has them, and bytecode varies with Python.
_IN_CODE = "#"
_MAX_OBJECTS = 1_000_000


@dataclass(frozen=True)
class Audit:
    """`digest` covers the code that the plugin can reach, and the present state of its data."""

    obstacle: str | None
    digest: str


def audit(plugin: Callable[..., Any]) -> Audit:
    auditor = _Auditor()
    auditor.search(plugin)
    digest = hashlib.sha256("\n".join(sorted(set(auditor.facts))).encode(errors="replace"))
    return Audit(next(iter(auditor.obstacles), None), digest.hexdigest())


class _Auditor:
    def __init__(self) -> None:
        self.obstacles: list[str] = []
        self.facts: list[str] = []
        self._seen: dict[int, Any] = {}
        self._queue: list[tuple[Any, str, str]] = []  # (value, its name, where it is used)
        self._names: set[str] = set()
        self._modules: dict[ModuleType, str] = {}

    def search(self, plugin: Any) -> None:
        self._queue.append((plugin, "", ""))
        followed: set[tuple[ModuleType, str]] = set()
        while self._queue:
            while self._queue and len(self._seen) + len(self.facts) < _MAX_OBJECTS:
                self._visit(*self._queue.pop())
            if self._queue:
                self.obstacles.append("refers to more data than can be checked")
                return
            # Of a module, follow each attribute whose name any of the code mentions.
            for module, where in self._modules.items():
                for name in sorted(self._names & vars(module).keys()):
                    if (module, name) not in followed:
                        followed.add((module, name))
                        self._queue.append((vars(module)[name], name, where))

    def _object_to(self, what: str, where: str) -> None:
        self.obstacles.append(f"uses {what}, which exact reasoning cannot follow{where}")

    def _push(self, where: str, name: str, *values: Any) -> None:
        self._queue += [(value, f"{name}.{i}", where) for i, value in enumerate(values)]

    def _visit(self, value: Any, name: str, where: str) -> None:
        if type(value) in _PLAIN:
            if not name.startswith(_IN_CODE):
                self.facts.append(f"{name}={value!r}")
            if isinstance(value, str):  # It could go to getattr.
                self._names.add(value)
                if "__class__" in value:
                    self._object_to("__class__", where)
            return
        if id(value) in self._seen:
            return
        self._seen[id(value)] = value
        if any(value is function for function in _INSPECTING):
            self._object_to(f"{value.__name__}()", where)
        elif isinstance(value, ModuleType):
            if value is builtins or (
                value is not sys and not self._is_library(value.__name__, where)
            ):
                self._modules[value] = where
        elif isinstance(value, FunctionType):
            self._function(value, where)
        elif isinstance(value, type):
            self._class(value, where)
        elif isinstance(value, BuiltinFunctionType) and isinstance(value.__self__, ModuleType):
            if value is not sys.exit:
                self._is_library(value.__self__.__name__, where)
        elif isinstance(value, BuiltinFunctionType | MethodType):
            self._push(where, name, value.__self__, getattr(value, "__func__", None))
        elif value is sys.stderr or isinstance(value, Logger):
            pass
        elif type(value).__module__.startswith("lbexplorer.symbolic"):
            self.facts.append(f"{name} is left over from a symbolic game")
        elif isinstance(value, Iterator):
            self._object_to("an iterator or file that outlives the game", where)
        else:
            self._push(where, name, type(value), *_contents(value))

    def _is_library(self, module_name: str, where: str) -> bool:
        """Whether this is no Python source of the user's. An impure library is an obstacle."""
        top = module_name.partition(".")[0]
        if top in ("lbexplorer", "__main__") or module_name not in sys.modules:
            return top == "lbexplorer"
        file = getattr(sys.modules[module_name], "__file__", None) or ""
        is_namespace = not file and hasattr(sys.modules[module_name], "__path__")
        if is_namespace or (file.endswith(".py") and not is_standard(file) and top != "numpy"):
            return False
        if module_name.startswith("numpy.random") or not _PURE & {top, top.lstrip("_")}:
            self._object_to(f"the module {module_name.lstrip('_')}", where)
        return True

    def _class(self, cls: type, where: str) -> None:
        self._push(where, "", *cls.__bases__)
        if not self._is_library(cls.__module__, where):
            for name, member in vars(cls).items():
                if callable(member) or not name.startswith(("__", "_abc_")):
                    self._queue.append((member, name, where))

    def _function(self, function: FunctionType, where: str) -> None:
        code = function.__code__
        held = [value for cell in function.__closure__ or () for value in gc.get_referents(cell)]
        held += vars(function).values()
        home = function.__globals__.get("__name__", "")
        if code.co_filename.startswith(PACKAGE) or self._is_library(home, where):
            # A library's wrapper may hold the user's function.
            held += getattr(function, "registry", {}).values()
            self._push(
                where, "", *(v for v in held if isinstance(v, FunctionType | type | partial))
            )
            return
        self.facts.append(_source(code))
        defaults = (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
        self._push(_at(code, code.co_firstlineno), code.co_name, *held, *defaults)
        for inner in _with_nested(code):
            self._code(inner, function.__globals__)

    def _code(self, code: CodeType, namespace: dict[str, Any]) -> None:
        steps = [
            s for s in dis.get_instructions(code) if s.opname not in ("EXTENDED_ARG", "PUSH_NULL")
        ]
        # The methods that dataclasses write ask for the class of self and of its peers.
        generated = is_generated(code)
        for i, step in enumerate(steps):
            name, where = step.argval, _at(code, step.positions and step.positions.lineno)
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                of_self = steps[i + 1].argval == "self" and "CALL" in steps[i + 2].opname
                if name != "type" or not of_self:
                    self._queue.append((_look_up(name, namespace), name, where))
            elif step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
                if not _is_self(steps[i - 1]) and not generated:
                    self._names.add(name)
                    if name in _PRYING_ATTRIBUTES:
                        self._object_to(name, where)
                    owner = str(steps[i - 1].argval)
                    if name not in _HARMLESS_IN_SYS and (
                        owner == "sys" or namespace.get(owner) is sys
                    ):
                        self._object_to(f"sys.{name}", where)
            elif step.opname == "IMPORT_NAME":
                self._import("." * steps[i - 2].argval + name, namespace, where)
            elif step.opname == "LOAD_CONST" and not isinstance(name, CodeType):
                self._queue.append((name, _IN_CODE, where))
            elif step.opname == "IS_OP" and not generated and _may_be_number(steps[:i], namespace):
                self._object_to("`is` where == may be meant", where)

    def _import(self, name: str, namespace: dict[str, Any], where: str) -> None:
        try:
            module = importlib.import_module(name, namespace.get("__package__"))
        except Exception:
            self.obstacles.append(f"imports {name}, which cannot be loaded{where}")
        else:
            self._push(where, "", module, sys.modules[module.__name__.partition(".")[0]])
            self._names.update(name.split("."))


def _at(code: CodeType, line: int | None) -> str:
    return f" ({place(code.co_filename, line)})"


def _look_up(name: str, namespace: dict[str, Any]) -> Any:
    return namespace.get(name, getattr(builtins, name, None))


def _is_self(step: dis.Instruction) -> bool:
    """Later Pythons load two locals in one instruction."""
    loaded = step.argval[-1] if isinstance(step.argval, tuple) and step.argval else step.argval
    return step.opname.startswith("LOAD_") and "ATTR" not in step.opname and loaded == "self"


def _may_be_number(steps: Sequence[dis.Instruction], namespace: dict[str, Any]) -> bool:
    """Whether the operand just loaded is anything but a constant or a global such as Mode.LEFT."""
    attributes = []
    while steps[-1].opname == "LOAD_ATTR":
        attributes.append(steps[-1].argval)
        steps = steps[:-1]
    if steps[-1].opname != "LOAD_GLOBAL":
        return bool(attributes) or steps[-1].opname != "LOAD_CONST"
    value = _look_up(steps[-1].argval, namespace)
    for name in reversed(attributes):
        value = inspect.getattr_static(value, name, None)
    return value is None or (isinstance(value, Number) and not isinstance(value, int))


def _contents(value: Any) -> list[Any]:
    home = type(value).__module__
    if home == "numpy" and hasattr(value, "tolist"):
        return [value.tolist()]
    if home == "functools" and type(value).__name__ != "KeyWrapper":
        # What a wrapper wraps, without its cache or its lock.
        return [getattr(value, name, None) for name in _WRAPPED]
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)  # A steady order keeps the digest steady.
    if type(value) is dict:
        return list(value.items())
    attributes = getattr(value, "__dict__", {})
    return [*attributes.items(), *(v for v in gc.get_referents(value) if v is not attributes)]


def _source(code: CodeType) -> str:
    """Source text where there is any, since bytecode changes with the version of Python."""
    try:
        return inspect.getsource(code)
    except (OSError, TypeError, SyntaxError):
        parts = (
            (c.co_code, c.co_names, [x for x in c.co_consts if type(x) in _PLAIN])
            for c in _with_nested(code)
        )
        return repr(list(parts))


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)
