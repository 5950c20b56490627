"""Finding the lines of a plugin whose results can only end up in its debugging output.

There a search may turn an unknown number into any text or float, since no move depends on it.
Values are followed by name, through variables, lists, attributes and the plugin's own functions.
Whatever cannot be followed counts as used.
"""

import ast
from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import IntEnum
from functools import cache
from typing import TypeGuard

from lbexplorer.exact.rewriting import Script

_OUTPUT = frozenset({
    "critical", "debug", "error", "exception", "info", "pp", "pprint", "print", "warn", "warning",
    "write",
})  # fmt: skip
# They turn no number into text or a float.
_EXACT = frozenset({
    "abs", "all", "any", "cost", "count", "deepcopy", "distance", "enumerate", "heapify", "heappop",
    "heappush", "index", "items", "keys", "len", "list", "map", "max", "min", "opt", "optimum",
    "range", "reversed", "sort", "sorted", "sum", "tuple", "values", "zip",
})  # fmt: skip
_CONVERTERS = frozenset({"float", "format", "int", "repr", "round", "str"})
_CLOCKS = frozenset({
    "ctime", "monotonic", "monotonic_ns", "now", "perf_counter", "perf_counter_ns", "process_time",
    "strftime", "time", "time_ns",
})  # fmt: skip
# With these, code reads attributes or variables without naming them.
_PRYING = frozenset({"__dict__", "asdict", "astuple", "fields", "globals", "vars"})
# Their arguments go into their result, and nowhere else.
_PASSING = {
    "cost", "distance", "enumerate", "items", "len", "range", "values", "zip",
    "abs", "around", "array", "array2string", "asarray", "astype", "ceil", "center", "dict",
    "dumps", "exp", "float", "floor", "format", "int", "join", "list", "ljust", "log", "log10",
    "log2", "map", "max", "mean", "min", "pformat", "repr", "rjust", "round", "sorted", "sqrt",
    "str", "strip", "sum", "tolist", "tuple",
}  # fmt: skip
_WRAPPERS = (
    ast.BinOp, ast.Dict, ast.FormattedValue, ast.JoinedStr, ast.List, ast.Starred, ast.Tuple,
    ast.UnaryOp, ast.keyword,
)  # fmt: skip
_COMPREHENSIONS = (ast.DictComp, ast.GeneratorExp, ast.ListComp)
_Function = ast.FunctionDef | ast.Lambda


class Fate(IntEnum):
    """The most that can become of a value."""

    SHOWN = 0
    RETURNED = 1
    USED = 2


