"""Compiling a user's source with the hooks in it, for a search alone.

Lines, names and control flow stay as written. `f(x)` becomes `__lbx__.callee(f)(x)`, and the other
hooks surround their expressions in the same way.
"""

import ast
import builtins
import copy
import re
from itertools import count

from lbexplorer.running.exact import hooks
from lbexplorer.running.isolation.scripts import Script

# Every module sees the builtins, however it was made.
builtins.__lbx__ = hooks  # type: ignore[attr-defined]

_SET_OPERATORS = (ast.BitAnd, ast.BitOr, ast.BitXor, ast.Sub)
_ORDER_BLIND = frozenset({"all", "any", "frozenset", "max", "min", "set", "sorted", "sum"})
# A `:=`, a division, a subscript or another call than these may leave a trace, or raise.
_HAS_EFFECT = re.compile(r":=|[/%]|\b(?!(abs|cost|float|len|max|min|servers|set)\b)\w+[(\[]")
_WRITE_TEXT = ("__format__", "__repr__", "__str__")
_sites = count()


class HookedScript(Script):
    def prepared(self, tree: ast.Module) -> ast.Module:
        return ast.fix_missing_locations(_Hooks().visit(tree))  # type: ignore[return-value]


def _hook(name: str, *arguments: ast.expr) -> ast.expr:
    return ast.copy_location(ast.Call(_named(name), list(arguments), []), arguments[-1])


def _named(name: str) -> ast.expr:
    return ast.Attribute(ast.Name("__lbx__", ast.Load()), name, ast.Load())


def _method_of(text: str, name: str) -> ast.expr:
    return ast.Attribute(ast.Constant(text), name, ast.Load())


def _pair(name: str, a: ast.expr, b: ast.expr) -> tuple[ast.expr, ast.expr]:
    site = ast.Constant(next(_sites))
    return _hook("left", site, a), _hook(name, site, b)


class _Hooks(ast.NodeTransformer):
    """No distance exists while a module loads, so outside functions only `x = f()` is hooked."""

    def __init__(self) -> None:
        self._function: str | None = None
        self._unordered: set[ast.comprehension] = set()

    def visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.pattern | ast.arg) or getattr(node, "name", "") == "__hash__":
            return node
        if isinstance(node, ast.FunctionDef | ast.Lambda | ast.GeneratorExp):
            outer, self._function = self._function, getattr(node, "name", "")
            node = self._visit_inside(node)
            self._function = outer
            return node
        if self._function is not None:
            return self._visit_inside(node)
        match node:
            case ast.Assign(value=ast.Call(args=[]) as call):
                self._visit_inside(call)  # It may read the clock, as START = time.time() does.
                return node
        return self.generic_visit(node)

    def _visit_inside(self, node: ast.AST) -> ast.AST:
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
        loop: ast.AST | None = node if isinstance(node, ast.SetComp) else None
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in _ORDER_BLIND:
            loop = node.args[0] if len(node.args) == 1 and "key=" not in ast.unparse(node) else None
        if loop and not _HAS_EFFECT.search(ast.unparse(loop)):
            self._unordered.update(getattr(loop, "generators", ()))

    def _hooked(self, node: ast.AST, target: ast.expr | None) -> ast.AST:
        match node:
            case ast.Call():
                if getattr(node.func, "id", "") == "sum" and len(node.args + node.keywords) > 1:
                    node.args[0] = _hook("iterated", node.args[0])  # It may join tuples in order.
                node.func = _hook("callee", node.func)
            case ast.For() | ast.comprehension():
                node.iter = _hook("gathered" if node in self._unordered else "iterated", node.iter)
                if depth := _depth(node.target):
                    node.iter = _hook("each_unpacked", ast.Constant(depth), node.iter)
            case ast.Starred(ctx=ast.Load()) | ast.YieldFrom():
                node.value = _hook("iterated", node.value)
            case ast.Assign() if depth := max(map(_depth, node.targets)):
                node.value = _hook("unpacked", ast.Constant(depth), node.value)
            case ast.AugAssign(op=ast.Mod()) if target:
                value = _hook("modulo", target, node.value)
                return ast.copy_location(ast.Assign([node.target], value), node)
            case ast.AugAssign():
                node.value = _hook("update", target or ast.Constant(None), node.value)
            case ast.Dict() | ast.Set() | ast.DictComp() | ast.SetComp():
                return _hook("built", node)
            case ast.Subscript() if not isinstance(node.slice, ast.Slice):
                node.value, node.slice = _pair("key", node.value, node.slice)
            case ast.BinOp() if isinstance(node.op, _SET_OPERATORS):
                node.left, node.right = _pair("operand", node.left, node.right)
            case ast.BinOp(op=ast.Mod()):
                return _hook("modulo", node.left, node.right)
            case ast.FormattedValue():
                conversion = f"!{chr(node.conversion)}" if node.conversion > 0 else ""
                template = _method_of(f"{{{conversion}:{{}}}}", "format")
                spec = node.format_spec or ast.copy_location(ast.Constant(""), node)
                return _hook("written", template, node.value, spec)
            case ast.JoinedStr():
                pieces = ast.copy_location(ast.List(node.values, ast.Load()), node)
                return _hook("written", _method_of("", "join"), pieces)
            case ast.Return() if node.value and self._function in _WRITE_TEXT:
                node.value = _hook("text", node.value)
            case ast.Attribute(ctx=ast.Store()) if getattr(node.value, "id", "") != "self":
                name = ast.copy_location(ast.Constant(node.attr), node)
                node.value = _hook("changed", node.value, name)
            case ast.Try() | ast.TryStar() | ast.With():
                guard = ast.With([ast.withitem(ast.Call(_named("catching"), [], []))], node.body)
                node.body = [ast.copy_location(guard, node.body[0])]
            case ast.Match():
                parts = [part for case in node.cases for part in ast.walk(case.pattern)]
                named = [p.cls for p in parts if isinstance(p, ast.MatchClass)]
                named += [key for p in parts if isinstance(p, ast.MatchMapping) for key in p.keys]
                node.subject = _hook("matched", ast.List(named, ast.Load()), node.subject)
            case ast.Compare():
                _hook_comparisons(node)
        return node


def _hook_comparisons(node: ast.Compare) -> None:
    sides = [node.left, *node.comparators]
    for i, operator in enumerate(node.ops):
        a, b = sides[i : i + 2]
        if isinstance(operator, ast.In | ast.NotIn):
            name = "container"
        elif isinstance(a, ast.Constant) or isinstance(b, ast.Constant):
            continue
        else:
            name = "identical" if isinstance(operator, ast.Is | ast.IsNot) else "operand"
        sides[i : i + 2] = _pair(name, a, b)
    node.left, *node.comparators = sides


def _depth(target: ast.expr) -> int:
    """How deep a target unpacks its value: 1 for `a, b` or `a[:]`, and 2 for `a, (b, c)`."""
    if isinstance(target, ast.Subscript):
        return int(isinstance(target.slice, ast.Slice))
    return 1 + max(map(_depth, target.elts), default=0) if hasattr(target, "elts") else 0


def _as_load(target: ast.expr) -> ast.expr | None:
    """The target of `+=` as a value, if reading it once more can have no effect."""
    if any(isinstance(n, ast.Call | ast.NamedExpr | ast.Yield) for n in ast.walk(target)):
        return None
    # Reading a missing key of a defaultdict adds it, but only after the keys are checked.
    value = copy.deepcopy(target)
    value.ctx = ast.Load()  # type: ignore[attr-defined]
    return value
