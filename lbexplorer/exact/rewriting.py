"""Compiling a user's source with the hooks in it. Lines, names and control flow stay as written."""

import __future__

import ast
import builtins
import copy
import re
import warnings
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import count
from types import CodeType

from lbexplorer.exact import hooks

# Every module sees the builtins, however it was made.
builtins.__lbx__ = hooks  # type: ignore[attr-defined]

_FUTURE = __future__.annotations.compiler_flag
_SET_OPERATORS = (ast.BitAnd, ast.BitOr, ast.BitXor, ast.Sub, ast.Add)
_ORDER_BLIND = frozenset({"all", "any", "frozenset", "max", "min", "set", "sorted", "sum"})
_sites = count()


class Script:
    """The text of a file or of a notebook's cell."""

    def __init__(self, filename: str, text: str) -> None:
        self.filename, self.text = filename, text
        with warnings.catch_warnings(action="ignore"):
            self.tree, spare = ast.parse(text, filename), ast.parse(text, filename)
        # numba compiles a function's bytecode, and would not know the hooks.
        self.is_hooked = not re.search(r"^\s*(import|from) numba\b", text, re.MULTILINE)
        self.code = self._compile(_with_hooks(spare) if self.is_hooked else spare)

    @staticmethod
    @lru_cache(maxsize=256)
    def of(filename: str, text: str) -> "Script":
        return Script(filename, text)

    def _compile(self, tree: ast.Module, flags: int = 0) -> CodeType:
        with warnings.catch_warnings(action="ignore"):
            flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
            code: CodeType = compile(tree, self.filename, "exec", flags, dont_inherit=True)
        return code

    def rewritten(self, code: CodeType) -> CodeType | None:
        """The hooked twin of code in memory, if this text is indeed its source."""
        if any("@pytest_ar" in inner.co_names for inner in with_nested(code)):
            # pytest has rewritten its assertions, so only its place can tell.
            twins = [c for c in _peers(self.code, code) if c.co_freevars == code.co_freevars]
            return twins[0] if len(twins) == 1 else None
        flags = code.co_flags & _FUTURE
        # A notebook compiles each statement alone, which can change the bytecode.
        for trees in ([self.tree], [ast.Module([node], []) for node in self.tree.body]):
            peers = [c for tree in trees for c in _peers(self._compile(tree, flags), code)]
            twins = _peers(self.code, code)
            if code in peers and len(peers) == len(twins):
                return twins[peers.index(code)]
        return None

    def source_of(self, code: CodeType) -> str | None:
        """Text that identifies hooked code from this script, on any Python."""
        peers = _peers(self.code, code)
        if code not in peers:
            return None
        first = code.co_firstlineno
        last = self._last_lines.get(first, first)
        return f"{peers.index(code)} {self._lines[first - 1 : last]}"

    @cached_property
    def _lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def _last_lines(self) -> dict[int, int]:
        """For each line, where the longest definition that starts on it ends."""
        ends: dict[int, int] = {}
        for node in ast.walk(self.tree):
            if isinstance(node, ast.stmt | ast.expr):
                first = min(n.lineno for n in (node, *getattr(node, "decorator_list", ())))
                ends[first] = max(ends.get(first, 0), node.end_lineno or 0)
        return ends


def with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_nested(constant)


def _peers(module: CodeType, code: CodeType) -> list[CodeType]:
    """The functions of a module that have this one's name and line, as lambdas may."""
    place = code.co_qualname, code.co_firstlineno
    return [c for c in with_nested(module) if (c.co_qualname, c.co_firstlineno) == place]


def _with_hooks(tree: ast.Module) -> ast.Module:
    _Hooks().visit(tree)
    return ast.fix_missing_locations(tree)


def _hook(name: str, *arguments: ast.expr) -> ast.expr:
    function = ast.Attribute(ast.Name("__lbx__", ast.Load()), name, ast.Load())
    return ast.copy_location(ast.Call(function, list(arguments), []), arguments[-1])


def _pair(name: str, a: ast.expr, b: ast.expr) -> tuple[ast.expr, ast.expr]:
    site = ast.Constant(next(_sites))
    return _hook("left", site, a), _hook(name, site, b)