class Flow:
    """It reads the scripts when it is first asked."""

    def __init__(self, scripts: Iterable[Script]) -> None:
        self._scripts: Iterable[Script] = scripts
        self._is_pried = False
        self._classes: set[str] = set()
        self._parent: dict[ast.AST, ast.AST] = {}
        self._statements: dict[str, list[ast.stmt]] = defaultdict(list)
        # By name: a variable and an attribute that share one count as the same.
        self._mentions: dict[str, list[ast.Name | ast.Attribute]] = defaultdict(list)
        self._functions: dict[str, list[ast.FunctionDef]] = defaultdict(list)
        self._opaque: set[str] = set()  # Names that are also reached in some other way.
        self._following: set[object] = set()
        self.fate_of_line = cache(self._fate_of_line)

    def _read(self) -> None:
        scripts, self._scripts = self._scripts, ()
        for script in scripts:
            for node in ast.walk(script.tree):
                self._index(script.filename, node)

    def is_only_shown(self, name: str) -> bool:
        self._read()
        return self._fate_of_name(name, None) is Fate.SHOWN

    def only_shows_the_time(self, filename: str, line: int) -> bool:
        parts = [part for parts in self._parts_on(filename, line) for part in parts]
        calls = [p for p in parts if isinstance(p, ast.Call) and _name(p.func) in _CLOCKS]
        return bool(calls) and all(self._fate(call) is Fate.SHOWN for call in calls)

    def _parts_on(self, filename: str, line: int) -> Iterator[list[ast.AST]]:
        """Those of each statement that reaches this line."""
        self._read()
        for statement in self._statements[filename]:
            parts = list(_own_parts(statement))
            if (
                statement.lineno
                <= line
                <= max((getattr(p, "end_lineno", 0) for p in parts), default=0)
            ):
                yield parts

    def _index(self, filename: str, node: ast.AST) -> None:
        self._parent.update(dict.fromkeys(ast.iter_child_nodes(node), node))
        if isinstance(node, ast.stmt):
            self._statements[filename].append(node)
        if isinstance(node, ast.Name | ast.Attribute):
            self._mentions[_name(node)].append(node)
            self._is_pried |= _name(node) in _PRYING
        elif isinstance(node, ast.ClassDef):
            self._classes.add(node.name)
            # Fields are compared and hashed unseen, but nobody compares a player.
            if not any(getattr(member, "name", "") == "__call__" for member in node.body):
                self._opaque.update(
                    _name(m.target) for m in node.body if isinstance(m, ast.AnnAssign)
                )
        elif isinstance(node, ast.FunctionDef):
            self._functions[node.name].append(node)
        elif isinstance(node, ast.alias) and node.asname:
            self._opaque.add(node.name)
        elif isinstance(node, ast.Call) and _name(node.func) in ("getattr", "attrgetter"):
            self._opaque.update(str(a.value) for a in node.args if isinstance(a, ast.Constant))
            self._is_pried |= not any(isinstance(a, ast.Constant) for a in node.args[:2])

    def _fate_of_line(self, filename: str, line: int, is_caller: bool) -> Fate:
        """The worst fate of anything on this line that could convert a number.

        For a caller, that includes what the plugin's own functions return to it.
        """
        fates = []
        for parts in self._parts_on(filename, line):
            for part in parts:
                if isinstance(part, ast.NamedExpr):
                    return Fate.USED
                if _stores_an_item(part):  # An array converts what it is given.
                    fates.append(self._fate_in_variable(part))
                elif self._may_convert(part, is_caller):
                    fates.append(self._fate(part))
        return max(fates, default=Fate.USED)

    def _may_convert(self, node: ast.AST, is_caller: bool) -> bool:
        if isinstance(node, ast.BinOp):
            return isinstance(node.op, ast.Mod | ast.FloorDiv | ast.Pow)
        if not isinstance(node, ast.Call):
            return isinstance(node, ast.JoinedStr)
        name, given = _name(node.func), [*node.args, *(k.value for k in node.keywords)]
        if name in self._functions or name in self._classes:
            return is_caller or name in _PASSING or name in _OUTPUT
        callbacks = {_name(value) for value in given}
        is_given_code = not callbacks.isdisjoint(_CONVERTERS | self._functions.keys())
        return (
            name not in _EXACT
            or is_given_code
            or (name == "map" and _name(node.args[0]) not in _EXACT)
        )

    def _fate(self, node: ast.AST) -> Fate:
        parent = self._parent[node]
        match parent:
            case ast.Expr() if isinstance(node, ast.Call):
                return max(self._fate_as_argument(part, node) for part in _inputs(node))
            case ast.Raise() | ast.Expr():
                return Fate.SHOWN
            case ast.Assert() if node is parent.msg:
                return Fate.SHOWN
            case ast.IfExp() if node is not parent.test:
                return self._fate(parent)
            case ast.keyword() if isinstance(call := self._parent[parent], ast.Call):
                return self._fate_as_argument(parent, call)
            case ast.Call():
                return self._fate_as_argument(node, parent)
            case ast.Attribute() if isinstance(call := self._parent[parent], ast.Call):
                if call.func is parent and parent.attr in ("append", "clear", "extend"):
                    return Fate.SHOWN
                return self._fate(call) if self._is_passing(call) else Fate.USED
            case ast.Subscript() if node is parent.value and isinstance(parent.ctx, ast.Load):
                return self._fate(parent)
            case ast.Subscript() if node is parent.value:
                return Fate.SHOWN
            case ast.Assign():
                return max(self._fate_in_variable(target) for target in parent.targets)
            case ast.AnnAssign() | ast.AugAssign():
                return self._fate_in_variable(parent.target)
            case ast.Return() if isinstance(function := self._scope(node), ast.FunctionDef):
                # A decorator might keep the result for a caller that uses it.
                is_plain = all(_name(d) == "staticmethod" for d in function.decorator_list)
                return Fate.RETURNED if is_plain else Fate.USED
        is_inside = isinstance(parent, _WRAPPERS + _COMPREHENSIONS)
        return self._fate(parent) if is_inside else Fate.USED

    def _fate_as_argument(self, argument: ast.AST, call: ast.Call) -> Fate:
        name, outer = _name(call.func), self._parent[call]
        if name in self._functions:
            return max(self._fate_in_body(f, argument, call) for f in self._functions[name])
        if isinstance(outer, ast.Raise) or (isinstance(outer, ast.Expr) and self._is_output(name)):
            return Fate.SHOWN
        if isinstance(outer, ast.Expr):
            if isinstance(call.func, ast.Attribute) and name in ("append", "extend"):
                return self._fate_in_list(call.func.value)
            return Fate.USED
        return self._fate(call) if self._is_passing(call) else Fate.USED

    def _is_passing(self, call: ast.Call) -> bool:
        name = _name(call.func)
        if name == "map" and not (call.args and _name(call.args[0]) in _PASSING):
            return False
        return name in _PASSING and name not in self._functions

    def _is_output(self, name: str) -> bool:
        """Whether it is `print` or the like, or a variable that only ever holds such."""

        def is_printer(value: ast.AST | None) -> bool:
            if isinstance(value, ast.IfExp):
                return is_printer(value.body) and is_printer(value.orelse)
            if isinstance(value, ast.Lambda):
                return isinstance(value.body, ast.Constant)
            if isinstance(value, ast.Call) and _name(value.func) == "partial" and value.args:
                return is_printer(value.args[0])
            return _name(value) in _OUTPUT and _name(value) not in self._functions

        values = self._assigned(name)
        return all(map(is_printer, values)) if values else name in _OUTPUT

    def _assigned(self, name: str) -> list[ast.AST | None]:
        stores = [m for m in self._mentions[name] if isinstance(m.ctx, ast.Store)]
        return [getattr(self._parent[store], "value", None) for store in stores]

    def _fate_in_list(self, holder: ast.expr) -> Fate:
        """Only a list or dict that is made on the spot is sure to have no other name."""
        values = self._assigned(_name(holder))
        fresh = all(
            isinstance(v, ast.List | ast.ListComp | ast.Dict)
            or "default_factory=list" in ast.unparse(v or holder)
            for v in values
        )
        return self._fate_in_variable(holder) if values and fresh else Fate.USED

    def _fate_in_variable(self, target: ast.expr) -> Fate:
        if isinstance(target, ast.Subscript):
            return self._fate_in_list(target.value)
        if not isinstance(target, ast.Name | ast.Attribute):
            return Fate.USED
        scope = self._scope(target) if isinstance(target, ast.Name) else None
        if scope and not _is_local(_name(target), scope):
            scope = None
        return self._fate_of_name(_name(target), scope)

    def _fate_in_body(self, function: ast.FunctionDef, argument: ast.AST, call: ast.Call) -> Fate:
        """The fate of an argument in a function of the plugin's own, whichever parameter it is."""
        if argument is call.func:
            return Fate.USED
        names = [a.arg for a in ast.walk(function.args) if isinstance(a, ast.arg)]
        if isinstance(self._parent[function], ast.ClassDef):
            names = [name for name in names if name not in ("self", "cls")]
        positional = [a.arg for a in function.args.args if a.arg in names]
        if argument in call.args and not any(isinstance(a, ast.Starred) for a in call.args):
            names = positional[call.args.index(argument) :][:1] or names
        fate = max((self._fate_of_name(name, function) for name in names), default=Fate.SHOWN)
        if fate is Fate.RETURNED:
            return Fate.SHOWN if isinstance(self._parent[call], ast.Expr) else self._fate(call)
        return fate

    def _fate_of_name(self, name: str, scope: ast.AST | None) -> Fate:
        if scope is None and (name in self._opaque or self._is_pried):
            return Fate.USED
        if (name, scope) in self._following:  # Going round in a circle reaches nothing new.
            return Fate.SHOWN
        self._following.add((name, scope))
        fate = Fate.SHOWN
        for mention in self._mentions[name]:
            is_read = isinstance(mention.ctx, ast.Load)
            if is_read and (scope is None or (scope in self._ancestors(mention))):
                here = self._fate(mention)
                # What another function returns goes to a caller that is not on the stack now.
                escapes = here is Fate.RETURNED and self._scope(mention) is not scope
                fate = max(fate, Fate.USED if escapes else here)
        self._following.remove((name, scope))
        return fate

    def _ancestors(self, node: ast.AST) -> Iterator[ast.AST]:
        while node in self._parent:
            yield (node := self._parent[node])

    def _scope(self, node: ast.AST) -> ast.AST | None:
        return next((a for a in self._ancestors(node) if isinstance(a, _Function)), None)


def _name(node: ast.AST | None) -> str:
    return str(getattr(node, "id", None) or getattr(node, "attr", ""))


def _inputs(call: ast.Call) -> list[ast.AST]:
    return [*call.args, *call.keywords] or [call.func]


def _own_parts(statement: ast.AST) -> Iterator[ast.AST]:
    """Everything in a statement, apart from the statements in its body."""
    for child in ast.iter_child_nodes(statement):
        if not isinstance(child, ast.stmt):
            yield child
            yield from _own_parts(child)


def _stores_an_item(node: ast.AST) -> TypeGuard[ast.Subscript]:
    return isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store)


def _is_local(name: str, function: ast.AST) -> bool:
    inside = list(ast.walk(function))
    if any(isinstance(n, ast.Global | ast.Nonlocal) and name in n.names for n in inside):
        return False
    if any(_name(n) in ("locals", "vars") for n in inside):
        return False
    return any(
        isinstance(n, ast.Name) and n.id == name and isinstance(n.ctx, ast.Store) for n in inside
    )