def _is_never_a_table(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant | ast.JoinedStr | ast.List | ast.Tuple) or (
        isinstance(node, ast.BinOp) and not isinstance(node.op, _SET_OPERATORS)
    )


class _Hooks(ast.NodeTransformer):
    """Only what runs inside a function is hooked, as no distance exists while a module loads."""

    def __init__(self) -> None:
        self._inside = False
        self._unordered: set[ast.comprehension] = set()

    def visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.pattern | ast.arg):
            return node
        if isinstance(node, ast.FunctionDef | ast.Lambda | ast.GeneratorExp) and not self._inside:
            self._inside = True
            node = self.visit(node)
            self._inside = False
            return node
        if not self._inside:
            return self.generic_visit(node)
        self._note_unordered(node)
        # These are read before their parts are hooked.
        annotations = {n: getattr(node, n) for n in ("annotation", "returns") if hasattr(node, n)}
        vars(node).update(dict.fromkeys(annotations))
        target = _as_load(node.target) if isinstance(node, ast.AugAssign) else None
        self.generic_visit(node)
        vars(node).update(annotations)
        return self._hooked(node, target)

    def _note_unordered(self, node: ast.AST) -> None:
        """The order of a loop does not matter if it feeds `sum`, `set` or the like."""
        if isinstance(node, ast.SetComp):
            self._unordered.update(node.generators)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in _ORDER_BLIND:
            loop = node.args[0] if len(node.args) == 1 else None
            has_key = any(keyword.arg in ("key", None) for keyword in node.keywords)
            if isinstance(loop, ast.GeneratorExp | ast.ListComp) and not has_key:
                self._unordered.update(loop.generators)

    def _hooked(self, node: ast.AST, target: ast.expr | None) -> ast.AST:
        match node:
            case ast.Call():
                node.func = _hook("callee", node.func)
            case ast.For() | ast.comprehension() if node not in self._unordered:
                node.iter = _hook("iterated", node.iter)
            case ast.Starred(ctx=ast.Load()) | ast.YieldFrom():
                node.value = _hook("iterated", node.value)
            case ast.Assign() if any(isinstance(t, ast.Tuple | ast.List) for t in node.targets):
                node.value = _hook("iterated", node.value)
            case ast.AugAssign() if target:
                node.value = _hook("update", target, node.value)
            case ast.Dict() | ast.Set() | ast.DictComp() | ast.SetComp():
                return _hook("built", node)
            case ast.Subscript() if not _has_slice(node.slice):
                node.value, node.slice = _pair("key", node.value, node.slice)
            case ast.BinOp() if isinstance(node.op, _SET_OPERATORS):
                if not _is_never_a_table(node.left) and not _is_never_a_table(node.right):
                    node.left, node.right = _pair("operand", node.left, node.right)
            case ast.Compare():
                _hook_comparisons(node)
        return node


def _hook_comparisons(node: ast.Compare) -> None:
    sides = [node.left, *node.comparators]
    for i, operator in enumerate(node.ops):
        a, b = sides[i : i + 2]
        if isinstance(operator, ast.In | ast.NotIn):
            name = "container"
        elif _is_never_a_table(a) or _is_never_a_table(b):
            continue
        else:
            name = "twin" if isinstance(operator, ast.Is | ast.IsNot) else "operand"
        sides[i : i + 2] = _pair(name, a, b)
    node.left, *node.comparators = sides


def _has_slice(index: ast.expr) -> bool:
    parts = index.elts if isinstance(index, ast.Tuple) else [index]
    return any(isinstance(part, ast.Slice) for part in parts)


def _as_load(target: ast.expr) -> ast.expr | None:
    """The target of `+=` as a value, if reading it once more can have no effect."""
    if any(isinstance(n, ast.Call | ast.NamedExpr | ast.Yield) for n in ast.walk(target)):
        return None
    # Reading a missing key of a defaultdict adds it, but only after the keys are checked.
    value = copy.deepcopy(target)
    value.ctx = ast.Load()  # type: ignore[attr-defined]
    return value
